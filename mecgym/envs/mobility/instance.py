"""Mobility's instance. Time is counted in slots of 1 ms, from 0."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.base.errors import InputError
from mecgym.base.settings import require_size
from mecgym.core.instance import Instance, Key, refuse_where

MOST_SLOTS = 1_000_000
_MOST_UNITS = 10_000
_MAP_M = 1e9


class Sizes(NamedTuple):
    """What a scenario's arrays and spaces are padded to."""

    jobs: int
    # Jobs released in one slot.
    waiting: int
    lifetime: int
    release_slots: int

    @property
    def slots(self) -> int:
        return self.release_slots + self.lifetime - 1

    def require_within_limits(self, aps: int, servers: int, options: int, windows: int) -> None:
        require_size(machines=2 * aps + servers, slots=self.slots)
        require_size(jobs=self.jobs, windows=windows, window_fields=5)
        require_size(jobs=self.jobs, servers=servers, options=options)
        require_size(window_pairs=windows**2, servers=servers, options=options)
        require_size(windows=windows, lifetime=self.lifetime)


@dataclass(frozen=True, eq=False)
class MobilityInstance(Instance):
    """Jobs are decided in the order of their index, which is also their order of release."""

    release: Annotated[Ints, Key("job", whole=True, most=MOST_SLOTS)]
    # The last slot that the download may occupy.
    deadline: Annotated[Ints, Key("job", whole=True, most=MOST_SLOTS)]
    input_mb: Annotated[Floats, Key("job", positive=True, most=1e9)]
    output_mb: Annotated[Floats, Key("job", positive=True, most=1e9)]
    local_j: Annotated[Floats, Key("job", most=1e9)]
    profile: Annotated[Ints, Key("job", whole=True)]
    # Each entry is (AP, ring, first slot, last slot); AP -1 marks an unused one.
    coverage: Annotated[Ints, Key("job", "window", "field", whole=True, least=-1, most=MOST_SLOTS)]
    # 0 where a job of this profile cannot run.
    processing_slots: Annotated[Ints, Key("profile", "server", "option", whole=True, most=1e9)]
    server_units: Annotated[Ints, Key("server", whole=True, most=_MOST_UNITS)]
    # 0 where the server has no such option.
    option_units: Annotated[Ints, Key("server", "option", whole=True, most=_MOST_UNITS)]
    uplink_mb_per_s: Annotated[Floats, Key("ap", "ring", least=1e-9)]
    downlink_mb_per_s: Annotated[Floats, Key("ap", "ring", least=1e-9)]
    backhaul_ms_per_mb: Annotated[Floats, Key("ap", "server", most=1e9)]
    upload_w: Annotated[float, Key(most=1e9)]
    download_w: Annotated[float, Key(most=1e9)]
    # Jobs may be released in this many slots. Online policies are told it.
    release_slots: Annotated[int, Key(whole=True, least=1, most=MOST_SLOTS + 1, optional=True)]
    # The map, which only the picture reads. A job's ends are its release and its deadline.
    ap_xy_m: Annotated[Floats | None, Key("ap", "xy", least=-_MAP_M, most=_MAP_M, optional=True)]
    ring_radius_m: Annotated[Floats | None, Key("ring", positive=True, optional=True)]
    job_xy_m: Annotated[
        Floats | None, Key("job", "end", "xy", least=-_MAP_M, most=_MAP_M, optional=True)
    ]
    street_xy_m: Annotated[
        Floats | None, Key("street", "end", "xy", least=-_MAP_M, most=_MAP_M, optional=True)
    ]

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        instance = cls(**values)
        last_release = int(instance.release.max())
        if values["release_slots"] is None:
            instance = dataclasses.replace(instance, release_slots=last_release + 1)
        if instance.release_slots <= last_release:
            raise InputError(f"release_slots: must be above the last release, {last_release}")
        instance._check_jobs()
        instance._check_coverage()
        too_many = instance.option_units > instance.server_units[:, None]
        refuse_where("option_units", too_many, "is more than the server's server_units")
        for key in ("ap_xy_m", "job_xy_m", "street_xy_m"):
            if values[key] is not None and set(values[key].shape[1:]) != {2}:
                raise InputError(f"{key}: a point is [x, y], and a line is two points")
        instance.sizes().require_within_limits(
            instance.n_aps, instance.n_servers, instance.n_options, instance.n_windows
        )
        return instance

    @property
    def n_jobs(self) -> int:
        return len(self.release)

    @property
    def n_aps(self) -> int:
        return len(self.uplink_mb_per_s)

    @property
    def n_servers(self) -> int:
        return len(self.server_units)

    @property
    def n_options(self) -> int:
        return int(self.option_units.shape[1])

    @property
    def n_windows(self) -> int:
        return int(self.coverage.shape[1])

    def sizes(self) -> Sizes:
        waiting, lifetime = np.bincount(self.release), self.deadline - self.release + 1
        return Sizes(self.n_jobs, int(waiting.max()), int(lifetime.max()), self.release_slots)

    def changes_ring(self) -> Bools:
        """[job]: whether its vehicle enters or leaves some ring between release and deadline."""
        changes = np.zeros(self.n_jobs, np.bool_)
        _mark_ring_changes(self.coverage, self.release, self.deadline, changes)
        return changes

    def _check_jobs(self) -> None:
        falls = np.diff(self.release, prepend=0) < 0
        refuse_where(
            "release", falls, "is before the previous job's; list jobs in order of release"
        )
        refuse_where("deadline", self.deadline < self.release, "is before the job's release")
        last = len(self.processing_slots) - 1
        refuse_where("profile", self.profile > last, f"processing_slots ends at profile {last}")

    def _check_coverage(self) -> None:
        if self.coverage.shape[2] != 4:
            raise InputError("coverage: each window is [AP, ring, first slot, last slot]")
        ap, ring, first, last = np.moveaxis(self.coverage, 2, 0)
        used, n_rings = ap >= 0, self.uplink_mb_per_s.shape[1]
        refuse_where("coverage", ap >= self.n_aps, f"APs run from 0 to {self.n_aps - 1}")
        no_ring = used & ((ring < 0) | (ring >= n_rings))
        refuse_where("coverage", no_ring, f"rings run from 0 to {n_rings - 1}")
        refuse_where("coverage", used & (last < first), "ends before it starts")


@borrowing
def _mark_ring_changes(coverage: Ints, release: Ints, deadline: Ints, changes: Bools) -> None:
    for job in range(len(coverage)):
        for window in range(coverage.shape[1]):
            enters = release[job] < coverage[job, window, 2] <= deadline[job]
            leaves = release[job] <= coverage[job, window, 3] < deadline[job]
            changes[job] |= coverage[job, window, 0] >= 0 and (enters or leaves)
