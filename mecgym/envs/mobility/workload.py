"""An instance in whole slots (Section III-B), as the dynamics, the bound and baselines read it.

Machines are numbered: every AP's uplink, then every AP's downlink, then the servers.
"""

import math
from enum import auto
from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.columns import Columns
from mecgym.base.compiled import borrowing, formula
from mecgym.envs.mobility.instance import MobilityInstance


class Window(Columns):
    """The fields of a window. One that is unused, or outside its job's life, is all -1."""

    AP = auto()
    FIRST = auto()
    LAST = auto()
    UPLOAD_SLOTS = auto()
    DOWNLOAD_SLOTS = auto()


class Field(Columns):
    """Of a decision held as an array, in the order of `Decision`."""

    UP = auto()
    DOWN = auto()
    SERVER = auto()
    OPTION = auto()
    UPLOAD_START = auto()
    PROCESSING_START = auto()
    DOWNLOAD_START = auto()


N_FIELDS = len(Field)

SLOT_S = 0.001
# Durations are rounded up, but not for an error in the last bits.
_ROUNDING_MS = 1e-9
_LONGEST_MS = 1e9


class Workload(NamedTuple):
    """One episode's. The dynamics hold a batch of them, with the env as a first axis."""

    # [job]: the first slot that it may use.
    release: Ints
    # [job]: the last.
    deadline: Ints
    # [job]: what it uploads.
    input_mb: Floats
    # [job]: what it downloads.
    output_mb: Floats
    # [job]: the energy of running it on the vehicle.
    local_j: Floats
    # [job]: its index into `processing_slots`.
    profile: Ints
    # [job, window, field]: cut to the job's life, which settles Eqs. (2) and (7).
    windows: Ints
    # [profile, server, option]: 0 if the job cannot run there or the option does not exist.
    processing_slots: Ints
    # [server]: its capacity.
    server_units: Ints
    # [server, option]: what the option takes; 0 if it does not exist.
    option_units: Ints
    # [ap, server]: the delay along the whole path.
    backhaul_ms_per_mb: Floats
    # [2]: the power of uploading, then of downloading.
    radio_w: Floats


def whole_slots(duration_ms: Floats) -> Ints:
    return np.ceil(np.minimum(np.maximum(duration_ms - _ROUNDING_MS, 1), _LONGEST_MS)).astype(int)


def workload_of(instance: MobilityInstance) -> Workload:
    work = Workload(
        release=instance.release,
        deadline=instance.deadline,
        input_mb=instance.input_mb,
        output_mb=instance.output_mb,
        local_j=instance.local_j,
        profile=instance.profile,
        windows=np.full((instance.n_jobs, instance.n_windows, len(Window)), -1),
        processing_slots=instance.processing_slots * (instance.option_units > 0),
        server_units=instance.server_units,
        option_units=instance.option_units,
        backhaul_ms_per_mb=np.ascontiguousarray(instance.backhaul_ms_per_mb),
        radio_w=np.array([instance.upload_w, instance.download_w], np.float64),
    )
    _fill_windows(work, instance.coverage, instance.uplink_mb_per_s, instance.downlink_mb_per_s)
    return work


def nothing_booked(work: Workload) -> Array:
    """[machine, slot]: the units in use, all 0. An uplink or a downlink has one unit."""
    n_aps, n_servers = work.backhaul_ms_per_mb.shape
    return np.zeros((2 * n_aps + n_servers, work.deadline.max() + 1), np.int16)


@borrowing
def _rounded_up(duration_ms: float) -> int:
    return math.ceil(min(duration_ms, _LONGEST_MS) - _ROUNDING_MS)


@borrowing
def forwarding_slots(size_mb: float, ms_per_mb: float) -> int:
    return _rounded_up(size_mb * ms_per_mb)


@borrowing
def _fill_windows(
    work: Workload, coverage: Ints, uplink_mb_per_s: Floats, downlink_mb_per_s: Floats
) -> None:
    for job in range(len(coverage)):
        for window in range(coverage.shape[1]):
            given, out = coverage[job, window], work.windows[job, window]
            ap, ring = given[0], given[1]
            first, last = max(given[2], work.release[job]), min(given[3], work.deadline[job])
            if ap >= 0 and first <= last:
                upload_ms = 1000 * work.input_mb[job] / uplink_mb_per_s[ap, ring]
                download_ms = 1000 * work.output_mb[job] / downlink_mb_per_s[ap, ring]
                out[Window.AP], out[Window.FIRST], out[Window.LAST] = ap, first, last
                out[Window.UPLOAD_SLOTS] = max(_rounded_up(upload_ms), 1)
                out[Window.DOWNLOAD_SLOTS] = max(_rounded_up(download_ms), 1)


@borrowing
def can_run(work: Workload, job: int, server: int) -> bool:
    longest = 0
    for option in range(work.option_units.shape[1]):
        longest = max(longest, work.processing_slots[work.profile[job], server, option])
    return longest > 0


@formula
def radio_j(radio_w: Floats, upload_slots: Any, download_slots: Any) -> Any:
    """The energy of a job's transfers, for numbers in a kernel and for arrays alike."""
    upload_w, download_w = radio_w
    return SLOT_S * (upload_w * upload_slots + download_w * download_slots)


@borrowing
def saving_j(work: Workload, job: int, up: int, down: int) -> float:
    """e^save for a job that uploads in one of its windows and downloads in another."""
    upload_slots = work.windows[job, up, Window.UPLOAD_SLOTS]
    download_slots = work.windows[job, down, Window.DOWNLOAD_SLOTS]
    return float(work.local_j[job] - radio_j(work.radio_w, upload_slots, download_slots))


@borrowing
def processing_span(
    work: Workload, job: int, up: int, down: int, server: int, upload: int, download: int
) -> tuple[int, int]:
    """The first and last slot that processing may occupy, given the other starts: Eqs. (4), (5)."""
    windows, backhaul = work.windows, work.backhaul_ms_per_mb
    inward = forwarding_slots(work.input_mb[job], backhaul[windows[job, up, Window.AP], server])
    outward = forwarding_slots(work.output_mb[job], backhaul[windows[job, down, Window.AP], server])
    return upload + windows[job, up, Window.UPLOAD_SLOTS] + inward, download - outward - 1
