"""The same number of offloads at any size: 3 APs × 4 servers × 4 allocations.

Paths are ranked by the least sum of the shares that the task would take of what their AP and
server have left. With stages that take u and p on all that is left, it is (√u + √p)² ÷ budget.
"""

import math
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import total
from mecgym.envs.deadlines.decision import Field
from mecgym.envs.deadlines.dynamics import State, current_task
from mecgym.envs.deadlines.physics import (
    Task,
    describe,
    fastest_upload_s,
    in_time,
    lean_units,
    time_budget_s,
)

N_APS, N_SERVERS = 3, 4
# Each path's lean allocations scale the best ratio of upload to processing time by these. One more
# allocation, the generous one, raises the first to an even share of what is left.
_TILTS = (1.0, 2.0, 0.5)
N_ALLOCATIONS = len(_TILTS) + 1
N_OFFLOADS = N_APS * N_SERVERS * N_ALLOCATIONS


class _Ranking(NamedTuple):
    """A key is infinite where its place is empty."""

    ap_keys: Floats  # [place]
    aps: Ints  # [place]
    server_keys: Floats  # [ap, place]
    servers: Ints  # [ap, place]
    upload_s: Floats  # [ap]: on one unit at full power
    processing_root: Floats  # [server]: √seconds on all that is left


@compiled
def fill_shortlists(chosen: Ints, state: State, steps: Ints, decisions: Ints) -> None:
    """[env, action, field]: each action's decision. An empty place has no units."""
    _, n_aps, n_servers = state.backhaul_s.shape
    ranking = _Ranking(
        np.empty(N_APS),
        np.empty(N_APS, np.int64),
        np.empty((n_aps, N_SERVERS)),
        np.empty((n_aps, N_SERVERS), np.int64),
        np.empty(n_aps),
        np.empty(n_servers),
    )
    for env in chosen:
        decisions[env] = 0
        index = current_task(state.n_tasks, steps, env)
        task = describe(state.tasks[env, index], state.constants[env])
        _rank_paths(state, env, task, state.gain[env, index], ranking)
        _list_offloads(state, env, task, state.n_tasks[env] - index, ranking, decisions[env])
        decisions[env, N_OFFLOADS, Field.AP] = decisions[env, N_OFFLOADS, Field.SERVER] = -1


@borrowing
def _rank(keys: Floats, items: Ints, key: float, item: int) -> None:
    """Keep the items with the smallest keys, in rising order."""
    at = len(keys)
    while at > 0 and key < keys[at - 1]:
        if at < len(keys):
            keys[at], items[at] = keys[at - 1], items[at - 1]
        at -= 1
    if at < len(keys):
        keys[at], items[at] = key, item


@borrowing
def _rank_paths(state: State, env: int, task: Task, gain: Floats, ranking: _Ranking) -> None:
    n_aps, n_servers = state.backhaul_s.shape[1:]
    for server in range(n_servers):
        left = state.compute_left[env, server]
        ranking.processing_root[server] = math.sqrt(task.processing_s / left)
    for place in range(N_APS):
        ranking.ap_keys[place] = np.inf
    for ap in range(n_aps):
        if gain[ap] == 0.0:
            continue
        ranking.upload_s[ap] = upload_s = fastest_upload_s(task, gain[ap])
        upload_root = math.sqrt(upload_s / state.bandwidth_left[env, ap])
        keys, servers = ranking.server_keys[ap], ranking.servers[ap]
        for place in range(N_SERVERS):
            keys[place] = np.inf
        for server in range(n_servers):
            budget_s = time_budget_s(task, state.backhaul_s[env, ap, server])
            bandwidth, compute = state.bandwidth_limit[env, ap], state.compute_limit[env, server]
            if in_time(upload_s, task.processing_s, budget_s, bandwidth, compute):
                root = upload_root + ranking.processing_root[server]
                _rank(keys, servers, root * root / budget_s, server)
        _rank(ranking.ap_keys, ranking.aps, keys[0], ap)


@borrowing
def _list_offloads(
    state: State, env: int, task: Task, tasks_left: int, ranking: _Ranking, decisions: Ints
) -> None:
    even_bandwidth = int(total(state.bandwidth_left[env]) / tasks_left)
    even_compute = int(total(state.compute_left[env]) / tasks_left)
    for path in range(N_APS * N_SERVERS):
        ap, place = ranking.aps[path // N_SERVERS], path % N_SERVERS
        if ranking.ap_keys[path // N_SERVERS] == np.inf or ranking.server_keys[ap, place] == np.inf:
            continue
        server, upload_s = ranking.servers[ap, place], ranking.upload_s[ap]
        budget_s = time_budget_s(task, state.backhaul_s[env, ap, server])
        most_bandwidth = state.bandwidth_limit[env, ap]
        most_compute, first = state.compute_limit[env, server], path * N_ALLOCATIONS
        odds = math.sqrt(upload_s / state.bandwidth_left[env, ap]) / ranking.processing_root[server]
        for kind in range(N_ALLOCATIONS):
            if kind < len(_TILTS):
                split_at = odds * _TILTS[kind] / (1.0 + odds * _TILTS[kind])
                bandwidth, compute = lean_units(
                    upload_s, task.processing_s, budget_s, split_at, most_bandwidth, most_compute
                )
            else:
                bandwidth = max(
                    decisions[first, Field.BANDWIDTH], min(even_bandwidth, most_bandwidth)
                )
                compute = max(decisions[first, Field.COMPUTE], min(even_compute, most_compute))
            for field, value in enumerate((ap, server, bandwidth, compute)):
                decisions[first + kind, field] = value
