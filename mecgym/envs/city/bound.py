"""The Lagrangian relaxation of the hindsight problem.

Every slot of every AP and server gets a price. Each vehicle then takes its most profitable
schedules alone, with its route and arrivals known, one upload at a time and in its queue's order.
At any prices ≥ 0, those profits plus the worth of all capacity are at least any policy's return, so
the search for good prices decides how tight the bound is, never whether it holds.
"""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.schedules import (
    NONE,
    Hindsight,
    Scratch,
    best_chain,
    find_bookings,
    hindsight_of,
    hold_bandwidth,
    hold_compute,
    scratch_for,
)

_ROUNDS = 300
# Steps fall geometrically between these multiples of a mean job's joules per slot of life.
_FIRST_STEP, _LAST_STEP = 4.0, 0.02
_MOMENTUM = 0.85
# A slot that is wanted many times over moves its price no more than one with this excess.
_MOST_EXCESS = 2


def upper_bound(config: CityConfig, instance: CityInstance) -> float:
    return lowest_ceiling(instance, hindsight_of(instance))[0]


def lowest_ceiling(instance: CityInstance, known: Hindsight) -> tuple[float, Floats]:
    """The bound, and its prices as [machine, slot] in joules for the whole machine."""
    sizes, scratch, units = instance.sizes(), scratch_for(instance, known), machine_units(instance)
    prices = np.zeros((len(units), sizes.slots))
    if not len(known.queues):
        return 0.0, prices
    paid_j, direction = np.zeros((len(units), sizes.slots + 1)), np.zeros_like(prices)
    best_j, best_prices, unit_j = np.inf, prices, instance.local_j.mean() / sizes.lifetime
    for step in unit_j * np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS):
        np.cumsum(prices / units, axis=1, out=paid_j[:, 1:])
        scratch.paid_j[:] = instance.option_units[..., None] * paid_j[sizes.aps :, None]
        held = np.zeros(prices.shape, np.int64)
        ceiling_j = _profits(known, scratch, paid_j, held) + prices.sum()
        if ceiling_j < best_j:
            best_j, best_prices = ceiling_j, prices
        direction += (1 - _MOMENTUM) * (np.minimum(held / units - 1, _MOST_EXCESS) - direction)
        prices = np.maximum(prices + step * direction, 0)
    return float(best_j), best_prices


def machine_units(instance: CityInstance) -> Ints:
    """[machine, 1]. At least 1, so that it can divide; nothing can use a machine that has none."""
    return np.concatenate([instance.ap_units, instance.server_units]).clip(1)[:, None]


@borrowing
def _profits(known: Hindsight, scratch: Scratch, paid_j: Floats, held: Ints) -> float:
    """The vehicles' summed profits, given running totals of a unit's price. Adds to `held`."""
    choices, total_j = known.choices, 0.0
    for vehicle in range(len(known.first_queued) - 1):
        queue = known.queues[known.first_queued[vehicle] : known.first_queued[vehicle + 1]]
        for job in queue:
            first, last = choices.first_upload[job], choices.first_upload[job + 1]
            find_bookings(known, scratch, first, last)
            for upload in range(first, last):
                sent, release = choices.uploads[upload], known.release[job]
                rent_j = paid_j[sent.ap, release + sent.end]
                rent_j -= paid_j[sent.ap, release + sent.start]
                cost_j = choices.uploads[upload].joules + sent.units * rent_j
                scratch.profit_j[upload] = known.local_j[job] - cost_j - scratch.after_j[upload]
        upload = best_chain(known, scratch, queue)
        while upload != NONE:
            total_j += scratch.profit_j[upload]
            hold_bandwidth(known, upload, 1, held)
            hold_compute(known, known.upload_job[upload], scratch.booking[upload], 1, held)
            upload = scratch.previous[upload]
    return total_j
