"""`mecgym/Accelerators-v0`: the full view, and the parts that make up the environment."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Ints
from mecgym.core.problem import Problem
from mecgym.core.view import FullView
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.decision import UNCOVERED, Decision
from mecgym.envs.accelerators.dynamics import AcceleratorsDynamics
from mecgym.envs.accelerators.instance import AcceleratorsInstance, generate, generate_many

_OWN_INPUTS = ("upload_bits", "download_bits", "flop", "efficiency", "suitability")


class AcceleratorsView(FullView[AcceleratorsDynamics]):
    """Devices share access points (APs), servers and FPGAs. One step decides one device.

    Observation: the device's data, work, efficiency by AP, suitability by server, and time and
    demand by FPGA; each AP's and server's capacity and load; what is left of each FPGA; the devices
    left. Without FPGAs, their keys are absent. If uploads and downloads share each AP's band, there
    is a key `shared_band`, and both of an AP's loads are that band's.

    Action: `[uplink AP, downlink AP, processor]`, servers numbered before FPGAs.
    `info["action_mask"]` has a mask for each entry. An infeasible entry falls back to the slowest
    feasible one.

    Reward: minus the rise in all devices' total latency, in seconds.

    Ending: terminates after the last device, and is never truncated.

    >>> env = gym.make("mecgym/Accelerators-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> action = env.action_space.sample(mask=info["action_mask"])
    >>> obs, reward, terminated, truncated, info = env.step(action)
    """

    def __init__(self, dynamics: AcceleratorsDynamics) -> None:
        aps, servers = (dynamics.n_aps,), (dynamics.n_servers,)
        resources = dynamics.scenario.sample.fpga_capacity.shape
        shapes: dict[str, tuple[int, ...]] = {
            **dict.fromkeys(("devices_left", "upload_bits", "download_bits", "flop"), ()),
            **dict.fromkeys(("efficiency", "uplink_hz", "downlink_hz"), aps),
            **dict.fromkeys(("uplink_load", "downlink_load"), aps),
            **dict.fromkeys(("suitability", "server_flops", "server_load"), servers),
            "fpga_seconds": (dynamics.n_fpgas,),
            **dict.fromkeys(("fpga_demand", "fpga_left"), resources),
        }
        if dynamics.shared_band:
            shapes["shared_band"] = ()
        choices = [dynamics.n_aps, dynamics.n_aps, dynamics.n_servers + dynamics.n_fpgas]
        # Networks cannot take an input of no entries.
        present = {key: shape for key, shape in shapes.items() if 0 not in shape}
        super().__init__(dynamics, present, spaces.MultiDiscrete(choices))

    def observe(self) -> tuple[dict[str, Array], Bools]:
        dynamics, state, steps = self.dynamics, self.dynamics.state, self.dynamics.progress.steps
        n_envs, n_devices = state.covered.shape
        current = np.arange(n_envs), np.minimum(steps, n_devices - 1)
        seen = {key: getattr(dynamics.inputs, key)[current] for key in _OWN_INPUTS}
        seen["devices_left"] = (n_devices - steps).astype(np.float64)
        seen["fpga_seconds"] = state.fpga_seconds[current]
        seen["fpga_demand"] = state.fpga_demand[current]
        seen["fpga_left"] = dynamics.fpga_left()
        if dynamics.shared_band:
            seen["shared_band"] = np.ones(n_envs)
        n_aps = dynamics.n_aps
        for capacity, load, channels in (
            ("uplink_hz", "uplink_load", slice(n_aps)),
            ("downlink_hz", "downlink_load", slice(n_aps, 2 * n_aps)),
            ("server_flops", "server_load", slice(2 * n_aps, None)),
        ):
            seen[capacity] = getattr(dynamics.inputs, capacity).copy()
            seen[load] = state.load[:, channels].copy()
        return {key: seen[key].reshape(n_envs, -1) for key in self.shapes}, state.rise < np.inf

    def decode(self, actions: Array) -> Array:
        return actions

    def encode(self, decision: Decision) -> Ints:
        return np.array((0, 0, 0) if decision == UNCOVERED else decision, np.int64)


def _misfit(config: object, first: AcceleratorsInstance, instance: AcceleratorsInstance) -> str:
    alike = bool(instance.shared_band) == bool(first.shared_band)
    return "" if alike else "shared_band: must be the same in every episode"


PROBLEM = Problem(
    name="accelerators",
    paper="Liu et al., Joint task offloading and resource allocation in heterogeneous edge "
    "environments",
    return_label="negative total seconds",
    config=AcceleratorsConfig,
    instance=AcceleratorsInstance,
    generate=generate,
    generate_many=generate_many,
    dynamics=AcceleratorsDynamics,
    full_view=AcceleratorsView,
    bound_at="mecgym.envs.accelerators.bound:upper_bound",
    checker_at="mecgym.envs.accelerators.checker:check",
    account_at="mecgym.envs.accelerators.checker:account",
    drawing_at="mecgym.envs.accelerators.render:draw",
    headline_metrics=("communication_s", "processing_s"),
    misfit=_misfit,
)
