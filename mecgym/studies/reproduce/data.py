"""An experiment's results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.core.policy import fallback_note
from mecgym.evaluation.cells import Failure
from mecgym.evaluation.results import means_by_key

Point = float | str
# Empty if the episode's cell failed.
Record = Mapping[str, Any]


@dataclass
class Data:
    points: Sequence[Point]
    # [point][episode], and the same for each series' records.
    seeds: Sequence[range]
    records: Mapping[str, Sequence[Sequence[Record]]]
    time_budgeted: frozenset[str]
    failures: Sequence[Failure] = ()
    # What the points are.
    swept: str = ""

    def __call__(self, series: str, metric: str = "return", at: Point | None = None) -> Floats:
        """[point, episode], or [episode] `at` one point. NaN where a cell failed."""
        by_point = self.records[series]
        values = np.array([[r[metric] if r else np.nan for r in row] for row in by_point], float)
        return values if at is None else values[self.points.index(at)]

    def traces(self, series: str, metric: str, at: Point) -> Floats:
        """[episode, index] of a list-valued metric. A shorter list stays at its last value."""
        lists = [r[metric] if r else [np.nan] for r in self.records[series][self.points.index(at)]]
        length = max(map(len, lists))
        return np.array([[*row, *[row[-1]] * (length - len(row))] for row in lists], float)

    def fallback(self, series: str) -> str:
        """How often the series played another policy's plan, in words; or ""."""
        records = [record for row in self.records[series] for record in row]
        flags = [{k: v for k, v in r.items() if isinstance(v, float)} for r in records]
        return fallback_note(means_by_key(flags))
