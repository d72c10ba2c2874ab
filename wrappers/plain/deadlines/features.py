"""A row for each AP, server or amount that leaves a way to meet the deadline."""

import math
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.prefetch import prefetch, prefetch_whole
from mecgym.base.scaling import contrast, mean, share, squash, surplus, total
from mecgym.core.plain import Draft, Sheet, read_masks
from mecgym.core.view import clear
from mecgym.envs.deadlines.dynamics import State, current_task
from mecgym.envs.deadlines.physics import (
    Task,
    describe,
    fastest_upload_s,
    in_time,
    least_power,
    least_units,
    saving_at,
    time_budget_s,
)
from mecgym.wrappers.columns import split
from mecgym.wrappers.plain.deadlines.columns import (
    AP_PART,
    BANDWIDTH_PART,
    COMPUTE_PART,
    N_COLUMNS,
    N_CONTEXT,
    SERVER_PART,
    Context,
    Row,
    Upcoming,
)

N_LEVELS = 16


class Scales(NamedTuple):
    """Of the tasks so far, and of what is free."""

    mean_j: float
    even_bandwidth: float  # the free units ÷ the tasks left
    even_compute: float
    mean_ap: float
    mean_server: float
    mean_reach: float


class Offload(NamedTuple):
    ap: int
    server: int
    bandwidth: int
    compute: int


@compiled
def observe(chosen: Ints, state: State, steps: Ints, draft: Draft, sheet: Sheet) -> None:
    """In several short loops, where the processor can overlap the candidates' divisions."""
    n_rows = draft.amount.shape[1]
    listed, saved_j = np.empty((n_rows, 5), np.int64), np.empty(n_rows)
    clear(chosen, sheet.observations)
    for turn, row in enumerate(chosen):
        _prefetch_task(state, steps, draft, chosen[min(turn + 1, len(chosen) - 1)])
        context, rows = split(sheet.observations[row], N_CONTEXT, N_COLUMNS)
        index, part = current_task(state.n_tasks, steps, row), draft.part[row]
        task, gain = describe(state.tasks[row, index], state.constants[row]), state.gain[row, index]
        scales = _describe_episode(state, row, task, index, steps[row], context)
        context[part], least = 1.0, np.inf
        count = _list_offloads(state, row, task, gain, draft, listed)
        _fill_savings(state, row, task, gain, listed[:count], saved_j)
        for place in range(count):
            candidate, offload = listed[place, 4], _offload_in(listed, place)
            amount = offload.compute if part == COMPUTE_PART else offload.bandwidth
            draft.amount[row, candidate], out = amount, rows[candidate]
            least = min(
                least, _describe_offload(state, row, task, scales, offload, saved_j[place], out)
            )
            _describe_machines(state, row, task, part, scales, offload, out)
        for place in range(count):
            out = rows[listed[place, 4]]
            out[Row.COST] = squash(out[Row.COST] - np.float32(least), least)
        # Local waits until the offload is known, unless there is none.
        rows[-1, Row.ALLOWED] = rows[-1, Row.LOCAL] = part == COMPUTE_PART or least == np.inf
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@borrowing
def _prefetch_task(state: State, steps: Ints, draft: Draft, row: int) -> None:
    """A batch's rows together outgrow a core's cache."""
    index = current_task(state.n_tasks, steps, row)
    prefetch_whole(state.tasks[row, index])
    prefetch_whole(state.gain[row, index])
    if draft.part[row] < BANDWIDTH_PART:
        prefetch_whole(state.backhaul_s[row])
    else:
        prefetch(state.backhaul_s[row, draft.decision[row, 0], draft.decision[row, 1] :])


@borrowing
def _list_offloads(
    state: State, row: int, task: Task, gain: Floats, draft: Draft, listed: Ints
) -> int:
    """List each `Offload` that can meet the deadline, followed by its candidate; count them."""
    part, count = draft.part[row], 0
    upload_s = np.inf if part == AP_PART else fastest_upload_s(task, gain[draft.decision[row, 0]])
    for candidate in range(len(gain) if part == AP_PART else len(listed) - 1):
        if part == AP_PART:
            upload_s = fastest_upload_s(task, gain[candidate])
        ap, server, bandwidth, compute = _offload(state, row, task, upload_s, draft, candidate)
        if bandwidth:
            out, count = listed[count], count + 1
            out[0], out[1], out[2], out[3], out[4] = ap, server, bandwidth, compute, candidate
        elif part >= BANDWIDTH_PART:  # past the grid's end
            break
    return count


@borrowing
def _offload_in(listed: Ints, place: int) -> Offload:
    return Offload(listed[place, 0], listed[place, 1], listed[place, 2], listed[place, 3])


@borrowing
def _fill_savings(
    state: State, row: int, task: Task, gain: Floats, listed: Ints, saved_j: Floats
) -> None:
    """As `physics.saving_j` to twelve digits, and sooner."""
    for place in range(len(listed)):
        ap, server, bandwidth, compute = _offload_in(listed, place)
        backhaul_s = state.backhaul_s[row, ap, server]
        saved_j[place] = least_power(task, gain[ap], backhaul_s, bandwidth, compute)
    for place in range(len(listed)):
        (ap, server, bandwidth, compute), power = _offload_in(listed, place), saved_j[place]
        if power == np.inf:  # the two least amounts do not go together
            bandwidth, backhaul_s = (
                state.bandwidth_limit[row, ap],
                state.backhaul_s[row, ap, server],
            )
            power = least_power(task, gain[ap], backhaul_s, bandwidth, compute)
        snr = power * (task.unit_snr * gain[ap])
        nats_per_hz = math.log(1 + snr) if snr > 1e-3 else math.log1p(snr)
        saved_j[place] = (
            saving_at(task, bandwidth, power, nats_per_hz) if power < np.inf else -np.inf
        )


@borrowing
def level(step: int, least: int, most: int) -> int:
    """A grid from `least` to `most` whose steps start at one unit and widen; 0 past its end."""
    spare = most - least - (N_LEVELS - 1)
    units = least + step + int(max(spare, 0) * (step / (N_LEVELS - 1)) ** 3)
    return units if step < N_LEVELS and units <= most else 0


@borrowing
def _offload(
    state: State, row: int, task: Task, upload_s: float, draft: Draft, candidate: int
) -> Offload:
    """The draft with this candidate. Its bandwidth is 0 if it cannot meet the deadline.

    `upload_s` is the fastest through its AP, on one unit.
    """
    n_servers, part, none = state.backhaul_s.shape[2], draft.part[row], Offload(0, 0, 0, 0)
    ap, server, bandwidth, _ = draft.decision[row]
    if part == AP_PART:
        if upload_s == np.inf:
            return none
        ap, server = candidate, _nearest_server(state, row, task, upload_s, candidate)
    elif part == SERVER_PART:
        server = candidate if candidate < n_servers else -1
    if server < 0 or not _can_finish(state, row, task, upload_s, ap, server):
        return none
    budget_s = time_budget_s(task, state.backhaul_s[row, ap, server])
    most_bandwidth, most_compute = state.bandwidth_limit[row, ap], state.compute_limit[row, server]
    if part != COMPUTE_PART:
        bandwidth = least_units(
            upload_s, budget_s - task.processing_s / most_compute, most_bandwidth
        )
    if part == BANDWIDTH_PART:
        bandwidth = level(candidate, bandwidth, most_bandwidth)
    # Until the bandwidth is chosen, each amount is the least that the other's limit allows.
    upload_s /= bandwidth if part >= BANDWIDTH_PART else most_bandwidth
    compute = least_units(task.processing_s, budget_s - upload_s, most_compute)
    if part == COMPUTE_PART:
        compute = level(candidate, compute, most_compute)
    return Offload(ap, server, bandwidth, compute) if compute else none


@borrowing
def _can_finish(state: State, row: int, task: Task, upload_s: float, ap: int, server: int) -> bool:
    budget_s = time_budget_s(task, state.backhaul_s[row, ap, server])
    bandwidth, compute = state.bandwidth_limit[row, ap], state.compute_limit[row, server]
    return in_time(upload_s, task.processing_s, budget_s, bandwidth, compute)


@borrowing
def _nearest_server(state: State, row: int, task: Task, upload_s: float, ap: int) -> int:
    """Of those that can finish in time, or -1."""
    nearest, least_s = -1, np.inf
    for server, backhaul_s in enumerate(state.backhaul_s[row, ap]):
        if backhaul_s < least_s and _can_finish(state, row, task, upload_s, ap, server):
            nearest, least_s = server, backhaul_s
    return nearest


@borrowing
def _describe_episode(
    state: State, row: int, task: Task, index: int, decided: int, context: Floats32
) -> Scales:
    (n_aps, n_servers), n_tasks = state.backhaul_s.shape[1:], state.n_tasks[row]
    bandwidth, compute = total(state.bandwidth_left[row]), total(state.compute_left[row])
    (all_bandwidth, all_compute), left = state.all_units[row], n_tasks - index
    mean_j = (state.local_j_seen[row] + task.local_j) / (decided + 1)
    context[Context.PROGRESS] = decided / n_tasks
    context[Context.TASKS_LEFT] = squash(left, n_servers)
    context[Context.ENERGY] = contrast(task.local_j, mean_j)
    context[Context.BANDWIDTH_AHEAD] = contrast(share(bandwidth, all_bandwidth), left / n_tasks)
    context[Context.COMPUTE_AHEAD] = contrast(share(compute, all_compute), left / n_tasks)
    return Scales(
        mean_j=mean_j,
        even_bandwidth=bandwidth / left,
        even_compute=compute / left,
        mean_ap=bandwidth / n_aps,
        mean_server=compute / n_servers,
        mean_reach=mean(state.tasks_in_reach[row]),
    )


@borrowing
def _describe_offload(
    state: State,
    row: int,
    task: Task,
    scales: Scales,
    offload: Offload,
    saved_j: float,
    out: Floats32,
) -> float:
    """Gives its shares together, which `cost` holds until the least is known."""
    (_, _, bandwidth, compute), (all_bandwidth, all_compute) = offload, state.all_units[row]
    shares = bandwidth / all_bandwidth + compute / all_compute
    out[Row.ALLOWED], out[Row.COST] = 1.0, shares
    out[Row.SAVING] = squash(saved_j, scales.mean_j)
    out[Row.UPLOAD_ENERGY] = share(task.local_j - saved_j, task.local_j)
    out[Row.BANDWIDTH] = contrast(bandwidth, scales.even_bandwidth)
    out[Row.COMPUTE] = contrast(compute, scales.even_compute)
    return float(shares)


@borrowing
def _describe_machines(
    state: State, row: int, task: Task, part: int, scales: Scales, offload: Offload, out: Floats32
) -> None:
    ap, server, bandwidth, compute = offload
    ap_left, server_left = state.bandwidth_left[row, ap], state.compute_left[row, server]
    out[Row.BACKHAUL] = share(state.backhaul_s[row, ap, server], task.deadline_s)
    if part == AP_PART:
        out[Row.MEAN_BACKHAUL] = squash(mean(state.backhaul_s[row, ap]), task.deadline_s)
    elif part == SERVER_PART:
        out[Row.MEAN_BACKHAUL] = squash(mean(state.backhaul_s[row, :, server]), task.deadline_s)
    out[Row.AP_LEFT] = contrast(ap_left, scales.mean_ap)
    out[Row.AP_LEFT_AFTER] = squash(ap_left - bandwidth, bandwidth)
    out[Row.AP_REACH] = surplus(state.tasks_in_reach[row, ap], scales.mean_reach)
    if part == AP_PART:  # no server has been chosen
        out[Row.COMPUTE] = 0.0
        return
    out[Row.SERVER_LEFT] = contrast(server_left, scales.mean_server)
    out[Row.SERVER_LEFT_AFTER] = squash(server_left - compute, compute)


@borrowing
def observe_upcoming(chosen: Ints, state: State, steps: Ints, upcoming: Floats32) -> None:
    for row in chosen:
        index = current_task(state.n_tasks, steps, row)
        now = describe(state.tasks[row, index], state.constants[row])
        for later in range(index + 1, state.n_tasks[row]):
            task, out = (
                describe(state.tasks[row, later], state.constants[row]),
                upcoming[row, later],
            )
            own, its = now.processing_s * task.deadline_s, task.processing_s * now.deadline_s
            out[Upcoming.PRESENT] = 1.0
            out[Upcoming.ENERGY] = contrast(task.local_j, now.local_j)
            out[Upcoming.UPLOAD] = contrast(
                task.upload_s * now.deadline_s, now.upload_s * task.deadline_s
            )
            out[Upcoming.PROCESSING] = contrast(its, own)
