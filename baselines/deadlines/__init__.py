"""Deadlines' baselines."""

from mecgym.baselines.deadlines.exact import Exact
from mecgym.baselines.deadlines.gma import Gma
from mecgym.baselines.deadlines.ldm import Ldm
from mecgym.baselines.deadlines.lp_round import LpRound
from mecgym.baselines.deadlines.online import Greedy, Random
from mecgym.baselines.deadlines.price import Price
from mecgym.baselines.deadlines.zsg import Zsg

BASELINES = {
    "gma": Gma,
    "zsg": Zsg,
    "ldm": Ldm,
    "lp-round": LpRound,
    "exact": Exact,
    "price": Price,
    "greedy": Greedy,
    "random": Random,
}
