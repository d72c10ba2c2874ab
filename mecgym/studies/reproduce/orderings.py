"""Claims that one thing exceeds another, or that it rises along a sweep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.evaluation.statistics import Estimate
from mecgym.studies.reproduce.claims import Claim
from mecgym.studies.reproduce.data import Data, Point
from mecgym.studies.reproduce.verdicts import (
    AMPLE_EPISODES,
    LEAST_EPISODES,
    NEGLIGIBLE_PERCENT,
    Finding,
    Verdict,
    by_episode,
    figure,
    interval,
    percent_of,
)


class Side(NamedTuple):
    name: str
    # [episode], or [point, episode] with its `points`.
    values: Floats
    points: Sequence[Point] = ()
    # The one point that it was taken at, if it is part of a sweep.
    where: str = ""

    def at(self, index: int) -> "Side":
        return Side(self.name, self.values[index], where=str(self.points[index]))

    def mean(self) -> float:
        return interval(self.values).mean


class Comparison(NamedTuple):
    subject: Side
    reference: Side
    # [check, episode]: differences that the paper says are positive, and where each is taken.
    margins: Floats
    places: Sequence[str]
    # What the effect is a share of.
    scale: Side
    is_trend: bool = False

    def effect(self) -> list[Estimate]:
        difference = interval(self.subject.values - self.reference.values)
        return percent_of(difference, abs(self.scale.mean()))

    def at(self, index: int) -> "Comparison":
        subject, reference, scale = (
            s.at(index) for s in (self.subject, self.reference, self.scale)
        )
        return Comparison(subject, reference, self.margins[[index]], [self.places[index]], scale)


def side(data: Data, series: str, metric: str = "return") -> Side:
    return Side(series, data(series, metric), data.points)


def above(subject: Side, reference: Side, scale: Side | None = None) -> Comparison:
    """If the two are gaps, `scale` is what they are gaps in, so that a tiny one looks tiny."""
    margins = np.atleast_2d(subject.values - reference.values)
    places = [str(point) for point in subject.points] or [""] * len(margins)
    return Comparison(subject, reference, margins, places, scale or reference)


def below(subject: Side, reference: Side, scale: Side | None = None) -> Comparison:
    comparison = above(subject, reference, scale)
    return comparison._replace(margins=-comparison.margins)


def rising(curve: Side, scale: Side | None = None) -> Comparison:
    """Holds if the curve rises overall, and falls at no step."""
    places = [f"{a} to {b}" for a, b in zip(curve.points, curve.points[1:], strict=False)]
    first, last, steps = curve.at(0), curve.at(-1), np.diff(curve.values, axis=0)
    return Comparison(last, first, steps, places, scale or first, is_trend=True)


def falling(curve: Side, scale: Side | None = None) -> Comparison:
    comparison = rising(curve, scale)
    return comparison._replace(margins=-comparison.margins)


@dataclass(frozen=True)
class Ordering(Claim):
    comparisons: Callable[[Data], Sequence[Comparison]]
    # If the points are values of a budget or size that the paper does not give: its unit.
    unpublished: str = ""

    def _find(self, data: Data) -> Finding:
        comparisons = self.comparisons(data)
        overall = interval(np.vstack([one.margins for one in comparisons]))
        count = int(np.isfinite(comparisons[0].margins).sum())
        if not np.isfinite(overall.mean):
            return Finding("> 0", None, count, "too few samples")
        verdict, detail = self._verdict(comparisons, overall)
        if self.unpublished:
            comparisons = [one.at(end) for one in comparisons for end in (0, -1)]
        sides = {
            (each.name, each.where): each.mean()
            for one in comparisons
            for each in [one.subject, one.reference][:: -1 if one.is_trend else 1]
        }
        known = [(*label, mean) for label, mean in sides.items() if np.isfinite(mean)]
        effects = [effect for one in comparisons for effect in one.effect()]
        return Finding("> 0", overall, count, verdict, detail, known, effects)

    def _verdict(self, comparisons: Sequence[Comparison], overall: Estimate) -> tuple[Verdict, str]:
        fewest = min(len(by_episode(one.margins)) for one in comparisons)
        if fewest < LEAST_EPISODES:
            return "too few samples", ""
        if self.unpublished and (turns := _turns(comparisons)):
            return "not comparable", f"it turns {turns} {self.unpublished}"
        if reversals := [text for one in comparisons if (text := _reversal(one, comparisons))]:
            return "not reproduced", f"reversed {'; '.join(dict.fromkeys(reversals))}"
        means = [interval(one.margins) for one in comparisons]
        if all(mean.low > 0 for mean in means):
            sizes = [abs(effect.mean) for one in comparisons for effect in one.effect()]
            return "negligible" if min(
                sizes, default=100
            ) < NEGLIGIBLE_PERCENT else "reproduced", ""
        detail = f"{sum(mean.low > 0 for mean in means)} of {len(means)} hold"
        detail = detail if len(means) > 1 else "no clear difference"
        if fewest < AMPLE_EPISODES and any(mean.low <= 0 < mean.high for mean in means):
            return "too few samples", detail
        return "trend only" if overall.low > 0 else "not reproduced", detail


def _reversal(one: Comparison, comparisons: Sequence[Comparison]) -> str:
    """By how much and where it is reversed, or "" if it nowhere is."""
    checks = zip(one.places, map(interval, one.margins), strict=True)
    reversed_by = {place: -margin.mean for place, margin in checks if margin.high < 0}
    if not reversed_by:
        return ""
    percent = 100 * max(reversed_by.values()) / (abs(one.scale.mean()) or np.nan)
    words = [f"by {'up to ' * (len(reversed_by) > 1)}{figure(percent, 2)}%"] if percent > 0 else []
    if len(comparisons) > 1:
        other = f" against {one.reference.where or one.reference.name}" * (not one.is_trend)
        words.append(f"({one.subject.name}{other})")
    if len(reversed_by) < len(one.places):
        words.append(f"{'from' if one.is_trend else 'at'} {', '.join(reversed_by)}")
    return " ".join(words) + " throughout" * (len(reversed_by) == len(one.places) > 1)


def _turns(comparisons: Sequence[Comparison]) -> str:
    """Where the ordering changes, if it holds at one point and is reversed at another."""
    # [comparison, point, (mean, low, high)], and then the weakest comparison at each point.
    intervals = np.array([[interval(row) for row in one.margins] for one in comparisons])
    mean, low, high = intervals.min(axis=0).T
    if not ((low > 0).any() and (high < 0).any()):
        return ""
    points = comparisons[0].places
    changes = np.flatnonzero(np.diff(mean > 0)).tolist()
    return ", and ".join(f"between {points[k]} and {points[k + 1]}" for k in changes)
