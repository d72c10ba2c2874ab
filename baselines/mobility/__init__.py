"""Mobility's baselines."""

from mecgym.baselines.mobility.best_known import BestKnown
from mecgym.baselines.mobility.exact import Exact
from mecgym.baselines.mobility.lbs import Lbs, LbsLate, LcEarly, LcLate
from mecgym.baselines.mobility.lbs_tuned import LbsTuned
from mecgym.baselines.mobility.lhjs import Lhjs, LhjsTuned, SortAll, SortAllTuned
from mecgym.baselines.mobility.lp_round import LpRound
from mecgym.baselines.mobility.price import Price
from mecgym.baselines.mobility.search import Search, SearchTuned
from mecgym.baselines.mobility.simple import Greedy, Random

BASELINES = {
    "lbs": Lbs,
    "lbs-tuned": LbsTuned,
    "lbs-late": LbsLate,
    "lc-early": LcEarly,
    "lc-late": LcLate,
    "lhjs": Lhjs,
    "lhjs-tuned": LhjsTuned,
    "sort-all": SortAll,
    "sort-all-tuned": SortAllTuned,
    "search": Search,
    "search-tuned": SearchTuned,
    "lp-round": LpRound,
    "best-known": BestKnown,
    "exact": Exact,
    "price": Price,
    "greedy": Greedy,
    "random": Random,
}
