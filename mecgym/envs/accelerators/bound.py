"""The paper's quadratic relaxation (61), tightened twice: each FPGA holds whole tasks, and the
FPGAs together hold a whole number of the heaviest tasks.

Column generation finds prices, and the bound is the Lagrangian at those prices. It is therefore
valid whatever the solver's tolerances, and wherever the generation stops.
"""

import math
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.instance import AcceleratorsInstance
from mecgym.envs.accelerators.master import Master, Quota
from mecgym.envs.accelerators.subproblem import Subproblem, subproblems

# Two more LPs are not worth a smaller share of the bound than this.
_LEAST_PROMISE = 2e-3
# A count this close to a whole number is whole, but for the LP's tolerances.
_WHOLE = 1e-6


class Relaxed(NamedTuple):
    least_seconds: float
    # The last LP's solution: fractions [device, channel], and (FPGA, devices) by falling fraction.
    on_channels: Floats
    packings: list[tuple[int, Ints]]


def upper_bound(config: AcceleratorsConfig, instance: AcceleratorsInstance) -> float:
    return -sum(least_seconds(part) for part in subproblems(instance))


def least_seconds(part: Subproblem, whole_tasks: bool = True) -> float:
    """No choice takes less. Without `whole_tasks` it is the optimum of (61), or no congestion."""
    relaxed, master, unit = _solve(part, whole_tasks)
    at_most = _quota(part, relaxed) if whole_tasks and relaxed.packings else None
    if at_most is None:
        return relaxed.least_seconds
    # Every plan hosts either that many or more, so the lesser of the two limits holds for all.
    fewer = master.under(at_most)
    more = master.under(Quota(at_most.devices, at_most.hosted + 1, sign=-1), enough=fewer)
    return max(relaxed.least_seconds, min(fewer, more) * unit)


def relax(part: Subproblem) -> Relaxed:
    """The relaxation in which each FPGA takes a mix of whole packings."""
    return _solve(part, whole_tasks=True)[0]


def marginal_seconds(part: Subproblem, relaxed: Relaxed) -> Floats:
    """[device, channel]: the slope of load² at the relaxation's loads, times the weight."""
    usable = part.weight < np.inf
    weight = np.where(usable, part.weight, 0.0)
    return np.where(usable, 2 * weight * (weight * relaxed.on_channels).sum(axis=0), np.inf)


def _solve(part: Subproblem, whole_tasks: bool) -> tuple[Relaxed, Master, float]:
    """Also the solved LP, and the seconds in one of its units."""
    known = part.first_plan()
    scaled, unit = part.for_solver(known)
    master = Master(scaled, known)
    least = master.generate(whole_tasks=False)
    if whole_tasks and np.isfinite(scaled.fpga_seconds).any():
        least = max(least, master.generate(whole_tasks=True))
    least = max(least * unit, float(part.seconds_alone().min(axis=1).sum()))
    return Relaxed(least, *master.solution()), master, unit


def _quota(part: Subproblem, relaxed: Relaxed) -> Quota | None:
    """The heaviest devices whose count on FPGAs it should cost most to round down, if any.

    The fraction that they give up would go to the next heaviest, which saves less.
    """
    cost = marginal_seconds(part, relaxed).min(axis=1)
    order = np.argsort(-cost, kind="stable")
    hosted = np.cumsum(1 - relaxed.on_channels.sum(axis=1)[order]) + _WHOLE
    promise = hosted % 1 * -np.diff(cost[order], append=0.0)
    last = int(promise.argmax())
    if promise[last] <= _LEAST_PROMISE * relaxed.least_seconds:
        return None
    return Quota(cost >= cost[order[last]], math.floor(hosted[last]), sign=1)
