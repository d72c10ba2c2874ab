"""The problem falls into three independent ones of one form: uplinks, downlinks and processors.

On a shared band the first two are one, whose "devices" are all uploads and then all downloads.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.envs.accelerators.congestion import rise_s
from mecgym.envs.accelerators.decision import Decision
from mecgym.envs.accelerators.dynamics import CAPACITY_TOLERANCE
from mecgym.envs.accelerators.instance import AcceleratorsInstance

# An FPGA's room, in shares of its capacity: a little under the dynamics', so plans always fit.
ROOM = 1 + CAPACITY_TOLERANCE / 2


@dataclass(frozen=True, eq=False)
class Subproblem:
    """P2, or one direction of P1: minimise Σ load² over channels plus the seconds on FPGAs.

    A `choice` gives each device an option: a channel or, numbered after those, an FPGA.
    """

    # [device, channel] and [device, fpga]; infinite where the device cannot go.
    weight: Floats
    fpga_seconds: Floats
    # [device, fpga, resource], in shares of the FPGA's capacity.
    fpga_share: Floats

    @classmethod
    def of_channels(cls, weight: Floats) -> Self:
        return cls(weight, np.zeros((len(weight), 0)), np.zeros((len(weight), 0, 0)))

    @property
    def n_devices(self) -> int:
        return len(self.weight)

    @property
    def n_channels(self) -> int:
        return int(self.weight.shape[1])

    def seconds_alone(self) -> Floats:
        """[device, option]: the latency with no other device there."""
        return np.hstack([self.weight**2, self.fpga_seconds])

    def allowed(self) -> Bools:
        return np.isfinite(self.seconds_alone())

    def empty_fpgas(self) -> Floats:
        """[fpga, resource]: the room in each."""
        return np.full(self.fpga_share.shape[1:], ROOM)

    def room(self, choice: Ints) -> Floats:
        """[fpga, resource]: what a choice leaves free."""
        room, hosted = self.empty_fpgas(), np.flatnonzero(choice >= self.n_channels)
        fpgas = choice[hosted] - self.n_channels
        np.subtract.at(room, fpgas, self.fpga_share[hosted, fpgas])
        return room

    def loads(self, choice: Ints) -> Floats:
        devices = np.flatnonzero(choice < self.n_channels)
        channels = choice[devices]
        return np.bincount(channels, self.weight[devices, channels], self.n_channels).astype(float)

    def seconds(self, choice: Ints) -> float:
        """Eq. (21) or (56)."""
        hosted, loads = np.flatnonzero(choice >= self.n_channels), self.loads(choice)
        on_fpgas = self.fpga_seconds[hosted, choice[hosted] - self.n_channels]
        return float(loads @ loads + on_fpgas.sum())

    def first_plan(self) -> Ints:
        """A quick feasible choice: each device adds the least it can, the heaviest first."""
        choice = np.empty(self.n_devices, np.int64)
        loads, room = np.zeros(self.n_channels), self.empty_fpgas()
        for device in np.argsort(-self.weight.min(axis=1), kind="stable"):
            weight, share = self.weight[device], self.fpga_share[device]
            seconds = np.where((share <= room).all(axis=1), self.fpga_seconds[device], np.inf)
            choice[device] = option = np.argmin(np.append(rise_s(weight, loads), seconds))
            if option < self.n_channels:
                loads[option] += weight[option]
            else:
                room[option - self.n_channels] -= share[option - self.n_channels]
        return choice

    def for_solver(self, known: Ints) -> tuple[Self, float]:
        """The same optimum in numbers that suit a solver, and the seconds in one of their units.

        Options that alone take longer than all of the `known` plan are dropped, and that plan
        takes one unit per device.
        """
        total = self.seconds(known)
        limit, unit = total * (1 + 1e-9), total / self.n_devices or 1.0
        weight = np.where(self.weight**2 <= limit, self.weight, np.inf) / np.sqrt(unit)
        seconds = np.where(self.fpga_seconds <= limit, self.fpga_seconds, np.inf) / unit
        return type(self)(weight, seconds, self.fpga_share), unit


def subproblems(instance: AcceleratorsInstance) -> tuple[Subproblem, ...]:
    weights, covered = instance.weights()
    uplink, downlink, server = instance.split(weights)
    demand, capacity = instance.fpga_demand, instance.fpga_capacity
    fits = (demand <= capacity * (1 + CAPACITY_TOLERANCE)).all(axis=2) & covered[:, None]
    share = np.where(fits[:, :, None], demand, 0.0) / np.where(capacity > 0, capacity, 1.0)
    processing = Subproblem(server, np.where(fits, instance.fpga_seconds, np.inf), share)
    bands = [np.vstack([uplink, downlink])] if instance.shared_band else [uplink, downlink]
    return *map(Subproblem.of_channels, bands), processing


def decisions(*choices: Ints) -> list[Decision]:
    """The plan that the subproblems' choices make, in their order."""
    uplink_aps, downlink_aps, processors = np.concatenate(choices).reshape(3, -1)
    rows = np.column_stack([uplink_aps, downlink_aps, processors]).tolist()
    return [Decision(*row) for row in rows]
