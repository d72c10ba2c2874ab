"""A row for each choice of the part that is asked."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import contrast, mean, share, squash
from mecgym.core.plain import Draft, Sheet, read_masks
from mecgym.core.view import clear
from mecgym.envs.mobility.booking import booked_total, earliest_upload, latest_download
from mecgym.envs.mobility.dynamics import (
    State,
    count_waiting,
    current_job,
    workload_in,
)
from mecgym.envs.mobility.workload import (
    Field,
    Window,
    Workload,
    saving_j,
)
from mecgym.wrappers.plain.mobility import choices
from mecgym.wrappers.plain.mobility.choices import Operation
from mecgym.wrappers.plain.mobility.columns import (
    N_COLUMNS,
    N_CONTEXT,
    Context,
    Part,
    Row,
    Upcoming,
)


class Job(NamedTuple):
    """The job to decide. Means are of the jobs so far."""

    number: int
    now: int
    life: int
    release_slots: int
    mean_j: float
    mean_life: float


@compiled
def observe(
    chosen: Ints,
    batch: Workload,
    state: State,
    steps: Ints,
    release_slots: int,
    draft: Draft,
    sheet: Sheet,
) -> None:
    downloads = np.empty((batch.windows.shape[2], 2), np.int64)
    clear(chosen, sheet.observations)
    for env in chosen:
        context, rows = split(sheet.observations[env], N_CONTEXT, N_COLUMNS)
        work, booked, part = workload_in(batch, env), state.booked[env], draft.part[env]
        job, decision = (
            _describe_job(work, state, env, steps, release_slots, context),
            draft.decision[env],
        )
        context[part], may_stay_local = 1.0, part == Part.SERVER
        if part == Part.WINDOWS:
            may_stay_local = not _describe_windows(work, booked, job, downloads, rows)
        elif part == Part.SERVER:
            _describe_servers(work, booked, job, decision, state.demand_j[env], rows)
        else:
            operation = choices.operation_of(work, booked, job.number, part, decision)
            for place in range(choices.fill_starts(booked, operation, draft.amount[env])):
                _describe_start(booked, job, operation, int(draft.amount[env, place]), rows[place])
                rows[place, Row.COST] = rows[place, Row.START] - rows[0, Row.START]
        if may_stay_local:
            rows[-1, Row.ALLOWED] = rows[-1, Row.LOCAL] = 1.0
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@borrowing
def _describe_job(
    work: Workload, state: State, env: int, steps: Ints, release_slots: int, context: Floats32
) -> Job:
    number, seen = current_job(state.n_jobs, steps, env), steps[env] + 1
    (n_aps, n_servers), now = work.backhaul_ms_per_mb.shape, work.release[number]
    life = work.deadline[number] - now + 1
    mean_j = (state.local_j_decided[env] + work.local_j[number]) / seen
    mean_life = (state.lifetime_decided[env] + life) / seen
    waiting = count_waiting(work.release, state.n_jobs[env], number)
    per_life = (number + waiting) * mean_life / (now + 1)
    context[Context.PROGRESS] = share(now, release_slots)
    context[Context.RELEASE_TIME_LEFT] = squash(release_slots - now, mean_life)
    context[Context.WAITING] = squash(waiting - 1, 1.0)
    context[Context.JOBS_PER_SERVER] = contrast(per_life, n_servers)
    context[Context.JOBS_PER_AP] = contrast(per_life, n_aps)
    context[Context.OFFLOADED_SO_FAR] = state.offloaded[env] / seen
    context[Context.LOCAL_ENERGY] = contrast(work.local_j[number], mean_j)
    context[Context.LIFETIME] = contrast(life, mean_life)
    return Job(number, now, life, release_slots, mean_j, mean_life)


@borrowing
def _load(booked: Array, machine: int, capacity: int, first: int, slots: int) -> float:
    return share(booked_total(booked, machine, first, slots), capacity * slots)


@borrowing
def _describe_windows(
    work: Workload, booked: Array, job: Job, downloads: Ints, rows: Floats32
) -> bool:
    """Whether any pair has a schedule. A pair that saves nothing is no better than local."""
    n_windows, n_aps, found = len(downloads), len(work.backhaul_ms_per_mb), False
    for down in range(n_windows):
        downloads[down, 0] = start = latest_download(work, booked, job.number, down)
        if start >= 0:  # with its link's slots in use over the job's life
            downlink = n_aps + work.windows[job.number, down, Window.AP]
            downloads[down, 1] = booked_total(booked, downlink, job.now, job.life)
    for up in range(n_windows):
        upload, sent = earliest_upload(work, booked, job.number, up), work.windows[job.number, up]
        if upload < 0:
            continue
        uplink_load = _load(booked, sent[Window.AP], 1, job.now, job.life)
        for down, (download, in_use) in enumerate(downloads):
            saved_j, received = saving_j(work, job.number, up, down), work.windows[job.number, down]
            links, out = (up, down, upload, download), rows[up * n_windows + down]
            if download <= upload or saved_j <= 0:
                continue
            if not choices.has_schedule(work, booked, job.number, links):
                continue
            out[Row.ALLOWED] = found = True
            out[Row.COST] = squash(work.local_j[job.number] - saved_j, job.mean_j)
            out[Row.SAVING] = squash(saved_j, job.mean_j)
            out[Row.UPLOAD_TIME] = squash(sent[Window.UPLOAD_SLOTS], job.mean_life)
            out[Row.DOWNLOAD_TIME] = squash(received[Window.DOWNLOAD_SLOTS], job.mean_life)
            out[Row.UPLINK_LOAD] = uplink_load
            out[Row.DOWNLINK_LOAD] = share(in_use, job.life)
            out[Row.START] = squash(upload + sent[Window.UPLOAD_SLOTS] - job.now, job.mean_life)
            out[Row.END] = squash(download - job.now, job.mean_life)
    return found


@borrowing
def _describe_servers(
    work: Workload, booked: Array, job: Job, decision: Ints, demand_j: Floats, rows: Floats32
) -> None:
    n_servers, n_options = work.option_units.shape
    links = choices.links_of(work, booked, job.number, decision[Field.UP], decision[Field.DOWN])
    saved_j, mean_demand_j = (
        saving_j(work, job.number, decision[Field.UP], decision[Field.DOWN]),
        mean(demand_j),
    )
    upload_slots = work.windows[job.number, decision[Field.UP], Window.UPLOAD_SLOTS]
    for server in range(n_servers):
        span, load = choices.widest_span(work, job.number, links, server), -1.0
        for option in range(n_options):
            operation = choices.processing(work, job.number, server, option, span)
            start, out = (
                choices.first_start(booked, operation, span[0]),
                rows[server * n_options + option],
            )
            if start < 0:
                continue
            if load < 0:
                load = _load(booked, operation.machine, operation.capacity, job.now, job.life)
            _describe_start(booked, job, operation, start, out)
            out[Row.COST] = out[Row.SERVER_TIME]
            out[Row.SAVING] = squash(saved_j, job.mean_j)
            out[Row.UPLOAD_TIME] = squash(upload_slots, job.mean_life)
            out[Row.SERVER_LOAD] = load
            out[Row.SERVER_DEMAND] = contrast(demand_j[server], mean_demand_j)


@borrowing
def _describe_start(
    booked: Array, job: Job, operation: Operation, start: int, out: Floats32
) -> None:
    machine, capacity, units, slots, _, _ = operation
    out[Row.ALLOWED] = 1.0
    out[Row.SHARE] = units / capacity
    out[Row.SERVER_TIME] = squash(units / capacity * slots, job.mean_life)
    out[Row.START] = squash(start - job.now, job.mean_life)
    out[Row.END] = squash(start + slots - job.now, job.mean_life)
    out[Row.END_AFTER_RELEASES] = squash(start + slots - job.release_slots, job.mean_life)
    out[Row.LOAD_MEANWHILE] = _load(booked, machine, capacity, start, slots)
    out[Row.LOAD_BEFORE] = (
        _load(booked, machine, capacity, start - 1, 1) if start > job.now else 1.0
    )
    out[Row.LOAD_AFTER] = _load(booked, machine, capacity, start + slots, 1)


@borrowing
def observe_upcoming(
    chosen: Ints, batch: Workload, n_jobs: Ints, steps: Ints, upcoming: Floats32
) -> None:
    for env in chosen:
        now, work = current_job(n_jobs, steps, env), workload_in(batch, env)
        life = work.deadline[now] - work.release[now] + 1
        for job in range(now + 1, n_jobs[env]):
            out, soon = upcoming[env, job], 1.0 - share(work.release[job] - work.release[now], life)
            out[Upcoming.PRESENT], out[Upcoming.SOON] = 1.0, soon
            out[Upcoming.ENERGY] = soon * contrast(work.local_j[job], work.local_j[now])
            out[Upcoming.SAME_APPLICATION] = soon * (work.profile[job] == work.profile[now])
