"""Queues with an agent per device."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Floats
from mecgym.core.env import MecEnv
from mecgym.envs.queues.decision import PER_DEVICE
from mecgym.envs.queues.dynamics import QueuesDynamics
from mecgym.envs.queues.slot import utility
from mecgym.envs.queues.state import Ledger
from mecgym.wrappers.multiagent.team import Team

_OWN = (
    "arrival_mbit",
    "device_backlog_mbit",
    "head_age_slots",
    "in_time_mbit",
    "device_buffer_mbit",
    "send_limit_mbit",
    "channel_mbit",
)
_OF_ITS_VMS = ("vm_backlog_mbit", "mean_service_mbit", "vm_buffer_mbit")


class QueuesTeam(Team):
    """A device sees its own queue and channels, and its type's VM on each server.

    It picks a channel, a server, and amounts to send and to drop, as in the full action. Its reward
    is the rise in its own utility. VMs have no agent, and drop nothing.
    """

    def __init__(self, env: MecEnv) -> None:
        super().__init__(env, env.scenario.sample.n_devices, spaces.Box(-1.0, 1.0, (PER_DEVICE,)))
        assert isinstance(env.dynamics, QueuesDynamics)
        self._dynamics = env.dynamics

    def observe(self) -> dict[str, Array]:
        seen = self.env.unflatten(self.env.full_observation()[0])
        kinds = seen["device_type"].astype(np.int64)
        return {
            **{key: np.full(self.size, seen[key]) for key in ("slot", "slots_left")},
            **{key: seen[key] for key in _OWN},
            **{key: seen[key].T[kinds] for key in _OF_ITS_VMS},
            "delay_limit_slots": self._dynamics.inputs.limit_slots[0].astype(np.float64),
        }

    def full_actions(self, actions: Array) -> list[Array]:
        joint = np.full(self._dynamics.decision_size, -1.0)
        joint[: actions.size] = actions.ravel()
        return [joint]

    def returns(self) -> Floats:
        in_time_mbit = self._dynamics.tally.ledger_mbit[0, :, Ledger.IN_TIME]
        return np.asarray(utility(in_time_mbit, self.env.scenario.sample.n_slots))
