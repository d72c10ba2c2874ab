"""A row for each AP, server or amount that leaves a way to meet the deadline."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing
from mecgym.base.scaling import contrast, mean, share, squash, surplus, total
from mecgym.core.plain import Draft, Sheet, read_masks
from mecgym.core.view import clear
from mecgym.envs.deadlines.dynamics import State, current_task
from mecgym.envs.deadlines.physics import (
    Task,
    describe,
    fastest_upload_s,
    in_time,
    least_units,
    saving_j,
    time_budget_s,
)
from mecgym.wrappers.plain.deadlines.columns import (
    N_COLUMNS,
    N_CONTEXT,
    Context,
    Part,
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


@borrowing
def observe(chosen: Ints, state: State, steps: Ints, draft: Draft, sheet: Sheet) -> None:
    clear(chosen, sheet.observations)
    for env in chosen:
        context, rows = split(sheet.observations[env], N_CONTEXT, N_COLUMNS)
        index, part = current_task(state.n_tasks, steps, env), draft.part[env]
        task, gain = describe(state.tasks[env, index], state.constants[env]), state.gain[env, index]
        scales = _describe_episode(state, env, task, index, steps[env], context)
        context[part], least, upload_s = 1.0, np.inf, np.inf
        if part != Part.AP:
            upload_s = fastest_upload_s(task, gain[draft.decision[env, Part.AP]])
        for candidate, out in enumerate(rows[: len(gain) if part == Part.AP else -1]):
            if part == Part.AP:
                upload_s = fastest_upload_s(task, gain[candidate])
            offload = _offload(state, env, task, upload_s, draft, candidate)
            if not offload.bandwidth:
                continue
            amount = offload.compute if part == Part.COMPUTE else offload.bandwidth
            draft.amount[env, candidate] = amount
            saved_j = _saving_j(state, env, task, gain[offload.ap], offload)
            least = min(least, _describe_offload(state, env, task, scales, offload, saved_j, out))
            _describe_machines(state, env, task, part, scales, offload, out)
        for out in rows:
            if out[Row.ALLOWED]:
                out[Row.COST] = squash(out[Row.COST] - np.float32(least), least)
        # Local waits until the offload is known, unless there is none.
        rows[-1, Row.ALLOWED] = rows[-1, Row.LOCAL] = part == Part.COMPUTE or least == np.inf
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@borrowing
def _saving_j(state: State, env: int, task: Task, gain: float, offload: Offload) -> float:
    ap, server, bandwidth, compute = offload
    backhaul_s = state.backhaul_s[env, ap, server]
    saved_j = saving_j(task, gain, backhaul_s, bandwidth, compute)
    if saved_j == -np.inf:  # the two least amounts do not go together
        return saving_j(task, gain, backhaul_s, state.bandwidth_limit[env, ap], compute)
    return saved_j


@borrowing
def level(step: int, least: int, most: int) -> int:
    """A grid from `least` to `most` whose steps start at one unit and widen; 0 past its end."""
    spare = most - least - (N_LEVELS - 1)
    units = least + step + int(max(spare, 0) * (step / (N_LEVELS - 1)) ** 3)
    return units if step < N_LEVELS and units <= most else 0


@borrowing
def _offload(
    state: State, env: int, task: Task, upload_s: float, draft: Draft, candidate: int
) -> Offload:
    """The draft with this candidate. Its bandwidth is 0 if it cannot meet the deadline.

    `upload_s` is the fastest through its AP, on one unit.
    """
    n_servers, part, none = state.backhaul_s.shape[2], draft.part[env], Offload(0, 0, 0, 0)
    ap, server, bandwidth, _ = draft.decision[env]
    if part == Part.AP:
        if upload_s == np.inf:
            return none
        ap, server = candidate, _nearest_server(state, env, task, upload_s, candidate)
    elif part == Part.SERVER:
        server = candidate if candidate < n_servers else -1
    if server < 0 or not _can_finish(state, env, task, upload_s, ap, server):
        return none
    budget_s = time_budget_s(task, state.backhaul_s[env, ap, server])
    most_bandwidth, most_compute = state.bandwidth_limit[env, ap], state.compute_limit[env, server]
    if part != Part.COMPUTE:
        bandwidth = least_units(
            upload_s, budget_s - task.processing_s / most_compute, most_bandwidth
        )
    if part == Part.BANDWIDTH:
        bandwidth = level(candidate, bandwidth, most_bandwidth)
    # Until the bandwidth is chosen, each amount is the least that the other's limit allows.
    upload_s /= bandwidth if part >= Part.BANDWIDTH else most_bandwidth
    compute = least_units(task.processing_s, budget_s - upload_s, most_compute)
    if part == Part.COMPUTE:
        compute = level(candidate, compute, most_compute)
    return Offload(ap, server, bandwidth, compute) if compute else none


@borrowing
def _can_finish(state: State, env: int, task: Task, upload_s: float, ap: int, server: int) -> bool:
    budget_s = time_budget_s(task, state.backhaul_s[env, ap, server])
    bandwidth, compute = state.bandwidth_limit[env, ap], state.compute_limit[env, server]
    return in_time(upload_s, task.processing_s, budget_s, bandwidth, compute)


@borrowing
def _nearest_server(state: State, env: int, task: Task, upload_s: float, ap: int) -> int:
    """Of those that can finish in time, or -1."""
    nearest, least_s = -1, np.inf
    for server, backhaul_s in enumerate(state.backhaul_s[env, ap]):
        if backhaul_s < least_s and _can_finish(state, env, task, upload_s, ap, server):
            nearest, least_s = server, backhaul_s
    return nearest


@borrowing
def _describe_episode(
    state: State, env: int, task: Task, index: int, decided: int, context: Floats32
) -> Scales:
    (n_aps, n_servers), n_tasks = state.backhaul_s.shape[1:], state.n_tasks[env]
    bandwidth, compute = total(state.bandwidth_left[env]), total(state.compute_left[env])
    (all_bandwidth, all_compute), left = state.all_units[env], n_tasks - index
    mean_j = (state.local_j_seen[env] + task.local_j) / (decided + 1)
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
        mean_reach=mean(state.tasks_in_reach[env]),
    )


@borrowing
def _describe_offload(
    state: State,
    env: int,
    task: Task,
    scales: Scales,
    offload: Offload,
    saved_j: float,
    out: Floats32,
) -> float:
    """Gives its shares together, which `cost` holds until the least is known."""
    (_, _, bandwidth, compute), (all_bandwidth, all_compute) = offload, state.all_units[env]
    shares = bandwidth / all_bandwidth + compute / all_compute
    out[Row.ALLOWED], out[Row.COST] = 1.0, shares
    out[Row.SAVING] = squash(saved_j, scales.mean_j)
    out[Row.UPLOAD_ENERGY] = share(task.local_j - saved_j, task.local_j)
    out[Row.BANDWIDTH] = contrast(bandwidth, scales.even_bandwidth)
    out[Row.COMPUTE] = contrast(compute, scales.even_compute)
    return float(shares)


@borrowing
def _describe_machines(
    state: State, env: int, task: Task, part: int, scales: Scales, offload: Offload, out: Floats32
) -> None:
    ap, server, bandwidth, compute = offload
    ap_left, server_left = state.bandwidth_left[env, ap], state.compute_left[env, server]
    out[Row.BACKHAUL] = share(state.backhaul_s[env, ap, server], task.deadline_s)
    if part == Part.AP:
        out[Row.MEAN_BACKHAUL] = squash(mean(state.backhaul_s[env, ap]), task.deadline_s)
    elif part == Part.SERVER:
        out[Row.MEAN_BACKHAUL] = squash(mean(state.backhaul_s[env, :, server]), task.deadline_s)
    out[Row.AP_LEFT] = contrast(ap_left, scales.mean_ap)
    out[Row.AP_LEFT_AFTER] = squash(ap_left - bandwidth, bandwidth)
    out[Row.AP_REACH] = surplus(state.tasks_in_reach[env, ap], scales.mean_reach)
    if part == Part.AP:  # no server has been chosen
        out[Row.COMPUTE] = 0.0
        return
    out[Row.SERVER_LEFT] = contrast(server_left, scales.mean_server)
    out[Row.SERVER_LEFT_AFTER] = squash(server_left - compute, compute)


@borrowing
def observe_upcoming(chosen: Ints, state: State, steps: Ints, upcoming: Floats32) -> None:
    for env in chosen:
        index = current_task(state.n_tasks, steps, env)
        now = describe(state.tasks[env, index], state.constants[env])
        for later in range(index + 1, state.n_tasks[env]):
            task, out = (
                describe(state.tasks[env, later], state.constants[env]),
                upcoming[env, later],
            )
            own, its = now.processing_s * task.deadline_s, task.processing_s * now.deadline_s
            out[Upcoming.PRESENT] = 1.0
            out[Upcoming.ENERGY] = contrast(task.local_j, now.local_j)
            out[Upcoming.UPLOAD] = contrast(
                task.upload_s * now.deadline_s, now.upload_s * task.deadline_s
            )
            out[Upcoming.PROCESSING] = contrast(its, own)
