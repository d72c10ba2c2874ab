"""Queues' baselines."""

from mecgym.baselines.queues.best_known import BestKnown
from mecgym.baselines.queues.ga import Ga
from mecgym.baselines.queues.greedy import Greedy
from mecgym.baselines.queues.price import Price
from mecgym.baselines.queues.random import Random
from mecgym.baselines.queues.sca import Sca
from mecgym.baselines.queues.todg import Todg
from mecgym.baselines.queues.todg_distributed import TodgDistributed, TodgDistributedTuned
from mecgym.baselines.queues.todg_tuned import TodgTuned

BASELINES = {
    "todg": Todg,
    "todg-tuned": TodgTuned,
    "todg-distributed": TodgDistributed,
    "todg-distributed-tuned": TodgDistributedTuned,
    "ga": Ga,
    "sca": Sca,
    "best-known": BestKnown,
    "price": Price,
    "greedy": Greedy,
    "random": Random,
}
