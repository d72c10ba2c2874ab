"""The best utility under three limits that every policy obeys in this very episode.

A device delivers no more than it could alone on its best channel; a type no more than its VMs could
process as one; and all together no more than each slot's best matching carries.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.queues.config import QueuesConfig
from mecgym.envs.queues.instance import QueuesInstance


def upper_bound(config: QueuesConfig, instance: QueuesInstance) -> float:
    # Data that arrives in slot t can be sent from t + 1, and processed from t + 2 to t + limit - 1.
    best_rate, matched_mbit = np.zeros(instance.arrival_mbit.shape), 0.0
    for slot, capacity in enumerate(instance.channels()):
        if 0 < slot < instance.n_slots - 1:
            # Lemma 6. Reduced over the first axis, which NumPy does far faster than the last.
            best = np.ascontiguousarray(capacity.transpose(2, 0, 1)).max(axis=0)
            rates = np.minimum(best, instance.send_limit_mbit[:, None])
            matched_mbit += rates[linear_sum_assignment(rates, maximize=True)].sum()
            best_rate[slot] = rates.max(axis=1)
    kinds, limits = instance.device_type, instance.delay_limit_slots
    admitted = np.minimum(instance.arrival_mbit, instance.device_buffer_mbit)
    device_mbit = _most_served(admitted, best_rate, 1, limits[kinds] - 2)
    by_type = admitted @ (kinds[:, None] == np.arange(instance.n_types))
    type_mbit = _most_served(by_type, instance.service_mbit.sum(axis=1), 2, limits - 1)
    # The limits are nested and all devices have one concave utility, so water-filling is optimal.
    for kind, limit_mbit in enumerate(type_mbit):
        device_mbit[kinds == kind] = _water_fill(device_mbit[kinds == kind], limit_mbit)
    return float(np.log1p(_water_fill(device_mbit, matched_mbit) / instance.n_slots).sum())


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
