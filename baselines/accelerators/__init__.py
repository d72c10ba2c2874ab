"""Accelerators' baselines."""

from mecgym.baselines.accelerators.combined import CgbaQpr, CgbaSdpr, FcgbaQpr, FcgbaSdpr
from mecgym.baselines.accelerators.exact import Exact
from mecgym.baselines.accelerators.greedy import Greedy
from mecgym.baselines.accelerators.heal import Heal
from mecgym.baselines.accelerators.lp_round import LpRound
from mecgym.baselines.accelerators.mcmc import Mcmc
from mecgym.baselines.accelerators.price import Price
from mecgym.baselines.accelerators.uniform import UniformChoices

BASELINES = {
    "cgba+sdpr": CgbaSdpr,
    "cgba+qpr": CgbaQpr,
    "fcgba+sdpr": FcgbaSdpr,
    "fcgba+qpr": FcgbaQpr,
    "heal": Heal,
    "mcmc": Mcmc,
    "lp-round": LpRound,
    "exact": Exact,
    "price": Price,
    "greedy": Greedy,
    "random": UniformChoices,
}
