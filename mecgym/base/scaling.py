"""Keeping features inside [-1, 1] whatever the load and the units."""

import numpy as np

from mecgym.base.arrays import Array
from mecgym.base.compiled import borrowing


@borrowing
def squash(amount: float, scale: float) -> float:
    """amount ÷ scale, bent into [-1, 1]: about linear near 0, ½ at `scale`, and 0 for 0 ÷ 0."""
    total = abs(amount) + abs(scale)
    return amount / total if total > 0.0 else 0.0


@borrowing
def share(part: float, whole: float) -> float:
    """part ÷ whole, clipped to [0, 1], and 0 for an empty whole."""
    return min(max(part / whole, 0.0), 1.0) if whole > 0.0 else 0.0


@borrowing
def contrast(first: float, second: float) -> float:
    """(first − second) ÷ (first + second): a ratio on a scale that is symmetric about 0."""
    return (first - second) / (first + second) if first + second > 0.0 else 0.0


@borrowing
def total(values: Array) -> float:
    """The sum of a vector. It compiles far sooner than NumPy's."""
    result = 0.0
    for index in range(len(values)):
        result += values[index]
    return result


@borrowing
def mean(values: Array) -> float:
    return total(values) / len(values)


@borrowing
def surplus(count: float, usual: float) -> float:
    """A count against the usual one, in deviations of a Poisson count."""
    return squash(count - usual, np.sqrt(max(usual, 0.0)))
