"""Tradeoff's baselines."""

from mecgym.baselines.tradeoff.adma import Adma
from mecgym.baselines.tradeoff.best_known import BestKnown
from mecgym.baselines.tradeoff.cga import Cga
from mecgym.baselines.tradeoff.exact import Exact
from mecgym.baselines.tradeoff.fga import Fga
from mecgym.baselines.tradeoff.greedy import Greedy
from mecgym.baselines.tradeoff.lp_round import LpRound
from mecgym.baselines.tradeoff.mga import Mga, MgaTuned
from mecgym.baselines.tradeoff.price import Price
from mecgym.baselines.uniform import UniformChoice

BASELINES = {
    "cga": Cga,
    "mga": Mga,
    "mga-tuned": MgaTuned,
    "adma": Adma,
    "fga": Fga,
    "lp-round": LpRound,
    "best-known": BestKnown,
    "exact": Exact,
    "price": Price,
    "greedy": Greedy,
    "random": UniformChoice,
}
