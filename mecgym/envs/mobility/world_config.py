"""The settings that Mobility and City share: the map, the hardware, and users' own of each."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import pydantic

from mecgym.core.config import Config
from mecgym.io.inputs import DataFile, Function, Input
from mecgym.io.profiles import Profiles, read_profiles
from mecgym.world.geography import MAX_SITES, PointsFile, TraceFile, require_site_count, site_count
from mecgym.world.profiles import APPLICATIONS, N_OPTIONS, Application, measured_applications
from mecgym.world.reach import Reach, reach_of

Scale = Annotated[float, pydantic.Field(ge=0.01, le=100)]

_DRIVING = ("block_m", "speed_m_per_s")


class WorldConfig(Config):
    """Each environment gives the first fields their limits and defaults."""

    n_aps: int
    n_servers: int
    network_seed: int
    backhaul_gbps: float
    area_m: tuple[float, float]
    block_m: float
    ring_radius_m: tuple[float, float]
    speed_m_per_s: tuple[float, float]
    parallel_fraction: float
    # With `server_speed`, the axes of a sweep: each moves one quantity, and no random draw.
    bandwidth_scale: Scale = 1.0
    radio_power_scale: Scale = 1.0
    input_scale: Scale = 1.0
    trace: TraceFile = None
    sites: PointsFile = None
    users: PointsFile = None
    profiles: Annotated[DataFile[Profiles] | None, Input(read_profiles)] = None
    mobility: Function = None

    replaces = {  # noqa: RUF012
        "trace": ("area_m", *_DRIVING),
        "sites": ("area_m",),
        "users": ("area_m", *_DRIVING),
        "profiles": ("parallel_fraction",),
        "mobility": _DRIVING,
    }

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        return site_count(files, most=MAX_SITES)

    def reach(self) -> Reach | None:
        if people := self.trace or self.users:
            return reach_of(self.sites, people, self.n_aps, "ring_radius_m", self.ring_radius_m[1])
        return None

    def idle_keys(self) -> dict[str, str]:
        return {"backhaul_gbps": "while n_aps is 1"} if self.n_aps == 1 else {}

    def applications(self) -> tuple[Application, ...]:
        return measured_applications(self.profiles.content) if self.profiles else APPLICATIONS

    def n_options(self) -> int:
        return self.profiles.content.time_ms.shape[2] if self.profiles else N_OPTIONS

    @pydantic.model_validator(mode="after")
    def _inputs_agree(self) -> Self:
        require_site_count(self.sites, self.n_aps)
        given = [key for key in ("trace", "users", "mobility") if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each say where the vehicles are; give one")
        if self.profiles:
            table = self.profiles.content
            for app, times_ms, facts in zip(
                self.applications(), table.time_ms, table.facts, strict=True
            ):
                if "deadline_ms" not in facts and times_ms[times_ms > 0].min() >= app.deadline_ms:
                    raise ValueError(
                        f"profiles: {self.profiles}: no time of {app.name} is under its default "
                        f"deadline of {app.deadline_ms} ms; add a deadline_ms column"
                    )
        return self
