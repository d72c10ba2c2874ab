"""Random vectors with a fixed sum."""

import math

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.compiled import borrowing
from mecgym.base.fast.raw_draws import stream_of, uniform


def fixed_sum(count: int, total: float, most: float, rng: np.random.Generator) -> Floats:
    """Uniform over the vectors in [0, most]^count that sum to `total`; all `most` if none does.

    This is the distribution of Stafford's Randfixedsum, drawn without its count × count table.
    """
    if total >= count * most:
        return np.full(count, most)
    if total > count * most / 2:
        return most - fixed_sum(count, count * most - total, most, rng)
    # Uniform over the simplex, and so over any part of it. Often no entry is too large.
    values = rng.exponential(size=count)
    values *= total / values.sum()
    return values if values.max() <= most else most * _by_rejection(count, total / most, rng)


def _by_rejection(count: int, total: float, rng: np.random.Generator) -> Floats:
    """Entries in [0, 1], after about √(2π × count) attempts.

    All but the last are drawn with density ∝ exp(−rate × x), and the last, which is what remains,
    is accepted with chance exp(−rate × x). The product depends on the sum alone, so the result is
    uniform at any rate. The rate that gives the right mean only makes acceptance likely.
    """
    from scipy.optimize import brentq

    def mean_excess(rate: float) -> float:
        return 1 / rate + math.exp(-rate) / math.expm1(-rate) - total / count

    flattest = 1e-4
    rate = (
        brentq(mean_excess, flattest, 2 * count / total) if mean_excess(flattest) > 0 else flattest
    )
    values = np.empty(count)
    _draw_until_accepted(stream_of(rng), total, rate, values)
    values[-1] = total - values[:-1].sum()  # with less rounding than the kernel's sum
    return values


@borrowing
def _draw_until_accepted(stream: int, total: float, rate: float, values: Floats) -> None:
    reach = math.expm1(-rate)
    while True:
        last = total
        for index in range(len(values)):
            values[index] = -math.log1p(uniform(stream, 0.0, 1.0) * reach) / rate
            last -= values[index] if index < len(values) - 1 else 0.0
        if 0 <= last <= 1 and uniform(stream, 0.0, 1.0) < math.exp(-rate * last):
            return
