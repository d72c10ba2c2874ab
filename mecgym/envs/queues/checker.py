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
        admitted = min(mbit, self.buffer_mbit - self.mbit)
        if admitted > 0:
            self.pieces.append((admitted, device, arrival_slot))
            self.mbit += admitted
            self.peak_mbit = max(self.peak_mbit, self.mbit)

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
        if mbit and not (mbit > 0 and at_most(mbit, self.mbit, self.peak_mbit)):
            require(
                False, f"slot {slot}: {mbit:g} Mbit leave {self.name}, which holds {self.mbit:g}"
            )
        return self.take(mbit)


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
    in_time_mbit = [0.0] * len(devices)
    for slot, (decision, capacity) in enumerate(zip(decisions, instance.channels(), strict=True)):
        channels, servers, sends, drops, vm_drops = (field.tolist() for field in decision)
        for server, services in enumerate(instance.service_mbit[slot].tolist()):
            for kind, service in enumerate(services):
                for mbit, device, arrival_slot in vms[server][kind].take(service):
                    if slot - arrival_slot + 1 <= limits[kind]:  # Eq. (15)
                        in_time_mbit[device] += mbit
                vms[server][kind].remove(vm_drops[server][kind], slot)
        used = [channel for channel in channels if channel != IDLE]
        require(len(set(used)) == len(used), f"Eq. (3): slot {slot} has two devices on one channel")
        for device, arrival in enumerate(instance.arrival_mbit[slot].tolist()):
            queue, channel, server = devices[device], channels[device], servers[device]
            if sends[device]:
                where = f"slot {slot}, device {device}"
                exists = 0 <= channel < instance.n_channels and 0 <= server < len(vms)
                require(exists, f"Eq. (5): {where} sends without a channel to a server")
                limit = min(
                    float(capacity[device, channel, server]), instance.send_limit_mbit[device]
                )
                require(
                    at_most(sends[device], limit), f"Eqs. (4), (5): {where} sends above its rate"
                )
                for piece in queue.remove(sends[device], slot):
                    vms[server][kinds[device]].admit(*piece)
            queue.remove(drops[device], slot)
            # What has used up its limit on the device expires there.
            while queue.pieces and slot - queue.pieces[0][2] + 1 >= limits[kinds[device]]:
                queue.take(queue.pieces[0][0])
            queue.admit(arrival, device, slot)
    return sum(math.log1p(mbit / n_slots) for mbit in in_time_mbit)
