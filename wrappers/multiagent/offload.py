"""Offload as the paper has it: in each slot, the devices choose at once."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Floats32
from mecgym.base.compiled import borrowing
from mecgym.core.env import MecEnv
from mecgym.envs.offload import features, law
from mecgym.envs.offload.dynamics import OffloadDynamics, State, state_in
from mecgym.envs.offload.features import N_COLUMNS, N_CONTEXT, Context, Row
from mecgym.envs.offload.law import Rules, World, world_in
from mecgym.wrappers.multiagent.team import Team


@borrowing
def _describe_all(rules: Rules, worlds: World, states: State, observations: Floats32) -> None:
    world, state = world_in(worlds, 0), state_in(states, 0)
    for device in range(len(observations)):
        features.describe(rules, world, state, device, observations[device])


class OffloadTeam(Team):
    """A step is the next slot with a task. A device without one has its action ignored.

    A device sees what `Offload-v0` shows of its task, but none of this slot's other choices. It is
    paid minus the rise that its choice causes in the total cost or, with `reward="late"`, minus the
    cost of its own tasks as they end.
    """

    is_scaled = True

    def __init__(self, env: MecEnv) -> None:
        super().__init__(env, env.scenario.sample.n_devices, env.action_space)
        assert isinstance(env.dynamics, OffloadDynamics)
        self._dynamics = env.dynamics

    def observe(self) -> dict[str, Array]:
        dynamics = self._dynamics
        seen = np.empty((self.size, N_CONTEXT + dynamics.n_choices * N_COLUMNS), np.float32)
        _describe_all(dynamics.rules, dynamics.world, dynamics.state, seen)
        columns = seen[:, N_CONTEXT:].reshape(self.size, -1, N_COLUMNS).transpose(2, 0, 1)
        named = dict(
            zip(Context.names() + Row.names(), (*seen.T[:N_CONTEXT], *columns), strict=True)
        )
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
        tasks, entries = dynamics.placed(0)
        has_ended = (entries["ends"] < self._slot()) | dynamics.progress.done[0]
        charged = (entries[key].astype(float) for key in ("delay_slots", "energy_j", "drops"))
        costs = law.weighted(dynamics.rules, *charged) * has_ended
        return np.asarray(0.0 - np.bincount(tasks["device"], costs, self.size))

    def _slot(self) -> int:
        return int(self._dynamics.state.cursor[0, 0]["slot"])

    def _has_task(self) -> Bools:
        dynamics = self._dynamics
        return np.asarray((dynamics.world.size_mbit[0, self._slot()] > 0) & ~dynamics.progress.done)
