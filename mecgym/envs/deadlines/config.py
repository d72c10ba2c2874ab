"""Deadlines' settings; notes.py says where each value comes from."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import BeforeValidator, Field

from mecgym.base.settings import (
    LOW_TO_HIGH,
    OR_ONE_NUMBER,
    Count,
    CountRange,
    NonNegative,
    Range,
    as_range,
    is_number,
    require_size,
)
from mecgym.core.config import Config
from mecgym.envs.deadlines.notes import NOTES
from mecgym.io.inputs import Function
from mecgym.world.geography import PointsFile, require_site_count, site_count

# Up to here, sums of units are exact in floating point with digits to spare.
MAX_UNITS = 10**12
# Quantities that divide others stay above this, so that no quotient overflows.
MIN_MAGNITUDE = 1e-40


def _as_choices(value: Any) -> Any:
    return (value,) if is_number(value) else value


def _as_ranges(value: Any) -> Any:
    value = as_range(value)
    is_one_range = isinstance(value, list | tuple) and any(map(is_number, value))
    return (value,) if is_one_range else value


Quantity = Annotated[float, Field(ge=MIN_MAGNITUDE, le=1e30)]
Alpha = Annotated[float, Field(ge=0, lt=1)]
_Decibels = Annotated[float, Field(ge=-300, le=100)]
_Load = Annotated[float, Field(ge=1e-3, le=1e3)]
_RANGE = (LOW_TO_HIGH, OR_ONE_NUMBER)
Quantities = Annotated[tuple[Quantity, Quantity], *_RANGE]
Utilisation = Annotated[
    tuple[Annotated[tuple[_Load, _Load], *_RANGE], ...],
    Field(min_length=1),
    BeforeValidator(_as_ranges),
]

LOW_UTILISATION, HIGH_UTILISATION = (0.7, 1.0), (1.2, 1.5)


class DeadlinesConfig(Config):
    """One number may stand for a range. A utilisation is drawn from one of its ranges."""

    n_tasks: Annotated[CountRange, OR_ONE_NUMBER] = (50, 200)
    n_aps: Count = 12
    n_servers: Count = 15
    alpha: Alpha = 1 / 6
    compute_alpha: Alpha | None = None
    bandwidth_utilisation: Utilisation = (LOW_UTILISATION, HIGH_UTILISATION)
    compute_utilisation: Utilisation = (LOW_UTILISATION, HIGH_UTILISATION)
    size_bits: Quantities = (100e3, 200e3)
    cycles_per_bit: Quantities = (150.0, 150.0)
    local_hz: Quantities = (1e9, 2e9)
    slack_mean_s: NonNegative = 8e-3
    slack_deviation_s: NonNegative = 3e-3
    ap_hz: Annotated[tuple[NonNegative, ...], Field(min_length=1), BeforeValidator(_as_choices)] = (
        80e6,
        120e6,
    )
    server_hz: Annotated[Range, OR_ONE_NUMBER] = (20e9, 30e9)
    backhaul_s: Annotated[Range, OR_ONE_NUMBER] = (3e-3, 30e-3)
    aps_in_reach: Annotated[CountRange, OR_ONE_NUMBER] = (2, 3)
    ap_popularity_spread: Annotated[float, Field(ge=0, le=10)] = 0.25
    gain_db: Annotated[tuple[_Decibels, _Decibels], *_RANGE] = (-50.0, -50.0)
    noise_w: Quantity = 8e-8
    bandwidth_unit_hz: Quantity = 1e6
    compute_unit_hz: Quantity = 50e6
    power_unit_w: Quantity = 1e-3
    max_power_units: Annotated[int, Field(ge=1, le=MAX_UNITS)] = 100
    energy_coefficient: NonNegative = 1e-27
    # Whether tasksets follow the paper's text, or the code that its authors published.
    tasksets: Literal["text", "authors"] = "text"
    network_seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    sites: PointsFile = None
    users: PointsFile = None
    channels: Function = None

    key_notes = NOTES
    room_fields = frozenset(
        {"n_tasks", "ap_hz", "server_hz", "bandwidth_unit_hz", "compute_unit_hz"}
    )
    replaces = {  # noqa: RUF012
        "sites": ("ap_popularity_spread",),
        "users": ("ap_popularity_spread",),
        "channels": ("aps_in_reach", "gain_db"),
    }

    presets = {  # noqa: RUF012
        "paper": {},
        "small": {
            "n_tasks": 20,
            "n_aps": 2,
            "n_servers": 3,
            "aps_in_reach": (1, 2),
            "alpha": 1 / 3,
            "bandwidth_utilisation": 2.0,
            "compute_utilisation": 2.0,
            "bandwidth_unit_hz": 10e6,
            "compute_unit_hz": 1e9,
            "power_unit_w": 0.02,
            "max_power_units": 5,
        },
        "hard": {
            "n_aps": 4,
            "n_servers": 5,
            "alpha": 0.4,
            "bandwidth_utilisation": 3.0,
            "compute_utilisation": 3.0,
        },
        "large": {"n_tasks": (500, 2000), "n_aps": 120, "n_servers": 150},
        "authors": {
            "tasksets": "authors",
            "network_seed": 20230723,
            "energy_coefficient": 1e-28,
            "bandwidth_unit_hz": 1e5,
            "compute_unit_hz": 1e6,
            "power_unit_w": 1e-9,
            "max_power_units": 10**8,
        },
    }

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        return site_count(files)

    def idle_keys(self) -> dict[str, str]:
        if self.n_aps == 1:
            return dict.fromkeys(("ap_popularity_spread", "aps_in_reach"), "while n_aps is 1")
        by_authors = {"ap_popularity_spread": "with the authors' tasksets"}
        return by_authors if self.tasksets == "authors" else {}

    def knock_ons(self) -> dict[str, Any]:
        note = (
            "Deadlines are drawn to keep bandwidth_utilisation and compute_utilisation, so they "
            "loosen with more tasks and tighten with more capacity."
        )
        return {note: (self.n_tasks, self.n_aps, self.n_servers, self.ap_hz, self.server_hz)}

    @pydantic.model_validator(mode="after")
    def _within_limits(self) -> Self:
        require_site_count(self.sites, self.n_aps)
        if self.channels and not (self.sites or self.users):
            raise ValueError("channels: needs distances, so give sites or users too")
        require_size(n_tasks=self.n_tasks[1], n_aps=self.n_aps)
        require_size(n_tasks=self.n_tasks[1], n_servers=self.n_servers)
        require_size(n_aps=self.n_aps, n_servers=self.n_servers)
        for fields, units in (
            ("ap_hz ÷ bandwidth_unit_hz", max(self.ap_hz) / self.bandwidth_unit_hz),
            ("server_hz ÷ compute_unit_hz", self.server_hz[1] / self.compute_unit_hz),
        ):
            if units > MAX_UNITS:
                raise ValueError(f"{fields} is {units:.3g}, above the limit of {MAX_UNITS:.0e}")
        return self
