"""Deadlines' rules. A decision is (ap, server, bandwidth, compute); an AP below 0 means local."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints, true_share
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Dynamics, Progress, Rows
from mecgym.core.scenario import Scenario
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.decision import LOCAL, Decision
from mecgym.envs.deadlines.instance import DeadlinesInstance
from mecgym.envs.deadlines.physics import describe, saving_j

_LOCAL = tuple(LOCAL)


class State(NamedTuple):
    """Each array starts with the batch's row. Tasks are padded to the scenario's most."""

    n_tasks: Ints  # [row]: tasks in this episode
    tasks: Floats  # [row, task, key of TASK_KEYS]: size, cycles per bit, local speed, deadline
    gain: Floats  # [row, task, ap]: linear power gain, 0 out of reach
    backhaul_s: Floats  # [row, ap, server]: forwarding delay
    constants: Floats  # [row, key of CONSTANT_KEYS]: units, power limit, noise, energy coefficient
    all_units: Floats  # [row, 2]: all APs' units, and all servers'
    bandwidth_left: Ints  # [row, ap]: units still free
    compute_left: Ints  # [row, server]: units still free
    bandwidth_limit: Ints  # [row, ap]: the most for the next task: what is free, or the α bound
    compute_limit: Ints  # [row, server]: likewise
    local_j_seen: Floats  # [row]: the local energy of the tasks decided so far
    tasks_in_reach: Floats  # [row, ap]: those tasks, each split evenly among the APs in its reach
    decisions: Ints  # [row, task, field of Decision]: as applied, −1 until decided


@borrowing
def current_task(n_tasks: Ints, steps: Ints, row: int) -> int:
    """The task to decide; a finished episode keeps showing its last."""
    return int(min(steps[row], n_tasks[row] - 1))


@borrowing
def _step(
    state: State, progress: Progress, decisions: Ints, applied: Ints, rewards: Floats
) -> None:
    for row in range(len(decisions)):
        if progress.done[row]:
            continue
        index = progress.steps[row]
        task, gain = describe(state.tasks[row, index], state.constants[row]), state.gain[row, index]
        ap, server = decisions[row, 0], decisions[row, 1]
        bandwidth, compute = decisions[row, 2], decisions[row, 3]
        saving = -np.inf
        if (
            ap >= 0
            and server >= 0
            and bandwidth <= state.bandwidth_limit[row, ap]  # Eqs. (6f) and (6h)
            and compute <= state.compute_limit[row, server]  # Eqs. (6g) and (6h)
        ):
            saving = saving_j(task, gain[ap], state.backhaul_s[row, ap, server], bandwidth, compute)
        offloaded = saving > -np.inf
        if offloaded:
            rewards[row] = saving
            _take(state.bandwidth_left[row], state.bandwidth_limit[row], ap, bandwidth)
            _take(state.compute_left[row], state.compute_limit[row], server, compute)
        elif ap >= 0:
            progress.invalid_actions[row] += 1
        for part in range(4):
            value = decisions[row, part] if offloaded else _LOCAL[part]
            state.decisions[row, index, part] = applied[row, part] = value
        state.local_j_seen[row] += task.local_j
        _count_reach(gain, state.tasks_in_reach[row])
        progress.episode_return[row] += rewards[row]
        progress.steps[row] += 1
        progress.done[row] = progress.steps[row] == state.n_tasks[row]


@borrowing
def _take(left: Ints, limit: Ints, machine: int, units: int) -> None:
    left[machine] -= units
    limit[machine] = min(limit[machine], left[machine])


@borrowing
def _count_reach(gain: Floats, tasks_in_reach: Floats) -> None:
    reached = 0
    for ap in range(len(gain)):
        reached += int(gain[ap] > 0.0)
    for ap in range(len(gain)):
        if gain[ap] > 0.0:
            tasks_in_reach[ap] += 1.0 / reached


class DeadlinesDynamics(Dynamics[DeadlinesConfig, DeadlinesInstance]):
    def __init__(self, scenario: Scenario[DeadlinesConfig, DeadlinesInstance], batch_size: int):
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.n_aps, self.n_servers = sample.n_aps, sample.n_servers
        self.most_tasks = self.config.n_tasks[1] if scenario.fixed is None else sample.n_tasks
        self.state = State(*self.batched(self._initial_state(sample)))
        self.applied = np.zeros((batch_size, len(LOCAL)), np.int64)

    def load(self, row: Rows, instance: DeadlinesInstance) -> None:
        self.fill_row(self.state, row, self._initial_state(instance))

    def step(self, decisions: Ints) -> Floats:
        rewards = np.zeros(self.batch_size)
        _step(self.state, self.progress, decisions, self.applied, rewards)
        return rewards

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def metrics(self, row: int) -> dict[str, float]:
        instance, state = self.instances[row], self.state
        offloaded = self._offloaded(row)
        local_s = instance.size_bits * instance.cycles_per_bit / instance.local_hz
        too_slow = local_s > instance.deadline_s
        local_j = float(state.local_j_seen[row])
        return {
            "acceptance_ratio": true_share(offloaded),
            "saved_share": float(self.progress.episode_return[row]) / local_j if local_j else 0.0,
            "bandwidth_used": _used_share(instance.ap_units, state.bandwidth_left[row]),
            "compute_used": _used_share(instance.server_units, state.compute_left[row]),
            "locally_infeasible_share": true_share(too_slow),
            "late_share": true_share(too_slow & ~offloaded),
        }

    def action_shares(self, row: int) -> dict[str, float]:
        offloaded = true_share(self._offloaded(row))
        return {"offloaded": offloaded, "local": 1 - offloaded}

    def _offloaded(self, row: int) -> Array:
        return self.state.decisions[row, : self.state.n_tasks[row], 0] >= 0

    def _initial_state(self, instance: DeadlinesInstance) -> State:
        return State(
            n_tasks=np.array(instance.n_tasks),
            tasks=self._padded(instance.task_table()),
            gain=self._padded(instance.gain),
            backhaul_s=instance.backhaul_s,
            constants=instance.constants(),
            all_units=np.array([instance.ap_units.sum(), instance.server_units.sum()], np.float64),
            bandwidth_left=instance.ap_units,
            compute_left=instance.server_units,
            bandwidth_limit=instance.most_bandwidth(),
            compute_limit=instance.most_compute(),
            local_j_seen=np.zeros(()),
            tasks_in_reach=np.zeros(self.n_aps),
            decisions=np.full((self.most_tasks, len(LOCAL)), -1),
        )

    def _padded(self, by_task: Floats) -> Floats:
        padded = np.zeros((self.most_tasks, by_task.shape[1]))
        padded[: len(by_task)] = by_task
        return padded


def _used_share(capacity: Ints, left: Ints) -> float:
    return float((capacity - left).sum() / max(capacity.sum(), 1))
