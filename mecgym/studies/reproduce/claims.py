"""What a paper's text states, and the fixed rule that judges it. No claim has its own tolerance."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy import stats

from mecgym.base.arrays import Floats
from mecgym.evaluation.statistics import Estimate
from mecgym.studies.reproduce.data import Data

Verdict = Literal["reproduced", "trend only", "not reproduced", "too few samples", "not comparable"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)

CLOSE_SHARE, NEAR_FACTOR = 0.1, 2.0
# Below the first, an interval says little. From the second, a difference that it cannot tell from
# zero is too small to be the one that a paper plots.
LEAST_EPISODES, AMPLE_EPISODES = 5, 30
RULE = (
    f"A number is reproduced if our mean is within {CLOSE_SHARE:.0%} of it, and trend only within "
    f"a factor of {NEAR_FACTOR:g}. A percentage is judged in the same way by its distance from "
    "perfect, so 99.7% of a bound against 98.1% is 0.3 against 1.9. A stated limit is also "
    "reproduced if our mean keeps to it. An ordering is a list of paired comparisons, each of "
    "which holds if its 95% interval lies above zero; one that spans a sweep is averaged over the "
    "points. The ordering is not reproduced if any comparison is reversed beyond its interval at "
    "any point. Otherwise it is reproduced if all hold, and trend only if their mean does. The "
    f"verdict is too few samples under {LEAST_EPISODES} episodes, when a number's interval reaches "
    "from reproduced to not reproduced, or when a comparison is undecided under "
    f"{AMPLE_EPISODES} episodes. Timings are not comparable, since the code is ours. Intervals are "
    "Student's, over episodes."
)


class Finding(NamedTuple):
    published: float | str
    measured: Estimate | None
    samples: int
    verdict: Verdict
    detail: str = ""


class Cause(NamedTuple):
    """Why a claim fails, and the name of the paper's `Experiment` that shows it."""

    text: str
    shown_by: str


UNKNOWN = Cause("Unknown.", shown_by="")


@dataclass(frozen=True)
class _Statement:
    text: str
    _: KW_ONLY
    # Whether it is a time that our code took.
    timed: bool = False
    # Whether the paper's abstract or conclusion makes it.
    headline: bool = False
    # The reading or input of ours that it rests on. Of a claim's readings, only one is counted.
    reading: str = ""
    counted: bool = True
    # The figure to show it beside, if not the first that the text names.
    figure: int | None = None

    @property
    def figure_number(self) -> int | None:
        named = re.search(r"Figs?\. (\d+)", self.text)
        return self.figure or (int(named[1]) if named else None)

    def _unjudged(self, episodes: int) -> Verdict | None:
        if self.timed:
            return "not comparable"
        return "too few samples" if episodes < LEAST_EPISODES else None


@dataclass(frozen=True)
class Number(_Statement):
    """A published value. `samples` gives [episode], or [point, episode] to pool over points."""

    published: float
    samples: Callable[[Data], Floats]
    cause: Cause = UNKNOWN
    percent: bool = False
    # What distances are measured from: 100 for a share of a bound, 0 for a loss or a lead.
    perfect: float = 0.0
    relation: Literal["about", "at most", "at least"] = "about"

    def judge(self, data: Data) -> Finding:
        samples = np.atleast_2d(self.samples(data))
        episodes = _by_episode(samples)
        measured = _interval(episodes)
        verdict = self._unjudged(len(episodes)) or self._verdict(_interval_of(episodes))
        return Finding(self.published, measured, int(np.isfinite(samples).sum()), verdict)

    def _verdict(self, measured: Estimate) -> Verdict:
        nearest = min(max(self.published, measured.low), measured.high)
        possible = {self._verdict_at(value) for value in (measured.low, nearest, measured.high)}
        if {"reproduced", "not reproduced"} <= possible:
            return "too few samples"
        return self._verdict_at(measured.mean)

    def _verdict_at(self, value: float) -> Verdict:
        excess = value - self.published
        if {"about": excess == 0, "at most": excess <= 0, "at least": excess >= 0}[self.relation]:
            return "reproduced"
        if self.published == self.perfect:
            return "not reproduced"
        ratio = (value - self.perfect) / (self.published - self.perfect)
        if abs(ratio - 1) <= CLOSE_SHARE:
            return "reproduced"
        return "trend only" if 1 / NEAR_FACTOR <= ratio <= NEAR_FACTOR else "not reproduced"


@dataclass(frozen=True)
class Ordering(_Statement):
    """Paired differences that the paper says are positive: each [episode], or [point, episode]."""

    differences: Callable[[Data], Sequence[Floats] | Floats]
    cause: Cause = UNKNOWN

    def judge(self, data: Data) -> Finding:
        comparisons = [np.atleast_2d(difference) for difference in self.differences(data)]
        episodes = [_by_episode(comparison) for comparison in comparisons]
        overall = _interval(_by_episode(np.vstack(comparisons)))
        count, fewest = int(np.isfinite(comparisons[0]).sum()), min(map(len, episodes))
        if verdict := self._unjudged(fewest):
            return Finding("> 0", overall, count, verdict)
        points = [_interval(_by_episode(row[np.newaxis])) for row in np.vstack(comparisons)]
        n_reversed = sum(point is not None and point.high < 0 for point in points)
        if n_reversed:
            detail = f"reversed at {n_reversed} of {len(points)}"
            return Finding("> 0", overall, count, "not reproduced", detail)
        means = [_interval_of(one) for one in episodes]
        holding = sum(mean.low > 0 for mean in means)
        if holding == len(means):
            verdict = "reproduced"
        elif fewest < AMPLE_EPISODES and any(mean.low <= 0 < mean.high for mean in means):
            verdict = "too few samples"
        else:
            verdict = "trend only" if overall and overall.low > 0 else "not reproduced"
        return Finding("> 0", overall, count, verdict, f"{holding} of {len(means)} hold")


Claim = Number | Ordering


def descending(*values: Floats) -> list[Floats]:
    """The differences that are positive if each of `values` exceeds the next."""
    return [higher - lower for higher, lower in itertools.pairwise(values)]


def rising(by_point: Floats) -> list[Floats]:
    """One comparison, which holds if [point, episode] rises overall and falls at no step."""
    return [np.diff(by_point, axis=0)]


def _by_episode(samples: Floats) -> Floats:
    """Each episode's mean over the points, which may share their seeds. Failed ones are dropped."""
    present = np.isfinite(samples)
    counts = present.sum(axis=0)
    means = np.where(present, samples, 0.0).sum(axis=0)[counts > 0] / counts[counts > 0]
    # Rounded, so that floating-point noise between equal results never counts as a difference.
    return np.asarray(means.round(12))


def _interval(episodes: Floats) -> Estimate | None:
    return _interval_of(episodes) if len(episodes) else None


def _interval_of(episodes: Floats) -> Estimate:
    """Student's interval: with few episodes, the bootstrap's is too narrow for a verdict."""
    mean, count = float(episodes.mean()), len(episodes)
    margin = float(stats.t.ppf(0.975, count - 1) * stats.sem(episodes)) if count > 1 else 0.0
    return Estimate(mean, mean - margin, mean + margin)
