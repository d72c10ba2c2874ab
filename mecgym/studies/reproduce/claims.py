"""What a paper states: its numbers and its guarantees. Orderings have their own file."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.evaluation.statistics import Estimate
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.plan import Headline
from mecgym.studies.reproduce.verdicts import (
    CLOSE_SHARE,
    LEAST_EPISODES,
    NEAR_FACTOR,
    Finding,
    Verdict,
    by_episode,
    exact_percent,
    figure,
    interval,
    percent_of,
)

# A guarantee may be missed by this much, which is a solver's tolerance.
_ROUNDING = 1e-6


class Cause(NamedTuple):
    """Why a claim is not reproduced, and the name of the paper's `Experiment` that shows it."""

    text: str
    shown_by: str


UNKNOWN = Cause("Unknown.", shown_by="")


@dataclass(frozen=True)
class Claim(ABC):
    # A claim that is no headline starts with its place, as in "Fig. 3a: ...".
    statement: str | Headline
    _: KW_ONLY
    cause: Cause = UNKNOWN
    # Whether it is a time that our code took.
    timed: bool = False
    # The reading or input of ours that it rests on. Of a claim's readings, only one is counted.
    reading: str = ""
    counted: bool = True
    # The same claim under readings that have as good a right. A verdict needs them all.
    twins: "Sequence[Claim]" = ()
    # Why no result of ours can settle it, if that is so.
    incomparable: str = ""
    # The paper's own words or formula, where the number that we judge by is not printed in it.
    published_as: str = ""

    @property
    def text(self) -> str:
        return self.statement if isinstance(self.statement, str) else self.statement.text

    @property
    def place(self) -> str:
        if isinstance(self.statement, Headline):
            return self.statement.place
        place, colon, _ = self.statement.partition(": ")
        return place if colon else ""

    @property
    def figure(self) -> int | None:
        if isinstance(self.statement, Headline):
            return self.statement.figure
        named = re.match(r"Fig\. (\d+)", self.statement)
        return int(named[1]) if named else None

    def judge(self, data: Data) -> Finding:
        own = self._find(data)
        broken = isinstance(self, Guarantee) and own.verdict == "not reproduced"
        if (self.timed or self.incomparable) and not broken:
            reason = self.incomparable or "a time of our code"
            return own._replace(verdict="not comparable", detail=reason)
        if own.verdict in ("not comparable", "too few samples"):
            return own
        verdicts = {twin.reading: twin.judge(data).verdict for twin in self.twins}
        others = {reading: other for reading, other in verdicts.items() if other != own.verdict}
        if not others:
            return own
        undecided = set(others.values()) == {"too few samples"}
        differing = "; ".join(f"{other} with {reading}" for reading, other in others.items())
        return own._replace(
            verdict="too few samples" if undecided else "not comparable",
            detail=f"{own.verdict} in our main setup, but {differing}",
        )

    @abstractmethod
    def _find(self, data: Data) -> Finding: ...


@dataclass(frozen=True)
class Number(Claim):
    """A published value. `samples` gives [episode], or [point, episode] to pool over points."""

    published: float
    samples: Callable[[Data], Floats]
    percent: bool = False
    # What distances are measured from: 100 for a share of a bound, 0 for a loss or a lead.
    perfect: float = 0.0
    relation: Literal["about", "at most", "at least"] = "about"
    # Given only if it measures the paper's own algorithm. A larger lead may be a weaker opponent.
    better: Literal["higher", "lower"] | None = None
    # If the paper does not say how its mean weights the points: what one of them is called.
    unpublished_mix: str = ""
    # Whether each sample is a case that holds (100) or does not (0).
    is_count: bool = False

    def _find(self, data: Data) -> Finding:
        samples = self.samples(data)
        measured = exact_percent(samples) if self.is_count else interval(samples)
        count = int(np.isfinite(samples).sum())
        few = len(by_episode(samples)) < LEAST_EPISODES
        excess = Estimate(*(value - self.published for value in measured))
        mix = "" if few else self._decided_by_mix(samples)
        return Finding(
            self.published,
            measured if count else None,
            count,
            "too few samples" if few else "not comparable" if mix else self._verdict(measured),
            mix,
            effects=percent_of(excess, self.published - self.perfect),
        )

    def _decided_by_mix(self, samples: Floats) -> str:
        """In words, if one mix of the points would reproduce the value and another would not."""
        if not self.unpublished_mix:
            return ""
        means = [interval(row).mean for row in samples]
        low, high = min(means), max(means)
        possible = (low, min(max(self.published, low), high), high)
        if len({self._closeness(value) == "reproduced" for value in possible}) == 1:
            return ""
        return (
            f"{figure(low, 3)} to {figure(high, 3)} by {self.unpublished_mix}, "
            "and the paper gives no mix"
        )

    def _verdict(self, measured: Estimate) -> Verdict:
        nearest = min(max(self.published, measured.low), measured.high)
        possible = {self._closeness(value) for value in (measured.low, nearest, measured.high)}
        if {"reproduced", "not reproduced"} <= possible:
            return "too few samples"
        verdict = self._closeness(measured.mean)
        side = "higher" if measured.mean > self.published else "lower"
        if verdict == "reproduced" or side != self.better:
            return verdict
        return "too few samples" if nearest == self.published else "better than published"

    def _closeness(self, value: float) -> Verdict:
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
class Guarantee(Claim):
    """A theorem's limit. `cases` gives values and their limits, which broadcast together."""

    relation: Literal["at most", "at least"]
    cases: Callable[[Data], tuple[Floats, Floats | float]]
    # For "at most": what no value could exceed anyway. A limit beyond that says nothing.
    ceiling: Callable[[Data], Floats] | None = None

    def _find(self, data: Data) -> Finding:
        values, stated = self.cases(data)
        values, limits = np.broadcast_arrays(values, stated)
        known = np.isfinite(values) & np.isfinite(limits)
        if not known.any():
            return Finding("", None, 0, "too few samples")
        idle = self.ceiling is not None and (limits >= self.ceiling(data))[known].all()
        values, limits = values[known], limits[known]
        sign = 1 if self.relation == "at most" else -1
        excess = sign * (values - limits) / np.where(limits, np.abs(limits), 1.0)
        worst, limit = float(values[excess.argmax()]), float(limits[excess.argmax()])
        furthest = (sign * values).argmax()
        extreme = float(values[furthest]), float(limits[furthest])
        verdict: Verdict = "reproduced" if excess.max() <= _ROUNDING else "not reproduced"
        return Finding(
            limit,
            Estimate(worst, worst, worst),
            len(values),
            "not comparable" if idle else verdict,
            "the limit is above any possible value" if idle else "",
            effects=percent_of(Estimate(*[worst - limit] * 3), limit),
            extreme=extreme if np.ndim(stated) else None,
        )
