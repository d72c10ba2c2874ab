"""Deadlines' rules. A decision is (ap, server, bandwidth, compute); an AP below 0 means local."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints, Records
from mecgym.base.compiled import borrowing
from mecgym.base.scaling import total
from mecgym.core.dynamics import Dynamics, Progress, Rows
from mecgym.core.scenario import Scenario
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.decision import LOCAL, Decision, Field
from mecgym.envs.deadlines.instance import CONSTANTS, TASK, DeadlinesInstance, rounded_down
from mecgym.envs.deadlines.physics import describe, saving_j

_LOCAL = tuple(LOCAL)


class State(NamedTuple):
    """Each array starts with the batch's row. Tasks are padded to the scenario's most."""

    n_tasks: Ints  # [row]: tasks in this episode
    tasks: Records  # [row, task] of TASK
    gain: Floats  # [row, task, ap]: linear power gain, 0 out of reach
    backhaul_s: Floats  # [row, ap, server]: forwarding delay
    constants: Records  # [row] of CONSTANTS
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
def _begin(chosen: Ints, state: State, alphas: Floats) -> None:
    for row in chosen:
        state.all_units[row, 0] = _share_out(
            state.bandwidth_left[row], alphas[row, 0], state.bandwidth_limit[row]
        )
        state.all_units[row, 1] = _share_out(
            state.compute_left[row], alphas[row, 1], state.compute_limit[row]
        )
        state.local_j_seen[row], state.tasks_in_reach[row], state.decisions[row] = 0.0, 0.0, -1


@borrowing
def _share_out(units: Ints, alpha: float, limit: Ints) -> float:
    """Fill each machine's limit, Eq. (6h). Gives all units."""
    for machine in range(len(units)):
        limit[machine] = rounded_down(alpha * units[machine])
    return total(units)


@borrowing
def _step(
    chosen: Ints, state: State, progress: Progress, decisions: Ints, applied: Ints, rewards: Floats
) -> None:
    for row in chosen:
        if progress.done[row]:
            continue
        index = progress.steps[row]
        task, gain = describe(state.tasks[row, index], state.constants[row]), state.gain[row, index]
        ap, server, bandwidth, compute = decisions[row]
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
        for part in range(len(_LOCAL)):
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
        self.state = State(
            n_tasks=self.zeros(dtype=np.int64),
            tasks=self.zeros(self.most_tasks, dtype=TASK),
            gain=self.zeros(self.most_tasks, self.n_aps),
            backhaul_s=self.zeros(self.n_aps, self.n_servers),
            constants=self.zeros(dtype=CONSTANTS),
            all_units=self.zeros(2),
            bandwidth_left=self.zeros(self.n_aps, dtype=np.int64),
            compute_left=self.zeros(self.n_servers, dtype=np.int64),
            bandwidth_limit=self.zeros(self.n_aps, dtype=np.int64),
            compute_limit=self.zeros(self.n_servers, dtype=np.int64),
            local_j_seen=self.zeros(),
            tasks_in_reach=self.zeros(self.n_aps),
            decisions=self.zeros(self.most_tasks, len(LOCAL), dtype=np.int64),
        )
        self._alphas = self.zeros(2)
        self.applied = self.zeros(len(LOCAL), dtype=np.int64)
        self.show_sample()

    def load(self, row: Rows, instance: DeadlinesInstance) -> None:
        state, n_tasks = self.state, instance.n_tasks
        self.fill_padded((state.tasks, state.gain), row, (instance.task_table(), instance.gain))
        state.n_tasks[row] = n_tasks
        state.backhaul_s[row], state.constants[row] = instance.backhaul_s, instance.constants()
        state.bandwidth_left[row], state.compute_left[row] = (
            instance.ap_units,
            instance.server_units,
        )
        self._alphas[row] = instance.alpha, instance.server_alpha

    def begin(self, rows: Ints) -> None:
        _begin(rows, self.state, self._alphas)

    def step(self, decisions: Ints) -> Floats:
        rewards = np.zeros(self.batch_size)
        self.run(_step, self.state, self.progress, decisions, self.applied, rewards)
        return rewards

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def metrics(self, row: int) -> dict[str, float]:
        state, n_tasks = self.state, self.instance_in(row).n_tasks
        offloaded, too_slow, late = _count_tasks(state.tasks[row, :n_tasks], state.decisions[row])
        local_j, (all_bandwidth, all_compute) = (
            float(state.local_j_seen[row]),
            state.all_units[row].tolist(),
        )
        return {
            "acceptance_ratio": offloaded / n_tasks,
            "saved_share": float(self.progress.episode_return[row]) / local_j if local_j else 0.0,
            "bandwidth_used": _used_share(all_bandwidth, state.bandwidth_left[row]),
            "compute_used": _used_share(all_compute, state.compute_left[row]),
            "locally_infeasible_share": too_slow / n_tasks,
            "late_share": late / n_tasks,
        }

    def action_shares(self, row: int) -> dict[str, float]:
        offloaded = self.metrics(row)["acceptance_ratio"]
        return {"offloaded": offloaded, "local": 1 - offloaded}


def _used_share(all_units: float, left: Ints) -> float:
    return float(all_units - sum(left.tolist())) / max(all_units, 1)


@borrowing
def _count_tasks(tasks: Records, decisions: Ints) -> tuple[int, int, int]:
    """Those offloaded, those too slow to run locally, and those that were run so all the same."""
    offloaded = too_slow = late = 0
    for index, task in enumerate(tasks):
        sent = decisions[index, Field.AP] >= 0
        slow = task.size_bits * task.cycles_per_bit / task.local_hz > task.deadline_s
        offloaded, too_slow, late = offloaded + sent, too_slow + slow, late + (slow and not sent)
    return offloaded, too_slow, late
