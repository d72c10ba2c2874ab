"""A sweep's results, point by point."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mecgym.core.records import with_served_share
from mecgym.evaluation.report import Report
from mecgym.evaluation.scoring import BUILT_IN_METRICS
from mecgym.evaluation.statistics import Estimate
from mecgym.io.axis_labels import axis_label


class Point(NamedTuple):
    values: dict[str, Any]
    report: Report


@dataclass(frozen=True, repr=False)
class Points:
    points: list[Point]
    metric: str
    more_metrics: tuple[str, ...] = ()
    # By key or metric, the user's words for it.
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for _, report in self.points for name in report.policies))

    @property
    def keys(self) -> list[str]:
        return list(self.points[0].values)

    @property
    def metrics(self) -> list[str]:
        """Those that are shown. The served share comes with any delay."""
        known = [name for _, report in self.points for name in report.metric_names]
        return with_served_share([self.metric, *self.more_metrics], known)

    @property
    def metric_label(self) -> str:
        """For the values of `estimate`, where a gap is a fraction."""
        return "gap" if self.metric == "gap" else self.words(self.metric)

    def words(self, name: str) -> str:
        """For a key or a metric: the user's label, or its name in words, with its unit."""
        if name == "return" and name not in self.labels:
            return f"return ({self.points[0].report.scenario.problem.return_label})"
        return self.labels.get(name, axis_label(name))

    def label(self, name: str) -> str:
        """The name, marked if it played another policy's plan at some point."""
        return max((r.label(name) for _, r in self.points if name in r.policies), key=len)

    def footnotes(self) -> list[str]:
        return [
            f"{note.removesuffix('.')}, at {words_for(values)}."
            for values, report in self.points
            for note in report.footnotes()
        ]

    def knock_on_notes(self) -> list[str]:
        """What else differs between the points, beside the keys that were varied."""
        found = [report.scenario.config.knock_ons() for _, report in self.points]
        notes = dict.fromkeys(note for own in found for note in own)
        return [note for note in notes if len({own[note] for own in found if note in own}) > 1]

    def estimate(self, point: Point, name: str, metric: str | None = None) -> Estimate | None:
        """Over episodes and any training seeds. None where the policy failed or has none."""
        report, metric = point.report, metric or self.metric
        if name not in report.policies or metric not in (*BUILT_IN_METRICS, *report.metric_names):
            return None
        found = report.estimate(name, metric)
        return None if math.isnan(found.mean) else found

    def as_shown(self, point: Point, name: str, metric: str) -> Estimate | None:
        """Tables and figures give a gap in per cent."""
        found = self.estimate(point, name, metric)
        return Estimate(*(100 * x for x in found)) if found and metric == "gap" else found


def text_of(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def words_for(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {text_of(value)}" for key, value in values.items())
