"""City's instance. Slots are counted from 0."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.errors import InputError
from mecgym.base.settings import require_size
from mecgym.core.instance import Instance, Key, refuse_where

MOST_UNITS = 1000
_MAP_M = 1e9


class Sizes(NamedTuple):
    slots: int
    vehicles: int
    jobs: int
    aps: int
    # Of the widest AP.
    ap_units: int
    servers: int
    options: int
    buffer: int
    lifetime: int

    def require_within_limits(self) -> None:
        require_size(slots=self.slots, vehicles=self.vehicles, coordinates=2)
        require_size(slots=self.slots, machines=self.aps + self.servers)
        require_size(vehicles=self.vehicles, choices=self.aps + self.servers + self.ap_units)
        require_size(vehicles=self.vehicles, buffer_jobs=self.buffer, job_fields=7)
        require_size(jobs=self.jobs, servers=self.servers, lifetime=self.lifetime)
        require_size(jobs=self.jobs, ap_units=self.ap_units, lifetime=self.lifetime)
        require_size(ap_units=self.ap_units, servers=self.servers, options=self.options)


@dataclass(frozen=True, eq=False)
class CityInstance(Instance):
    """Jobs are listed in order of release, which is also their order in each vehicle's queue."""

    empty_axes = frozenset({"job"})

    slot_s: Annotated[float, Key(least=1e-9, most=1e9)]
    alpha: Annotated[float, Key(most=1)]
    buffer_jobs: Annotated[int, Key(whole=True, least=1, most=1000)]
    upload_w: Annotated[float, Key(most=1e9)]
    download_w: Annotated[float, Key(most=1e9)]
    vehicle_xy_m: Annotated[Floats, Key("slot", "vehicle", "xy", least=-_MAP_M, most=_MAP_M)]
    vehicle: Annotated[Ints, Key("job", whole=True)]
    release: Annotated[Ints, Key("job", whole=True)]
    # The last slot that the download may occupy.
    deadline: Annotated[Ints, Key("job", whole=True)]
    input_mb: Annotated[Floats, Key("job", positive=True, most=1e9)]
    output_mb: Annotated[Floats, Key("job", positive=True, most=1e9)]
    local_j: Annotated[Floats, Key("job", most=1e9)]
    profile: Annotated[Ints, Key("job", whole=True)]
    ap_xy_m: Annotated[Floats, Key("ap", "xy", least=-_MAP_M, most=_MAP_M)]
    ring_radius_m: Annotated[Floats, Key("ring", positive=True, most=1e9)]
    ap_units: Annotated[Ints, Key("ap", whole=True, most=MOST_UNITS)]
    # With all of the AP's units.
    uplink_mb_per_s: Annotated[Floats, Key("ap", "ring", least=1e-9, most=1e9)]
    downlink_mb_per_s: Annotated[Floats, Key("ap", "ring", least=1e-9, most=1e9)]
    backhaul_ms_per_mb: Annotated[Floats, Key("ap", "server", most=1e9)]
    server_units: Annotated[Ints, Key("server", whole=True, most=10_000)]
    # 0 where the server has no such option.
    option_units: Annotated[Ints, Key("server", "option", whole=True, most=10_000)]
    # 0 where a job of this profile cannot run.
    processing_slots: Annotated[Ints, Key("profile", "server", "option", whole=True, most=1e9)]
    # No job lives for more slots than this. Online policies are told it.
    lifetime_slots: Annotated[int, Key(whole=True, least=1, optional=True)]
    # Only the picture reads it.
    street_xy_m: Annotated[
        Floats | None, Key("street", "end", "xy", least=-_MAP_M, most=_MAP_M, optional=True)
    ]

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        instance = cls(**values)
        life = instance.deadline - instance.release + 1
        if values["lifetime_slots"] is None:
            instance = dataclasses.replace(instance, lifetime_slots=int(life.max(initial=1)))
        streets = instance.street_xy_m
        if instance.ap_xy_m.shape[1] != 2:
            raise InputError("ap_xy_m, vehicle_xy_m: a point is [x, y]")
        if streets is not None and streets.shape[1] != 2:
            raise InputError("street_xy_m: a street is two points")
        sizes, n_profiles = instance.sizes(), len(instance.processing_slots)
        for key, wrong, cause in (
            ("vehicle", instance.vehicle >= sizes.vehicles, "is not in vehicle_xy_m"),
            ("release", np.diff(instance.release, prepend=0) < 0, "is before the previous job's"),
            ("deadline", life < 1, "is before the job's release"),
            ("deadline", instance.deadline >= sizes.slots, "is after vehicle_xy_m's last slot"),
            ("deadline", life > sizes.lifetime, "gives the job more than lifetime_slots"),
            ("profile", instance.profile >= n_profiles, "is not in processing_slots"),
            ("ring_radius_m", np.diff(instance.ring_radius_m, prepend=0) < 0, "must not fall"),
        ):
            refuse_where(key, wrong, cause)
        if sizes.lifetime > sizes.slots:
            raise InputError(f"lifetime_slots: is more than the episode's {sizes.slots} slots")
        sizes.require_within_limits()
        return instance

    def sizes(self) -> Sizes:
        return Sizes(
            slots=len(self.vehicle_xy_m),
            vehicles=self.vehicle_xy_m.shape[1],
            jobs=len(self.release),
            aps=len(self.ap_units),
            ap_units=int(self.ap_units.max()),
            servers=len(self.server_units),
            options=self.option_units.shape[1],
            buffer=self.buffer_jobs,
            lifetime=self.lifetime_slots,
        )
