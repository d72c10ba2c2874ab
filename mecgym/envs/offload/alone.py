"""One device's cheapest episode, if it rents any shares of the servers' slots at given prices.

A dynamic program over its tasks. The state is when its processor and its radio are next free.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints, Record, Records, record_type
from mecgym.base.compiled import borrowing, compiled
from mecgym.envs.offload import law
from mecgym.envs.offload.law import NEVER, NONE, ON_DEVICE, TASK, Rules, World

# A state after some of the tasks, and the cheapest way there.
_NODE = record_type(
    processor=np.int64,
    radio=np.int64,
    cost=np.float64,
    parent=np.int64,
    slot=np.int64,  # this and the next two are of the last task on the way
    choice=np.int64,
    free_from=np.int64,
)
# One choice for a task that starts in one slot.
_OPTION = record_type(cost=np.float64, free_again=np.int64, for_slot=np.int64)


class Market(NamedTuple):
    prices: Floats  # [server, slot]: of the whole server
    rented: Floats  # [server, slot]: the sum of the shares
    # Whether a task may be dropped at will, after one slot on its device. Then to be free sooner
    # never costs more, and a state that is later and dearer than another can be passed over.
    may_give_up: bool


def least_costs(rules: Rules, world: World, market: Market, choices: Ints) -> float:
    """The sum over devices, rent included. Fills `choices[slot, device]` and `market.rented`."""
    # Made here, since a kernel would free its own array while an entry is still in use.
    return _least_costs(rules, world, market, choices, np.zeros(1, TASK))


@compiled
def _least_costs(rules: Rules, world: World, market: Market, choices: Ints, room: Records) -> float:
    n_choices, total = 1 + len(world.server_ghz), 0.0
    task, order = room[0], np.empty(rules.deadline_slots + 1, np.int64)
    options, nodes = np.empty((rules.deadline_slots, n_choices), _OPTION), np.zeros(64, _NODE)
    for device in range(len(world.device_ghz)):
        task.device, first, end = device, 0, 1  # the states so far are nodes[first:end]
        for option in options.ravel():
            option.for_slot = NONE
        for slot in range(len(world.size_mbit)):
            if world.size_mbit[slot, device] > 0:
                task.slot = slot
                while len(nodes) < end + (end - first) * n_choices:
                    nodes = np.concatenate((nodes, nodes))
                first, end = (
                    end,
                    _extend(rules, world, market, task, order, options, nodes, first, end),
                )
        best = first
        for index in range(first, end):
            best = index if nodes[index].cost < nodes[best].cost else best
        total += nodes[best].cost
        while best:
            node = nodes[best]
            task.slot, task.choice, best = node.slot, node.choice, node.parent
            choices[node.slot, device] = node.choice
            _least_cost(rules, world, market, task, node.free_from, order, 1.0)
    return total


@borrowing
def _extend(
    rules: Rules,
    world: World,
    market: Market,
    task: Record,
    order: Ints,
    options: Records,
    nodes: Records,
    first: int,
    end: int,
) -> int:
    """Append the states after this task to `nodes[:end]`, and give the new end."""
    new_end, next_slot = end, task.slot + 1
    for parent in range(first, end):
        for choice in range(options.shape[1]):
            if not law.is_allowed(world, task.slot, task.device, choice):
                continue
            before, is_local = nodes[parent], choice == ON_DEVICE
            free_from = max(before.processor if is_local else before.radio, task.slot)
            option = options[free_from - task.slot, choice]
            if option.for_slot != task.slot:
                task.choice, option.for_slot = choice, task.slot
                option.cost = _least_cost(rules, world, market, task, free_from, order, 0.0)
                option.free_again = task.frees + 1
            node = nodes[new_end]
            node.processor = option.free_again if is_local else max(before.processor, next_slot)
            node.radio = max(before.radio, next_slot) if is_local else option.free_again
            node.cost, node.parent = before.cost + option.cost, parent
            node.slot, node.choice, node.free_from = task.slot, choice, free_from
            new_end = _keep_needed(nodes, end, new_end, market.may_give_up)
    return new_end


@borrowing
def _keep_needed(nodes: Records, first: int, new: int, sooner_is_better: bool) -> int:
    """Add `nodes[new]` to `nodes[first:new]`, leaving out the needless. Gives their end."""
    for index in range(first, new):
        if _makes_needless(nodes[index], nodes[new], sooner_is_better):
            return new
    end = first
    for index in range(first, new + 1):
        if index == new or not _makes_needless(nodes[new], nodes[index], sooner_is_better):
            nodes[end] = nodes[index]
            end += 1
    return end


@borrowing
def _makes_needless(one: Record, other: Record, sooner_is_better: bool) -> bool:
    if sooner_is_better:
        is_as_free = one.processor <= other.processor and one.radio <= other.radio
    else:
        is_as_free = one.processor == other.processor and one.radio == other.radio
    return bool(is_as_free and one.cost <= other.cost)


@borrowing
def _least_cost(
    rules: Rules,
    world: World,
    market: Market,
    task: Record,
    free_from: int,
    order: Ints,
    count: float,
) -> float:
    """Of the task with its choice, rent included. Adds `count` × its shares to `market.rented`."""
    law.place(rules, world, task, free_from)
    least = law.cost_of(rules, task)  # at a server, it is dropped if it rents nothing
    if market.may_give_up:
        working_w = rules.compute_w if task.choice == ON_DEVICE else rules.send_w
        least = min(least, law.weighted(rules, 0.0, working_w * rules.slot_s, 1.0))
    if task.joins == NEVER:
        return least
    server, best_end = task.choice - 1, NONE
    prices = market.prices[server]
    needed = task.left_mbit / law.mbit_per_slot(rules, world.server_ghz[server])
    task.finishes, n_open = True, 0
    for end in range(task.joins, law.last_slot(rules, task) + 1):
        task.leaves = end
        own = law.cost_of(rules, task)
        if own >= least:
            break
        n_open = _insert(world, server, prices, needed, order, n_open, end)
        if n_open >= needed and n_open:
            amount = _amount(needed, end == task.joins)
            rent = _rent(prices, order[:n_open], amount, market.rented[server], 0.0)
            if own + rent < least:
                least, best_end = own + rent, end
    if count and best_end != NONE:
        n_open = 0
        for end in range(task.joins, best_end + 1):
            n_open = _insert(world, server, prices, needed, order, n_open, end)
        amount = _amount(needed, best_end == task.joins)
        _rent(prices, order[:n_open], amount, market.rented[server], count)
    return least


@borrowing
def _amount(needed: float, in_one_slot: bool) -> float:
    """A share is one over a whole number, so a task that takes one slot wastes a part of it."""
    return float(1 / np.floor(1 / needed)) if in_one_slot else needed


@borrowing
def _insert(
    world: World, server: int, prices: Floats, needed: float, order: Ints, length: int, slot: int
) -> int:
    """Keep in `order` the cheapest slots so far, as many as the task needs. Gives their number."""
    if not law.is_up(world, slot, server):
        return length
    place = length
    while place and prices[order[place - 1]] > prices[slot]:
        order[place] = order[place - 1]
        place -= 1
    order[place] = slot
    return length + (length < needed or length == 0)


@borrowing
def _rent(prices: Floats, slots: Ints, amount: float, rented: Floats, count: float) -> float:
    rent = 0.0
    for slot in slots:
        share = min(amount, 1.0)
        rent, amount = rent + share * prices[slot], amount - share
        rented[slot] += count * share
    return rent
