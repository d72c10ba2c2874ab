"""The paper gives no delay limit, and so no ζ. Our two readings, and what all figures share."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.queues.todg import Todg
from mecgym.envs.queues.config import QueuesConfig
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Claim, Number
from mecgym.studies.reproduce.data import Data, Point
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run
from mecgym.studies.reproduce.orderings import Comparison, Ordering, Side, below, rising

UTILITY, DELAY = "paper_utility", "worst_delay_slots"
LABELS = {
    UTILITY: "utility",
    DELAY: "worst delay, slots",
    "return": "utility without the final backlog",
}
BACKLOG_LOST = "the final backlog counted as lost"
OWN_UTILITY = "the paper does not give its utility function"


class Reading(NamedTuple):
    text: str
    # Added to the name of a series of TODG, and to its scenario.
    suffix: str
    scenario: Mapping[str, Any]


LONG_LIMIT = Reading("the long delay limit", "", {})
PRESET_LIMIT = Reading("a delay limit of 250", ", limit 250", {"delay_limit_slots": 250})
READINGS = LONG_LIMIT, PRESET_LIMIT


def limit_without_forced_drops(keys: Mapping[str, Any]) -> int:
    """The shortest delay limit whose ζ, by Eqs. (27) and (28), forces no drops by (32) and (33).

    A device's share is the lesser of its even parts of the mean service and of the mean channels.
    """
    config, vm_part = QueuesConfig(**keys), Todg.Parameters().server_share
    service_mbit = float(np.mean(config.service_mbit, axis=1).min())
    share_mbit = min(
        service_mbit * config.n_servers * config.n_types / config.n_devices,
        config.channel_max_mbit / 2 * min(config.n_channels / config.n_devices, 1),
    )
    for_devices = 2 * config.device_buffer_mbit / ((1 - vm_part) * share_mbit)
    return math.ceil(max(for_devices, 2 * config.vm_buffer_mbit / (vm_part * service_mbit)))


def with_limit(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {"delay_limit_slots": limit_without_forced_drops(keys), **keys}


def experiment(
    name: str,
    x_label: str,
    points: Sequence[float],
    scenario: Callable[[Any], Mapping[str, Any]],
    series: Mapping[str, Any],
    panels: Sequence[Panel],
    claims: Sequence[Claim],
    quick_slots: int = 35,
) -> Experiment:
    """Unless `scenario` sets a delay limit, each point has the one that forces no drops.

    A counted claim's verdict must also hold with the final backlog counted as lost.
    """
    return Experiment(
        name,
        x_label,
        points,
        lambda point: with_limit(scenario(point)),
        series,
        BySize(quick=2, default=5, full=10),
        panels,
        [dataclasses.replace(c, twins=[*c.twins, *_backlog_lost(c)]) for c in claims],
        quick_scenario={"n_slots": quick_slots},
    )


def todg_series(name: str, swept: str | None = None, **fixed: float) -> dict[str, Any]:
    """A series for each reading. `swept` names the parameter that the points set."""

    def runs(reading: Reading) -> Callable[[Any], Run]:
        return lambda at: Run("todg", fixed | ({swept: at} if swept else {}), reading.scenario)

    return {name + reading.suffix: runs(reading) for reading in READINGS}


def under_both(claims: Callable[[str], Sequence[Claim]]) -> list[Claim]:
    """`claims` takes a reading's suffix. Each claim is followed by its twin under the other."""
    both = []
    for long, short in zip(*(claims(reading.suffix) for reading in READINGS), strict=True):
        twin = dataclasses.replace(short, reading=PRESET_LIMIT.text, counted=False, cause=UNKNOWN)
        both += [dataclasses.replace(long, twins=[twin]), twin]
    return both


class _Rewarded(Data):
    def __call__(self, series: str, metric: str = "return", at: Point | None = None) -> Floats:
        return super().__call__(series, "return" if metric == UTILITY else metric, at)


def _on_our_reward(read: Callable[[Data], Any]) -> Callable[[Data], Any]:
    names = [field.name for field in dataclasses.fields(Data)]
    return lambda data: read(_Rewarded(**{name: getattr(data, name) for name in names}))


def _backlog_lost(claim: Claim) -> list[Claim]:
    """A counted number or ordering again, with the reward in place of `paper_utility`."""
    marks: dict[str, Any] = {"reading": BACKLOG_LOST, "counted": False, "twins": ()}
    marks |= {"cause": UNKNOWN}
    if claim.counted and isinstance(claim, Number):
        return [dataclasses.replace(claim, samples=_on_our_reward(claim.samples), **marks)]
    if claim.counted and isinstance(claim, Ordering):
        return [dataclasses.replace(claim, comparisons=_on_our_reward(claim.comparisons), **marks)]
    return []


def beside_our_reward(claims: Sequence[Claim]) -> list[Claim]:
    """After these claims, a row for each with the final backlog counted as lost."""
    return [*claims, *(again for claim in claims for again in _backlog_lost(claim))]


def backlog_counts(experiment_name: str) -> Cause:
    return Cause("Over 1,000 slots, a large final backlog counts as served.", experiment_name)


def panels(
    figure: int, metric: str, todgs: Sequence[str], others: Sequence[str] = (), **marks: Any
) -> list[Panel]:
    """One for each reading. `todgs` are the names given to `todg_series`."""
    title = marks.pop("title", LABELS[metric])
    return [
        Panel(
            figure,
            LABELS[metric],
            metric,
            series=[*(name + reading.suffix for name in todgs), *others],
            title=f"{title}, with {reading.text}",
            counted=reading is LONG_LIMIT,
            **marks,
        )
        for reading in READINGS
    ]


def curve(data: Data, series: str, metric: str = UTILITY) -> Side:
    """Named without its reading, which its row gives."""
    name = series.removesuffix(PRESET_LIMIT.suffix).removeprefix("TODG, ")
    return Side(name, data(series, metric), data.points)


def buffers(mbit: float) -> dict[str, float]:
    return {"device_buffer_mbit": mbit, "vm_buffer_mbit": mbit}


def ten_devices_each(n_types: int) -> dict[str, int]:
    return {"n_types": n_types, "n_devices": 10 * n_types}


def flattening(data: Data, series: str) -> list[Comparison]:
    """Utility rises, and more steeply at the sweep's start than at its end."""
    utility = curve(data, series)
    slopes = np.diff(utility.values, axis=0) / np.diff(np.array(data.points, float))[:, None]
    first, last = Side("first slope", slopes[0]), Side("last slope", slopes[-1])
    return [rising(utility), below(last, first)]
