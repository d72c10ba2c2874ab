"""`mecgym/DeadlinesCompact-v0`: a shortlist of offloads, a row of features for each, and local."""

import math

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, squash, total
from mecgym.core.view import CompactView
from mecgym.envs.deadlines.dynamics import DeadlinesDynamics, State, current_task
from mecgym.envs.deadlines.physics import (
    describe,
    fastest_upload_s,
    in_time,
    lean_units,
    saving_j,
    time_budget_s,
)

CONTEXT = (
    "progress",
    "tasks_left",
    "energy",
    "balance",
    "ap_room",
    "server_room",
    "bandwidth_left",
    "compute_left",
    "bandwidth_ahead",
    "compute_ahead",
)
ROW = (
    "allowed",
    "local",
    "saving",
    "upload_energy",
    "bandwidth",
    "compute",
    "bandwidth_yield",
    "compute_yield",
    "yield",
    "extra_load",
    "ap_surplus",
    "ap_left_after",
    "server_surplus",
    "server_left_after",
)
_N_CONTEXT, _N_ROW = len(CONTEXT), len(ROW)

N_APS, N_SERVERS = 3, 4
# Each path's lean allocations scale the best ratio of upload to processing time by these. One more
# allocation, the generous one, raises the first to an even share of what is left.
_TILTS = (1.0, 2.0, 0.5)
N_ALLOCATIONS = len(_TILTS) + 1
N_OFFLOADS = N_APS * N_SERVERS * N_ALLOCATIONS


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
def _even_share(left: Ints, tasks_left: int) -> float:
    return total(left) / tasks_left


@compiled
def _shortlists(state: State, steps: Ints) -> Ints:
    """[row, action, part]: each action's decision. An empty place has no units, so is infeasible.

    Paths are ranked by the least sum of the shares that the task would take of what their AP and
    server have left. With stages that take u and p on all that is left, it is (√u + √p)² ÷ budget.
    """
    n_rows, n_aps, n_servers = state.backhaul_s.shape
    decisions = np.zeros((n_rows, N_OFFLOADS + 1, 4), np.int64)
    ap_keys, aps = np.empty(N_APS), np.empty(N_APS, np.int64)
    keys, servers = np.empty((n_aps, N_SERVERS)), np.empty((n_aps, N_SERVERS), np.int64)
    upload_s, processing_root = np.empty(n_aps), np.empty(n_servers)
    for row in range(n_rows):
        index = current_task(state.n_tasks, steps, row)
        task = describe(state.tasks[row, index], state.constants[row])
        bandwidth_left, compute_left = state.bandwidth_left[row], state.compute_left[row]
        bandwidth_limit, compute_limit = state.bandwidth_limit[row], state.compute_limit[row]
        for server in range(n_servers):
            processing_root[server] = math.sqrt(task.processing_s / compute_left[server])
        for place in range(N_APS):
            ap_keys[place] = np.inf
        for ap in range(n_aps):
            if state.gain[row, index, ap] == 0.0:
                continue
            upload_s[ap] = fastest_upload_s(task, state.gain[row, index, ap])
            upload_root = math.sqrt(upload_s[ap] / bandwidth_left[ap])
            ap_servers, server_keys = servers[ap], keys[ap]
            for place in range(N_SERVERS):
                server_keys[place] = np.inf
            for server in range(n_servers):
                budget_s = time_budget_s(task, state.backhaul_s[row, ap, server])
                most = bandwidth_limit[ap], compute_limit[server]
                if in_time(upload_s[ap], task.processing_s, budget_s, most[0], most[1]):
                    root = upload_root + processing_root[server]
                    _rank(server_keys, ap_servers, root * root / budget_s, server)
            _rank(ap_keys, aps, server_keys[0], ap)

        even_bandwidth = int(_even_share(bandwidth_left, state.n_tasks[row] - index))
        even_compute = int(_even_share(compute_left, state.n_tasks[row] - index))
        for path in range(N_APS * N_SERVERS):
            ap, place = aps[path // N_SERVERS], path % N_SERVERS
            if ap_keys[path // N_SERVERS] == np.inf or keys[ap, place] == np.inf:
                continue
            server, first = servers[ap, place], path * N_ALLOCATIONS
            budget_s = time_budget_s(task, state.backhaul_s[row, ap, server])
            most = bandwidth_limit[ap], compute_limit[server]
            odds = math.sqrt(upload_s[ap] / bandwidth_left[ap]) / processing_root[server]
            for kind in range(N_ALLOCATIONS):
                if kind < len(_TILTS):
                    upload_share = odds * _TILTS[kind] / (1.0 + odds * _TILTS[kind])
                    bandwidth, compute = lean_units(
                        upload_s[ap], task.processing_s, budget_s, upload_share, most[0], most[1]
                    )
                else:
                    bandwidth = max(decisions[row, first, 2], min(even_bandwidth, most[0]))
                    compute = max(decisions[row, first, 3], min(even_compute, most[1]))
                for part, value in enumerate((ap, server, bandwidth, compute)):
                    decisions[row, first + kind, part] = value
        decisions[row, N_OFFLOADS, 0] = decisions[row, N_OFFLOADS, 1] = -1
    return decisions


@borrowing
def _contrast(first: float, second: float) -> float:
    """(first − second) ÷ (first + second): a ratio on a scale that is symmetric about 0."""
    return (first - second) / (first + second) if first + second > 0.0 else 0.0


@borrowing
def _observe(
    state: State, steps: Ints, decisions: Ints, observations: Floats32, masks: Bools
) -> None:
    n_rows, n_aps, n_servers = state.backhaul_s.shape
    for row in range(n_rows):
        index, out = current_task(state.n_tasks, steps, row), observations[row]
        task = describe(state.tasks[row, index], state.constants[row])
        bandwidth_left, compute_left = state.bandwidth_left[row], state.compute_left[row]
        tasks_left = state.n_tasks[row] - index
        # Of the tasks seen so far: those still to come are estimated, never read.
        mean_j = (state.local_j_seen[row] + task.local_j) / (steps[row] + 1)
        even_bandwidth = _even_share(bandwidth_left, tasks_left)
        even_compute = _even_share(compute_left, tasks_left)
        mean_ap, mean_server = (
            even_bandwidth * tasks_left / n_aps,
            even_compute * tasks_left / n_servers,
        )
        for at in range(len(out)):
            out[at] = 0.0
        # The first action is the leanest: the others' loads are measured against it.
        lean_bandwidth, lean_compute = float(decisions[row, 0, 2]), float(decisions[row, 0, 3])
        lean_load = lean_bandwidth / even_bandwidth + lean_compute / even_compute
        out[0] = steps[row] / state.n_tasks[row]
        out[1] = squash(tasks_left, 5.0 * (n_aps + n_servers))
        out[2] = _contrast(task.local_j, mean_j)
        out[3] = _contrast(lean_bandwidth * even_compute, lean_compute * even_bandwidth)
        out[4] = _contrast(mean_ap, 4.0 * lean_bandwidth)
        out[5] = _contrast(mean_server, 4.0 * lean_compute)
        for resource, even in enumerate((even_bandwidth, even_compute)):
            left = share(even * tasks_left, state.all_units[row, resource])
            out[6 + resource] = left
            out[8 + resource] = _contrast(left, tasks_left / state.n_tasks[row])
        for action in range(N_OFFLOADS):
            ap, server = decisions[row, action, 0], decisions[row, action, 1]
            bandwidth, compute = decisions[row, action, 2], decisions[row, action, 3]
            gain, backhaul_s = state.gain[row, index, ap], state.backhaul_s[row, ap, server]
            saving = saving_j(task, gain, backhaul_s, bandwidth, compute)
            if saving == -np.inf:
                continue
            # Each is 1 for a typical task that takes an even share of what is left.
            worth = share(saving, mean_j * (steps[row] + 1)) * (steps[row] + 1)
            ap_load, server_load = bandwidth / even_bandwidth, compute / even_compute
            # Tasks to come at this AP against the mean AP, from those so far and a prior.
            popularity = (state.tasks_in_reach[row, ap] + 4.0) / (steps[row] / n_aps + 4.0)
            masks[row, action], at = True, _N_CONTEXT + action * _N_ROW
            out[at] = 1.0
            out[at + 2] = squash(saving, mean_j)
            out[at + 3] = squash(task.local_j - saving, 0.02 * mean_j)
            out[at + 4] = _contrast(ap_load, 1.0)
            out[at + 5] = _contrast(server_load, 1.0)
            out[at + 6] = _contrast(worth, ap_load)
            out[at + 7] = _contrast(worth, server_load)
            out[at + 8] = _contrast(2.0 * worth, ap_load + server_load)
            out[at + 9] = squash(ap_load + server_load - lean_load, 0.25 * lean_load)
            out[at + 10] = squash(bandwidth_left[ap] - popularity * mean_ap, 0.5 * mean_ap)
            out[at + 11] = squash(bandwidth_left[ap] - bandwidth, even_bandwidth)
            out[at + 12] = squash(compute_left[server] - mean_server, 0.5 * mean_server)
            out[at + 13] = squash(compute_left[server] - compute, even_compute)
        masks[row, N_OFFLOADS], at = True, _N_CONTEXT + N_OFFLOADS * _N_ROW
        out[at] = out[at + 1] = 1.0


@compiled
def _local_energies_j(state: State, steps: Ints) -> Floats:
    energies = np.empty(len(steps))
    for row in range(len(steps)):
        index = current_task(state.n_tasks, steps, row)
        energies[row] = describe(state.tasks[row, index], state.constants[row]).local_j
    return energies


class DeadlinesCompactView(CompactView[DeadlinesDynamics]):
    """The same number of actions at any size: 3 APs × 4 servers × 4 allocations, then local."""

    context_features = CONTEXT
    row_features = ROW

    def __init__(self, dynamics: DeadlinesDynamics) -> None:
        super().__init__(dynamics, N_OFFLOADS + 1, spaces.Discrete(N_OFFLOADS + 1))

    def observe(self) -> tuple[Floats32, Bools]:
        state, steps = self.dynamics.state, self.dynamics.progress.steps
        observations, masks = self.blank(), np.zeros((len(steps), N_OFFLOADS + 1), np.bool_)
        self._decisions = _shortlists(state, steps)
        _observe(state, steps, self._decisions, observations, masks)
        return observations, masks

    def decode(self, actions: Array) -> Ints:
        chosen: Ints = self._decisions[np.arange(len(actions)), actions]
        return chosen

    def nearest_action(self, decision: Array) -> int:
        """The path matters most, then the units."""
        allowed = self.observe()[1][0, :-1]
        if decision[0] < 0 or not allowed.any():
            return N_OFFLOADS
        options = self._decisions[0, :-1]
        units = np.abs(options[:, 2:] - decision[2:]) / (options[:, 2:] + decision[2:] + 1)
        distance = 2 * (options[:, :2] != decision[:2]).sum(axis=1) + units.sum(axis=1)
        return int(np.where(allowed, distance, np.inf).argmin())

    def unavoidable_reward(self) -> Floats:
        """The task's local energy, so that training sees minus the energy spent."""
        return _local_energies_j(self.dynamics.state, self.dynamics.progress.steps)
