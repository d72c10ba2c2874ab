"""Means with bootstrap intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mecgym.base.arrays import Floats

_RESAMPLES = 2000


class Estimate(NamedTuple):
    """A mean and its 95% interval."""

    mean: float
    low: float
    high: float


def estimate(samples: ArrayLike) -> Estimate:
    """By the percentile bootstrap, seeded so that the same samples give the same interval."""
    values = np.asarray(samples, np.float64)
    rng, count = np.random.default_rng(0), len(values)
    # In batches, so that memory stays small with many episodes.
    means = [values[rng.integers(count, size=(_RESAMPLES // 20, count))].mean(1) for _ in range(20)]
    mean = float(values.mean())
    low, high = np.quantile(means, [0.025, 0.975])
    return Estimate(mean, min(float(low), mean), max(float(high), mean))


def gaps(bounds: ArrayLike, returns: ArrayLike) -> Floats:
    """(bound − return) ÷ |bound|. Under a bound of zero, it is 0 for a return of zero, else 1."""
    ceiling = np.asarray(bounds, np.float64)
    shortfall = ceiling - np.asarray(returns, np.float64)
    scale = np.where(ceiling != 0, np.abs(ceiling), np.abs(shortfall))
    result: Floats = np.divide(shortfall, scale, out=np.zeros_like(shortfall), where=scale > 0)
    return result
