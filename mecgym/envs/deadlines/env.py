"""`mecgym/Deadlines-v0`: the full view, and the parts that make up the environment."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Ints
from mecgym.base.compiled import compiled
from mecgym.core.problem import Problem
from mecgym.core.view import FullView
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.decision import LOCAL, Decision, Field
from mecgym.envs.deadlines.dynamics import DeadlinesDynamics, State, current_task
from mecgym.envs.deadlines.generator import generate
from mecgym.envs.deadlines.instance import CONSTANT_KEYS, TASK_KEYS, DeadlinesInstance, whole_units
from mecgym.envs.deadlines.physics import (
    describe,
    fastest_upload_s,
    in_time,
    least_units,
    time_budget_s,
)

# No component has more choices than this, so masks stay short however fine the units are.
DIGIT_BASE = 10_000


class _Digits:
    """A count of units from 0 to `most` as components of the action, most significant first."""

    def __init__(self, most: int) -> None:
        places = [1]
        while most // places[0] >= DIGIT_BASE:
            places.insert(0, places[0] * DIGIT_BASE)
        self.places = np.array(places)
        self.choices = [most // places[0] + 1] + [DIGIT_BASE] * (len(places) - 1)

    def of(self, units: int) -> list[int]:
        leading, *rest = (units // self.places).tolist()
        return [leading, *(digit % DIGIT_BASE for digit in rest)]

    def mask(self, least: Ints, most: Ints) -> Bools:
        """[env, choice]: a leading digit of 0 or of a count in [least, most]; any later digit."""
        mask = np.ones((len(least), sum(self.choices)), np.bool_)
        digits, place = np.arange(1, self.choices[0]), self.places[0]
        mask[:, 1 : self.choices[0]] = (digits >= least // place) & (digits <= most // place)
        return mask


@compiled
def _feasible_parts(state: State, steps: Ints) -> tuple[Bools, Ints]:
    """What feasible offloads use: [env, APs then servers], and [resource, least or most, env]."""
    n_envs, n_aps, n_servers = state.backhaul_s.shape
    machines = np.zeros((n_envs, n_aps + n_servers + 2), np.bool_)
    units = np.zeros((2, 2, n_envs, 1), np.int64)
    for env in range(n_envs):
        index = current_task(state.n_tasks, steps, env)
        task = describe(state.tasks[env, index], state.constants[env])
        machines[env, n_aps] = machines[env, -1] = True
        for ap in range(n_aps):
            if state.gain[env, index, ap] == 0.0:
                continue
            upload_s = fastest_upload_s(task, state.gain[env, index, ap])
            for server in range(n_servers):
                budget_s = time_budget_s(task, state.backhaul_s[env, ap, server])
                most = (state.bandwidth_limit[env, ap], state.compute_limit[env, server])
                if not in_time(upload_s, task.processing_s, budget_s, most[0], most[1]):
                    continue
                machines[env, ap] = machines[env, n_aps + 1 + server] = True
                least = (
                    least_units(upload_s, budget_s - task.processing_s / most[1], most[0]),
                    least_units(task.processing_s, budget_s - upload_s / most[0], most[1]),
                )
                for resource in range(2):
                    if not 0 < units[resource, 0, env, 0] <= least[resource]:
                        units[resource, 0, env, 0] = least[resource]
                    units[resource, 1, env, 0] = max(units[resource, 1, env, 0], most[resource])
    return machines, units


class DeadlinesView(FullView[DeadlinesDynamics]):
    """Offload tasks with deadlines, one per step, to save their devices' energy.

    Observation: a dictionary. This task's `size_bits`, `cycles_per_bit`, `local_hz`, `deadline_s`
    and `gain` to each AP (0 out of reach); `backhaul_s` from each AP to each server; the free
    units, `bandwidth_left` and `compute_left`; the most that this task may take of each machine,
    `bandwidth_limit` and `compute_limit`; `tasks_left`; and the instance's constants.

    Action: [ap, server, bandwidth units, compute units]. `ap = n_aps` keeps the task local. So does
    an offload that is out of reach, late at full power or above a limit, which is counted in
    `invalid_actions`. The mask allows each value that is part of some feasible action.

    Reward: the joules saved, which is the task's local energy less that of its upload at the lowest
    power that meets the deadline. A local task earns 0.

    Ending: terminated after the last task, and never truncated.

    >>> env = gym.make("mecgym/Deadlines-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> ap, server = obs["gain"].argmax(), obs["compute_limit"].argmax()
    >>> most = obs["bandwidth_limit"][ap], obs["compute_limit"][server]
    >>> obs, saved_j, terminated, truncated, info = env.step([ap, server, *map(int, most)])
    """

    def __init__(self, dynamics: DeadlinesDynamics) -> None:
        aps, servers = (dynamics.n_aps,), (dynamics.n_servers,)
        shapes = {
            **dict.fromkeys(("tasks_left", *TASK_KEYS, *CONSTANT_KEYS), ()),
            **dict.fromkeys(("gain", "bandwidth_left", "bandwidth_limit"), aps),
            **dict.fromkeys(("compute_left", "compute_limit"), servers),
            "backhaul_s": aps + servers,
        }
        self._bandwidth, self._compute = map(_Digits, _most_units(dynamics))
        choices = [aps[0] + 1, servers[0] + 1, *self._bandwidth.choices, *self._compute.choices]
        super().__init__(dynamics, shapes, spaces.MultiDiscrete(choices))

    def observe(self) -> tuple[dict[str, Array], Bools]:
        state, steps = self.dynamics.state, self.dynamics.progress.steps
        current = np.arange(len(steps)), np.minimum(steps, state.n_tasks - 1)
        tasks = state.tasks[current]
        observations = {
            "tasks_left": (state.n_tasks - steps).astype(np.float64)[:, None],
            **{key: tasks[key][:, None].copy() for key in TASK_KEYS},
            **{key: state.constants[key][:, None].copy() for key in CONSTANT_KEYS},
            "gain": state.gain[current],
            "bandwidth_left": state.bandwidth_left.astype(np.float64),
            "bandwidth_limit": state.bandwidth_limit.astype(np.float64),
            "compute_left": state.compute_left.astype(np.float64),
            "compute_limit": state.compute_limit.astype(np.float64),
            "backhaul_s": state.backhaul_s.reshape(len(steps), -1).copy(),
        }
        machines, units = _feasible_parts(state, steps)
        masks = [machines, self._bandwidth.mask(*units[0]), self._compute.mask(*units[1])]
        return observations, np.concatenate(masks, axis=1)

    def decode(self, actions: Array) -> Ints:
        split = 2 + len(self._bandwidth.places)
        decisions = np.empty((len(actions), len(LOCAL)), np.int64)
        decisions[:, Field.AP] = np.where(actions[:, 0] < self.dynamics.n_aps, actions[:, 0], -1)
        decisions[:, Field.SERVER] = np.where(
            actions[:, 1] < self.dynamics.n_servers, actions[:, 1], -1
        )
        decisions[:, Field.BANDWIDTH] = actions[:, 2:split] @ self._bandwidth.places
        decisions[:, Field.COMPUTE] = actions[:, split:] @ self._compute.places
        return decisions

    def encode(self, decision: Decision) -> Ints:
        ap, server, bandwidth, compute = decision
        if decision == LOCAL:
            ap, server = self.dynamics.n_aps, self.dynamics.n_servers
        return np.array([ap, server, *self._bandwidth.of(bandwidth), *self._compute.of(compute)])


def _most_units(dynamics: DeadlinesDynamics) -> tuple[int, int]:
    """The most bandwidth and compute units that a task may hold in any episode."""
    sample = dynamics.scenario.sample
    fixed = dynamics.scenario.fixed is not None
    return _most_units_in(sample) if fixed else _most_units_under(dynamics.config, sample)


def _most_units_in(instance: DeadlinesInstance) -> tuple[int, int]:
    return int(instance.most_bandwidth().max()), int(instance.most_compute().max())


def _most_units_under(config: DeadlinesConfig, sample: DeadlinesInstance) -> tuple[int, int]:
    ap_units = whole_units(max(config.ap_hz) / config.bandwidth_unit_hz)
    server_units = whole_units(config.server_hz[1] / config.compute_unit_hz)
    return (
        int(whole_units(sample.alpha * ap_units)),
        int(whole_units(sample.server_alpha * server_units)),
    )


def _misfit(config: DeadlinesConfig, first: DeadlinesInstance, instance: DeadlinesInstance) -> str:
    if instance.n_tasks > config.n_tasks[1]:
        return (
            f"its {instance.n_tasks} tasks exceed the config's {config.n_tasks[1]}; raise n_tasks"
        )
    if np.greater(_most_units_in(instance), _most_units_under(config, first)).any():
        return "a task could hold more units than the config allows; raise ap_hz or server_hz"
    return ""


PROBLEM = Problem(
    name="deadlines",
    paper="Gao and Easwaran, Energy-efficient joint offloading and resource allocation for "
    "deadline-constrained tasks in multi-access edge computing",
    return_label="joules saved",
    config=DeadlinesConfig,
    instance=DeadlinesInstance,
    generate=generate,
    dynamics=DeadlinesDynamics,
    full_view=DeadlinesView,
    bound_at="mecgym.envs.deadlines.bound:upper_bound",
    checker_at="mecgym.envs.deadlines.checker:check",
    account_at="mecgym.envs.deadlines.checker:account",
    drawing_at="mecgym.envs.deadlines.render:draw",
    varying_axes=frozenset({"task"}),
    misfit=_misfit,
    headline_metrics=("acceptance_ratio", "late_share"),
    quick_episodes=20,
)
