"""What a paper's text states, and the fixed rule that judges it. No claim has its own tolerance."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.evaluation.statistics import Estimate, estimate
from mecgym.studies.reproduce.data import Data

Verdict = Literal["reproduced", "trend only", "not reproduced"]

CLOSE_POINTS, NEAR_POINTS = 2.0, 10.0
CLOSE_SHARE, NEAR_FACTOR = 0.1, 2.0
RULE = (
    f"A percentage is reproduced if our mean is within {CLOSE_POINTS:g} points of it, and trend "
    f"only within {NEAR_POINTS:g} points with the same sign. Any other number is reproduced within "
    f"{CLOSE_SHARE:.0%}, and trend only within a factor of {NEAR_FACTOR:g}. A stated limit is also "
    "reproduced if our mean keeps to it. An ordering is a list of paired comparisons. One holds "
    "if its 95% interval lies above zero; one that spans a sweep is averaged over the points, and "
    "must not be reversed beyond its interval at any of them. The ordering is reproduced if all "
    "hold, and trend only if the interval of their mean lies above zero."
)


class Finding(NamedTuple):
    published: float | str
    measured: Estimate | None
    samples: int
    verdict: Verdict
    detail: str = ""


@dataclass(frozen=True)
class Number:
    """A published value. `samples` gives [episode], or [point, episode] to pool over points."""

    text: str
    published: float
    samples: Callable[[Data], Floats]
    # Shown unless it is reproduced: the likely cause, once a bug of ours has been ruled out.
    cause: str
    percent: bool = False
    relation: Literal["about", "at most", "at least"] = "about"
    # Whether it rests on wall time, and so on the machine.
    timed: bool = False

    def judge(self, data: Data) -> Finding:
        samples = np.atleast_2d(self.samples(data))
        measured = _pooled(samples)
        count = int(np.isfinite(samples).sum())
        verdict = "not reproduced" if measured is None else self._verdict(measured.mean)
        return Finding(self.published, measured, count, verdict)

    def _verdict(self, mean: float) -> Verdict:
        excess, same_sign = mean - self.published, mean * self.published > 0 or not self.published
        if {"about": False, "at most": excess <= 0, "at least": excess >= 0}[self.relation]:
            return "reproduced"
        if abs(excess) <= (CLOSE_POINTS if self.percent else CLOSE_SHARE * abs(self.published)):
            return "reproduced" if same_sign else "trend only"
        if self.percent:
            near = abs(excess) <= NEAR_POINTS
        else:
            near = (
                abs(self.published) / NEAR_FACTOR <= abs(mean) <= abs(self.published) * NEAR_FACTOR
            )
        return "trend only" if near and same_sign else "not reproduced"


@dataclass(frozen=True)
class Ordering:
    """Paired differences that the paper says are positive: each [episode], or [point, episode]."""

    text: str
    differences: Callable[[Data], Sequence[Floats] | Floats]
    cause: str
    timed: bool = False

    def judge(self, data: Data) -> Finding:
        comparisons = [np.atleast_2d(difference) for difference in self.differences(data)]
        overall = _pooled(np.vstack(comparisons))
        holding = sum(map(_holds, comparisons))
        verdict: Verdict = "not reproduced"
        if overall is not None and overall.low > 0:
            verdict = "reproduced" if holding == len(comparisons) else "trend only"
        count = int(np.isfinite(comparisons[0]).sum())
        return Finding("> 0", overall, count, verdict, f"{holding} of {len(comparisons)} hold")


Claim = Number | Ordering


def descending(*values: Floats) -> list[Floats]:
    """The differences that are positive if each of `values` exceeds the next."""
    return [higher - lower for higher, lower in itertools.pairwise(values)]


def rising(by_point: Floats) -> list[Floats]:
    """The differences that are positive if [point, episode] rises from first to middle to last."""
    marks = sorted({0, len(by_point) // 2, len(by_point) - 1}, reverse=True)
    return descending(*by_point[marks])


def _holds(by_point: Floats) -> bool:
    mean, at_points = _pooled(by_point), [_pooled(row[np.newaxis]) for row in by_point]
    return mean is not None and mean.low > 0 and not any(at and at.high < 0 for at in at_points)


def _pooled(samples: Floats) -> Estimate | None:
    """Points may share their seeds, so the bootstrap draws whole episodes across all points."""
    present = np.isfinite(samples)
    counts = present.sum(axis=0)
    means = np.where(present, samples, 0.0).sum(axis=0)[counts > 0] / counts[counts > 0]
    # Rounded, so that floating-point noise between equal results never counts as a difference.
    return estimate(means.round(12)) if len(means) else None
