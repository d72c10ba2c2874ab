"""City's settings; notes.py says where each value comes from."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import pydantic
from pydantic import Field

from mecgym.base.settings import (
    OR_ONE_NUMBER,
    Count,
    Positive,
    PositiveRange,
    Range,
    Share,
    require_size,
)
from mecgym.envs.city.instance import MOST_UNITS, Sizes
from mecgym.envs.city.notes import NOTES
from mecgym.envs.mobility.config import Length, Machines
from mecgym.envs.mobility.world_config import Scale, WorldConfig
from mecgym.io.inputs import Function
from mecgym.world.profiles import APPLICATIONS, measured_applications

_MOST_TURNS = 10_000
_SHORTEST_SLOT_MS = 0.1


class CityConfig(WorldConfig):
    n_vehicles: Count = 40
    n_aps: Machines = 8
    n_servers: Machines = 6
    n_slots: Count = 200
    slot_ms: Annotated[float, Field(ge=_SHORTEST_SLOT_MS, le=60_000)] = 100.0
    network_seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    backhaul_gbps: Annotated[float, Field(ge=1e-3, le=1e6)] = 10.0
    area_m: tuple[Length, Length] = (400.0, 250.0)
    block_m: Length = 50.0
    ring_radius_m: PositiveRange = (40.0, 80.0)
    speed_m_per_s: Annotated[Range, OR_ONE_NUMBER] = (5.0, 15.0)
    ap_units: Annotated[int, Field(ge=0, le=MOST_UNITS)] = 8
    alpha: Share = 0.5
    buffer_jobs: Annotated[int, Field(ge=1, le=1000)] = 4
    jobs_per_s: Annotated[float, Field(ge=0, le=1e6)] = 0.6
    burst_share: Annotated[float, Field(ge=1e-3, le=1)] = 0.25
    burst_slots: Positive = 20.0
    job_scale: Scale = 10.0
    deadline_scale: Scale = 1.5
    parallel_fraction: Share = 0.8
    server_speed: Scale = 1.0
    arrivals: Function = None

    key_notes = NOTES
    replaces = {  # noqa: RUF012
        **WorldConfig.replaces,
        "arrivals": ("jobs_per_s", "burst_share", "burst_slots"),
    }

    presets = {  # noqa: RUF012
        "paper": {},
        "small": {
            "n_vehicles": 8,
            "n_aps": 2,
            "n_servers": 2,
            "n_slots": 40,
            "slot_ms": 200,
            "area_m": (150, 100),
            "ap_units": 4,
            "buffer_jobs": 2,
            "jobs_per_s": 0.8,
            "burst_share": 0.5,
            "burst_slots": 10,
        },
        "hard": {
            "n_vehicles": 80,
            "jobs_per_s": 1.0,
            "speed_m_per_s": (15, 30),
            "ring_radius_m": (35, 70),
        },
        "large": {"n_vehicles": 400, "n_aps": 80, "n_servers": 60, "area_m": (1250, 800)},
    }

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        """Measured times are not scaled. The clock is, to keep the preset's slots and jobs."""
        implied = super().implied_by(files, preset)
        if "profiles" not in files:
            return implied
        longest_ms = max(app.deadline_ms for app in measured_applications(files["profiles"]))
        scale = preset["job_scale"] * preset["deadline_scale"]
        stretch = longest_ms / (scale * max(app.deadline_ms for app in APPLICATIONS))
        slot_ms = max(preset["slot_ms"] * stretch, _SHORTEST_SLOT_MS)
        return implied | {
            "job_scale": 1.0,
            "deadline_scale": 1.0,
            "slot_ms": slot_ms,
            "jobs_per_s": preset["jobs_per_s"] * preset["slot_ms"] / slot_ms,
        }

    def lifetimes(self) -> list[int]:
        """[application]: the slots from release to deadline, both included."""
        slots_per_ms = self.job_scale * self.deadline_scale / self.slot_ms
        return [math.ceil(app.deadline_ms * slots_per_ms - 1e-9) for app in self.applications()]

    def idle_keys(self) -> dict[str, str]:
        idle = {"burst_slots": "while burst_share is 1"} if self.burst_share == 1 else {}
        return super().idle_keys() | idle

    def knock_ons(self) -> dict[str, Any]:
        note = (
            "Jobs stop arriving once the longest would outlive the episode, so longer deadlines "
            "mean fewer jobs. A larger n_slots lessens that."
        )
        return {note: max(self.lifetimes())}

    @pydantic.model_validator(mode="after")
    def _within_limits(self) -> Self:
        duration_s, lifetime = self.n_slots * self.slot_ms / 1000, max(self.lifetimes())
        if lifetime > self.n_slots:
            raise ValueError(
                f"n_slots: a job lives for up to {lifetime} slots; raise n_slots or slot_ms, or "
                "lower job_scale or deadline_scale"
            )
        turns = self.speed_m_per_s[1] * duration_s / self.block_m
        if turns > _MOST_TURNS:
            raise ValueError(f"speed_m_per_s: a vehicle would pass over {_MOST_TURNS} blocks")
        expected_jobs = 0 if self.arrivals else self.n_vehicles * duration_s * self.jobs_per_s
        self.sizes(math.ceil(expected_jobs)).require_within_limits()
        require_size(n_vehicles=self.n_vehicles, blocks_passed=math.ceil(turns))
        return self

    def sizes(self, n_jobs: int) -> Sizes:
        return Sizes(
            slots=self.n_slots,
            vehicles=self.n_vehicles,
            jobs=n_jobs,
            aps=self.n_aps,
            ap_units=self.ap_units,
            servers=self.n_servers,
            options=self.n_options(),
            buffer=self.buffer_jobs,
            lifetime=max(self.lifetimes()),
        )
