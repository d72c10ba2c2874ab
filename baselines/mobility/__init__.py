"""Mobility's baselines."""

from mecgym.baselines.mobility.exact import Exact
from mecgym.baselines.mobility.lbs import Lbs, LbsLate, LcEarly, LcLate
from mecgym.baselines.mobility.lhjs import Lhjs, SortAll
from mecgym.baselines.mobility.lp_round import LpRound
from mecgym.baselines.mobility.price import Price
from mecgym.baselines.mobility.search import Search
from mecgym.baselines.mobility.simple import Greedy, Random

BASELINES = {
    "lbs": Lbs,
    "lbs-late": LbsLate,
    "lc-early": LcEarly,
    "lc-late": LcLate,
    "lhjs": Lhjs,
    "sort-all": SortAll,
    "search": Search,
    "lp-round": LpRound,
    "exact": Exact,
    "price": Price,
    "greedy": Greedy,
    "random": Random,
}
