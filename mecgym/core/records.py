"""An episode's table of tasks, and the metrics that all environments work out from it alike."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mecgym.base.arrays import Floats

if TYPE_CHECKING:
    import pandas

# By name, a value for each task. None is a missing value.
Columns = Mapping[str, Sequence[Any]]

# A model without seconds or joules has one of the later names.
DELAYS, ENERGIES = ("delay_s", "delay_slots", "delay"), ("energy_j", "energy")
_WHOLE_NUMBERS = ("server", "ap", "fpga", "uplink_ap", "downlink_ap")


def as_frame(columns: Columns) -> "pandas.DataFrame":
    import pandas

    def typed(name: str, values: Sequence[Any]) -> Any:
        if name in _WHOLE_NUMBERS and all(isinstance(value, int | None) for value in values):
            return pandas.array(values, "Int64")
        if name == "served":
            return np.array(values, np.bool_)
        return np.array(values, float) if all(value is None for value in values) else values

    return pandas.DataFrame({name: typed(name, values) for name, values in columns.items()})


def first_of(names: Sequence[str], known: Collection[str]) -> str | None:
    return next((name for name in names if name in known), None)


def delays(columns: Columns, name: str) -> tuple[Floats, Floats]:
    """Those that are not missing, and each one's share of all tasks or, where data splits, data."""
    values = np.array(columns[name], float)
    weights = np.full(len(values), 1 / max(len(values), 1))
    if "processed_mbit" in columns:
        weights = np.divide(columns["processed_mbit"], sum(columns["size_mbit"]) or 1)
    return values[~np.isnan(values)], weights[~np.isnan(values)]


def common_metrics(columns: Columns) -> dict[str, float]:
    """One with nothing to average is left out."""
    metrics = {}
    if columns.get("served_mbit"):
        metrics["served_share"] = sum(columns["served_mbit"]) / sum(columns["size_mbit"])
    elif columns.get("served"):
        metrics["served_share"] = float(np.mean(columns["served"]))
    if name := first_of(DELAYS, columns):
        values, weights = delays(columns, name)
        if weights.any():
            order = values.argsort()
            shares = weights[order].cumsum() / weights.sum()
            metrics[f"mean_{name}"] = float(np.average(values, weights=weights))
            metrics[f"p95_{name}"] = float(values[order[np.searchsorted(shares, 0.95 - 1e-9)]])
    if name := first_of(ENERGIES, columns):
        metrics[name] = float(np.nansum(np.array(columns[name], float)))
    return metrics


def common_names(known: Collection[str]) -> list[str]:
    """Those of `known` that `common_metrics` gives, if it has been applied."""
    delay = first_of([f"p95_{name}" for name in DELAYS], known)
    names = [
        "served_share",
        delay and delay.replace("p95", "mean"),
        delay,
        first_of(ENERGIES, known),
    ]
    return [name for name in names if name and name in known]


def with_served_share(shown: Sequence[str], known: Collection[str]) -> list[str]:
    """A policy that serves only the easy tasks has a low delay, so a delay is never shown alone."""
    shares = ("served_share", "in_time_share")
    has_delay = any("delay" in name.lower() for name in shown)
    share = first_of(shares, known) if has_delay and not first_of(shares, shown) else None
    return [*shown, share] if share else list(shown)
