"""Mobility's settings; notes.py says where each value comes from."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import pydantic
from pydantic import Field

from mecgym.base.settings import (
    OR_ONE_NUMBER,
    CountRange,
    PositiveRange,
    Range,
    Share,
    require_size,
)
from mecgym.envs.mobility.instance import Sizes
from mecgym.envs.mobility.notes import NOTES
from mecgym.envs.mobility.world_config import Scale, WorldConfig

Machines = Annotated[int, Field(ge=1, le=2000)]
Length = Annotated[float, Field(ge=1, le=100_000)]

# Tracks are straight between samples this far apart, which cuts a corner by under half a metre.
TRACK_STEP_MS = 20
_MOST_TURNS = 1000


class MobilityConfig(WorldConfig):
    n_jobs: Annotated[CountRange, OR_ONE_NUMBER] = (60, 160)
    n_aps: Machines = 13
    n_servers: Machines = 12
    network_seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    backhaul_gbps: Annotated[float, Field(ge=1e-3, le=1e6)] = 10.0
    area_m: tuple[Length, Length] = (1200.0, 700.0)
    block_m: Length = 100.0
    ring_radius_m: PositiveRange = (100.0, 200.0)
    speed_m_per_s: Annotated[Range, OR_ONE_NUMBER] = (5.0, 15.0)
    max_windows: Annotated[int, Field(ge=1, le=64)] = 6
    job_scale: Scale = 1.0
    release_scale: Scale = 1.0
    parallel_fraction: Share = 0.8
    # Drawn once per episode, so that jobsets fall in all four utilisation quadrants.
    server_speed: Annotated[PositiveRange, OR_ONE_NUMBER] = (0.7, 1.7)
    size_skew: Annotated[PositiveRange, OR_ONE_NUMBER] = (0.4, 4.0)
    # If set, jobsets are drawn until one has its u^b or u^c in the range.
    ap_utilisation: Range | None = None
    server_utilisation: Range | None = None

    key_notes = NOTES
    room_fields = frozenset({"n_jobs", "job_scale", "release_scale", "profiles"})
    presets = {  # noqa: RUF012
        "paper": {},
        "small": {
            "n_jobs": 12,
            "n_aps": 3,
            "n_servers": 2,
            "area_m": (500, 300),
            "max_windows": 3,
            "job_scale": 0.2,
            "release_scale": 0.2,
        },
        "hard": {
            "n_jobs": (120, 140),
            "area_m": (180, 105),
            "block_m": 15,
            "ring_radius_m": (15, 30),
            "speed_m_per_s": (20, 35),
            "max_windows": 8,
            "job_scale": 2,
            "release_scale": 2,
            "server_speed": (1.0, 1.4),
            "size_skew": (0.7, 1.5),
        },
        "large": {
            "n_jobs": (600, 1600),
            "n_aps": 39,
            "n_servers": 36,
            "area_m": (2100, 1200),
            "release_scale": 5,
        },
    }

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        as_measured = {"job_scale": 1.0, "server_speed": (1.0, 1.0)} if "profiles" in files else {}
        return super().implied_by(files, preset) | as_measured

    def lifetimes(self) -> list[int]:
        """[application]: the slots from release to deadline, both included."""
        return [math.ceil(app.deadline_ms * self.job_scale - 1e-9) for app in self.applications()]

    def release_spans(self) -> list[int]:
        """[application]: its jobs are released in this many slots from the first."""
        return [
            math.ceil(app.release_span_ms * self.release_scale - 1e-9)
            for app in self.applications()
        ]

    def sizes(self) -> Sizes:
        jobs, spans = self.n_jobs[1], self.release_spans()
        per_slot = jobs * sum(1 / span for span in spans) / len(spans)
        # Over six standard deviations above the mean of the busiest slot.
        waiting = min(jobs, math.ceil(per_slot + 6 * math.sqrt(per_slot) + 4))
        return Sizes(jobs, waiting, max(self.lifetimes()), max(spans))

    @pydantic.model_validator(mode="after")
    def _within_limits(self) -> Self:
        sizes = self.sizes()
        sizes.require_within_limits(self.n_aps, self.n_servers, self.n_options(), self.max_windows)
        require_size(n_jobs=sizes.jobs, track_coordinates=2 * (sizes.slots // TRACK_STEP_MS + 2))
        require_size(n_jobs=sizes.jobs, n_aps=self.n_aps)
        turns = self.speed_m_per_s[1] * sizes.slots / 1000 / self.block_m
        if turns > _MOST_TURNS:
            raise ValueError(f"speed_m_per_s: a vehicle would pass over {_MOST_TURNS} blocks")
        require_size(n_jobs=sizes.jobs, blocks_passed=math.ceil(turns))
        return self
