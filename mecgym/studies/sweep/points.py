"""A sweep's results, point by point."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mecgym.evaluation.report import Report
from mecgym.evaluation.statistics import Estimate, estimate, gaps

BUILT_IN_METRICS = ("return", "gap", "seconds", "invalid_actions")


class Point(NamedTuple):
    values: dict[str, Any]
    report: Report


@dataclass(frozen=True, repr=False)
class Points:
    points: list[Point]
    metric: str

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for _, report in self.points for name in report.policies))

    @property
    def keys(self) -> list[str]:
        return list(self.points[0].values)

    @property
    def metric_label(self) -> str:
        if self.metric == "return":
            return f"return ({self.points[0].report.scenario.problem.return_label})"
        return self.metric.replace("_", " ")

    def label(self, name: str) -> str:
        """The name, marked if it played another policy's plan at some point."""
        return max((r.label(name) for _, r in self.points if name in r.policies), key=len)

    def footnotes(self) -> list[str]:
        return [
            f"{note.removesuffix('.')}, at {words_for(values)}."
            for values, report in self.points
            for note in report.footnotes()
        ]

    def estimate(self, point: Point, name: str) -> Estimate | None:
        """Of the metric, over episodes and any training seeds. None where the policy failed."""
        if (result := point.report.policies.get(name)) is None:
            return None
        key = "episode_return" if self.metric in ("return", "gap") else self.metric
        records = [{**episode["metrics"], **episode} for episode in result.episodes]
        samples = np.reshape([record[key] for record in records], (-1, len(result.returns)))
        if self.metric == "gap":
            assert point.report.bounds is not None
            samples = gaps(point.report.bounds, samples)
        return estimate(samples) if np.isfinite(samples).all() else None


def text_of(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def words_for(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {text_of(value)}" for key, value in values.items())
