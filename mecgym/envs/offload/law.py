"""What happens to a task once it is placed. The dynamics, the bound and the planner share this."""

from typing import Any, NamedTuple, Self

import numpy as np

from mecgym.base.arrays import Floats, Ints, Record, Records, record_type
from mecgym.base.compiled import borrowing, formula, inlined
from mecgym.envs.offload.config import OffloadConfig
from mecgym.envs.offload.instance import OffloadInstance

NONE = -1  # in place of a task's index
ON_DEVICE = 0  # the choice that keeps a task local; choice k is server k - 1
NEVER = 2**30  # in place of a slot
# Work that is done but for rounding is done.
NEARLY_ALL = 1 - 1e-9

TASK = record_type(
    slot=np.int32,  # of its arrival
    device=np.int32,
    choice=np.int32,
    before=np.int32,  # the index of its device's previous task
    starts=np.int32,  # its first slot on the device's processor or radio
    frees=np.int32,  # and its last
    joins=np.int32,  # its first slot at the server; NEVER if it does not get there
    leaves=np.int32,  # its last slot anywhere; one past its deadline if it joins only then
    ahead=np.int32,  # the index of the task ahead of it in its queue at the server
    finishes=np.bool_,  # else it is dropped
    left_mbit=np.float64,  # of its work at the server, at the start of the present slot
    rest_mbit=np.float64,  # the same, as `serve` works ahead
)


class Rules(NamedTuple):
    """The config's keys of these names."""

    deadline_slots: int
    slot_s: float
    gigacycles_per_mbit: float
    delay_weight: float
    drop_cost: float
    energy_weight: float
    compute_w: float
    send_w: float
    wait_w: float

    @classmethod
    def of(cls, config: OffloadConfig) -> Self:
        return cls(*(getattr(config, key) for key in cls._fields))


class World(NamedTuple):
    """An instance, for kernels. An axis along which nothing changes has length 1."""

    size_mbit: Floats  # [slot, device]
    device_ghz: Floats  # [device]
    server_ghz: Floats  # [server]
    rate_mbps: Floats  # [slot, device, server]
    server_up: Ints  # [slot, server]
    backhaul_slots: Ints  # [server]

    @classmethod
    def of(cls, instance: OffloadInstance) -> Self:
        rate_mbps, up, backhaul = instance.rate_mbps, instance.server_up, instance.backhaul_slots
        return cls(
            instance.size_mbit,
            instance.device_ghz,
            instance.server_ghz,
            np.reshape(np.asarray(instance.link_mbps), (1, -1, 1))
            if rate_mbps is None
            else rate_mbps,
            np.ones((1, instance.n_servers), np.int64) if up is None else up,
            np.zeros(instance.n_servers, np.int64) if backhaul is None else backhaul,
        )


@inlined
def world_in(batch: World, env: int) -> World:
    """One world out of a batch, whose arrays each start with the env."""
    return World(
        batch.size_mbit[env],
        batch.device_ghz[env],
        batch.server_ghz[env],
        batch.rate_mbps[env],
        batch.server_up[env],
        batch.backhaul_slots[env],
    )


@borrowing
def is_up(world: World, slot: int, server: int) -> bool:
    return bool(world.server_up[min(slot, len(world.server_up) - 1), server])


@borrowing
def link_mbps(world: World, slot: int, device: int, server: int) -> float:
    n_slots, _, n_servers = world.rate_mbps.shape
    return float(world.rate_mbps[min(slot, n_slots - 1), device, min(server, n_servers - 1)])


@borrowing
def is_allowed(world: World, slot: int, device: int, choice: int) -> bool:
    return choice == ON_DEVICE or link_mbps(world, slot, device, choice - 1) > 0


@borrowing
def mbit_per_slot(rules: Rules, ghz: float) -> float:
    return ghz * rules.slot_s / rules.gigacycles_per_mbit


@borrowing
def last_slot(rules: Rules, task: Record) -> int:
    return int(task.slot + rules.deadline_slots - 1)


@borrowing
def slots_on_device(rules: Rules, world: World, slot: int, device: int, choice: int) -> float:
    """What a task needs of the processor or the radio, before rounding up."""
    if choice == ON_DEVICE:
        rate = mbit_per_slot(rules, world.device_ghz[device])
    else:
        rate = link_mbps(world, slot, device, choice - 1) * rules.slot_s
    return float(world.size_mbit[slot, device] * NEARLY_ALL / rate) if rate > 0 else np.inf


@borrowing
def place(rules: Rules, world: World, task: Record, free_from: int) -> None:
    """Follow a task with a slot, device and choice through its device's processor or radio.

    That is free from slot `free_from` on. A task that gets to a server is left to `serve`.
    """
    last = last_slot(rules, task)
    needed = slots_on_device(rules, world, task.slot, task.device, task.choice)
    task.starts = max(task.slot, free_from)
    done_in = task.starts + max(int(np.ceil(min(needed, NEVER))), 1) - 1
    task.frees = min(done_in, last)
    task.finishes = task.choice == ON_DEVICE and done_in <= last
    task.leaves = done_in if task.finishes else last
    task.joins, task.ahead = NEVER, NONE
    if task.choice != ON_DEVICE and done_in + world.backhaul_slots[task.choice - 1] <= last:
        task.joins = task.leaves = done_in + world.backhaul_slots[task.choice - 1] + 1
        task.left_mbit = world.size_mbit[task.slot, task.device] * NEARLY_ALL


@borrowing
def first_free_slot(rules: Rules, tasks: Records, task: Record, of_processor: bool) -> int:
    """Of the processor or else the radio, after the tasks before this one."""
    index = task.before
    while index != NONE and last_slot(rules, tasks[index]) >= task.slot:
        if (tasks[index].choice == ON_DEVICE) == of_processor:
            return int(max(tasks[index].frees + 1, task.slot))
        index = tasks[index].before
    return int(task.slot)


@borrowing
def queue_up(rules: Rules, world: World, tasks: Records, task: Record) -> None:
    """`place` a task behind those `before` it."""
    place(rules, world, task, first_free_slot(rules, tasks, task, task.choice == ON_DEVICE))
    index = task.before if task.choice != ON_DEVICE else NONE
    while index != NONE and last_slot(rules, tasks[index]) >= task.slot:
        if tasks[index].choice == task.choice and tasks[index].joins != NEVER:
            task.ahead = index
            return
        index = tasks[index].before


@borrowing
def heads_its_queue(tasks: Records, index: int, slot: int) -> bool:
    task = tasks[index]
    is_there = task.joins <= slot <= task.leaves
    return bool(is_there and (task.ahead == NONE or tasks[task.ahead].leaves < slot))


@borrowing
def share_mbit(rules: Rules, world: World, server: int, slot: int, n_queues: int) -> float:
    """What each of a server's busy queues gets done, if the server is as it is in `slot`."""
    speed = mbit_per_slot(rules, world.server_ghz[server]) * is_up(world, slot, server)
    return speed / max(n_queues, 1)


@borrowing
def serve(
    rules: Rules,
    world: World,
    server: int,
    tasks: Records,
    present: Ints,
    now: int,
    known_until: int,
    load: Ints,
) -> None:
    """Work out when the `present` tasks leave a server, if no others come.

    The server is up or down as it truly is until slot `known_until`, and then stays so.
    `load[slot]` gets its number of busy queues, from `now` until the last task has left.
    """
    for index in present:
        tasks[index].leaves, tasks[index].rest_mbit = NEVER, tasks[index].left_mbit
    # `present` is kept in three runs: the heads of the queues, the tasks that wait, and the rest.
    slot, n_heads, n_staying = now, 0, len(present)
    while n_staying:
        for place in range(n_heads, n_staying):
            if heads_its_queue(tasks, present[place], slot):
                _swap(present, place, n_heads)
                n_heads += 1
        load[slot] = n_heads
        share = share_mbit(rules, world, server, min(slot, known_until), n_heads)
        for place in range(n_heads - 1, -1, -1):
            task = tasks[present[place]]
            task.rest_mbit -= share
            if task.rest_mbit <= 0 or slot >= last_slot(rules, task):
                task.leaves = slot
                task.finishes = task.rest_mbit <= 0 and slot <= last_slot(rules, task)
                n_heads, n_staying = n_heads - 1, n_staying - 1
                _swap(present, place, n_heads)
                _swap(present, n_heads, n_staying)
        slot += 1


@borrowing
def _swap(indices: Ints, first: int, second: int) -> None:
    indices[first], indices[second] = indices[second], indices[first]


@borrowing
def pass_slot(
    rules: Rules, world: World, server: int, tasks: Records, present: Ints, slot: int, load: Ints
) -> None:
    """Make a slot that `serve` has worked out part of the past."""
    share = share_mbit(rules, world, server, slot, load[slot])
    for index in present:
        if heads_its_queue(tasks, index, slot):
            tasks[index].left_mbit -= share


@borrowing
def end_slot(rules: Rules, task: Record) -> int:
    return int(min(task.leaves, last_slot(rules, task)))


@borrowing
def energy_j(rules: Rules, task: Record) -> float:
    """The device's, for whole slots of computing, or of sending and then waiting."""
    working_w = rules.compute_w if task.choice == ON_DEVICE else rules.send_w
    working, waiting = task.frees - task.starts + 1, end_slot(rules, task) - task.frees
    return float((working_w * working + rules.wait_w * waiting) * rules.slot_s)


@formula
def weighted(rules: Rules, delay_slots: Any, joules: Any, drops: Any) -> Any:
    return rules.delay_weight * delay_slots + rules.energy_weight * joules + rules.drop_cost * drops


@borrowing
def charges(rules: Rules, task: Record) -> tuple[float, float, float]:
    """Its delay in slots, joules and drops. A dropped task is charged no delay."""
    if task.finishes:
        return float(task.leaves - task.slot + 1), energy_j(rules, task), 0.0
    return 0.0, energy_j(rules, task), 1.0


@borrowing
def cost_of(rules: Rules, task: Record) -> float:
    delay_slots, joules, drops = charges(rules, task)
    return float(weighted(rules, delay_slots, joules, drops))
