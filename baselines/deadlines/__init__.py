"""Deadlines' baselines."""

from mecgym.baselines.deadlines.best_known import BestKnown
from mecgym.baselines.deadlines.exact import Exact
from mecgym.baselines.deadlines.gma import Gma
from mecgym.baselines.deadlines.ldm import Ldm
from mecgym.baselines.deadlines.lp_round import LpRound
from mecgym.baselines.deadlines.online import Greedy, Random
from mecgym.baselines.deadlines.price import Price
from mecgym.baselines.deadlines.zsg import Zsg, ZsgTuned

BASELINES = {
    "gma": Gma,
    "zsg": Zsg,
    "zsg-tuned": ZsgTuned,
    "ldm": Ldm,
    "lp-round": LpRound,
    "best-known": BestKnown,
    "exact": Exact,
    "price": Price,
    "greedy": Greedy,
    "random": Random,
}
