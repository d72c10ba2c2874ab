"""Load Balanced Job Scheduling (Algorithm 5) and the paper's three variants of it."""

from typing import ClassVar, NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.compiled import compiled
from mecgym.baselines.base import Observation
from mecgym.baselines.mobility.observed import SlotPlanner, waiting_jobs
from mecgym.envs.mobility.booking import (
    booked_total,
    earliest,
    earliest_download,
    earliest_processing,
    earliest_upload,
    latest,
    latest_download,
    try_to_book,
    write,
)
from mecgym.envs.mobility.shortlist import next_option
from mecgym.envs.mobility.workload import (
    N_FIELDS,
    Field,
    Window,
    Workload,
    forwarding_slots,
    processing_span,
    saving_j,
)


class Admission(NamedTuple):
    """Not in the paper: a job must save `rent_j` × U ^ `exponent` per share × slot it takes."""

    # [server]
    rent_j: Floats
    exponent: float


def lbs(
    work: Workload,
    booked: Array,
    largest: bool = False,
    late: bool = False,
    admission: Admission | None = None,
) -> Ints:
    """[job, field]: decisions for jobs that were released together, which are added to `booked`."""
    savings_j = _candidate_savings(work)  # lines 2-6
    order = np.argsort(-savings_j, kind="stable")[: np.count_nonzero(savings_j > 0)]  # line 7
    decisions = np.full((len(work.release), N_FIELDS), -1)
    admission = admission or Admission(np.zeros(len(work.server_units)), 1.0)
    _schedule(work, booked, order, largest, late, admission, decisions)
    return decisions


@compiled
def _candidate_savings(work: Workload) -> Floats:
    """e(ω), flat over [job, upload window, download window]."""
    n_jobs, n_windows = work.windows.shape[:2]
    savings_j = np.zeros(n_jobs * n_windows**2)
    for job in range(n_jobs):
        for up in range(n_windows):
            for down in range(n_windows):
                if (
                    work.windows[job, up, Window.AP] >= 0
                    and work.windows[job, down, Window.AP] >= 0
                ):
                    candidate = (job * n_windows + up) * n_windows + down
                    savings_j[candidate] = saving_j(work, job, up, down)
    return savings_j


@compiled
def _schedule(
    work: Workload,
    booked: Array,
    order: Ints,
    largest: bool,
    late: bool,
    admission: Admission,
    decisions: Ints,
) -> None:
    n_windows, backhaul = work.windows.shape[1], work.backhaul_ms_per_mb
    for candidate in order:
        job, pair = divmod(candidate, n_windows**2)
        up, down = divmod(pair, n_windows)
        if decisions[job, Field.UP] >= 0:  # line 11
            continue
        upload = earliest_upload(work, booked, job, up)  # line 12
        download = latest_download(work, booked, job, down)  # line 13
        if upload < 0 or download < 0:
            continue
        server, option = _least_used(
            work, booked, job, up, down, upload, download, largest, admission
        )
        if server < 0:  # line 21
            continue
        first, last = processing_span(work, job, up, down, server, upload, download)
        machine = 2 * len(backhaul) + server
        length = work.processing_slots[work.profile[job], server, option]
        if late:
            most = work.server_units[server] - work.option_units[server, option]
            start, sent = latest(booked, machine, most, first, last, length), work.windows[job, up]
            inward = forwarding_slots(work.input_mb[job], backhaul[sent[Window.AP], server])
            sent_by = min(sent[Window.LAST], start - inward - 1)
            upload = latest(
                booked, sent[Window.AP], 0, sent[Window.FIRST], sent_by, sent[Window.UPLOAD_SLOTS]
            )
        else:
            start, peak = -1, 0
            while start < 0:  # line 23: the lowest peak, and then the earliest start
                start, peak = earliest(booked, machine, peak, first, last, length), peak + 1
            download = earliest_download(work, booked, job, down, server, start + length)  # line 24
        write(decisions[job], (up, down, server, option, upload, start, download))
        try_to_book(work, booked, job, decisions[job])  # line 25


@compiled
def _least_used(
    work: Workload,
    booked: Array,
    job: int,
    up: int,
    down: int,
    upload: int,
    download: int,
    largest: bool,
    admission: Admission,
) -> tuple[int, int]:
    """Lines 14-22: the server of least usage U, with its smallest allocation that fits."""
    n_aps, n_servers = work.backhaul_ms_per_mb.shape
    lengths, best, least_usage = work.processing_slots[work.profile[job]], (-1, -1), np.inf
    for server in range(n_servers):
        first, last = processing_span(work, job, up, down, server, upload, download)
        units = 0
        if largest:
            for option in range(lengths.shape[1]):
                if lengths[server, option] > 0:
                    units = max(units, work.option_units[server, option] - 1)
        option = next_option(work, server, units)
        while (
            option >= 0 and earliest_processing(work, booked, job, server, option, first, last) < 0
        ):
            option = next_option(work, server, work.option_units[server, option])
        if option < 0:
            continue
        unit_slots = work.option_units[server, option] * lengths[server, option]
        in_use = unit_slots + booked_total(booked, 2 * n_aps + server, first, last - first + 1)
        usage = in_use / (work.server_units[server] * (last - first + 1))  # line 18
        rent_j = admission.rent_j[server] * usage**admission.exponent
        pays = saving_j(work, job, up, down) * work.server_units[server] >= rent_j * unit_slots
        if pays and usage < least_usage:
            best, least_usage = (server, option), usage
    return best


class Lbs(SlotPlanner):
    """Best windows first, on the least used server with the smallest allocation that fits."""

    largest: ClassVar[bool] = False
    late: ClassVar[bool] = False

    def plan_slot(self, seen: Observation) -> Ints:
        return lbs(*waiting_jobs(seen), self.largest, self.late)


class LbsLate(Lbs):
    """LBS with every operation as late as possible."""

    late = True


class LcEarly(Lbs):
    """LBS with only each server's largest allocation."""

    largest = True


class LcLate(Lbs):
    """LBS with only each server's largest allocation, and every operation as late as possible."""

    largest = True
    late = True
