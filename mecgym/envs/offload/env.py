"""`mecgym/Offload-v0`: the full view, and the parts that make up the environment."""

from typing import Any

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing
from mecgym.base.errors import InputError
from mecgym.base.scaling import squash
from mecgym.core.problem import Problem
from mecgym.core.view import FullView
from mecgym.envs.offload import features
from mecgym.envs.offload.config import OffloadConfig
from mecgym.envs.offload.decision import Decision
from mecgym.envs.offload.dynamics import OffloadDynamics, State
from mecgym.envs.offload.features import N_COLUMNS, N_CONTEXT, Context, Row, unsquashed
from mecgym.envs.offload.instance import OffloadInstance, generate
from mecgym.envs.offload.law import Rules, World

# Few inputs with a wide spread, since a stock network learns from little else in its first minutes.
_OF_DEVICE, _BY_ACTION = ("processor_wait", "radio_wait"), ("cost", "harm", "delay", "energy")
# In multiples of `cost_unit`, the difference between actions that is half of an entry's range.
_TELLING = 0.3


@borrowing
def _observe(
    chosen: Ints,
    rules: Rules,
    worlds: World,
    states: State,
    described: Floats32,
    observations: Floats32,
    masks: Bools,
) -> None:
    features.observe(chosen, rules, worlds, states, described, masks)
    for env in chosen:
        context, rows = split(described[env], N_CONTEXT, N_COLUMNS)
        waits, by_action = split(observations[env], len(_OF_DEVICE), len(rows))
        waits[0], waits[1] = context[Context.PROCESSOR_WAIT], context[Context.RADIO_WAIT]
        all_harm, n_allowed = 0.0, 0.0
        for row in rows:
            all_harm += unsquashed(row[Row.HARM])
            n_allowed += row[Row.ALLOWED]
        by_action[:] = 1.0  # the worst of everything, where out of reach
        for action, row in enumerate(rows):
            if row[Row.ALLOWED]:
                harm = unsquashed(row[Row.HARM]) - all_harm / n_allowed
                by_action[0, action] = 2 * squash(unsquashed(row[Row.COST]), _TELLING) - 1
                by_action[1, action] = squash(harm, _TELLING)
                by_action[2, action], by_action[3, action] = row[Row.DELAY], row[Row.ENERGY]


class OffloadView(FullView[OffloadDynamics]):
    """Each task runs on its device or on a server. A step places one, by slot and then device.

    Observation: a vector in [-1, 1], whose size depends only on the number of servers. After the
    device's `processor_wait` and `radio_wait`, it says for each action what would follow if no more
    tasks came: the task's `cost` (-1 for the least), the `harm` to other tasks, its `delay` and its
    `energy`. `env.unflatten(obs)` gives these by name. `OffloadPlain-v0` shows more.

    Action: 0 runs the task on its device, and k sends it to the k-th server. A server out of reach
    falls back to 0. `info["action_mask"]` marks those in reach, but a learner can do without it.

    Reward: a task costs `delay_weight` × its delay in slots, or `drop_cost` if it misses its
    deadline, plus `energy_weight` × its joules. A step pays minus the rise that it causes in the
    cost of all tasks so far. With `reward="late"`, tasks are paid for when they end.
    `info["costs"]` holds the `delay`, `energy` and `drops` that the step is charged, unweighted.

    Ending: terminated after the last task; never truncated.

    >>> env = gym.make("mecgym/Offload-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> cheapest = int(env.unflatten(obs)["cost"].argmin())
    >>> obs, reward, terminated, truncated, info = env.step(cheapest)
    """

    def __init__(self, dynamics: OffloadDynamics) -> None:
        n_choices = dynamics.n_choices
        shapes = dict.fromkeys(_OF_DEVICE, ()) | dict.fromkeys(_BY_ACTION, (n_choices,))
        super().__init__(dynamics, shapes, spaces.Discrete(n_choices))
        self._size = len(_OF_DEVICE) + len(_BY_ACTION) * n_choices
        self.observation_space = spaces.Box(-1.0, 1.0, (self._size,), np.float32)
        self._described = features.blank(dynamics.batch_size, n_choices)

    def observe(self) -> tuple[Floats32, Bools]:
        dynamics = self.dynamics
        observations = np.empty((dynamics.batch_size, self._size), np.float32)
        masks = np.empty((dynamics.batch_size, dynamics.n_choices), np.bool_)
        parts = dynamics.rules, dynamics.world, dynamics.state
        dynamics.run(_observe, *parts, self._described, observations, masks)
        return observations, masks

    def unflatten(self, observation: Any) -> dict[str, Array]:
        waits, by_action = np.split(observation, [len(_OF_DEVICE)])
        return dict(
            zip(self.shapes, (*waits, *by_action.reshape(len(_BY_ACTION), -1)), strict=True)
        )

    def decode(self, actions: Array) -> Array:
        return actions

    def encode(self, decision: Decision) -> int:
        if not 0 <= decision.choice < self.dynamics.n_choices:
            raise InputError(f"decision: there is no server {decision.choice}")
        return int(decision.choice)


PROBLEM = Problem(
    name="offload",
    paper="Tang and Wong, Deep reinforcement learning for task offloading in mobile edge computing",
    return_label="negative total cost",
    config=OffloadConfig,
    instance=OffloadInstance,
    generate=generate,
    dynamics=OffloadDynamics,
    full_view=OffloadView,
    bound_at="mecgym.envs.offload.bound:upper_bound",
    checker_at="mecgym.envs.offload.checker:check",
    account_at="mecgym.envs.offload.checker:account",
    drawing_at="mecgym.envs.offload.render:draw",
    headline_metrics=("cost_per_task",),
    quick_episodes=10,
)
