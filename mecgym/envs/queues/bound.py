"""The best utility under four limits that every policy obeys in this very episode.

A device delivers no more than it could alone on its best channel; a type no more than its VMs could
process as one; all together no more than each slot's best matching carries; and together they take
up no more than the channels' worth (channel_cost.py). docs/reference/queues.md has the proof.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment, minimize

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.queues.channel_cost import RENTS, extend_labels, first_labels
from mecgym.envs.queues.config import QueuesConfig
from mecgym.envs.queues.instance import QueuesInstance
from mecgym.envs.queues.slot import utility

# The fourth limit costs as much as the others together, and rarely binds below this use of what
# the channels could carry.
_BUSY_SHARE = 0.75


class _Slot(NamedTuple):
    number: int
    rate_mbit: Floats  # [device, channel]: the most that it could send in time
    expired_mbit: Floats  # [device]: its arrivals that are too old to send
    ready_mbit: Floats  # [device]: all its arrivals before this slot


def upper_bound(config: QueuesConfig, instance: QueuesInstance) -> float:
    kinds, limits = instance.device_type, instance.delay_limit_slots
    admitted = np.minimum(instance.arrival_mbit, instance.device_buffer_mbit)
    best_rate, matched_mbit = np.zeros(admitted.shape), 0.0
    for slot, rates, _, _ in _useful_slots(instance, admitted):
        matched_mbit += rates[linear_sum_assignment(rates, maximize=True)].sum()
        best_rate[slot] = rates.max(axis=1)
    device_mbit = _most_served(admitted, best_rate, 1, instance.limit_slots - 2)
    by_type = admitted @ (kinds[:, None] == np.arange(instance.n_types))
    # A type's limit is at least each of its devices', so holding all to it only relaxes.
    type_mbit = _most_served(by_type, instance.service_mbit.sum(axis=1), 2, limits - 1)
    # Three limits are nested and all devices have one concave utility, so water-filling is optimal.
    even_mbit = device_mbit.copy()
    for kind, limit_mbit in enumerate(type_mbit):
        even_mbit[kinds == kind] = _water_fill(device_mbit[kinds == kind], limit_mbit)
    nested = float(utility(_water_fill(even_mbit, matched_mbit), instance.n_slots).sum())
    if even_mbit.sum() <= _BUSY_SHARE * matched_mbit:
        return nested
    surplus_mbit, worth_mbit = channel_costs(instance, admitted)
    totals = np.r_[worth_mbit, matched_mbit, type_mbit]
    scaled = (mbit / instance.n_slots for mbit in (device_mbit, surplus_mbit, totals))
    return min(nested, _priced_utility(kinds, *scaled))


def _useful_slots(instance: QueuesInstance, admitted: Floats) -> Iterator[_Slot]:
    """Data of slot t can be sent from t + 1, and processed from t + 2 to t + limit - 1."""
    arrived = np.vstack([np.zeros(instance.n_devices), admitted.cumsum(axis=0)])
    window = instance.limit_slots - 2
    oldest = np.maximum(np.arange(instance.n_slots)[:, None] - window, 0)
    expired = np.take_along_axis(arrived, oldest, axis=0)
    most = np.minimum(arrived[:-1] - expired, instance.send_limit_mbit)
    for slot, capacity in enumerate(instance.channels()):
        if 0 < slot < instance.n_slots - 1:
            # Lemma 6. Reduced over the first axis, which NumPy does far faster than the last.
            best = np.ascontiguousarray(capacity.transpose(2, 0, 1)).max(axis=0)
            yield _Slot(slot, np.minimum(best, most[slot, :, None]), expired[slot], arrived[slot])


def channel_costs(instance: QueuesInstance, admitted: Floats) -> tuple[Floats, float]:
    """At least each [device, rent]'s surplus, and all channels' worth over the episode."""
    labels, total_mbit = first_labels(instance.n_devices, instance.n_channels), 0.0
    for _, rates, expired, ready in _useful_slots(instance, admitted):
        worth = rates.max(axis=0)
        extend_labels(labels, rates, worth, expired, ready)
        total_mbit += worth.sum()
    return labels.surplus_mbit(), total_mbit


def _priced_utility(kinds: Ints, ceilings: Floats, surplus: Floats, totals: Floats) -> float:
    """The Lagrangian dual, per slot. `totals` are the worth, the matchings', then each type's.

    Any prices give a bound, so it does not rest on the search for them.
    """
    # To deliver x, a device takes up at least the highest of the lines slope × x − offset.
    slopes = np.r_[0.0, 1 / RENTS]
    offsets = np.c_[np.zeros(len(kinds)), surplus / RENTS]
    reach = np.minimum(_ends_of_lines(slopes, offsets), ceilings[:, None])

    def dual(prices: Floats) -> tuple[float, Floats]:
        price = prices[1] + prices[2:][kinds]
        wanted = 1 / np.maximum(price[:, None] + prices[0] * slopes, 1e-200) - 1
        amounts = np.minimum(wanted, reach).max(axis=1).clip(0)
        taken_up = (slopes * amounts[:, None] - offsets).max(axis=1)
        by_type = np.bincount(kinds, amounts, len(totals) - 2)
        left = totals - np.r_[taken_up.sum(), amounts.sum(), by_type]
        return float(np.log1p(amounts).sum() + prices @ left), left

    start = np.r_[0.5 / (1 + ceilings.mean()), np.zeros(len(totals) - 1)]
    return dual(minimize(dual, start, jac=True, bounds=[(0, 1)] * len(totals)).x.clip(0))[0]


def _ends_of_lines(slopes: Floats, offsets: Floats) -> Floats:
    """[device, line]: from where a steeper line is above this one and all flatter ones."""
    ends = np.full(offsets.shape, np.inf)
    for steep in range(1, len(slopes)):
        crossings = (offsets[:, [steep]] - offsets[:, :steep]) / (slopes[steep] - slopes[:steep])
        ends[:, :steep] = np.minimum(ends[:, :steep], np.maximum.accumulate(crossings, axis=1))
    return ends


def _most_served(arrivals: Floats, service: Floats, earliest: int, latest: Ints) -> Floats:
    """[queue]: the most that is served between `earliest` and `latest[queue]` slots after arriving.

    Serving the oldest data first is optimal, since it is also the first to expire.
    """
    n_slots, n_queues = arrivals.shape
    arrived_before = np.vstack([np.zeros(n_queues), arrivals.cumsum(axis=0)])
    queues = np.arange(n_queues)
    served, gone = np.zeros(n_queues), np.zeros(n_queues)
    for slot in range(earliest, n_slots):
        gone = np.maximum(gone, arrived_before[np.maximum(slot - latest, 0), queues])
        now = np.minimum(service[slot], arrived_before[slot - earliest + 1] - gone)
        served, gone = served + now, gone + now
    return np.maximum(served, 0.0)


def _water_fill(ceilings: Floats, total: float) -> Floats:
    """The most even amounts, each under its ceiling, that sum to at most `total`."""
    if ceilings.sum() <= total:
        return ceilings
    ascending = np.sort(ceilings)
    # The level if the k lowest are full. It is the largest of these, as each other one falls short.
    levels = (total - (ascending.cumsum() - ascending)) / np.arange(len(ascending), 0, -1)
    filled: Floats = np.minimum(ceilings, levels.max())
    return filled
