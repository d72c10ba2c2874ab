"""A row of features for each shortlisted offload. Each squash's scale is a typical value."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing
from mecgym.base.scaling import contrast, share, squash, total
from mecgym.core.view import clear
from mecgym.envs.deadlines.decision import Field
from mecgym.envs.deadlines.dynamics import State, current_task
from mecgym.envs.deadlines.physics import (
    Task,
    describe,
    saving_j,
)
from mecgym.wrappers.compact.deadlines.columns import N_COLUMNS, N_CONTEXT, Context, Offload
from mecgym.wrappers.compact.deadlines.shortlist import (
    N_OFFLOADS,
    fill_shortlists,
)

# An AP's popularity is counted as if every AP had already had this many tasks in reach.
_PRIOR_TASKS = 4.0


class Scales(NamedTuple):
    """From the tasks seen so far: those still to come are estimated, never read."""

    decided: int
    tasks_left: int
    mean_j: float  # a task's local energy
    even_bandwidth: float  # the free units ÷ the tasks left
    even_compute: float
    mean_ap: float  # free units
    mean_server: float


@borrowing
def observe(
    chosen: Ints, state: State, steps: Ints, decisions: Ints, observations: Floats32, masks: Bools
) -> None:
    """Fill the last three."""
    fill_shortlists(chosen, state, steps, decisions)
    clear(chosen, observations)
    for env in chosen:
        context, rows = split(observations[env], N_CONTEXT, N_COLUMNS)
        index = current_task(state.n_tasks, steps, env)
        task = describe(state.tasks[env, index], state.constants[env])
        scales = _scales(state, env, task, steps[env], state.n_tasks[env] - index)
        _describe_episode(state, env, task, scales, decisions[env, 0], context)
        _describe_offloads(state, env, task, state.gain[env, index], scales, decisions[env], rows)
        rows[N_OFFLOADS, Offload.ALLOWED] = rows[N_OFFLOADS, Offload.LOCAL] = 1.0
        for action in range(len(rows)):
            masks[env, action] = rows[action, Offload.ALLOWED] > 0


@borrowing
def _scales(state: State, env: int, task: Task, decided: int, tasks_left: int) -> Scales:
    n_aps, n_servers = state.backhaul_s.shape[1:]
    even_bandwidth = total(state.bandwidth_left[env]) / tasks_left
    even_compute = total(state.compute_left[env]) / tasks_left
    return Scales(
        decided=decided,
        tasks_left=tasks_left,
        mean_j=(state.local_j_seen[env] + task.local_j) / (decided + 1),
        even_bandwidth=even_bandwidth,
        even_compute=even_compute,
        mean_ap=even_bandwidth * tasks_left / n_aps,
        mean_server=even_compute * tasks_left / n_servers,
    )


@borrowing
def _describe_episode(
    state: State, env: int, task: Task, scales: Scales, leanest: Ints, context: Floats32
) -> None:
    n_aps, n_servers = state.backhaul_s.shape[1:]
    bandwidth, compute = float(leanest[Field.BANDWIDTH]), float(leanest[Field.COMPUTE])
    (all_bandwidth, all_compute), to_do = (
        state.all_units[env],
        scales.tasks_left / state.n_tasks[env],
    )
    bandwidth_left = share(scales.even_bandwidth * scales.tasks_left, all_bandwidth)
    compute_left = share(scales.even_compute * scales.tasks_left, all_compute)
    balance = contrast(bandwidth * scales.even_compute, compute * scales.even_bandwidth)
    context[Context.PROGRESS] = scales.decided / state.n_tasks[env]
    context[Context.TASKS_LEFT] = squash(scales.tasks_left, 5.0 * (n_aps + n_servers))
    context[Context.ENERGY] = contrast(task.local_j, scales.mean_j)
    context[Context.BALANCE] = balance
    context[Context.AP_ROOM] = contrast(scales.mean_ap, 4.0 * bandwidth)
    context[Context.SERVER_ROOM] = contrast(scales.mean_server, 4.0 * compute)
    context[Context.BANDWIDTH_LEFT] = bandwidth_left
    context[Context.COMPUTE_LEFT] = compute_left
    context[Context.BANDWIDTH_AHEAD] = contrast(bandwidth_left, to_do)
    context[Context.COMPUTE_AHEAD] = contrast(compute_left, to_do)


@borrowing
def _describe_offloads(
    state: State,
    env: int,
    task: Task,
    gain: Floats,
    scales: Scales,
    decisions: Ints,
    rows: Floats32,
) -> None:
    # The first is the leanest: the others' loads are measured against it.
    lean_load = decisions[0, Field.BANDWIDTH] / scales.even_bandwidth
    lean_load += decisions[0, Field.COMPUTE] / scales.even_compute
    for action in range(N_OFFLOADS):
        decision, out = decisions[action], rows[action]
        backhaul_s = state.backhaul_s[env, decision[Field.AP], decision[Field.SERVER]]
        bandwidth, compute = decision[Field.BANDWIDTH], decision[Field.COMPUTE]
        saved_j = saving_j(task, gain[decision[Field.AP]], backhaul_s, bandwidth, compute)
        if saved_j == -np.inf:
            continue
        # Each is 1 for a typical task that takes an even share of what is left.
        worth = share(saved_j, scales.mean_j * (scales.decided + 1)) * (scales.decided + 1)
        ap_load, server_load = bandwidth / scales.even_bandwidth, compute / scales.even_compute
        out[Offload.ALLOWED] = 1.0
        out[Offload.SAVING] = squash(saved_j, scales.mean_j)
        out[Offload.UPLOAD_ENERGY] = squash(task.local_j - saved_j, 0.02 * scales.mean_j)
        out[Offload.BANDWIDTH] = contrast(ap_load, 1.0)
        out[Offload.COMPUTE] = contrast(server_load, 1.0)
        out[Offload.BANDWIDTH_YIELD] = contrast(worth, ap_load)
        out[Offload.COMPUTE_YIELD] = contrast(worth, server_load)
        out[Offload.YIELD] = contrast(2.0 * worth, ap_load + server_load)
        out[Offload.EXTRA_LOAD] = squash(ap_load + server_load - lean_load, 0.25 * lean_load)
        _describe_machines(state, env, scales, decision, out)


@borrowing
def _describe_machines(
    state: State, env: int, scales: Scales, decision: Ints, out: Floats32
) -> None:
    ap_left = state.bandwidth_left[env, decision[Field.AP]]
    server_left = state.compute_left[env, decision[Field.SERVER]]
    # The tasks to come at this AP against the mean AP.
    popularity = state.tasks_in_reach[env, decision[Field.AP]] + _PRIOR_TASKS
    popularity /= scales.decided / state.bandwidth_left.shape[1] + _PRIOR_TASKS
    out[Offload.AP_SURPLUS] = squash(ap_left - popularity * scales.mean_ap, 0.5 * scales.mean_ap)
    out[Offload.AP_LEFT_AFTER] = squash(ap_left - decision[Field.BANDWIDTH], scales.even_bandwidth)
    out[Offload.SERVER_SURPLUS] = squash(server_left - scales.mean_server, 0.5 * scales.mean_server)
    out[Offload.SERVER_LEFT_AFTER] = squash(
        server_left - decision[Field.COMPUTE], scales.even_compute
    )
