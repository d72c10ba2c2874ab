"""What a shortage of room must cost, given that tasks are served whole or not at all."""

import bisect

import numpy as np

from mecgym.base.arrays import Bools, Floats
from mecgym.core.checking import RELATIVE_TOLERANCE
from mecgym.envs.tradeoff.instance import TradeoffInstance


def most_served(instance: TradeoffInstance) -> int:
    """No plan serves more tasks: there are only so many connections, and the smallest fit best."""
    capacity, smallest_first = _generous_capacity(instance), np.sort(instance.demand).cumsum()
    pooled = np.searchsorted(smallest_first, capacity.sum(), "right")
    server_by_server = np.searchsorted(smallest_first, capacity, "right").sum()
    return int(min(pooled, server_by_server, instance.ap_connections.sum(dtype=float)))


def least_worst_cost(instance: TradeoffInstance) -> float:
    """A floor under Eq. (9): the least level at which users can give up enough tasks."""
    # Largest first within each user, since those free the most capacity.
    order = np.lexsort((-instance.demand, instance.owner))
    _, first, user = np.unique(instance.owner[order], return_index=True, return_inverse=True)
    demand, cheapest = instance.demand[order], _cheapest_costs(instance)[order]
    scale = instance.fairness_scale()[instance.owner[order]]
    # [task]: its user's least term with no task lost, with this one lost, and with as many lost as
    # its place among the user's tasks.
    none_lost = scale * np.bincount(user, cheapest)[user]
    rise = scale * (instance.unserved_cost - cheapest)
    this_lost = none_lost + rise
    some_lost = none_lost + np.concatenate([np.sort(r).cumsum() for r in np.split(rise, first[1:])])
    room, places = _generous_capacity(instance).sum(), most_served(instance)

    def rest_fits(level: float) -> bool:
        affordable = this_lost <= level
        before = affordable.cumsum() - affordable
        allowance = np.bincount(user, some_lost <= level)
        kept: Bools = ~affordable | (before - before[first][user] >= allowance[user])
        return bool(kept.sum() <= places and demand[kept].sum() <= room)

    levels = np.unique(np.concatenate([none_lost, this_lost, some_lost]))
    levels = levels[levels >= none_lost.max()]
    return float(levels[bisect.bisect_left(levels, True, key=rest_fits)])


def _cheapest_costs(instance: TradeoffInstance) -> Floats:
    """[task]: its least cost if it had the network to itself, unserved included."""
    fits = instance.demand[:, None] <= _generous_capacity(instance)
    possible = fits[:, None, :] & (instance.ap_connections > 0)[:, None]
    costs = instance.path_costs()
    return np.asarray(costs.min(axis=(1, 2), where=possible, initial=instance.unserved_cost))


def _generous_capacity(instance: TradeoffInstance) -> Floats:
    """Above all that the checker lets pass, so that rounding never counts as a shortage."""
    return instance.server_capacity * (1 + 2 * RELATIVE_TOLERANCE)
