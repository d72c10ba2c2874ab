"""City's baselines. Those named after a paper's algorithm are adaptations of its idea."""

from mecgym.baselines.city.best_known import BestKnown
from mecgym.baselines.city.cga import Cga, CgaTuned
from mecgym.baselines.city.exact import Exact
from mecgym.baselines.city.gma import Gma, GmaTuned
from mecgym.baselines.city.lbs import Lbs, LbsTuned
from mecgym.baselines.city.price import Price
from mecgym.baselines.city.simple import Greedy, Random
from mecgym.baselines.city.todg import Todg, TodgTuned

BASELINES = {
    "todg": Todg,
    "todg-tuned": TodgTuned,
    "lbs": Lbs,
    "lbs-tuned": LbsTuned,
    "gma": Gma,
    "gma-tuned": GmaTuned,
    "cga": Cga,
    "cga-tuned": CgaTuned,
    "exact": Exact,
    "best-known": BestKnown,
    "price": Price,
    "greedy": Greedy,
    "random": Random,
}
