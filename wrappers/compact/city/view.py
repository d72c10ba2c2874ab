"""The Compact view's spaces, and what training needs of it."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints, Records
from mecgym.core.view import CompiledCompactView
from mecgym.envs.city.decision import N_FIELDS, Field
from mecgym.envs.city.dynamics import CityDynamics
from mecgym.envs.city.physics import Network
from mecgym.envs.city.state import State
from mecgym.wrappers.compact.city import decoder, features
from mecgym.wrappers.compact.city.columns import (
    N_CONTROLS,
    Context,
    Vehicle,
)
from mecgym.wrappers.compact.city.rates import (
    Present,
)


class CityCompactView(CompiledCompactView[CityDynamics]):
    """One step decides one slot, through a hand-made decoder.

    Observation: a context, then a row per vehicle. They hold estimated rents.
    Action: five numbers in [-1, 1] per vehicle: priority, two prices, steepness and loyalty.
    Vehicles choose in order of priority. Each sends the job, in the way, that is forecast to save
    the most above the rent of what it would hold and of the older jobs that it skips; or it waits.
    Reward: the joules saved in this slot.
    Ending: after the last slot.

    >>> env = gym.make("mecgym/CityCompact-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> rows = env.unflatten(obs)["rows"]
    >>> step = env.step(env.action_space.sample())
    """

    context_features = Context.names()
    row_features = Vehicle.names()

    def __init__(self, dynamics: CityDynamics) -> None:
        n_vehicles = dynamics.sizes.vehicles
        action_space = spaces.Box(-1.0, 1.0, (N_CONTROLS * n_vehicles,), np.float32)
        super().__init__(dynamics, n_vehicles, action_space)
        self._rate_j = dynamics.zeros(dynamics.sizes.servers)

    def describe(self, chosen: Ints, observations: Floats32, masks: Bools) -> None:
        self.dynamics.run(features.observe, *self._inputs(), observations, envs=chosen)

    def _inputs(self) -> tuple[Network, Records, State, Present]:
        dynamics = self.dynamics
        present = Present(dynamics.progress.steps, self._rate_j)
        return dynamics.network, dynamics.jobs, dynamics.state, present

    def decode(self, actions: Array) -> Ints:
        controls = actions.reshape(len(actions), self.n_rows, N_CONTROLS)
        decisions = np.empty((len(actions), self.n_rows, N_FIELDS), np.int64)
        self.dynamics.run(decoder.decode, *self._inputs(), controls, decisions)
        return decisions

    def nearest_action(self, decision: Array) -> Floats:
        """High priority and cheap compute for a vehicle that sends; the reverse if it waits."""
        return np.outer(
            np.where(decision[:, Field.PLACE] >= 0, 1.0, -1.0), [0.5, 0, -0.5, 0, 0]
        ).ravel()
