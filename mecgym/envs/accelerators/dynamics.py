"""Accelerators' rules. A decision is three indices: uplink AP, downlink AP and processor.

A device's options are laid end to end, as in the action's mask: uplinks, downlinks, servers, FPGAs.
All but the FPGAs are channels in the sense of `AcceleratorsInstance.weights`.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints, true_share
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Dynamics, Progress, Rows, only_row
from mecgym.core.scenario import Scenario
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.congestion import rise_s
from mecgym.envs.accelerators.decision import Decision
from mecgym.envs.accelerators.instance import AcceleratorsInstance, fill_weights

# An FPGA may be overfilled by this share of its capacity, so that rounding refuses no exact fit.
CAPACITY_TOLERANCE = 1e-8


class State(NamedTuple):
    """What steps read and change, for a batch of episodes."""

    weight: Floats  # [row, device, channel]: √seconds alone there; infinite if unusable
    covered: Bools  # [row, device]: whether any AP reaches it
    root_capacity: Floats  # [row, channel]: √Hz or √(FLOP/s)
    fpga_seconds: Floats  # [row, device, fpga]: the task's latency there
    fpga_demand: Floats  # [row, device, fpga, resource]: what the task occupies there
    load: Floats  # [row, channel]: the sum of the weights placed so far
    fpga_room: Floats  # [row, fpga, resource]: what is still free, tolerance included
    root_flop: Floats  # [row, device]: √FLOP, which the views compare among the devices so far
    demand_seen: Floats  # [row, fpga, resource]: summed over the devices so far, wherever they went
    flop_seen: Floats  # [row, 2]: the same sums of √FLOP and of FLOP
    rise: Floats  # [row, option]: seconds that the current device would add; infinite if infeasible
    choice: Ints  # [row, device, 3]: the decisions so far; -1 if undecided or uncovered


class Inputs(NamedTuple):
    """The rest of the instance, which only the start and the full view read."""

    upload_bits: Floats  # [row, device]: the task's input
    download_bits: Floats  # [row, device]: its result
    flop: Floats  # [row, device]: its work on a server
    efficiency: Floats  # [row, device, ap]: bit/s/Hz; 0 is out of reach
    suitability: Floats  # [row, device, server]: the share of the server's speed that it can use
    uplink_hz: Floats  # [row, ap]: bandwidth for uploads
    downlink_hz: Floats  # [row, ap]: bandwidth for downloads
    server_flops: Floats  # [row, server]: FLOP/s
    fpga_capacity: Floats  # [row, fpga, resource]: what an empty FPGA holds


_COPIED = ("fpga_seconds", "fpga_demand")


@borrowing
def _begin(chosen: Ints, inputs: Inputs, state: State) -> None:
    n_aps = inputs.uplink_hz.shape[1]
    for row in chosen:
        capacity = state.root_capacity[row]
        for ap in range(n_aps):
            capacity[ap], capacity[n_aps + ap] = (
                inputs.uplink_hz[row, ap],
                inputs.downlink_hz[row, ap],
            )
        for server in range(inputs.server_flops.shape[1]):
            capacity[2 * n_aps + server] = inputs.server_flops[row, server]
        work = inputs.upload_bits[row], inputs.download_bits[row], inputs.flop[row]
        weight, covered = state.weight[row], state.covered[row]
        fill_weights(
            work, inputs.efficiency[row], inputs.suitability[row], capacity, weight, covered
        )
        for channel in range(len(capacity)):
            capacity[channel], state.load[row, channel] = np.sqrt(capacity[channel]), 0.0
        for device in range(len(weight)):
            state.root_flop[row, device] = np.sqrt(inputs.flop[row, device])
            for kind in range(3):
                state.choice[row, device, kind] = -1
        for fpga in range(state.fpga_room.shape[1]):
            for resource in range(state.fpga_room.shape[2]):
                room = inputs.fpga_capacity[row, fpga, resource] * (1 + CAPACITY_TOLERANCE)
                state.fpga_room[row, fpga, resource] = room
                state.demand_seen[row, fpga, resource] = 0.0
        state.flop_seen[row, 0] = state.flop_seen[row, 1] = 0.0
        _reveal(state, row, 0)


@borrowing
def _reveal(state: State, row: int, device: int) -> None:
    """Price the options of the row's next device."""
    weight, load, rise = state.weight, state.load, state.rise
    demand, room, seen = state.fpga_demand, state.fpga_room, state.demand_seen
    covered, seconds = state.covered, state.fpga_seconds
    root_flop, flop_seen = state.root_flop, state.flop_seen
    n_channels = weight.shape[2]
    flop_seen[row, 0] += root_flop[row, device]
    flop_seen[row, 1] += root_flop[row, device] ** 2
    for channel in range(n_channels):
        rise[row, channel] = rise_s(weight[row, device, channel], load[row, channel])
    for fpga in range(room.shape[1]):
        fits = covered[row, device]
        for resource in range(room.shape[2]):  # Eq. (4)
            fits &= demand[row, device, fpga, resource] <= room[row, fpga, resource]
            seen[row, fpga, resource] += demand[row, device, fpga, resource]
        rise[row, n_channels + fpga] = seconds[row, device, fpga] if fits else np.inf


@borrowing
def _step(
    chosen: Ints,
    state: State,
    progress: Progress,
    decisions: Ints,
    n_aps: int,
    applied: Ints,
    rewards: Floats,
) -> None:
    weight, load, rise, choice = state.weight, state.load, state.rise, state.choice
    demand, room, covered = state.fpga_demand, state.fpga_room, state.covered
    steps, done, episode_return, invalid_actions = progress
    n_devices, n_channels = weight.shape[1:]
    for row in chosen:
        if done[row]:
            continue
        device, invalid = steps[row], False
        for kind in range(3):
            first = kind * n_aps
            option = first + decisions[row, kind]
            if option < first or rise[row, option] == np.inf:
                invalid, slowest = True, -1.0
                for other in range(first, first + n_aps if kind < 2 else rise.shape[1]):
                    if slowest < rise[row, other] < np.inf:
                        option, slowest = other, rise[row, other]
            rewards[row] -= rise[row, option]
            if option < n_channels:
                load[row, option] += weight[row, device, option]
            else:
                fpga = option - n_channels
                for resource in range(room.shape[2]):
                    room[row, fpga, resource] -= demand[row, device, fpga, resource]
            index = option - first if covered[row, device] else -1
            choice[row, device, kind] = applied[row, kind] = index
        invalid_actions[row] += invalid
        episode_return[row] += rewards[row]
        steps[row] += 1
        done[row] = steps[row] == n_devices
        if not done[row]:  # a finished episode keeps showing its last device
            _reveal(state, row, device + 1)


@borrowing
def _fill_seconds(rows: Ints, state: State, n_aps: int, seconds: Floats) -> None:
    """`seconds` is [place in `rows`, kind, device]."""
    n_devices, n_channels = state.weight.shape[1:]
    for place, row in enumerate(rows):
        for device in range(n_devices):
            if state.choice[row, device, 0] < 0:
                continue
            for kind in range(3):
                option = kind * n_aps + state.choice[row, device, kind]
                seconds[place, kind, device] = (
                    state.weight[row, device, option] * state.load[row, option]
                    if option < n_channels
                    else state.fpga_seconds[row, device, option - n_channels]
                )


class AcceleratorsDynamics(Dynamics[AcceleratorsConfig, AcceleratorsInstance]):
    def __init__(
        self, scenario: Scenario[AcceleratorsConfig, AcceleratorsInstance], batch_size: int
    ) -> None:
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.n_aps, self.n_servers, self.n_fpgas = sample.n_aps, sample.n_servers, sample.n_fpgas
        n_devices, n_channels = sample.n_devices, 2 * self.n_aps + self.n_servers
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

    def load(self, row: Rows, instance: AcceleratorsInstance) -> None:
        self.fill_keys(self.inputs, row, instance, Inputs._fields)
        self.fill_keys(self.state, row, instance, _COPIED)

    def begin(self, rows: Ints) -> None:
        self.run(_begin, self.inputs, self.state, rows=rows)

    def step(self, decisions: Ints) -> Floats:
        """An index of -1 is infeasible, like any other that the mask refuses."""
        rewards = np.zeros(self.batch_size)
        self.run(_step, self.state, self.progress, decisions, self.n_aps, self.applied, rewards)
        return rewards

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def device_seconds(self, row: int) -> Floats:
        """[device, 3]: upload, download and processing latency so far. They sum to −return."""
        return np.asarray(self._seconds(np.array([row]))[0].T)

    def _seconds(self, rows: Ints) -> Floats:
        seconds = np.zeros((len(rows), 3, self.state.choice.shape[1]))
        _fill_seconds(rows, self.state, self.n_aps, seconds)
        return seconds

    def fpga_left(self) -> Floats:
        """[row, fpga, resource]."""
        slack = CAPACITY_TOLERANCE * self.inputs.fpga_capacity
        return np.maximum(self.state.fpga_room - slack, 0.0)

    def metrics(self, row: int) -> dict[str, float]:
        return only_row(self.metrics_of(np.array([row])))

    def metrics_of(self, rows: Ints) -> dict[str, Floats]:
        seconds, processor = self._seconds(rows), self.state.choice[rows, :, 2]
        return {
            "communication_s": seconds[:, :2].sum(axis=(1, 2)),
            "processing_s": seconds[:, 2].sum(axis=1),
            "worst_device_s": seconds.sum(axis=1).max(axis=1),
            "fpga_ratio": (processor >= self.n_servers).mean(axis=1),
            "served_ratio": 1 - (processor < 0).mean(axis=1),
        }

    def action_shares(self, row: int) -> dict[str, float]:
        processor = self.state.choice[row, :, 2]
        return {
            "server": true_share((processor >= 0) & (processor < self.n_servers)),
            "fpga": true_share(processor >= self.n_servers),
            "uncovered": true_share(processor < 0),
        }
