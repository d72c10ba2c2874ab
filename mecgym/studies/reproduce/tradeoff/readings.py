"""The ways to fill in what the paper leaves open, and what all its figures share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import UNKNOWN, Cause
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Panel
from mecgym.studies.reproduce.orderings import Ordering, Side, side
from mecgym.studies.reproduce.plan import Headline

DEMANDS = [2, 4, 6, 8, 10]
BLOCK = 20
_HEAVIEST_LOAD = 0.9


class Reading(NamedTuple):
    text: str
    # Ends the experiment's name. The reading without one is counted.
    suffix: str
    scenario: Mapping[str, Any]

    @property
    def counted(self) -> bool:
        return not self.suffix

    @property
    def episodes(self) -> BySize[int]:
        return BySize(quick=10, default=300 if self.counted else 100, full=1000)

    def claim(
        self, statement: str | Headline, comparisons: Any, cause: Cause = UNKNOWN, **marks: Any
    ) -> Ordering:
        marks |= {"cause": cause, "reading": self.text, "counted": self.counted}
        return Ordering(statement, comparisons, **marks)

    def panel(self, figure: int, y_label: str, metric: Any, **marks: Any) -> Panel:
        return Panel(figure, y_label, metric, title=self.text, counted=self.counted, **marks)


CLOUD = Reading("a remote cloud", "", {"remote_cloud": True})
NO_CLOUD = Reading("no cloud, and a charge for unserved tasks", "-no-cloud", {})


def room(tasks: int, mean_demand: float, servers: int) -> dict[str, float]:
    capacity = tasks * mean_demand / (_HEAVIEST_LOAD * servers)
    return {"server_capacity": capacity, "ap_connections": 1000}


def cost(data: Data, series: str) -> Side:
    return side(data, series, "total_cost")


def jain(data: Data, series: str) -> Side:
    return side(data, series, "jain_index")


def gap(higher: Side, lower: Side) -> Side:
    return Side(f"{higher.name} − {lower.name}", higher.values - lower.values, higher.points)


def percent_above(data: Data, series: str, base: str, metric: str = "total_cost") -> Floats:
    """As a paired difference, which is far smaller than the spread of either."""
    return np.asarray(
        100
        * (data(series, metric) - data(base, metric))
        / np.nanmean(data(base, metric), axis=1, keepdims=True)
    )
