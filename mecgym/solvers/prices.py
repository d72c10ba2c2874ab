"""Forecasts and prices learnt from the tasks so far, for the `price` baselines and the views."""

import math
from typing import Any

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.compiled import borrowing, compiled, formula
from mecgym.base.scaling import share

# Stands in for 0 as a divisor.
TINY = 1e-100
# How many of the latest tasks stand in for those to come.
REMEMBERED = 128
# The most that one round takes demand to exceed or fall short of supply, as a logarithm.
_LARGEST_STEP = 3.0


class Recent:
    """The latest tasks' values, in no order. They stand in for the tasks to come."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, values: Array) -> Floats:
        """Remember one task's; return [task, ...] for all that are remembered."""
        if self.count == 0:
            self._rows = np.empty((REMEMBERED, *values.shape))
        self._rows[self.count % REMEMBERED] = values
        self.count += 1
        return self._rows[: self.count]


def normal_cdf(deviations: Array) -> Floats:
    """Its logistic approximation, which is within 0.01."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.851 * deviations))


@borrowing
def smooth_step(excess: float, deviation: float) -> float:
    """Close to the normal distribution's Φ(excess ÷ deviation), at a fraction of its cost."""
    rise = share(excess + 2.0 * deviation, 4.0 * deviation) if deviation > 0.0 else excess >= 0.0
    return rise * rise * (3.0 - 2.0 * rise)


@formula
def later_variance(later: Any, seen: Any) -> Any:
    """Of the total of `later` tasks, in one task's variance. Their mean is itself an estimate."""
    return later + later**2 / seen


@formula
def later_rise(weight: Any, root_capacity: Any, later_per_capacity: Any) -> Any:
    """What a weight adds to a channel's load² once later work has spread by capacity."""
    return 2.0 * weight * later_per_capacity * root_capacity


@formula
def projected_term(weight: Any, cost: Any, tasks: Any, tasks_left: Any, usual_cost: Any) -> Any:
    """A user's weighted mean cost at the end, if each of its later tasks costs the usual."""
    return weight * (cost + tasks_left * usual_cost) / np.maximum(tasks, 1)


@borrowing
def balance_pairs(odds: Floats, room: Floats, rounds: int, factors: Floats) -> None:
    """Sinkhorn's method: `factors` on `odds[first, second]` that fill each machine to its `room`.

    `room` and `factors` list the machines of the first kind, then those of the second.
    """
    n_first, n_second = odds.shape
    for second in range(n_second):
        factors[n_first + second] = 1.0
    for _ in range(rounds):
        for first in range(n_first):
            wanted = 0.0
            for second in range(n_second):
                wanted += odds[first, second] * factors[n_first + second]
            factors[first] = room[first] / wanted
        for second in range(n_second):
            wanted = 0.0
            for first in range(n_first):
                wanted += odds[first, second] * factors[first]
            factors[n_first + second] = room[n_first + second] / wanted


@compiled
def clear_market(
    value: Floats,
    resource: Ints,
    use: Floats,
    supply: Floats,
    softness: float,
    rounds: int,
    prices: Floats,
) -> None:
    """Move `prices` towards those at which a mean task wants at most `supply` of each resource.

    Option k of a task earns `value[task, k]` and takes `use[task, k, i]` of `resource[k, i]`. Tasks
    choose by a softmax of value less rent, so each round is a damped step of Sinkhorn's method.
    """
    n_tasks, n_options, n_parts = use.shape
    odds = np.empty(n_options)
    for _ in range(rounds):
        wanted, squares = np.zeros(len(prices)), np.zeros(len(prices))
        for task in range(n_tasks):
            best, total = -np.inf, 0.0
            for option in range(n_options):
                odds[option] = value[task, option]
                for part in range(n_parts):
                    odds[option] -= prices[resource[option, part]] * use[task, option, part]
                best = max(best, odds[option])
            for option in range(n_options):
                odds[option] = math.exp((odds[option] - best) / softness)
                total += odds[option]
            for option in range(n_options):
                chance = odds[option] / total + TINY
                for part in range(n_parts):
                    amount = use[task, option, part]
                    wanted[resource[option, part]] += chance * amount
                    squares[resource[option, part]] += chance * amount * amount
        for index in range(len(prices)):
            if squares[index] > 0.0:
                excess = math.log(wanted[index] / n_tasks / max(supply[index], TINY))
                excess = min(max(excess, -_LARGEST_STEP), _LARGEST_STEP) / n_parts
                step = softness * excess * wanted[index] / squares[index]
                prices[index] = max(prices[index] + step, 0.0)
