"""A row of features for each device. Each squash's scale is a typical value."""

from enum import auto

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.columns import Columns, split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, squash
from mecgym.core.view import clear
from mecgym.envs.queues.state import Inputs, Ledger, Queues
from mecgym.wrappers.compact.queues.columns import (
    N_COLUMNS,
    N_CONTEXT,
    Context,
    Device,
)

# A channel is good if it carries this share of what the device has ready.
_GOOD_SHARE = 0.8
# A device's throughput is taken over this many more slots, so that it starts steadily.
_PRIOR_SLOTS = 20
# Queued data needs one slot to be sent, and one to be processed.
_SLOTS_TO_FINISH = 2


class Kind(Columns):
    """What is known of one type of task, over its VMs and its devices."""

    LIGHTEST_LOAD = auto()
    MEAN_LOAD = auto()
    SERVICE_MBIT = auto()  # per slot, so far
    QUEUED_MBIT = auto()
    DEVICES = auto()
    SENDABLE_MBIT = auto()
    IN_TIME_MBIT = auto()


_N_KIND_COLUMNS = len(Kind)


@compiled
def observe(
    chosen: Ints,
    inputs: Inputs,
    queues: Queues,
    ledger: Floats,
    steps: Ints,
    observations: Floats32,
) -> None:
    n_envs, n_slots, n_devices = inputs.arrival_mbit.shape
    n_channels, (n_servers, n_types) = inputs.channel_mbit.shape[2], queues.vm_count.shape[1:]
    links = inputs.channel_mbit.reshape(n_envs, n_devices, -1)
    load_per_mbit = np.empty((n_types, n_servers))
    all_kinds = np.zeros((len(chosen), n_types, _N_KIND_COLUMNS))
    clear(chosen, observations)
    for place, env in enumerate(chosen):
        context, rows = split(observations[env], N_CONTEXT, N_COLUMNS)
        slot, kinds = steps[env], all_kinds[place]
        fill_loads(inputs, queues, env, slot, load_per_mbit)
        _sum_vms(queues, env, slot, load_per_mbit, kinds)
        channels_wanted = _sum_devices(inputs, queues, env, ledger[env], kinds)
        context[Context.PROGRESS] = slot / n_slots
        context[Context.SLOTS_LEFT] = squash(n_slots - slot, 20.0)
        context[Context.CONTENTION] = squash(channels_wanted - n_channels, 0.5 * n_channels)
        _describe_queues(inputs, queues, env, slot, rows)
        _describe_kinds(inputs, env, slot, ledger[env], kinds, rows)
        _describe_channels(inputs, queues, env, links[env], rows)


@borrowing
def fill_loads(inputs: Inputs, queues: Queues, env: int, slot: int, loads: Floats) -> None:
    """Per Mbit, [type, server]. A VM's load is 1 when full, or its type's delay limit behind."""
    n_servers, n_types = queues.vm_count.shape[1:]
    for kind in range(n_types):
        for server in range(n_servers):
            service = queues.vm_offered_mbit[env, server, kind] / max(slot, 1)
            clearable = service * inputs.delay_limit_slots[env, kind]
            loads[kind, server] = 1.0 / max(
                min(clearable, inputs.vm_buffer_mbit[env, server, kind]), 1e-30
            )


@borrowing
def _sum_vms(queues: Queues, env: int, slot: int, load_per_mbit: Floats, kinds: Floats) -> None:
    n_types, n_servers = load_per_mbit.shape
    for kind in range(n_types):
        out = kinds[kind]
        out[Kind.LIGHTEST_LOAD] = 1.0
        for server in range(n_servers):
            backlog = queues.vm_backlog_mbit[env, server, kind]
            load = min(backlog * load_per_mbit[kind, server], 1.0)
            out[Kind.LIGHTEST_LOAD] = min(out[Kind.LIGHTEST_LOAD], load)
            out[Kind.MEAN_LOAD] += load / n_servers
            out[Kind.SERVICE_MBIT] += queues.vm_offered_mbit[env, server, kind] / max(slot, 1)
            out[Kind.QUEUED_MBIT] += backlog


@borrowing
def _sum_devices(inputs: Inputs, queues: Queues, env: int, ledger: Floats, kinds: Floats) -> float:
    """Gives the channels that the devices could fill."""
    channels_wanted = 0.0
    for device in range(len(ledger)):
        kind, rate = inputs.device_type[env, device], inputs.send_limit_mbit[env, device]
        backlog = queues.device_backlog_mbit[env, device]
        kinds[kind, Kind.DEVICES] += 1
        kinds[kind, Kind.SENDABLE_MBIT] += min(backlog, rate)
        kinds[kind, Kind.IN_TIME_MBIT] += ledger[device, Ledger.IN_TIME]
        channels_wanted += share(backlog, rate)
    return channels_wanted


@borrowing
def _describe_queues(inputs: Inputs, queues: Queues, env: int, slot: int, rows: Floats32) -> None:
    running = slot < inputs.arrival_mbit.shape[1]
    for device in range(len(rows)):
        out, rate = rows[device], inputs.send_limit_mbit[env, device]
        limit = inputs.limit_slots[env, device]
        backlog = queues.device_backlog_mbit[env, device]
        age = slot - queues.head_slot[env, device] if backlog > 0 else 0
        out[Device.SENDABLE] = 2 * share(backlog, rate) - 1
        out[Device.BACKLOG] = squash(backlog, 4 * rate)
        out[Device.BUFFER_USED] = share(backlog, inputs.device_buffer_mbit[env, device])
        out[Device.HEAD_AGE] = share(age, limit)
        out[Device.HEAD_SLACK] = squash(limit - age - _SLOTS_TO_FINISH, 4.0)
        out[Device.ARRIVAL] = squash(inputs.arrival_mbit[env, slot, device], rate) if running else 0
        out[Device.DELAY_LIMIT] = squash(limit - 10, 10.0)


@borrowing
def _describe_kinds(
    inputs: Inputs, env: int, slot: int, ledger: Floats, kinds: Floats, rows: Floats32
) -> None:
    for device in range(len(rows)):
        out, kind = rows[device], kinds[inputs.device_type[env, device]]
        done_mbit, rate = ledger[device, Ledger.IN_TIME], inputs.send_limit_mbit[env, device]
        mean_mbit, service = kind[Kind.IN_TIME_MBIT] / kind[Kind.DEVICES], kind[Kind.SERVICE_MBIT]
        out[Device.MARGINAL_UTILITY] = 2 / (1 + done_mbit / (slot + _PRIOR_SLOTS)) - 1
        out[Device.BEHIND_TYPE] = squash(mean_mbit - done_mbit, 0.1 * mean_mbit + rate)
        out[Device.LIGHTEST_VM_LOAD] = kind[Kind.LIGHTEST_LOAD]
        out[Device.MEAN_VM_LOAD] = kind[Kind.MEAN_LOAD]
        out[Device.VM_RESERVE] = squash(kind[Kind.QUEUED_MBIT] - 2 * service, 2 * service)
        out[Device.TYPE_DEMAND] = squash(kind[Kind.SENDABLE_MBIT] - service, service)


@borrowing
def _describe_channels(
    inputs: Inputs, queues: Queues, env: int, links: Floats32, rows: Floats32
) -> None:
    n_servers = queues.vm_count.shape[1]
    for device in range(len(rows)):
        rate = inputs.send_limit_mbit[env, device]
        ready = min(queues.device_backlog_mbit[env, device], rate)
        best, good = _survey(links[device], _GOOD_SHARE * ready)
        rows[device, Device.BEST_CHANNEL] = squash(
            min(best, ready) - _GOOD_SHARE * rate, 0.2 * rate
        )
        rows[device, Device.GOOD_CHANNELS] = squash(good if ready > 0 else 0, 2.0 * n_servers)


@borrowing
def _survey(capacities: Floats32, enough: float) -> tuple[np.float32, int]:
    """The largest capacity, and how many are `enough`."""
    # Floats that are not negative have the order of their bits, whose maximum vectorises.
    best, good, least = np.int32(0), np.int32(0), np.float32(enough)
    for link in range(len(capacities)):
        best = max(best, np.float32(capacities[link]).view(np.int32))
        good = np.int32(good + (capacities[link] >= least))
    return np.int32(best).view(np.float32), int(good)
