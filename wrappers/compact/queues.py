"""`mecgym/QueuesCompact-v0`: a row of features and three numbers for each device."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, squash
from mecgym.core.view import CompactView
from mecgym.envs.queues.config import SHORTEST_DELAY_SLOTS
from mecgym.envs.queues.decision import IDLE
from mecgym.envs.queues.dynamics import QueuesDynamics
from mecgym.envs.queues.slot import CHANNEL, DROP, PER_DEVICE, SEND, SERVER
from mecgym.envs.queues.state import IN_TIME, Network, Queues

CONTEXT = ("progress", "slots_left", "contention")
ROW = (
    "sendable",
    "backlog",
    "buffer_used",
    "head_age",
    "head_slack",
    "arrival",
    "delay_limit",
    "marginal_utility",
    "behind_type",
    "lightest_vm_load",
    "mean_vm_load",
    "vm_reserve",
    "type_demand",
    "best_channel",
    "good_channels",
)
_N_CONTEXT, _N_ROW = len(CONTEXT), len(ROW)
_PRIORITY, _PRESSURE, _PATIENCE = range(3)
_PER_DEVICE = 3


@borrowing
def _fill_loads(network: Network, queues: Queues, row: int, slot: int, loads: Floats) -> None:
    """Per Mbit, [type, server]. A VM's load is 1 when full, or a whole delay limit behind."""
    n_servers, n_types = queues.vm_count.shape[1:]
    for kind in range(n_types):
        for server in range(n_servers):
            service = queues.vm_offered_mbit[row, server, kind] / max(slot, 1)
            clearable = service * network.delay_limit_slots[row, kind]
            loads[kind, server] = 1.0 / max(
                min(clearable, network.vm_buffer_mbit[row, server, kind]), 1e-30
            )


@borrowing
def _survey(capacities: Floats32, enough: float) -> tuple[np.float32, int]:
    """The largest capacity, and how many are `enough`."""
    # Floats that are not negative have the order of their bits, whose maximum vectorises.
    best, good, least = np.int32(0), np.int32(0), np.float32(enough)
    for link in range(len(capacities)):
        best = max(best, np.float32(capacities[link]).view(np.int32))
        good = np.int32(good + (capacities[link] >= least))
    return np.int32(best).view(np.float32), int(good)


@compiled
def _observe(
    network: Network, queues: Queues, ledger: Floats, steps: Ints, observations: Floats32
) -> None:
    n_rows, n_slots, n_devices = network.arrival_mbit.shape
    n_servers, n_types = queues.vm_count.shape[1:]
    links = network.channel_mbit.reshape(n_rows, n_devices, -1)
    load_per_mbit, by_type = np.empty((n_types, n_servers)), np.zeros((n_rows, 7, n_types))
    for row in range(n_rows):
        slot, out, kinds = steps[row], observations[row], network.device_type[row]
        backlog, send_limit = queues.device_backlog_mbit[row], network.send_limit_mbit[row]
        _fill_loads(network, queues, row, slot, load_per_mbit)
        lightest, mean_load, service, queued, members, sendable, in_time = by_type[row]
        for kind in range(n_types):
            lightest[kind] = 1.0
            for server in range(n_servers):
                load = min(
                    queues.vm_backlog_mbit[row, server, kind] * load_per_mbit[kind, server], 1.0
                )
                lightest[kind] = min(lightest[kind], load)
                mean_load[kind] += load / n_servers
                service[kind] += queues.vm_offered_mbit[row, server, kind] / max(slot, 1)
                queued[kind] += queues.vm_backlog_mbit[row, server, kind]
        channels_wanted = 0.0
        for device in range(n_devices):
            members[kinds[device]] += 1
            sendable[kinds[device]] += min(backlog[device], send_limit[device])
            in_time[kinds[device]] += ledger[row, device, IN_TIME]
            channels_wanted += share(backlog[device], send_limit[device])
        n_channels = network.channel_mbit.shape[2]
        out[0] = slot / n_slots
        out[1] = squash(n_slots - slot, 20.0)
        out[2] = squash(channels_wanted - n_channels, 0.5 * n_channels)
        for device in range(n_devices):
            kind, rate, at = kinds[device], send_limit[device], _N_CONTEXT + device * _N_ROW
            limit, done_mbit = network.delay_limit_slots[row, kind], ledger[row, device, IN_TIME]
            age = slot - queues.head_slot[row, device] if backlog[device] > 0 else 0
            type_mean = in_time[kind] / members[kind]
            out[at] = 2 * share(backlog[device], rate) - 1
            out[at + 1] = squash(backlog[device], 4 * rate)
            out[at + 2] = share(backlog[device], network.device_buffer_mbit[row, device])
            out[at + 3] = share(age, limit)
            out[at + 4] = squash(limit - age - 2, 4.0)
            out[at + 5] = (
                squash(network.arrival_mbit[row, slot, device], rate) if slot < n_slots else 0
            )
            out[at + 6] = squash(limit - 10, 10.0)
            out[at + 7] = 2 / (1 + done_mbit / (slot + 20)) - 1
            out[at + 8] = squash(type_mean - done_mbit, 0.1 * type_mean + rate)
            out[at + 9] = lightest[kind]
            out[at + 10] = mean_load[kind]
            out[at + 11] = squash(queued[kind] - 2 * service[kind], 2 * service[kind])
            out[at + 12] = squash(sendable[kind] - service[kind], service[kind])
            ready = min(backlog[device], rate)
            best, good = _survey(links[row, device], 0.8 * ready)
            out[at + 13] = squash(min(best, ready) - 0.8 * rate, 0.2 * rate)
            out[at + 14] = squash(good if ready > 0 else 0, 2.0 * n_servers)


@borrowing
def _rank_by_priority(action: Floats, priorities: Floats, order: Ints) -> None:
    """Highest first, and then by index. Counting has no branches, so it beats sorting here."""
    for device in range(len(order)):
        priorities[device] = action[device, _PRIORITY]
    for device in range(len(order)):
        own, ahead = priorities[device], 0
        for other in range(len(order)):
            ahead += (priorities[other] > own) | ((priorities[other] == own) & (other < device))
        order[ahead] = device


@compiled
def _decode(network: Network, queues: Queues, steps: Ints, actions: Floats) -> Floats:
    """Backpressure with the agent's pressures, then drops by its patience."""
    n_rows, n_devices, n_channels, n_servers = network.channel_mbit.shape
    n_types, window_mask = queues.vm_count.shape[2], queues.waiting_mbit.shape[1] - 1
    decisions = np.zeros((n_rows, n_devices * PER_DEVICE + n_servers * n_types))
    order, best_by_server = np.arange(n_devices), np.empty(n_servers, np.int64)
    load_per_mbit, priorities = np.empty((n_types, n_servers)), np.empty(n_devices)
    for row in range(n_rows):
        slot, decision, action = steps[row], decisions[row], actions[row]
        _fill_loads(network, queues, row, slot, load_per_mbit)
        vm_backlog = queues.vm_backlog_mbit[row].copy()
        free, n_free = np.arange(n_channels), n_channels
        _rank_by_priority(action, priorities, order)
        for turn in range(n_devices):
            device = int(order[turn])
            at, kind, capacity = (
                device * PER_DEVICE,
                network.device_type[row, device],
                network.channel_mbit[row, device],
            )
            pressure = (action[device, _PRESSURE] + 1) / 2
            ready = min(
                queues.device_backlog_mbit[row, device], network.send_limit_mbit[row, device]
            )
            best_weight, chosen = 0.0, -1
            for server in range(n_servers if n_free and ready > 0 else 0):
                push = pressure - vm_backlog[server, kind] * load_per_mbit[kind, server]
                if push * ready <= best_weight:
                    continue
                best, most = 0, capacity[free[0], server]
                for place in range(1, n_free):
                    offered = capacity[free[place], server]
                    best, most = (place if offered > most else best), max(offered, most)
                best_by_server[server] = best
                weight = push * min(ready, most)
                if weight > best_weight:
                    best_weight, chosen = weight, server
            decision[at + CHANNEL] = IDLE
            if chosen >= 0:
                channel = free[best_by_server[chosen]]
                n_free -= 1
                free[best_by_server[chosen]] = free[n_free]
                decision[at + CHANNEL], decision[at + SERVER] = channel, chosen
                decision[at + SEND] = min(ready, capacity[channel, chosen])
                vm_backlog[chosen, kind] += decision[at + SEND]
            # Data left at this age, sent in the next slot, would just finish in time.
            oldest_useful = network.delay_limit_slots[row, kind] - SHORTEST_DELAY_SLOTS
            kept_age = int((action[device, _PATIENCE] + 1) / 2 * oldest_useful + 0.5)
            stale_mbit = 0.0
            for arrival_slot in range(queues.head_slot[row, device], slot - kept_age):
                stale_mbit += queues.waiting_mbit[row, arrival_slot & window_mask, device]
            decision[at + DROP] = max(stale_mbit - decision[at + SEND], 0.0)
    return decisions


class QueuesCompactView(CompactView[QueuesDynamics]):
    """Three numbers in [-1, 1] per device, each read as a share from 0 to 1.

    Priority: devices choose in order of it.
    Pressure: each takes the free channel and the VM with the largest
    (pressure − the VM's load) × amount, or stays idle if that is not positive.
    Patience: after sending, a device drops what is older than this share of its useful life.
    """

    context_features = CONTEXT
    row_features = ROW

    def __init__(self, dynamics: QueuesDynamics) -> None:
        n_devices = dynamics.scenario.sample.n_devices
        action_space = spaces.Box(-1.0, 1.0, (_PER_DEVICE * n_devices,), np.float32)
        super().__init__(dynamics, n_devices, action_space)

    def observe(self) -> tuple[Floats32, Bools]:
        dynamics, observations = self.dynamics, self.blank()
        ledger, steps = dynamics.tally.ledger_mbit, dynamics.progress.steps
        _observe(dynamics.network, dynamics.queues, ledger, steps, observations)
        return observations, np.ones((dynamics.batch_size, _PER_DEVICE * self.n_rows), np.bool_)

    def decode(self, actions: Array) -> Floats:
        dynamics, by_device = self.dynamics, actions.reshape(len(actions), -1, _PER_DEVICE)
        return _decode(dynamics.network, dynamics.queues, dynamics.progress.steps, by_device)

    def nearest_action(self, decision: Array) -> Floats:
        """Priority and pressure for a device that sends, and no patience for one that drops."""
        devices = decision[: self.n_rows * PER_DEVICE].reshape(-1, PER_DEVICE)
        sends = (devices[:, CHANNEL] != IDLE) & (devices[:, SEND] > 0)
        return np.where(np.column_stack([sends, sends, devices[:, DROP] == 0]), 1.0, -1.0).ravel()
