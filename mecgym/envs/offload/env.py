"""`mecgym/Offload-v0`: the full view, and the parts that make up the environment."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats32
from mecgym.base.errors import InputError
from mecgym.core.problem import Problem
from mecgym.core.view import FullView
from mecgym.envs.offload import features
from mecgym.envs.offload.config import OffloadConfig
from mecgym.envs.offload.decision import Decision
from mecgym.envs.offload.dynamics import OffloadDynamics
from mecgym.envs.offload.features import N_COLUMNS, N_CONTEXT, Context, Row
from mecgym.envs.offload.instance import OffloadInstance, generate

_CONTEXT_NAMES, _ROW_NAMES = Context.names(), Row.names()


class OffloadView(FullView[OffloadDynamics]):
    """Each task runs on its device or on a server. A step places one, by slot and then device.

    Observation: a vector in [-1, 1], whose size depends only on the number of servers. It starts
    with the device's `processor_wait` and `radio_wait` and the recent load. Then, for each action,
    come the task's expected `cost`, `delay` and `energy` there, and that server's `load`.
    `env.unflatten(obs)` names them all.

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
        shapes = dict.fromkeys(_CONTEXT_NAMES, ()) | dict.fromkeys(
            _ROW_NAMES, (dynamics.n_choices,)
        )
        super().__init__(dynamics, shapes, spaces.Discrete(dynamics.n_choices))
        self.size = N_CONTEXT + dynamics.n_choices * N_COLUMNS
        self.observation_space = spaces.Box(-1.0, 1.0, (self.size,), np.float32)

    def observe(self) -> tuple[Floats32, Bools]:
        dynamics = self.dynamics
        observations = np.empty((dynamics.batch_size, self.size), np.float32)
        masks = np.empty((dynamics.batch_size, dynamics.n_choices), np.bool_)
        parts = dynamics.rules, dynamics.world, dynamics.state
        dynamics.run(features.observe, *parts, observations, masks)
        return observations, masks

    def unflatten(self, observation: Array) -> dict[str, Array]:  # type: ignore[override]
        columns = observation[N_CONTEXT:].reshape(-1, N_COLUMNS).T
        parts = zip(_CONTEXT_NAMES + _ROW_NAMES, (*observation[:N_CONTEXT], *columns), strict=True)
        return dict(parts)

    def decode(self, actions: Array) -> Array:
        return actions

    def encode(self, decision: Decision) -> int:
        if not 0 <= decision.choice < self.dynamics.n_choices:
            raise InputError(f"decision: there is no server {decision.choice}")
        return int(decision.choice)


PROBLEM = Problem(
    name="offload",
    paper="Tang and Wong, Deep reinforcement learning for task offloading in mobile edge computing",
    return_label="minus cost",
    config=OffloadConfig,
    instance=OffloadInstance,
    generate=generate,
    dynamics=OffloadDynamics,
    full_view=OffloadView,
    bound_at="mecgym.envs.offload.bound:upper_bound",
    checker_at="mecgym.envs.offload.checker:check",
    drawing_at="mecgym.envs.offload.render:draw",
    headline_metrics=("dropped_share", "mean_delay_s"),
)
