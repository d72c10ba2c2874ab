"""What the `price` baselines share: a memory of the tasks so far, and prices learnt from it."""

import math

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.compiled import compiled

# Stands in for 0 as a divisor.
TINY = 1e-100
_REMEMBERED = 128
# The most that one round takes demand to exceed or fall short of supply, as a logarithm.
_LARGEST_STEP = 3.0


class Recent:
    """The latest tasks' values, in no order. They stand in for the tasks to come."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, values: Array) -> Floats:
        """Remember one task's; return [task, ...] for all that are remembered."""
        if self.count == 0:
            self._rows = np.empty((_REMEMBERED, *values.shape))
        self._rows[self.count % _REMEMBERED] = values
        self.count += 1
        return self._rows[: self.count]


def normal_cdf(deviations: Array) -> Floats:
    """Its logistic approximation, which is within 0.01."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.851 * deviations))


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
