"""Offload as the paper has it: in each slot, the devices choose at once."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.core.env import MecEnv
from mecgym.envs.offload import features
from mecgym.envs.offload.dynamics import OffloadDynamics
from mecgym.wrappers.multiagent.team import Team


class OffloadTeam(Team):
    """A step is the next slot with a task. A device without one has its action ignored.

    A device sees what the Plain id shows of its task, but none of this slot's other choices. It is
    paid minus the rise that its choice causes in the total cost or, with `reward="late"`, minus the
    cost of its own tasks as they end.
    """

    is_scaled = True

    def __init__(self, env: MecEnv) -> None:
        super().__init__(env, env.scenario.sample.n_devices, env.action_space)
        assert isinstance(env.dynamics, OffloadDynamics)
        self._dynamics = env.dynamics

    def observe(self) -> dict[str, Array]:
        named = features.by_name(self._dynamics, np.arange(self.size))
        del named["asks_place"]
        return {"has_task": self._has_task()} | named

    def masks(self) -> Bools:
        return self.observe()["allowed"] > 0

    def full_actions(self, actions: Array) -> list[int]:
        return actions[self._has_task()].tolist() or [0]

    def returns(self) -> Floats:
        dynamics = self._dynamics
        if self.env.payments.timing == "prompt":
            return np.asarray(0.0 - dynamics.state.caused[0])
        tasks, costs = dynamics.placed(0)[0], dynamics.task_costs(0) * dynamics.have_ended(0)
        return np.asarray(0.0 - np.bincount(tasks["device"], costs, self.size))

    def _slot(self) -> int:
        return int(self._dynamics.state.cursor[0, 0]["slot"])

    def _has_task(self) -> Bools:
        dynamics = self._dynamics
        return np.asarray((dynamics.world.size_mbit[0, self._slot()] > 0) & ~dynamics.progress.done)
