"""What a device knows as it places a task. The Plain id shows it all, and the full id a part."""

from enum import auto
from typing import Any

import numpy as np

from mecgym.base.arrays import Bools, Floats32, Ints, Record
from mecgym.base.columns import Columns, split
from mecgym.base.compiled import borrowing, formula
from mecgym.base.scaling import share, squash
from mecgym.envs.offload import law
from mecgym.envs.offload.dynamics import OffloadDynamics, State, state_in
from mecgym.envs.offload.law import NEVER, NONE, ON_DEVICE, Rules, World, world_in

# A server's `load` is ½ with this many busy queues.
_USUAL_QUEUES = 8.0


class Context(Columns):
    """The task, its device, and the moment. Times are shares of the deadline."""

    ASKS_PLACE = auto()  # always 1
    PROCESSOR_WAIT = auto()
    RADIO_WAIT = auto()
    OWN_RATE = auto()  # the share of recent slots in which this device had a task
    DEMAND = auto()  # all devices' recent work, against the speed of the servers that are up
    TURN = auto()  # the share of the devices that come before this one in a slot
    TIME_LEFT = auto()  # in which tasks may still arrive, up to a deadline


class Row(Columns):
    """One choice, as it would turn out if no more tasks came. All is 0 where it is out of reach."""

    ALLOWED = auto()
    COST = auto()  # the task's own, above that of its cheapest choice
    LOCAL = auto()
    UP = auto()
    DELAY = auto()  # not rounded up to whole slots; 1 if it is dropped
    DROPPED = auto()
    ENERGY = auto()  # against the most that a task can use
    LINK = auto()  # its rate, against the device's fastest link
    BACKHAUL = auto()
    HOLDS = auto()  # how long it takes the device's processor or radio
    BACKLOG = auto()  # how long the device's earlier tasks stay there
    WORK = auto()  # the slots that it would need of the whole server
    LOAD = auto()  # the server's busy queues now
    CROWD = auto()  # and on average during its stay
    HARM = auto()  # an estimate of what slowing those queues costs their tasks


N_CONTEXT, N_COLUMNS = len(Context), len(Row)
_NAMES = Context.names() + Row.names()


@formula
def most_energy_j(rules: Rules) -> float:
    return max(rules.compute_w, rules.send_w, rules.wait_w) * rules.deadline_slots * rules.slot_s


@formula
def cost_unit(rules: Rules) -> float:
    """`cost` and `harm` are ½ at this: a quarter of the most that a task can cost."""
    in_time = max(rules.delay_weight * rules.deadline_slots, rules.drop_cost)
    return (in_time + rules.energy_weight * most_energy_j(rules)) / 4


@formula
def unsquashed(feature: Any) -> Any:
    """A squashed feature as a multiple of the amount at which it is ½."""
    return feature / np.maximum(1 - np.abs(feature), 1e-7)


def blank(count: int, n_choices: int) -> Floats32:
    """Room for that many descriptions."""
    return np.empty((count, N_CONTEXT + n_choices * N_COLUMNS), np.float32)


def by_name(dynamics: OffloadDynamics, devices: Ints) -> dict[str, Floats32]:
    """These devices' tasks in the first env. Each feature is [device] or [device, choice]."""
    seen = blank(len(devices), dynamics.n_choices)
    _describe_devices(dynamics.rules, dynamics.world, dynamics.state, devices, seen)
    columns = seen[:, N_CONTEXT:].reshape(len(seen), -1, N_COLUMNS).transpose(2, 0, 1)
    return dict(zip(_NAMES, (*seen.T[:N_CONTEXT], *columns), strict=True))


@borrowing
def _describe_devices(
    rules: Rules, worlds: World, states: State, devices: Ints, seen: Floats32
) -> None:
    for row, device in enumerate(devices):
        describe(rules, world_in(worlds, 0), state_in(states, 0), device, seen[row])


@borrowing
def observe(
    chosen: Ints, rules: Rules, worlds: World, states: State, observations: Floats32, masks: Bools
) -> None:
    for env in chosen:
        world, state = world_in(worlds, env), state_in(states, env)
        describe(rules, world, state, state.cursor[0].device, observations[env])
        for choice in range(masks.shape[1]):
            masks[env, choice] = observations[env, N_CONTEXT + choice * N_COLUMNS + Row.ALLOWED] > 0


@borrowing
def describe(rules: Rules, world: World, state: State, device: int, observation: Floats32) -> None:
    """This device's task in the present slot. Without one, only local is allowed."""
    observation[:] = 0.0
    context, rows = split(observation, N_CONTEXT, N_COLUMNS)
    if (
        state.cursor[0].n_placed == state.cursor[0].n_tasks
        or not world.size_mbit[state.cursor[0].slot, device]
    ):
        context[Context.ASKS_PLACE] = rows[ON_DEVICE, Row.ALLOWED] = rows[ON_DEVICE, Row.LOCAL] = (
            1.0
        )
        return
    task = state.trial[0]
    task.slot, task.device, task.before = (
        state.cursor[0].slot,
        device,
        state.latest_on_device[device],
    )
    _describe_moment(rules, world, state, task, context)
    unit, cheapest, fastest_mbps = cost_unit(rules) or 1.0, np.inf, 0.0
    for choice in range(len(rows)):
        if law.is_allowed(world, task.slot, device, choice):
            task.choice, out = choice, rows[choice]
            _describe_choice(rules, world, state, task, out)
            out[Row.COST] = law.cost_of(rules, task) / unit
            cheapest = min(cheapest, out[Row.COST])
    for server in range(len(rows) - 1):
        fastest_mbps = max(fastest_mbps, law.link_mbps(world, task.slot, device, server))
    for choice, out in enumerate(rows):
        if out[Row.ALLOWED]:
            out[Row.COST] = squash(out[Row.COST] - cheapest, 1.0)
        if choice != ON_DEVICE:
            out[Row.LINK] = share(law.link_mbps(world, task.slot, device, choice - 1), fastest_mbps)


@borrowing
def _describe_moment(rules: Rules, world: World, state: State, task: Record, out: Floats32) -> None:
    now, deadline, (n_slots, n_devices) = task.slot, rules.deadline_slots, world.size_mbit.shape
    first, n_recent, capacity_mbit = max(now - deadline, 0), 0, 0.0
    for slot in range(first, now):
        n_recent += world.size_mbit[slot, task.device] > 0
    for server in range(len(world.server_ghz)):
        capacity_mbit += law.share_mbit(rules, world, server, now, 1) * (now - first)
    out[Context.ASKS_PLACE] = 1.0
    out[Context.PROCESSOR_WAIT] = share(
        law.first_free_slot(rules, state.tasks, task, True) - now, deadline
    )
    out[Context.RADIO_WAIT] = share(
        law.first_free_slot(rules, state.tasks, task, False) - now, deadline
    )
    out[Context.OWN_RATE] = (n_recent + 1) / (now - first + 1)
    out[Context.DEMAND] = squash(state.arrived_mbit[now] - state.arrived_mbit[first], capacity_mbit)
    out[Context.TURN] = task.device / n_devices
    out[Context.TIME_LEFT] = share(n_slots - 1 - now, deadline)


@borrowing
def _describe_choice(rules: Rules, world: World, state: State, task: Record, out: Floats32) -> None:
    """Leaves in `task` its expected outcome."""
    deadline, is_local = rules.deadline_slots, task.choice == ON_DEVICE
    law.queue_up(rules, world, state.tasks, task)
    if is_local:
        out[Row.LOCAL] = out[Row.UP] = 1.0
        out[Row.BACKLOG] = (task.starts - task.slot) / deadline
        done_at = task.starts + law.slots_on_device(rules, world, task.slot, task.device, ON_DEVICE)
    else:
        done_at = _describe_server(rules, world, state, task, out)
    out[Row.ALLOWED] = 1.0
    out[Row.DELAY] = share(done_at - task.slot, deadline) if task.finishes else 1.0
    out[Row.DROPPED] = not task.finishes
    out[Row.ENERGY] = share(law.energy_j(rules, task), most_energy_j(rules))
    out[Row.HOLDS] = (task.frees - task.starts + 1) / deadline


@borrowing
def _describe_server(
    rules: Rules, world: World, state: State, task: Record, out: Floats32
) -> float:
    """Gives when the task is done, in slots. The other tasks are taken to stay as forecast."""
    now, server, last = task.slot, task.choice - 1, law.last_slot(rules, task)
    load, speed_mbit = state.load[server], law.mbit_per_slot(rules, world.server_ghz[server])
    queue_free = now if task.ahead == NONE else max(state.tasks[task.ahead].leaves + 1, now)
    out[Row.UP] = law.is_up(world, now, server)
    out[Row.BACKHAUL] = share(world.backhaul_slots[server], rules.deadline_slots)
    out[Row.BACKLOG] = share(queue_free - now, rules.deadline_slots)
    out[Row.WORK] = squash(world.size_mbit[now, task.device], speed_mbit)
    out[Row.LOAD] = squash(load[now], _USUAL_QUEUES)
    if task.joins == NEVER:
        return np.inf
    first, rest_mbit, n_others, harm, done_at = (
        max(task.joins, queue_free),
        task.left_mbit,
        0,
        0.0,
        np.inf,
    )
    for slot in range(first, max(first, last) + 1):
        share_mbit = law.share_mbit(rules, world, server, now, load[slot] + 1)
        n_others += load[slot]
        harm += state.stake[server, slot] / (load[slot] + 1)  # each loses that share of the slot
        task.leaves, task.finishes = slot, rest_mbit <= share_mbit and slot <= last
        if task.finishes:
            done_at = slot + share(rest_mbit, share_mbit)
            break
        rest_mbit -= share_mbit
    out[Row.CROWD] = squash(n_others / (task.leaves - first + 1), _USUAL_QUEUES)
    out[Row.HARM] = squash(harm, cost_unit(rules))
    return done_at
