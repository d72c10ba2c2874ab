"""A row for each AP or processor."""

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import contrast, mean, share, squash
from mecgym.core.plain import Draft, Sheet, read_masks
from mecgym.core.view import clear
from mecgym.envs.accelerators.congestion import rise_s
from mecgym.envs.accelerators.dynamics import State
from mecgym.wrappers.plain.accelerators.columns import (
    N_COLUMNS,
    N_CONTEXT,
    Context,
    Part,
    Row,
    Upcoming,
)

_TINY = 1e-200


@borrowing
def observe(chosen: Ints, state: State, steps: Ints, parts: Ints, n_aps: int, sheet: Sheet) -> None:
    n_devices, n_channels = state.weight.shape[1:]
    clear(chosen, sheet.observations)
    for env in chosen:
        context, rows = split(sheet.observations[env], N_CONTEXT, N_COLUMNS)
        part, device = parts[env], min(steps[env], n_devices - 1)
        first = part * n_aps
        last = n_channels if part == Part.PROCESSOR else first + n_aps
        context[part] = 1.0
        context[Context.PROGRESS] = steps[env] / n_devices
        context[Context.DEVICES_LEFT] = squash(n_devices - steps[env], last - first)
        context[Context.DEVICES_SEEN] = squash(steps[env], last - first)
        rise, load = state.rise[env], state.load[env]
        least_s = _describe_channels(state, env, device, range(first, last), rise, load, rows)
        if part == Part.PROCESSOR:
            _describe_size(state.root_flop[env, : device + 1], context)
            room = _describe_fpgas(state, env, device, least_s, rows[last - first :])
            context[Context.FPGA_ROOM] = squash(room, state.fpga_room.shape[1])
            context[Context.FPGA_ROOM_AHEAD] = share(room, n_devices - device)
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@compiled
def add_own_upload(
    chosen: Ints, state: State, steps: Ints, draft: Draft, n_aps: int, sheet: Sheet
) -> None:
    """After `observe`, on a shared band: the downlinks' rows count the upload just chosen."""
    downlinks = range(n_aps, 2 * n_aps)
    for env in chosen:
        if draft.part[env] == Part.DOWNLINK:
            device, ap = min(steps[env], state.weight.shape[1] - 1), draft.decision[env, 0]
            rise, load = state.rise[env].copy(), state.load[env].copy()
            load[n_aps + ap] += state.weight[env, device, ap]
            rise[n_aps + ap] = rise_s(state.weight[env, device, n_aps + ap], load[n_aps + ap])
            _, rows = split(sheet.observations[env], N_CONTEXT, N_COLUMNS)
            _describe_channels(state, env, device, downlinks, rise, load, rows)
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@borrowing
def _describe_size(sizes: Floats, context: Floats32) -> None:
    smaller = larger = 0
    for other in range(len(sizes)):
        smaller += sizes[other] < sizes[-1]
        larger += sizes[other] > sizes[-1]
    context[Context.TASK_SIZE] = contrast(sizes[-1], mean(sizes))
    context[Context.SMALLER_SEEN] = smaller / len(sizes)
    context[Context.LARGER_SEEN] = larger / len(sizes)


@borrowing
def _describe_channels(
    state: State, env: int, device: int, channels: range, rise: Floats, load: Floats, rows: Floats32
) -> float:
    """Gives the least rise among them."""
    root, first, last = state.root_capacity[env], channels.start, channels.stop
    weight, least_s, least_work, placed, capacity = (
        state.weight[env, device],
        np.inf,
        np.inf,
        0.0,
        0.0,
    )
    for channel in range(first, last):
        placed += load[channel] * root[channel]
        capacity += root[channel] ** 2
        if rise[channel] < np.inf:
            least_s = min(least_s, rise[channel])
            least_work = min(least_work, weight[channel] * root[channel])
    for channel in range(first, last):
        if rise[channel] < np.inf:
            out = rows[channel - first]
            out[Row.ALLOWED] = 1.0
            out[Row.COST] = contrast(rise[channel], least_s)
            out[Row.SLOWNESS] = contrast(weight[channel] * root[channel], least_work)
            out[Row.CAPACITY] = contrast(root[channel] ** 2, capacity / (last - first))
            out[Row.LOAD] = contrast(load[channel] * capacity, placed * root[channel])
    return least_s


@borrowing
def _describe_fpgas(state: State, env: int, device: int, server_s: float, rows: Floats32) -> float:
    """Gives the room on all FPGAs, in mean demands."""
    (n_devices, n_channels), all_room = state.weight.shape[1:], 0.0
    for fpga in range(state.fpga_room.shape[1]):
        room, after, demand = float(n_devices), float(n_devices), 0.0
        for resource, free in enumerate(state.fpga_room[env, fpga]):
            usual = state.demand_seen[env, fpga, resource] / (device + 1)
            need = state.fpga_demand[env, device, fpga, resource]
            if usual > _TINY:
                room = min(room, free / usual)
                if (free - need) / usual < after:
                    after, demand = (free - need) / usual, contrast(need, usual)
        all_room += room
        seconds, out = state.rise[env, n_channels + fpga], rows[fpga]
        if seconds < np.inf:
            out[Row.ALLOWED] = out[Row.FPGA] = 1.0
            out[Row.FPGA_TIME] = contrast(seconds, server_s) if server_s < np.inf else -1.0
            out[Row.COST] = max(out[Row.FPGA_TIME], 0.0)
            out[Row.FPGA_DEMAND], out[Row.FPGA_ROOM_AFTER] = demand, squash(after, 1.0)
    return all_room


@borrowing
def observe_upcoming(
    chosen: Ints, state: State, steps: Ints, capacity: Floats, upcoming: Floats32
) -> None:
    """`capacity` is [env, fpga, resource]."""
    n_devices = state.covered.shape[1]
    for env in chosen:
        now, sizes = min(steps[env], n_devices - 1), state.root_flop[env]
        own = _fpga_shares(state.fpga_demand[env, now], capacity[env])
        for device in range(now + 1, n_devices):
            out = upcoming[env, device]
            out[Upcoming.PRESENT] = 1.0
            out[Upcoming.TASK_SIZE] = contrast(sizes[device], sizes[now])
            out[Upcoming.LARGER] = sizes[device] > sizes[now]
            if sizes[device] >= sizes[now]:
                shares = _fpga_shares(state.fpga_demand[env, device], capacity[env])
                out[Upcoming.AS_LARGE], out[Upcoming.LEANER] = 1.0, shares < own
                out[Upcoming.FPGA_DEMAND] = contrast(shares, own)


@borrowing
def _fpga_shares(demand: Floats, capacity: Floats) -> float:
    """Summed over the FPGAs: the largest share of a resource that a task takes."""
    shares = 0.0
    for fpga in range(len(demand)):
        largest = 0.0
        for resource in range(demand.shape[1]):
            largest = max(largest, share(demand[fpga, resource], capacity[fpga, resource]))
        shares += largest
    return shares
