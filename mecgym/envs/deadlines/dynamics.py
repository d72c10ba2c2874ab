"""Deadlines' rules. A decision is (ap, server, bandwidth, compute); an AP below 0 means local."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints, Records
from mecgym.base.compiled import borrowing
from mecgym.base.scaling import total
from mecgym.core.dynamics import Dynamics, Envs, Progress
from mecgym.core.scenario import Scenario
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.decision import LOCAL, Decision, Field
from mecgym.envs.deadlines.instance import CONSTANTS, TASK, DeadlinesInstance, rounded_down
from mecgym.envs.deadlines.physics import describe, saving_j

_LOCAL = tuple(LOCAL)


class State(NamedTuple):
    """Each array starts with the batch's env. Tasks are padded to the scenario's most."""

    n_tasks: Ints  # [env]: tasks in this episode
    tasks: Records  # [env, task] of TASK
    gain: Floats  # [env, task, ap]: linear power gain, 0 out of reach
    backhaul_s: Floats  # [env, ap, server]: forwarding delay
    constants: Records  # [env] of CONSTANTS
    all_units: Floats  # [env, 2]: all APs' units, and all servers'
    bandwidth_left: Ints  # [env, ap]: units still free
    compute_left: Ints  # [env, server]: units still free
    bandwidth_limit: Ints  # [env, ap]: the most for the next task: what is free, or the α bound
    compute_limit: Ints  # [env, server]: likewise
    local_j_seen: Floats  # [env]: the local energy of the tasks decided so far
    tasks_in_reach: Floats  # [env, ap]: those tasks, each split evenly among the APs in its reach
    decisions: Ints  # [env, task, field of Decision]: as applied, −1 until decided


@borrowing
def current_task(n_tasks: Ints, steps: Ints, env: int) -> int:
    """The task to decide; a finished episode keeps showing its last."""
    return int(min(steps[env], n_tasks[env] - 1))


@borrowing
def _begin(chosen: Ints, state: State, alphas: Floats) -> None:
    for env in chosen:
        state.all_units[env, 0] = _share_out(
            state.bandwidth_left[env], alphas[env, 0], state.bandwidth_limit[env]
        )
        state.all_units[env, 1] = _share_out(
            state.compute_left[env], alphas[env, 1], state.compute_limit[env]
        )
        state.local_j_seen[env], state.tasks_in_reach[env], state.decisions[env] = 0.0, 0.0, -1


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
    for env in chosen:
        if progress.done[env]:
            continue
        index = progress.steps[env]
        task, gain = describe(state.tasks[env, index], state.constants[env]), state.gain[env, index]
        ap, server, bandwidth, compute = decisions[env]
        saving = -np.inf
        if (
            ap >= 0
            and server >= 0
            and bandwidth <= state.bandwidth_limit[env, ap]  # Eqs. (6f) and (6h)
            and compute <= state.compute_limit[env, server]  # Eqs. (6g) and (6h)
        ):
            saving = saving_j(task, gain[ap], state.backhaul_s[env, ap, server], bandwidth, compute)
        offloaded = saving > -np.inf
        if offloaded:
            rewards[env] = saving
            _take(state.bandwidth_left[env], state.bandwidth_limit[env], ap, bandwidth)
            _take(state.compute_left[env], state.compute_limit[env], server, compute)
        elif ap >= 0:
            progress.invalid_actions[env] += 1
        for part in range(len(_LOCAL)):
            value = decisions[env, part] if offloaded else _LOCAL[part]
            state.decisions[env, index, part] = applied[env, part] = value
        state.local_j_seen[env] += task.local_j
        _count_reach(gain, state.tasks_in_reach[env])
        progress.episode_return[env] += rewards[env]
        progress.steps[env] += 1
        progress.done[env] = progress.steps[env] == state.n_tasks[env]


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

    def load(self, env: Envs, instance: DeadlinesInstance) -> None:
        state, n_tasks = self.state, instance.n_tasks
        self.fill_padded((state.tasks, state.gain), env, (instance.task_table(), instance.gain))
        state.n_tasks[env] = n_tasks
        state.backhaul_s[env], state.constants[env] = instance.backhaul_s, instance.constants()
        state.bandwidth_left[env], state.compute_left[env] = (
            instance.ap_units,
            instance.server_units,
        )
        self._alphas[env] = instance.alpha, instance.server_alpha

    def begin(self, envs: Ints) -> None:
        _begin(envs, self.state, self._alphas)

    def step(self, decisions: Ints) -> Floats:
        rewards = np.zeros(self.batch_size)
        self.run(_step, self.state, self.progress, decisions, self.applied, rewards)
        return rewards

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def metrics(self, env: int) -> dict[str, float]:
        state, n_tasks = self.state, self.instance_in(env).n_tasks
        offloaded, too_slow, late = _count_tasks(state.tasks[env, :n_tasks], state.decisions[env])
        local_j, (all_bandwidth, all_compute) = (
            float(state.local_j_seen[env]),
            state.all_units[env].tolist(),
        )
        return {
            "acceptance_ratio": offloaded / n_tasks,
            "saved_share": float(self.progress.episode_return[env]) / local_j if local_j else 0.0,
            "bandwidth_used": _used_share(all_bandwidth, state.bandwidth_left[env]),
            "compute_used": _used_share(all_compute, state.compute_left[env]),
            "locally_infeasible_share": too_slow / n_tasks,
            "late_share": late / n_tasks,
        }

    def action_shares(self, env: int) -> dict[str, float]:
        offloaded = self.metrics(env)["acceptance_ratio"]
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
