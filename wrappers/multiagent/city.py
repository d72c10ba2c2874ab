"""City with an agent per vehicle."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.core.env import MecEnv
from mecgym.envs.city.decision import N_FIELDS
from mecgym.envs.city.dynamics import CityDynamics
from mecgym.envs.city.env import JOB_KEYS
from mecgym.wrappers.multiagent.team import Team

_OWN = ("vehicle_xy_m", "last_move_m", "queued", "upload_ap", *JOB_KEYS)


class CityTeam(Team):
    """A vehicle sees its own position and queue, and what the APs and servers announce.

    It picks its entries of the full action, and its reward is the joules that its own jobs save.
    """

    member = "vehicle"

    def __init__(self, env: MecEnv) -> None:
        assert isinstance(env.dynamics, CityDynamics)
        assert isinstance(env.action_space, spaces.MultiDiscrete)
        own_action = spaces.MultiDiscrete(env.action_space.nvec[:N_FIELDS])
        super().__init__(env, env.dynamics.sizes.vehicles, own_action)
        self._dynamics = env.dynamics

    def observe(self) -> dict[str, Array]:
        seen = self.env.unflatten(self.env.full_observation()[0])
        return {
            key: values if key in _OWN else np.broadcast_to(values, (self.size, *values.shape))
            for key, values in seen.items()
        }

    def masks(self) -> Bools:
        return self.env.action_masks().reshape(self.size, -1)

    def full_actions(self, actions: Array) -> list[Array]:
        return [actions.ravel()]

    def returns(self) -> Floats:
        saved_j: Floats = self._dynamics.state.saved_j[0].copy()
        return saved_j
