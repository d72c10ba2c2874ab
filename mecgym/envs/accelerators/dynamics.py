"""Accelerators' rules. A decision is three indices: uplink AP, downlink AP and processor.

A device's options are laid end to end, as in the action's mask: uplinks, downlinks, servers, FPGAs.
All but the FPGAs are channels in the sense of `AcceleratorsInstance.weights`. On a shared band,
an AP's uplink and downlink both hold the band's whole load.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints, true_share
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Dynamics, Envs, Progress, only_env
from mecgym.core.scenario import Scenario
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.congestion import rise_s
from mecgym.envs.accelerators.decision import Decision
from mecgym.envs.accelerators.instance import AcceleratorsInstance, fill_weights

# An FPGA may be overfilled by this share of its capacity, so that rounding refuses no exact fit.
CAPACITY_TOLERANCE = 1e-8


class State(NamedTuple):
    """What steps read and change, for a batch of episodes."""

    weight: Floats  # [env, device, channel]: √seconds alone there; infinite if unusable
    covered: Bools  # [env, device]: whether any AP reaches it
    root_capacity: Floats  # [env, channel]: √Hz or √(FLOP/s)
    fpga_seconds: Floats  # [env, device, fpga]: the task's latency there
    fpga_demand: Floats  # [env, device, fpga, resource]: what the task occupies there
    load: Floats  # [env, channel]: the sum of the weights placed so far
    fpga_room: Floats  # [env, fpga, resource]: what is still free, tolerance included
    root_flop: Floats  # [env, device]: √FLOP, which the views compare among the devices so far
    demand_seen: Floats  # [env, fpga, resource]: summed over the devices so far, wherever they went
    flop_seen: Floats  # [env, 2]: the same sums of √FLOP and of FLOP
    rise: Floats  # [env, option]: seconds that the current device would add; infinite if infeasible
    choice: Ints  # [env, device, 3]: the decisions so far; -1 if undecided or uncovered


class Inputs(NamedTuple):
    """The rest of the instance, which only the start and the full view read."""

    upload_bits: Floats  # [env, device]: the task's input
    download_bits: Floats  # [env, device]: its result
    flop: Floats  # [env, device]: its work on a server
    efficiency: Floats  # [env, device, ap]: bit/s/Hz; 0 is out of reach
    suitability: Floats  # [env, device, server]: the share of the server's speed that it can use
    uplink_hz: Floats  # [env, ap]: bandwidth for uploads
    downlink_hz: Floats  # [env, ap]: bandwidth for downloads
    server_flops: Floats  # [env, server]: FLOP/s
    fpga_capacity: Floats  # [env, fpga, resource]: what an empty FPGA holds


_COPIED = ("fpga_seconds", "fpga_demand")


@borrowing
def _begin(chosen: Ints, inputs: Inputs, state: State) -> None:
    n_aps = inputs.uplink_hz.shape[1]
    for env in chosen:
        capacity = state.root_capacity[env]
        for ap in range(n_aps):
            capacity[ap], capacity[n_aps + ap] = (
                inputs.uplink_hz[env, ap],
                inputs.downlink_hz[env, ap],
            )
        for server in range(inputs.server_flops.shape[1]):
            capacity[2 * n_aps + server] = inputs.server_flops[env, server]
        work = inputs.upload_bits[env], inputs.download_bits[env], inputs.flop[env]
        weight, covered = state.weight[env], state.covered[env]
        fill_weights(
            work, inputs.efficiency[env], inputs.suitability[env], capacity, weight, covered
        )
        for channel in range(len(capacity)):
            capacity[channel], state.load[env, channel] = np.sqrt(capacity[channel]), 0.0
        for device in range(len(weight)):
            state.root_flop[env, device] = np.sqrt(inputs.flop[env, device])
            for kind in range(3):
                state.choice[env, device, kind] = -1
        for fpga in range(state.fpga_room.shape[1]):
            for resource in range(state.fpga_room.shape[2]):
                room = inputs.fpga_capacity[env, fpga, resource] * (1 + CAPACITY_TOLERANCE)
                state.fpga_room[env, fpga, resource] = room
                state.demand_seen[env, fpga, resource] = 0.0
        state.flop_seen[env, 0] = state.flop_seen[env, 1] = 0.0
        _reveal(state, env, 0)


@borrowing
def _reveal(state: State, env: int, device: int) -> None:
    """Price the options of the env's next device."""
    weight, load, rise = state.weight, state.load, state.rise
    demand, room, seen = state.fpga_demand, state.fpga_room, state.demand_seen
    covered, seconds = state.covered, state.fpga_seconds
    root_flop, flop_seen = state.root_flop, state.flop_seen
    n_channels = weight.shape[2]
    flop_seen[env, 0] += root_flop[env, device]
    flop_seen[env, 1] += root_flop[env, device] ** 2
    for channel in range(n_channels):
        rise[env, channel] = rise_s(weight[env, device, channel], load[env, channel])
    for fpga in range(room.shape[1]):
        fits = covered[env, device]
        for resource in range(room.shape[2]):  # Eq. (4)
            fits &= demand[env, device, fpga, resource] <= room[env, fpga, resource]
            seen[env, fpga, resource] += demand[env, device, fpga, resource]
        rise[env, n_channels + fpga] = seconds[env, device, fpga] if fits else np.inf


@borrowing
def _step(
    chosen: Ints,
    state: State,
    progress: Progress,
    decisions: Ints,
    n_aps: int,
    shared_band: bool,
    applied: Ints,
    rewards: Floats,
) -> None:
    weight, load, rise, choice = state.weight, state.load, state.rise, state.choice
    demand, room, covered = state.fpga_demand, state.fpga_room, state.covered
    steps, done, episode_return, invalid_actions = progress
    n_devices, n_channels = weight.shape[1:]
    for env in chosen:
        if done[env]:
            continue
        device, invalid = steps[env], False
        for kind in range(3):
            first = kind * n_aps
            option = first + decisions[env, kind]
            if option < first or rise[env, option] == np.inf:
                invalid, slowest = True, -1.0
                for other in range(first, first + n_aps if kind < 2 else rise.shape[1]):
                    if slowest < rise[env, other] < np.inf:
                        option, slowest = other, rise[env, other]
            rewards[env] -= rise[env, option]
            if option < n_channels:
                load[env, option] += weight[env, device, option]
                if shared_band and kind < 2:
                    twin = (option + n_aps) % (2 * n_aps)
                    load[env, twin] = load[env, option]
                    rise[env, twin] = rise_s(weight[env, device, twin], load[env, twin])
            else:
                fpga = option - n_channels
                for resource in range(room.shape[2]):
                    room[env, fpga, resource] -= demand[env, device, fpga, resource]
            index = option - first if covered[env, device] else -1
            choice[env, device, kind] = applied[env, kind] = index
        invalid_actions[env] += invalid
        episode_return[env] += rewards[env]
        steps[env] += 1
        done[env] = steps[env] == n_devices
        if not done[env]:  # a finished episode keeps showing its last device
            _reveal(state, env, device + 1)


@borrowing
def _fill_seconds(envs: Ints, state: State, n_aps: int, seconds: Floats) -> None:
    """`seconds` is [place in `envs`, kind, device]."""
    n_devices, n_channels = state.weight.shape[1:]
    for place, env in enumerate(envs):
        for device in range(n_devices):
            if state.choice[env, device, 0] < 0:
                continue
            for kind in range(3):
                option = kind * n_aps + state.choice[env, device, kind]
                seconds[place, kind, device] = (
                    state.weight[env, device, option] * state.load[env, option]
                    if option < n_channels
                    else state.fpga_seconds[env, device, option - n_channels]
                )


class AcceleratorsDynamics(Dynamics[AcceleratorsConfig, AcceleratorsInstance]):
    def __init__(
        self, scenario: Scenario[AcceleratorsConfig, AcceleratorsInstance], batch_size: int
    ) -> None:
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.n_aps, self.n_servers, self.n_fpgas = sample.n_aps, sample.n_servers, sample.n_fpgas
        n_devices, n_channels = sample.n_devices, 2 * self.n_aps + self.n_servers
        self.shared_band = bool(sample.shared_band)
        self.inputs = Inputs(**self.batched_keys(Inputs._fields))
        self.state = State(
            **self.batched_keys(_COPIED),
            weight=self.zeros(n_devices, n_channels),
            covered=self.zeros(n_devices, dtype=np.bool_),
            root_capacity=self.zeros(n_channels),
            load=self.zeros(n_channels),
            fpga_room=self.zeros(*sample.fpga_capacity.shape),
            root_flop=self.zeros(n_devices),
            demand_seen=self.zeros(*sample.fpga_capacity.shape),
            flop_seen=self.zeros(2),
            rise=self.zeros(n_channels + self.n_fpgas),
            choice=self.zeros(n_devices, 3, dtype=np.int64),
        )
        self.applied = self.zeros(3, dtype=np.int64)
        self.show_sample()

    def load(self, env: Envs, instance: AcceleratorsInstance) -> None:
        self.fill_keys(self.inputs, env, instance, Inputs._fields)
        self.fill_keys(self.state, env, instance, _COPIED)

    def begin(self, envs: Ints) -> None:
        self.run(_begin, self.inputs, self.state, envs=envs)

    def step(self, decisions: Ints) -> Floats:
        """An index of -1 is infeasible, like any other that the mask refuses."""
        rewards, radio = np.zeros(self.batch_size), (self.n_aps, self.shared_band)
        self.run(_step, self.state, self.progress, decisions, *radio, self.applied, rewards)
        return rewards

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def device_seconds(self, env: int) -> Floats:
        """[device, 3]: upload, download and processing latency so far. They sum to −return."""
        return np.asarray(self._seconds(np.array([env]))[0].T)

    def _seconds(self, envs: Ints) -> Floats:
        seconds = np.zeros((len(envs), 3, self.state.choice.shape[1]))
        _fill_seconds(envs, self.state, self.n_aps, seconds)
        return seconds

    def fpga_left(self) -> Floats:
        """[env, fpga, resource]."""
        slack = CAPACITY_TOLERANCE * self.inputs.fpga_capacity
        return np.maximum(self.state.fpga_room - slack, 0.0)

    def metrics(self, env: int) -> dict[str, float]:
        return only_env(self.metrics_of(np.array([env])))

    def metrics_of(self, envs: Ints) -> dict[str, Floats]:
        seconds, processor = self._seconds(envs), self.state.choice[envs, :, 2]
        return {
            "communication_s": seconds[:, :2].sum(axis=(1, 2)),
            "processing_s": seconds[:, 2].sum(axis=1),
            "worst_device_s": seconds.sum(axis=1).max(axis=1),
            "fpga_ratio": (processor >= self.n_servers).mean(axis=1),
            "served_ratio": 1 - (processor < 0).mean(axis=1),
        }

    def action_shares(self, env: int) -> dict[str, float]:
        processor = self.state.choice[env, :, 2]
        return {
            "server": true_share((processor >= 0) & (processor < self.n_servers)),
            "fpga": true_share(processor >= self.n_servers),
            "uncovered": true_share(processor < 0),
        }
