"""Episodes cut from a user's record of arrivals, which is [slot, device] in Mbit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.io.inputs import DataFile


def record_sizes(files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
    """For `Config.implied_by`."""
    if "arrivals" not in files:
        return {}
    n_slots, n_devices = files["arrivals"].shape
    return {"n_slots": min(n_slots, preset["n_slots"]), "n_devices": n_devices}


def require_record_sizes(arrivals: DataFile[Floats], n_slots: int, n_devices: int) -> None:
    slots, devices = arrivals.content.shape
    if n_devices != devices:
        raise ValueError(
            f"n_devices: is {n_devices}, but {arrivals} lists {devices} devices; "
            "leave n_devices out"
        )
    if n_slots > slots:
        raise ValueError(f"n_slots: is {n_slots}, but {arrivals} has {slots}")


def draw_slots(arrivals: DataFile[Floats], n_slots: int, rng: np.random.Generator) -> Floats:
    first = rng.integers(len(arrivals.content) - n_slots, endpoint=True)
    return arrivals.content[first : first + n_slots].copy()
