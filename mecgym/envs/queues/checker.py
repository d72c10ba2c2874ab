"""Eqs. (1) to (15) in plain Python, with a deque for each queue."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from mecgym.core.checking import Account, at_most, require
from mecgym.envs.queues.config import QueuesConfig
from mecgym.envs.queues.decision import IDLE, Decision
from mecgym.envs.queues.instance import QueuesInstance

# Its size in Mbit, its device and its arrival slot.
Piece = tuple[float, int, int]
_FATES = ("served", "late", "expired", "dropped", "overflowed", "queued")
_ROUNDING = 1e-9


class _Ledger:
    """Each list has an entry for each slot and device. An arrival's data may meet several fates."""

    def __init__(self, arrival_mbit: list[float], n_devices: int) -> None:
        self.arrival_mbit, self.n_devices, count = arrival_mbit, n_devices, len(arrival_mbit)
        self.mbit = {fate: [0.0] * count for fate in _FATES}
        self.mbit_slots, self.worst_slots = [0.0] * count, [0] * count
        self.server: list[int | None] = [None] * count

    def note(self, fate: str, pieces: Iterable[Piece]) -> None:
        for mbit, device, arrival_slot in pieces:
            self.mbit[fate][arrival_slot * self.n_devices + device] += mbit

    def note_processed(self, piece: Piece, slot: int, limit_slots: int, server: int) -> None:
        mbit, device, arrival_slot = piece
        cell, delay_slots = arrival_slot * self.n_devices + device, slot - arrival_slot + 1
        self.mbit["served" if delay_slots <= limit_slots else "late"][cell] += mbit  # Eq. (15)
        if mbit > _ROUNDING * self.arrival_mbit[cell]:
            self.worst_slots[cell], self.server[cell] = delay_slots, server
        self.mbit_slots[cell] += mbit * delay_slots

    def records(self) -> dict[str, list[Any]]:
        cells = [cell for cell, mbit in enumerate(self.arrival_mbit) if mbit]
        size_mbit = [self.arrival_mbit[cell] for cell in cells]
        mbit = {fate: [amounts[cell] for cell in cells] for fate, amounts in self.mbit.items()}
        served = [
            part >= size * (1 - _ROUNDING)
            for part, size in zip(mbit["served"], size_mbit, strict=True)
        ]
        losses = zip(*(mbit[fate] for fate in _FATES[1:]), strict=True)
        processed = [a + b for a, b in zip(mbit["served"], mbit["late"], strict=True)]
        return {
            "device": [cell % self.n_devices for cell in cells],
            "size_mbit": size_mbit,
            "server": [self.server[cell] for cell in cells],
            "outcome": [
                "served" if whole else _FATES[1 + lost.index(max(lost))]
                for whole, lost in zip(served, losses, strict=True)
            ],
            "served": served,
            "released_slot": [cell // self.n_devices for cell in cells],
            "delay_slots": [
                self.mbit_slots[cell] / part if part else None
                for cell, part in zip(cells, processed, strict=True)
            ],
            "worst_delay_slots": [self.worst_slots[cell] or None for cell in cells],
            "processed_mbit": processed,
            **{f"{fate}_mbit": amounts for fate, amounts in mbit.items()},
        }


class _Queue:
    def __init__(self, name: str, buffer_mbit: float, ledger: _Ledger) -> None:
        self.name, self.buffer_mbit, self.ledger = name, buffer_mbit, ledger
        self.pieces: deque[Piece] = deque()
        self.mbit = self.peak_mbit = 0.0

    def admit(self, mbit: float, device: int, arrival_slot: int) -> None:
        """Eq. (11): what does not fit is lost."""
        if mbit > self.buffer_mbit - self.mbit:
            lost_mbit, mbit = mbit - (self.buffer_mbit - self.mbit), self.buffer_mbit - self.mbit
            self.ledger.note("overflowed", [(lost_mbit, device, arrival_slot)])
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
    return account(config, instance, decisions).episode_return


def account(
    config: QueuesConfig, instance: QueuesInstance, decisions: Sequence[Decision]
) -> Account:
    n_slots = len(instance.arrival_mbit)
    require(len(decisions) == n_slots, f"{len(decisions)} decisions for {n_slots} slots")
    kinds = instance.device_type.tolist()
    limits = [int(instance.delay_limit_slots[kind]) for kind in kinds]
    if instance.device_delay_limit_slots is not None:
        limits = instance.device_delay_limit_slots.tolist()
    ledger = _Ledger(instance.arrival_mbit.ravel().tolist(), len(kinds))
    devices = [
        _Queue(f"device {n}", size, ledger)
        for n, size in enumerate(instance.device_buffer_mbit.tolist())
    ]
    vms = [
        [_Queue(f"VM {kind} of server {server}", size, ledger) for kind, size in enumerate(sizes)]
        for server, sizes in enumerate(instance.vm_buffer_mbit.tolist())
    ]
    send_limits = instance.send_limit_mbit.tolist()
    for slot, (decision, capacity) in enumerate(zip(decisions, instance.channels(), strict=True)):
        channels, servers, sends, drops, vm_drops = (field.tolist() for field in decision)
        for server, services in enumerate(instance.service_mbit[slot].tolist()):
            for kind, service in enumerate(services):
                for piece in vms[server][kind].take(service):
                    ledger.note_processed(piece, slot, limits[piece[1]], server)
                if vm_drops[server][kind]:
                    ledger.note("dropped", vms[server][kind].remove(vm_drops[server][kind], slot))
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
                ledger.note("dropped", queue.remove(drops[device], slot))
            # What has used up its limit on the device expires there.
            while queue.pieces and slot - queue.pieces[0][2] + 1 >= limits[device]:
                ledger.note("expired", queue.take(queue.pieces[0][0]))
            queue.admit(arrival, device, slot)
    for queue in (*devices, *(vm for own in vms for vm in own)):
        ledger.note("queued", queue.pieces)
    in_time_mbit = (sum(ledger.mbit["served"][n :: len(kinds)]) for n in range(len(kinds)))
    return Account(sum(math.log1p(mbit / n_slots) for mbit in in_time_mbit), ledger.records())
