"""Eqs. (1) to (15) in plain Python, with a deque for each queue."""

import math
from collections import deque
from collections.abc import Sequence

from mecgym.core.checking import at_most, require
from mecgym.envs.queues.config import QueuesConfig
from mecgym.envs.queues.decision import IDLE, Decision
from mecgym.envs.queues.instance import QueuesInstance

# Its size in Mbit, its device and its arrival slot.
Piece = tuple[float, int, int]


class _Queue:
    def __init__(self, name: str, buffer_mbit: float) -> None:
        self.name, self.buffer_mbit = name, buffer_mbit
        self.pieces: deque[Piece] = deque()
        self.mbit = self.peak_mbit = 0.0

    def admit(self, mbit: float, device: int, arrival_slot: int) -> None:
        """Eq. (11): what does not fit is lost."""
        if mbit > self.buffer_mbit - self.mbit:
            mbit = self.buffer_mbit - self.mbit
        if mbit > 0:
            self.pieces.append((mbit, device, arrival_slot))
            self.mbit += mbit
            if self.mbit > self.peak_mbit:
                self.peak_mbit = self.mbit

    def take(self, mbit: float) -> list[Piece]:
        """Up to `mbit` from the head."""
        taken = []
        while self.pieces and mbit > 0:
            size, device, arrival_slot = self.pieces.popleft()
            if size > mbit:
                self.pieces.appendleft((size - mbit, device, arrival_slot))
                size = mbit
            taken.append((size, device, arrival_slot))
            mbit -= size
            self.mbit -= size
        return taken

    def remove(self, mbit: float, slot: int) -> list[Piece]:
        """Exactly `mbit` from the head."""
        if not (mbit > 0 and (mbit <= self.mbit or at_most(mbit, self.mbit, self.peak_mbit))):
            fault = f"slot {slot}: {mbit:g} Mbit leave {self.name}, which holds {self.mbit:g}"
            require(False, fault)
        return self.take(mbit)


def _refuse(rule: str, slot: int, device: int, fault: str) -> None:
    require(False, f"{rule}: slot {slot}, device {device} {fault}")


def check(config: QueuesConfig, instance: QueuesInstance, decisions: Sequence[Decision]) -> float:
    n_slots = len(instance.arrival_mbit)
    require(len(decisions) == n_slots, f"{len(decisions)} decisions for {n_slots} slots")
    kinds, limits = instance.device_type.tolist(), instance.delay_limit_slots.tolist()
    devices = [
        _Queue(f"device {n}", size) for n, size in enumerate(instance.device_buffer_mbit.tolist())
    ]
    vms = [
        [_Queue(f"VM {kind} of server {server}", size) for kind, size in enumerate(sizes)]
        for server, sizes in enumerate(instance.vm_buffer_mbit.tolist())
    ]
    in_time_mbit, send_limits = [0.0] * len(devices), instance.send_limit_mbit.tolist()
    for slot, (decision, capacity) in enumerate(zip(decisions, instance.channels(), strict=True)):
        channels, servers, sends, drops, vm_drops = (field.tolist() for field in decision)
        for server, services in enumerate(instance.service_mbit[slot].tolist()):
            for kind, service in enumerate(services):
                for mbit, device, arrival_slot in vms[server][kind].take(service):
                    if slot - arrival_slot + 1 <= limits[kind]:  # Eq. (15)
                        in_time_mbit[device] += mbit
                if vm_drops[server][kind]:
                    vms[server][kind].remove(vm_drops[server][kind], slot)
        used = [channel for channel in channels if channel != IDLE]
        require(len(set(used)) == len(used), f"Eq. (3): slot {slot} has two devices on one channel")
        for device, arrival in enumerate(instance.arrival_mbit[slot].tolist()):
            queue = devices[device]
            if sent := sends[device]:
                channel, server = channels[device], servers[device]
                if not (0 <= channel < instance.n_channels and 0 <= server < len(vms)):
                    _refuse("Eq. (5)", slot, device, "sends without a channel to a server")
                limit = min(capacity.item(device, channel, server), send_limits[device])
                if not (sent <= limit or at_most(sent, limit)):
                    _refuse("Eqs. (4), (5)", slot, device, "sends above its rate")
                for piece in queue.remove(sent, slot):
                    vms[server][kinds[device]].admit(*piece)
            if drops[device]:
                queue.remove(drops[device], slot)
            # What has used up its limit on the device expires there.
            while queue.pieces and slot - queue.pieces[0][2] + 1 >= limits[kinds[device]]:
                queue.take(queue.pieces[0][0])
            queue.admit(arrival, device, slot)
    return sum(math.log1p(mbit / n_slots) for mbit in in_time_mbit)
