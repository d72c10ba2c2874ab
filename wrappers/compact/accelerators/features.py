"""A row of features for each shortlisted decision. Each squash's scale is a typical value."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, squash
from mecgym.core.view import clear
from mecgym.envs.accelerators.congestion import clash_s
from mecgym.envs.accelerators.dynamics import State
from mecgym.solvers.prices import (
    REMEMBERED,
)
from mecgym.wrappers.compact.accelerators.columns import N_COLUMNS, N_CONTEXT, Choice, Context
from mecgym.wrappers.compact.accelerators.shortlist import (
    N_ACTIONS,
    N_SLOTS,
    Pair,
    Shortlist,
    current_device,
    fill_shortlist,
    slots_of,
)

# Regrets are measured in this share of the best outlook.
_REGRET_UNIT = 0.2
# A rival's size is at least the first multiple of this task's, and a larger rival's the second.
_ALIKE, _LARGER = 0.7, 1.4
# Rivals are counted as if this many more tasks had been seen.
_PRIOR_TASKS = 4
# The columns from this one on describe the processor.
_FIRST_OF_PROCESSOR = int(Choice.FPGA)
_BEST_DOWNLINK = int(Pair.DOWNLINK)


class Task(NamedTuple):
    """Sizes are √FLOP. The mean and spread are of the tasks so far."""

    device: int
    left: int  # devices to decide, this one included
    size: float
    mean: float
    spread: float


@compiled
def observe(
    chosen: Ints,
    state: State,
    steps: Ints,
    n_aps: int,
    listed: Shortlist,
    observations: Floats32,
    masks: Bools,
) -> None:
    """Fill the last three."""
    fill_shortlist(chosen, state, steps, n_aps, listed)
    clear(chosen, observations)
    slots = np.zeros((N_SLOTS, N_COLUMNS), np.float32)
    _describe(chosen, state, steps, n_aps, listed, slots, masks, observations)


@borrowing
def _describe(
    chosen: Ints,
    state: State,
    steps: Ints,
    n_aps: int,
    listed: Shortlist,
    slots: Floats32,
    masks: Bools,
    observations: Floats32,
) -> None:
    for env in chosen:
        context, rows = split(observations[env], N_CONTEXT, N_COLUMNS)
        task = _current_task(state, steps, env)
        _describe_episode(state, env, n_aps, task, listed.places[env], context)
        _describe_rivals(state.root_flop[env], task, listed.places[env], context)
        _describe_channels(state, env, listed, slots)
        _describe_fpgas(state, env, task, listed, slots)
        _combine(listed.option[env], slots, masks[env], rows)


@borrowing
def _current_task(state: State, steps: Ints, env: int) -> Task:
    device, (sizes, squares) = current_device(state, steps, env), state.flop_seen[env]
    mean = sizes / (device + 1)
    spread = np.sqrt(max(squares / (device + 1) - mean**2, 0.0)) + 0.05 * mean
    left = state.covered.shape[1] - steps[env]
    return Task(device, left, state.root_flop[env, device], mean, spread)


@borrowing
def _describe_episode(
    state: State, env: int, n_aps: int, task: Task, places: float, context: Floats32
) -> None:
    n_devices, (sizes, _), on_servers = state.covered.shape[1], state.flop_seen[env], 0.0
    for channel in range(2 * n_aps, state.load.shape[1]):
        on_servers += state.load[env, channel] * state.root_capacity[env, channel]
    earlier = sizes - (task.size if task.left else 0.0)
    context[Context.PROGRESS] = (n_devices - task.left) / n_devices
    context[Context.DEVICES_LEFT] = squash(task.left, 8.0)
    context[Context.TASK_SIZE] = squash(task.size - task.mean, task.spread)
    context[Context.SIZE_SPREAD] = squash(task.spread, 0.5 * task.mean)
    context[Context.FPGA_SUPPLY] = 2.0 * squash(places, 0.2 * task.left) - 1.0
    context[Context.FPGA_SURPLUS] = share(places, task.left)
    context[Context.WORK_SPARED] = squash(earlier - on_servers, 0.15 * task.mean * n_devices)


@borrowing
def _describe_rivals(sizes: Floats, task: Task, places: float, context: Floats32) -> None:
    """How many later tasks should want a place as much as this one, against the places."""
    alike = larger = 0
    first = max(task.device - REMEMBERED, 0)
    for other in range(first, task.device + 1):
        alike += sizes[other] >= _ALIKE * task.size
        larger += sizes[other] > _LARGER * task.size
    seen, later = task.device - first + 1 + _PRIOR_TASKS, max(task.left - 1, 0)
    unit = 1.0 + 0.5 * places
    context[Context.RIVALS] = squash((alike + 1.0) / seen * later - places, unit)
    context[Context.LARGER_RIVALS] = squash((larger + 0.5) / seen * later - places, unit)


@borrowing
def _describe_channels(state: State, env: int, listed: Shortlist, slots: Floats32) -> None:
    """Each AP's and server's regret against the better of its pair, by outlook and now."""
    option, outlook_s, rise = listed.option[env], listed.outlook_s[env], state.rise[env]
    for slot in range(Pair.FPGA):
        if option[slot] < 0:
            continue
        out, better = slots[slot], slot - slot % 2
        unit = _REGRET_UNIT * outlook_s[better]
        regret = squash(outlook_s[slot] - outlook_s[better], unit)
        regret_now = squash(rise[option[slot]] - rise[option[better]], unit)
        if better == Pair.UPLINK:
            out[Choice.UPLINK_REGRET], out[Choice.UPLINK_REGRET_NOW] = regret, regret_now
        elif better == Pair.DOWNLINK:
            out[Choice.DOWNLINK_REGRET], out[Choice.DOWNLINK_REGRET_NOW] = regret, regret_now
        else:
            out[Choice.PROCESSOR_REGRET], out[Choice.SERVER_REGRET_NOW] = regret, regret_now


@borrowing
def _describe_fpgas(state: State, env: int, task: Task, listed: Shortlist, slots: Floats32) -> None:
    on_server_s = listed.outlook_s[env, Pair.SERVER]
    for slot in range(Pair.FPGA, N_SLOTS):
        if listed.option[env, slot] < 0:
            continue
        out, saving_s = slots[slot], on_server_s - state.rise[env, listed.option[env, slot]]
        # The task's size, less the part of it that the FPGA's own time cancels.
        worth = task.size * share(saving_s, on_server_s)
        out[Choice.FPGA] = 1.0
        out[Choice.PROCESSOR_REGRET] = squash(-saving_s, on_server_s)
        out[Choice.FPGA_SAVING] = squash(worth - task.mean, task.spread)
        out[Choice.FPGA_PLACES_USED] = squash(listed.places_used[env, slot] - 1.0, 0.4)
        out[Choice.FPGA_SMALL_PLACES_USED] = squash(listed.small_places_used[env, slot] - 1.0, 0.4)
        out[Choice.FPGA_PLACES_AFTER] = squash(listed.places_after[env, slot] - 1.0, 1.0)


@borrowing
def _combine(option: Ints, slots: Floats32, mask: Bools, rows: Floats32) -> None:
    for action in range(N_ACTIONS):
        up, down, processor = slots_of(action)
        mask[action] = min(option[up], option[down], option[processor]) >= 0
        if not mask[action]:
            continue
        rows[action, Choice.ALLOWED] = 1.0
        rows[action, Choice.UPLINK_REGRET] = slots[up, Choice.UPLINK_REGRET]
        rows[action, Choice.UPLINK_REGRET_NOW] = slots[up, Choice.UPLINK_REGRET_NOW]
        rows[action, Choice.DOWNLINK_REGRET] = slots[down, Choice.DOWNLINK_REGRET]
        rows[action, Choice.DOWNLINK_REGRET_NOW] = slots[down, Choice.DOWNLINK_REGRET_NOW]
        for column in range(_FIRST_OF_PROCESSOR, N_COLUMNS):
            rows[action, column] = slots[processor, column]


@borrowing
def add_clashes(
    chosen: Ints, state: State, steps: Ints, n_aps: int, listed: Shortlist, observations: Floats32
) -> None:
    """After `observe`, on a shared band: a downlink's regrets count its row's upload there."""
    for env in chosen:
        _, rows = split(observations[env], N_CONTEXT, N_COLUMNS)
        option, outlook_s, rise = listed.option[env], listed.outlook_s[env], state.rise[env]
        weight, best = state.weight[env, current_device(state, steps, env)], _BEST_DOWNLINK
        for action in range(N_ACTIONS):
            up, down, _ = slots_of(action)
            if rows[action, Choice.ALLOWED] and option[down] == n_aps + option[up]:
                extra_s = clash_s(weight[option[up]], weight[option[down]])
                unit, out = _REGRET_UNIT * outlook_s[best], rows[action]
                later_s = outlook_s[down] - outlook_s[best]
                now_s = rise[option[down]] - rise[option[best]]
                out[Choice.DOWNLINK_REGRET] = squash(later_s + extra_s, unit)
                out[Choice.DOWNLINK_REGRET_NOW] = squash(now_s + extra_s, unit)
