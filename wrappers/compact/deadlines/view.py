"""The Compact view's spaces, and what training needs of it."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import compiled
from mecgym.core.view import CompiledCompactView
from mecgym.envs.deadlines import LOCAL
from mecgym.envs.deadlines.decision import Field
from mecgym.envs.deadlines.dynamics import DeadlinesDynamics, State, current_task
from mecgym.envs.deadlines.physics import (
    describe,
)
from mecgym.wrappers.compact.deadlines import features
from mecgym.wrappers.compact.deadlines.columns import Context, Offload
from mecgym.wrappers.compact.deadlines.shortlist import N_OFFLOADS


@compiled
def _local_energies_j(state: State, steps: Ints) -> Floats:
    energies = np.empty(len(steps))
    for env in range(len(steps)):
        index = current_task(state.n_tasks, steps, env)
        energies[env] = describe(state.tasks[env, index], state.constants[env]).local_j
    return energies


class DeadlinesCompactView(CompiledCompactView[DeadlinesDynamics]):
    """One step decides one task, among 48 shortlisted offloads and local.

    Observation: a context, then a row per offload and one for local.
    Action: `(ap * 4 + server) * 4 + allocation`, each a place on the task's shortlist of three APs,
    four servers and four allocations; or the last action for local.
    Reward: the joules that the task saves.
    Ending: after the last task.

    >>> env = gym.make("mecgym/DeadlinesCompact-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> rows = env.unflatten(obs)["rows"]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Offload.names()

    def __init__(self, dynamics: DeadlinesDynamics) -> None:
        super().__init__(dynamics, N_OFFLOADS + 1, spaces.Discrete(N_OFFLOADS + 1))
        self._decisions = dynamics.zeros(N_OFFLOADS + 1, len(LOCAL), dtype=np.int64)

    def describe(self, chosen: Ints, observations: Floats32, masks: Bools) -> None:
        inputs = self.dynamics.state, self.dynamics.progress.steps, self._decisions
        self.dynamics.run(features.observe, *inputs, observations, masks, envs=chosen)

    def decode(self, actions: Array) -> Ints:
        chosen: Ints = self._decisions[np.arange(len(actions)), actions]
        return chosen

    def nearest_action(self, decision: Array) -> int:
        """The path matters most, then the units."""
        allowed = self.observe()[1][0, :-1]
        if decision[Field.AP] < 0 or not allowed.any():
            return N_OFFLOADS
        options = self._decisions[0, :-1]
        offered, taken = options[:, Field.BANDWIDTH :], decision[Field.BANDWIDTH :]
        units = np.abs(offered - taken) / (offered + taken + 1)
        distance = 2 * (options[:, : Field.BANDWIDTH] != decision[: Field.BANDWIDTH]).sum(
            axis=1
        ) + units.sum(axis=1)
        return int(np.where(allowed, distance, np.inf).argmin())

    def unavoidable_reward(self) -> Floats:
        """The task's local energy, so that training sees minus the energy spent."""
        return _local_energies_j(self.dynamics.state, self.dynamics.progress.steps)
