"""The ways to fill in what the paper leaves open, and what all its figures share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Claim
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Panel, Run
from mecgym.studies.reproduce.orderings import (
    Comparison,
    Ordering,
    Side,
    above,
    below,
    rising,
    side,
)
from mecgym.studies.reproduce.plan import Headline

DEMANDS = [2, 4, 6, 8, 10]
BLOCK = 20
HALVED = ", half the capacity"
_HEAVIEST_LOAD = 0.9
_FROM_ONE = "the index's distance from 1"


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
        title = f"{y_label} ({self.text})"
        return Panel(figure, y_label, metric, title=title, counted=self.counted, **marks)

    def on_both_sizes(self, statement: Headline, comparisons: Any) -> list[Claim]:
        """`comparisons` takes the data and the suffix of its series."""
        own = self.claim(statement, partial(comparisons, suffix=""))
        if not self.counted:
            return [own]
        halved = partial(comparisons, suffix=HALVED)
        twin = Ordering(statement, halved, reading="edge servers of half the size", counted=False)
        return [replace(own, twins=[twin]), twin]

    def fairer(self, statement: str | Headline, one: str, other: str) -> list[Claim]:
        own = self.claim(statement, lambda d: [above(jain(d, one), jain(d, other))])
        if not self.counted:
            return [own]
        twin = Ordering(
            statement,
            lambda d: [below(unfairness(d, one), unfairness(d, other))],
            reading=_FROM_ONE,
            counted=False,
        )
        return [replace(own, twins=[twin]), twin]

    def halved(self, runs: Mapping[str, Run], system: Mapping[str, float]) -> dict[str, Run]:
        """The series that `on_both_sizes` reads beside `runs`."""
        keys = {"server_capacity": system["server_capacity"] / 2}
        return {s + HALVED: replace(run, scenario=keys) for s, run in runs.items() if self.counted}


CLOUD = Reading("a remote cloud", "", {"remote_cloud": True})
NO_CLOUD = Reading("no cloud, and a charge for unserved tasks", "-no-cloud", {})


def room(tasks: int, mean_demand: float, servers: int) -> dict[str, float]:
    capacity = tasks * mean_demand / (_HEAVIEST_LOAD * servers)
    return {"server_capacity": capacity, "ap_connections": 1000}


def cost(data: Data, series: str) -> Side:
    return side(data, series, "total_cost")._replace(name=series.removesuffix(HALVED))


def cga_cheaper(data: Data, suffix: str) -> list[Comparison]:
    return [below(cost(data, "CGA" + suffix), cost(data, "FGA" + suffix))]


def jain(data: Data, series: str) -> Side:
    return side(data, series, "jain_index")


def unfairness(data: Data, series: str) -> Side:
    return Side(series, 1 - data(series, "jain_index"), data.points)


def lead_in_fairness_grows(reading: Reading, statement: str, order: Sequence[str]) -> list[Claim]:
    """Between any two of `order`, which starts with the fairest by the paper."""

    def gaps(data: Data, scale: Callable[[Data, str], Side]) -> list[Comparison]:
        pairs = combinations(order, 2)
        return [rising(gap(jain(data, a), jain(data, b)), scale(data, b)) for a, b in pairs]

    def from_one(data: Data, series: str) -> Side:
        return unfairness(data, series)._replace(name=f"{series}'s distance from 1")

    own = reading.claim(statement, partial(gaps, scale=jain))
    twin = Ordering(statement, partial(gaps, scale=from_one), reading=_FROM_ONE, counted=False)
    return [replace(own, twins=[twin]), twin] if reading.counted else [own]


def gap(higher: Side, lower: Side) -> Side:
    return Side(f"{higher.name} − {lower.name}", higher.values - lower.values, higher.points)


def percent_above(data: Data, series: str, base: str, metric: str = "total_cost") -> Floats:
    """As a paired difference, which is far smaller than the spread of either."""
    return np.asarray(
        100
        * (data(series, metric) - data(base, metric))
        / np.nanmean(data(base, metric), axis=1, keepdims=True)
    )
