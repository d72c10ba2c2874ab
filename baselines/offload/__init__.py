"""Offload's baselines."""

from mecgym.baselines.offload.best_known import BestKnown
from mecgym.baselines.offload.d3qn import D3qn
from mecgym.baselines.offload.price import Price
from mecgym.baselines.offload.simple import Greedy, Local, Nearest, Offload
from mecgym.baselines.uniform import UniformChoice

BASELINES = {
    "d3qn": D3qn,
    "local": Local,
    "offload": Offload,
    "nearest": Nearest,
    "best-known": BestKnown,
    "price": Price,
    "greedy": Greedy,
    "random": UniformChoice,
}
