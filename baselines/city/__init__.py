"""City's baselines. Those named after a paper's algorithm are adaptations of its idea."""

from mecgym.baselines.city.cga import Cga
from mecgym.baselines.city.exact import Exact
from mecgym.baselines.city.gma import Gma
from mecgym.baselines.city.lbs import Lbs
from mecgym.baselines.city.price import Price
from mecgym.baselines.city.simple import Greedy, Random
from mecgym.baselines.city.todg import Todg

BASELINES = {
    "todg": Todg,
    "lbs": Lbs,
    "gma": Gma,
    "cga": Cga,
    "exact": Exact,
    "price": Price,
    "greedy": Greedy,
    "random": Random,
}
