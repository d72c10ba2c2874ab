"""Accelerators' baselines."""

from mecgym.baselines.accelerators.best_known import BestKnown
from mecgym.baselines.accelerators.combined import (
    CgbaQpr,
    CgbaSdpr,
    CgbaSdprTuned,
    FcgbaQpr,
    FcgbaSdpr,
    FcgbaSdprTuned,
)
from mecgym.baselines.accelerators.exact import Exact
from mecgym.baselines.accelerators.greedy import Greedy
from mecgym.baselines.accelerators.heal import Heal
from mecgym.baselines.accelerators.lp_round import LpRound
from mecgym.baselines.accelerators.mcmc import Mcmc, McmcTuned
from mecgym.baselines.accelerators.price import Price
from mecgym.baselines.accelerators.uniform import UniformChoices

BASELINES = {
    "cgba+sdpr": CgbaSdpr,
    "cgba+sdpr-tuned": CgbaSdprTuned,
    "cgba+qpr": CgbaQpr,
    "fcgba+sdpr": FcgbaSdpr,
    "fcgba+sdpr-tuned": FcgbaSdprTuned,
    "fcgba+qpr": FcgbaQpr,
    "heal": Heal,
    "mcmc": Mcmc,
    "mcmc-tuned": McmcTuned,
    "lp-round": LpRound,
    "best-known": BestKnown,
    "exact": Exact,
    "price": Price,
    "greedy": Greedy,
    "random": UniformChoices,
}
