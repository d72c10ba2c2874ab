"""How an experiment is declared: points, series, panels and claims."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Claim
from mecgym.studies.reproduce.data import Data, Point
from mecgym.studies.reproduce.plan import Plan

Size = Literal["quick", "default", "full"]
T = TypeVar("T")


@dataclass(frozen=True)
class BySize(Generic[T]):
    """A value for `--quick`, for the default, and for `--full`, which is the paper's own count."""

    quick: T
    default: T
    full: T


def at_size(value: T | BySize[T], size: Size) -> T:
    chosen: T = getattr(value, size) if isinstance(value, BySize) else value
    return chosen


@dataclass(frozen=True)
class Run:
    """One series at one point.

    A baseline's name plays episodes, each recorded as `return`, `seconds`, `steps` and its metrics.
    A module-level function `(scenario, instance, **parameters)` gives a record of its own, of
    numbers or lists of numbers: a relaxation, or a trace over time.
    """

    what: str | Callable[..., Mapping[str, Any]]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    # Config keys on top of the experiment's.
    scenario: Mapping[str, Any] = field(default_factory=dict)
    # Whether a limit on wall time can change a function's record. A baseline says so itself.
    time_budgeted: bool = False


class Published(NamedTuple):
    """A value that the paper's text gives: at one point, or as a mean over all."""

    series: str
    value: float
    at: Point | None = None
    # For the legend, if it is not plainly that series' published value.
    label: str = ""


# The group that `Panel.with_mean` adds.
MEAN = "mean"


@dataclass(frozen=True)
class Panel:
    """One plot. Panels with the same `figure` are drawn together, also across experiments."""

    figure: int
    y_label: str
    # A record's key, or a function of (data, series) that gives [point, episode].
    metric: str | Callable[[Data, str], Floats]
    # `trace` draws a list-valued metric against its index, a line per series and point.
    kind: Literal["line", "bar", "box", "trace"] = "line"
    series: Sequence[str] | None = None
    title: str = ""
    log_y: bool = False
    # Panels come in this order, and then as declared, so that their letters are the paper's.
    order: int = 0
    log_x: bool = False
    published: Sequence[Published] = ()
    # Those that are not counted make a picture of their own.
    counted: bool = True
    # The paper's letter for it, where the order does not give that.
    letter: str = ""
    # Whether bars get a last group, for their mean over the points.
    with_mean: bool = False
    # A place on the x axis that the paper names, and its label.
    published_x: tuple[float, str] | None = None


@dataclass(frozen=True)
class Experiment:
    name: str
    x_label: str
    points: Sequence[Point] | BySize[Sequence[Point]]
    # A point's keywords for `gym.make`.
    scenario: Callable[[Any], Mapping[str, Any]]
    # Each series: a baseline's name, a `Run`, or a function from the point to a `Run`.
    series: Mapping[str, str | Run | Callable[[Any], Run]]
    episodes: BySize[int]
    panels: Sequence[Panel]
    claims: Sequence[Claim] = ()
    # Whether baselines' records also get `bound` and `percent_of_bound`.
    with_bound: bool = False
    # Whether each point has seeds of its own; by default all points share them, and are paired.
    own_seeds: bool = False
    # Episodes per stored cell. A cell should take from a tenth of a second to a minute.
    block: int = 1
    # Config keys that shorten `--quick`.
    quick_scenario: Mapping[str, Any] = field(default_factory=dict)

    def run_at(self, series: str, point: Point) -> Run:
        declared = self.series[series]
        if isinstance(declared, str):
            return Run(declared)
        return declared if isinstance(declared, Run) else declared(point)


class Study(NamedTuple):
    """One paper's reproduction."""

    plan: Plan
    experiments: Sequence[Experiment]
