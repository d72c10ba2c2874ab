"""Accelerators as the paper's congestion game: all devices choose at once, in one step."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.core.env import MecEnv
from mecgym.envs.accelerators.dynamics import CAPACITY_TOLERANCE, AcceleratorsDynamics
from mecgym.wrappers.multiagent.team import Team

_OWN = (
    "upload_bits",
    "download_bits",
    "flop",
    "efficiency",
    "suitability",
    "fpga_seconds",
    "fpga_demand",
)
_PUBLIC = ("uplink_hz", "downlink_hz", "server_flops", "fpga_capacity")


class AcceleratorsTeam(Team):
    """A device sees its own task and the machines' capacities, and no other device.

    It picks an uplink, a downlink and a processor, and its reward is minus its own latency. An
    FPGA goes to the lowest indices that fit; the others fall back, as in the single environment.
    """

    def __init__(self, env: MecEnv) -> None:
        super().__init__(env, env.scenario.sample.n_devices, env.action_space)
        assert isinstance(env.dynamics, AcceleratorsDynamics)
        self._dynamics = env.dynamics

    def observe(self) -> dict[str, Array]:
        instance = self._dynamics.instance_in(0)
        seen = {key: getattr(instance, key) for key in _OWN}
        seen |= {key: np.repeat([getattr(instance, key)], self.size, axis=0) for key in _PUBLIC}
        if instance.shared_band:
            seen["shared_band"] = np.ones(self.size)
        return {key: values for key, values in seen.items() if values.size}

    def masks(self) -> Bools:
        """What each device could use if it were alone."""
        state, instance = self._dynamics.state, self._dynamics.instance_in(0)
        fits = (instance.fpga_demand <= instance.fpga_capacity * (1 + CAPACITY_TOLERANCE)).all(
            axis=2
        )
        return np.hstack([state.weight[0] < np.inf, fits & state.covered[0, :, None]])

    def full_actions(self, actions: Array) -> list[Array]:
        return list(actions)

    def returns(self) -> Floats:
        seconds: Floats = self._dynamics.device_seconds(0).sum(axis=1)
        return -seconds
