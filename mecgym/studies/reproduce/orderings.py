"""Claims that one thing exceeds another, or that it rises along a sweep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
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

    def only(self, *points: Point) -> "Side":
        """Those points of the sweep, in that order."""
        return Side(self.name, self.values[[self.points.index(p) for p in points]], points)

    def mean(self) -> float:
        return interval(self.values).mean


class Comparison(NamedTuple):
    subject: Side
    reference: Side
    # [check, episode]: differences that the paper says are positive, and where each is taken.
    margins: Floats
    places: Sequence[str]
    # [check]: what each margin is a share of.
    bases: Floats
    # What the effect is a share of, if not of the reference.
    scale: Side | None = None
    is_trend: bool = False

    def effect(self) -> list[Estimate]:
        """The base varies with the difference, so the interval is that of their ratio."""
        difference, base = self.subject.values - self.reference.values, self.scale or self.reference
        mean, size = interval(difference).mean, base.mean()
        if not size:
            return []
        residual = interval(difference - mean / size * base.values)
        return percent_of(Estimate(*(mean + end - residual.mean for end in residual)), abs(size))

    def at(self, index: int) -> "Comparison":
        return Comparison(
            self.subject.at(index),
            self.reference.at(index),
            self.margins[[index]],
            [self.places[index]],
            self.bases[[index]],
            self.scale and self.scale.at(index),
        )

    def percents(self) -> Floats:
        """[check]: each mean margin in percent of its own base, or NaN if that is zero."""
        return np.asarray(100 * _means(self.margins) / np.where(self.bases, self.bases, np.nan))


def _means(values: Floats) -> Floats:
    return np.array([interval(row).mean for row in np.atleast_2d(values)])


def side(data: Data, series: str, metric: str = "return") -> Side:
    return Side(series, data(series, metric), data.points)


def above(subject: Side, reference: Side, scale: Side | None = None) -> Comparison:
    """If the two are gaps, `scale` is what they are gaps in, so that a tiny one looks tiny."""
    margins = np.atleast_2d(subject.values - reference.values)
    places = [str(point) for point in subject.points] or [""] * len(margins)
    bases = np.broadcast_to(np.abs(_means((scale or reference).values)), len(margins))
    return Comparison(subject, reference, margins, places, bases, scale)


def below(subject: Side, reference: Side, scale: Side | None = None) -> Comparison:
    comparison = above(subject, reference, scale)
    return comparison._replace(margins=-comparison.margins)


def rising(curve: Side, scale: Side | None = None) -> Comparison:
    """Holds if the curve rises overall, and falls at no step.

    A change is a share of the value at its start. That of a gap is a share of `scale` at its end.
    """
    places = [f"{a} to {b}" for a, b in zip(curve.points, curve.points[1:], strict=False)]
    first, last, steps = curve.at(0), curve.at(-1), np.diff(curve.values, axis=0)
    bases = np.abs(_means(scale.values[1:] if scale else curve.values[:-1]))
    return Comparison(last, first, steps, places, bases, scale and scale.at(-1), is_trend=True)


def falling(curve: Side, scale: Side | None = None) -> Comparison:
    comparison = rising(curve, scale)
    return comparison._replace(margins=-comparison.margins)


@dataclass(frozen=True)
class Ordering(Claim):
    comparisons: Callable[[Data], Sequence[Comparison]]
    # If the points are values of a budget or size that the paper does not give: its unit.
    unpublished: str = ""
    # What its points are, if they are not the experiment's.
    swept: str = ""
    # Whether to say where its lead is least, which a mean over the points would hide.
    with_least: bool = False

    def _find(self, data: Data) -> Finding:
        comparisons, swept = self.comparisons(data), self.swept or data.swept
        overall = interval(np.vstack([one.margins for one in comparisons]))
        count = int(np.isfinite(comparisons[0].margins).sum())
        if not np.isfinite(overall.mean):
            return Finding("> 0", None, count, "too few samples")
        verdict, detail = self._verdict(comparisons, overall, swept)
        if self.with_least and not detail:
            least, place = min(
                pair for one in comparisons for pair in zip(one.percents(), one.places, strict=True)
            )
            detail = f"the least lead is {figure(least, 2)}%, at {place}{_named(swept)}"
        labelled = [(one, _label(one, comparisons)) for one in comparisons]
        if self.unpublished:
            labelled = [(one.at(end), label) for one, label in labelled for end in (0, -1)]
        # A trend reads from its start. Otherwise the opponents come last.
        ordered = [
            each for one, _ in labelled for each in [one.reference] * one.is_trend + [one.subject]
        ] + [one.reference for one, _ in labelled]
        sides = {(each.name, each.where): each.mean() for each in ordered}
        known = [(*label, mean) for label, mean in sides.items() if np.isfinite(mean)]
        sized = [
            (effect, f"of {one.scale.name} {label}".strip() if one.scale else label)
            for one, label in labelled
            for effect in one.effect()
        ]
        effects, labels = [effect for effect, _ in sized], [label for _, label in sized]
        return Finding("> 0", overall, count, verdict, detail, known, effects, labels)

    def _verdict(
        self, comparisons: Sequence[Comparison], overall: Estimate, swept: str
    ) -> tuple[Verdict, str]:
        fewest = min(len(by_episode(one.margins)) for one in comparisons)
        if fewest < LEAST_EPISODES:
            return "too few samples", ""
        if self.unpublished and (turns := _turns(comparisons)):
            return "not comparable", f"it {turns} {self.unpublished}"
        means = [interval(one.margins) for one in comparisons]
        held = sum(mean.low > 0 for mean in means)
        if reversals := [text for one in comparisons if (text := _reversal(one, comparisons))]:
            slight = held == len(means) and all(
                percent < NEGLIGIBLE_PERCENT
                for one in comparisons
                for percent in _reversed_by(one).values()
            )
            detail = f"reversed {'; '.join(dict.fromkeys(reversals))}"
            named = any(0 < len(_reversed_by(one)) < len(one.places) for one in comparisons)
            return "trend only" if slight else "not reproduced", detail + _named(swept) * named
        if held == len(means):
            sizes = [abs(effect.mean) for one in comparisons for effect in one.effect()]
            small = min(sizes, default=100) < NEGLIGIBLE_PERCENT
            return "negligible" if small else "reproduced", ""
        if len(means) > 1:
            detail = f"{len(means) - held} of {len(means)} show no clear difference"
        else:
            detail = "no clear difference" if any(overall) else "the two are identical"
        if fewest < AMPLE_EPISODES and any(mean.low <= 0 < mean.high for mean in means):
            return "too few samples", detail
        return "trend only" if overall.low > 0 else "not reproduced", detail


def _named(swept: str) -> str:
    return f" ({swept})" * bool(swept)


def _label(one: Comparison, comparisons: Sequence[Comparison]) -> str:
    """The words that tell it from the others."""
    words = []
    if len({other.subject.name for other in comparisons}) > 1:
        words.append(f"for {one.subject.name}")
    if not one.is_trend and len({(c.reference.name, c.reference.where) for c in comparisons}) > 1:
        same_point = one.subject.where == one.reference.where != ""
        words.append(
            f"{'at' if same_point else 'against'} {one.reference.where or one.reference.name}"
        )
    return " ".join(words)


def _reversed_by(one: Comparison) -> dict[str, float]:
    """In percent, at each place where it is reversed beyond its interval."""
    checks = zip(one.places, one.margins, one.percents(), strict=True)
    return {place: -percent for place, margin, percent in checks if interval(margin).high < 0}


def _reversal(one: Comparison, comparisons: Sequence[Comparison]) -> str:
    """By how much and where it is reversed, or "" if it nowhere is."""
    if not (reversed_by := _reversed_by(one)):
        return ""
    percent = max(reversed_by.values())
    words = [f"by {'up to ' * (len(reversed_by) > 1)}{figure(percent, 2)}%"] if percent > 0 else []
    words.append(_label(one, comparisons))
    if len(reversed_by) < len(one.places):
        words.append(f"{'from' if one.is_trend else 'at'} {', '.join(reversed_by)}")
    elif len(reversed_by) > 1:
        words.append("(at every point)")
    return " ".join(filter(None, words)) or "outright"


def _turns(comparisons: Sequence[Comparison]) -> str:
    """Where the ordering holds and fails, if it does both and at least once clearly."""
    # [comparison, point, (mean, low, high)], and then the weakest comparison at each point.
    intervals = np.array([[interval(row) for row in one.margins] for one in comparisons])
    mean, low, high = intervals.min(axis=0).T
    if len(set(mean > 0)) == 1 or not ((low > 0) | (high < 0)).any():
        return ""
    states = np.where(low > 0, "holds", np.where(high < 0, "is reversed", "ties"))
    runs = []
    for state, run in groupby(zip(states, comparisons[0].places, strict=True), itemgetter(0)):
        first, *rest = (place for _, place in run)
        runs.append(f"{state} from {first} to {rest[-1]}" if rest else f"{state} at {first}")
    return f"{', '.join(runs[:-1])} and {runs[-1]}"
