"""Random vectors with a fixed sum."""

import math

import numpy as np

from mecgym.base.arrays import Floats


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
    while True:
        values: Floats = -np.log1p(rng.random(count) * math.expm1(-rate)) / rate
        values[-1] = total - values[:-1].sum()
        if 0 <= values[-1] <= 1 and rng.random() < math.exp(-rate * values[-1]):
            return values
