"""Means and interquartile means, with bootstrap intervals over episodes and training seeds."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mecgym.base.arrays import Floats

# In batches, so that memory stays small with many episodes.
_BATCHES, _BATCH = 20, 100
_TRIMMED_SHARE = 0.25


class Estimate(NamedTuple):
    """A mean and its 95% interval."""

    mean: float
    low: float
    high: float


def mean(samples: Floats) -> Floats:
    """Over the last axis."""
    return np.asarray(samples.mean(axis=-1))


def interquartile_mean(samples: Floats) -> Floats:
    """Over the last axis: the mean of the middle half (Agarwal et al., 2021)."""
    cut = int(_TRIMMED_SHARE * samples.shape[-1])
    return mean(np.sort(samples)[..., cut : samples.shape[-1] - cut])


def estimate(samples: ArrayLike, statistic: Callable[[Floats], Floats] = mean) -> Estimate:
    """Of [episode], or [training seed, episode]. The same samples give the same interval."""
    runs, rng = np.atleast_2d(np.asarray(samples, np.float64)), np.random.default_rng(0)
    n_runs, value = len(runs), float(statistic(runs.ravel()))

    def resampled(axis: int) -> Floats:
        count = runs.shape[axis]
        draws = (rng.integers(count, size=(_BATCH, count)) for _ in range(_BATCHES))
        taken = (runs.take(draw, axis).swapaxes(0, axis).reshape(_BATCH, -1) for draw in draws)
        return np.concatenate([statistic(batch) for batch in taken])

    if n_runs == 1:
        low, high = np.quantile(resampled(1), [0.025, 0.975])
        return Estimate(value, min(float(low), value), max(float(high), value))
    # Percentiles of so few seeds would cover far less than 95%, so the seeds' and the episodes'
    # spreads each get their own Student factor.
    margin = np.hypot(_margin(resampled(0), n_runs), _margin(resampled(1), runs.shape[1]))
    return Estimate(value, float(value - margin), float(value + margin))


def _margin(resampled: Floats, count: int) -> float:
    from scipy import stats

    if count == 1:
        return 0.0
    return float(stats.t.ppf(0.975, count - 1) * resampled.std() * np.sqrt(count / (count - 1)))


def paired(runs: ArrayLike, others: ArrayLike) -> Estimate:
    """The mean of `runs` less that of `others`, each [seed, episode] on the same episodes."""
    first, second = np.asarray(runs, np.float64), np.asarray(others, np.float64)
    return _over_pairs(first[:, np.newaxis] - second)


def _over_pairs(values: Floats) -> Estimate:
    """Of [one side's seed, the other's, episode]. It has the same width from either side."""
    if 1 in values.shape[:2]:
        return estimate(values.reshape(-1, values.shape[2]))
    # Each side's seeds and the episodes are three independent sources of spread.
    spreads = (estimate(values.mean(axis=rest)[:, None]) for rest in ((1, 2), (0, 2), (0, 1)))
    value, margin = float(values.mean()), math.hypot(*(one.high - one.mean for one in spreads))
    return Estimate(value, value - margin, value + margin)


def probability_of_improvement(runs: ArrayLike, others: ArrayLike) -> Estimate:
    """That a run beats one of `others` on an episode. A tie counts half."""
    leads = np.asarray(runs)[:, np.newaxis] - np.asarray(others)
    found = _over_pairs((np.sign(leads) + 1) / 2)
    return Estimate(found.mean, max(found.low, 0.0), min(found.high, 1.0))


def gaps(bounds: ArrayLike, returns: ArrayLike) -> Floats:
    """(bound − return) ÷ |bound|. Under a bound of zero, it is 0 for a return of zero, else 1."""
    ceiling = np.asarray(bounds, np.float64)
    shortfall = ceiling - np.asarray(returns, np.float64)
    scale = np.where(ceiling != 0, np.abs(ceiling), np.abs(shortfall))
    result: Floats = np.divide(shortfall, scale, out=np.zeros_like(shortfall), where=scale > 0)
    return result
