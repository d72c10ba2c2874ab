"""Accelerators' rules. A decision is three indices: uplink AP, downlink AP and processor.

A device's options are laid end to end, as in the action's mask: uplinks, downlinks, servers, FPGAs.
All but the FPGAs are channels in the sense of `AcceleratorsInstance.weights`.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints, true_share
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Dynamics, Progress, Rows
from mecgym.core.scenario import Scenario
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.decision import Decision
from mecgym.envs.accelerators.instance import AcceleratorsInstance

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
    root_flop: Floats  # [row, device]: √FLOP, which the twin compares among the devices so far
    demand_seen: Floats  # [row, fpga, resource]: summed over the devices so far, wherever they went
    flop_seen: Floats  # [row, 2]: the same sums of √FLOP and of FLOP
    rise: Floats  # [row, option]: seconds that the current device would add; infinite if infeasible
    choice: Ints  # [row, device, 3]: the decisions so far; -1 if undecided or uncovered


class Inputs(NamedTuple):
    """The rest of the instance, which only the full view reads."""

    upload_bits: Floats  # [row, device]: the task's input
    download_bits: Floats  # [row, device]: its result
    flop: Floats  # [row, device]: its work on a server
    efficiency: Floats  # [row, device, ap]: bit/s/Hz; 0 is out of reach
    suitability: Floats  # [row, device, server]: the share of the server's speed that it can use
    uplink_hz: Floats  # [row, ap]: bandwidth for uploads
    downlink_hz: Floats  # [row, ap]: bandwidth for downloads
    server_flops: Floats  # [row, server]: FLOP/s
    fpga_capacity: Floats  # [row, fpga, resource]: what an empty FPGA holds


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
    for channel in range(n_channels):  # (load + weight)² − load², by Eqs. (21) and (56)
        own = weight[row, device, channel]
        rise[row, channel] = own * (2.0 * load[row, channel] + own)
    for fpga in range(room.shape[1]):
        fits = covered[row, device]
        for resource in range(room.shape[2]):  # Eq. (4)
            fits &= demand[row, device, fpga, resource] <= room[row, fpga, resource]
            seen[row, fpga, resource] += demand[row, device, fpga, resource]
        rise[row, n_channels + fpga] = seconds[row, device, fpga] if fits else np.inf


@borrowing
def _step(
    state: State, progress: Progress, decisions: Ints, n_aps: int, applied: Ints, rewards: Floats
) -> None:
    weight, load, rise, choice = state.weight, state.load, state.rise, state.choice
    demand, room, covered = state.fpga_demand, state.fpga_room, state.covered
    steps, done, episode_return, invalid_actions = progress
    n_rows, n_devices, n_channels = weight.shape
    for row in range(n_rows):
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
def _fill_seconds(state: State, row: int, n_aps: int, seconds: Floats) -> None:
    n_channels = state.load.shape[1]
    for device in range(len(seconds)):
        for kind in range(3 if state.choice[row, device, 0] >= 0 else 0):
            option = kind * n_aps + state.choice[row, device, kind]
            if option < n_channels:
                seconds[device, kind] = state.weight[row, device, option] * state.load[row, option]
            else:
                seconds[device, kind] = state.fpga_seconds[row, device, option - n_channels]


class AcceleratorsDynamics(Dynamics[AcceleratorsConfig, AcceleratorsInstance]):
    def __init__(
        self, scenario: Scenario[AcceleratorsConfig, AcceleratorsInstance], batch_size: int
    ) -> None:
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.n_aps, self.n_servers, self.n_fpgas = sample.n_aps, sample.n_servers, sample.n_fpgas
        self.state = State(*self.batched(self._initial_state(sample)))
        self.inputs = Inputs(*self.batched(self._inputs(sample)))
        self.applied = np.zeros((batch_size, 3), np.int64)

    def load(self, row: Rows, instance: AcceleratorsInstance) -> None:
        self.fill_row(self.state, row, self._initial_state(instance))
        self.fill_row(self.inputs, row, self._inputs(instance))
        for index in self.indices(row):
            _reveal(self.state, index, 0)

    def step(self, decisions: Ints) -> Floats:
        """An index of -1 is infeasible, like any other that the mask refuses."""
        rewards = np.zeros(self.batch_size)
        _step(self.state, self.progress, decisions, self.n_aps, self.applied, rewards)
        return rewards

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def device_seconds(self, row: int) -> Floats:
        """[device, 3]: upload, download and processing latency so far. They sum to −return."""
        seconds = np.zeros(self.state.choice.shape[1:])
        _fill_seconds(self.state, row, self.n_aps, seconds)
        return seconds

    def fpga_left(self) -> Floats:
        """[row, fpga, resource]."""
        slack = CAPACITY_TOLERANCE * self.inputs.fpga_capacity
        return np.maximum(self.state.fpga_room - slack, 0.0)

    def metrics(self, row: int) -> dict[str, float]:
        seconds, shares = self.device_seconds(row), self.action_shares(row)
        return {
            "communication_s": float(seconds[:, :2].sum()),
            "processing_s": float(seconds[:, 2].sum()),
            "worst_device_s": float(seconds.sum(axis=1).max()),
            "fpga_ratio": shares["fpga"],
            "served_ratio": 1 - shares["uncovered"],
        }

    def action_shares(self, row: int) -> dict[str, float]:
        processor = self.state.choice[row, :, 2]
        return {
            "server": true_share((processor >= 0) & (processor < self.n_servers)),
            "fpga": true_share(processor >= self.n_servers),
            "uncovered": true_share(processor < 0),
        }

    @staticmethod
    def _initial_state(instance: AcceleratorsInstance) -> State:
        weight, covered = instance.weights()
        n_channels = weight.shape[1]
        return State(
            weight=weight,
            covered=covered,
            root_capacity=np.sqrt(instance.channel_capacity()),
            fpga_seconds=instance.fpga_seconds,
            fpga_demand=instance.fpga_demand,
            load=np.zeros(n_channels),
            fpga_room=instance.fpga_capacity * (1 + CAPACITY_TOLERANCE),
            root_flop=np.sqrt(instance.flop),
            demand_seen=np.zeros(instance.fpga_capacity.shape),
            flop_seen=np.zeros(2),
            rise=np.zeros(n_channels + instance.n_fpgas),
            choice=np.full((instance.n_devices, 3), -1),
        )

    @staticmethod
    def _inputs(instance: AcceleratorsInstance) -> list[Floats]:
        return [getattr(instance, name) for name in Inputs._fields]
