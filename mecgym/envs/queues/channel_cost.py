"""How much of the channels a device must take up in order to deliver its data in time.

A channel's *worth* in a slot is the most that any device could send on it. A send takes up all of
that, even if a short delay limit leaves it little to carry. For a rent θ, a device's *surplus* is
the largest (data sent in time) − θ × (worth taken up) over its schedules, were it alone.
"""

from enum import auto
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.columns import Columns
from mecgym.base.compiled import borrowing

# Falling. They crowd towards 1, where a device with plenty of data picks its best slots.
RENTS = 1 - np.array([0, 0.007, 0.02, 0.06, 0.15])
_MOST_LABELS = 24
# In sends: how far a label may be raised to cover its neighbour.
_LEEWAY = 0.001


class _Label(Columns):
    """A label stands for a schedule so far: how far through its arrivals it is, and its surplus."""

    END = auto()
    SURPLUS = auto()


class Labels(NamedTuple):
    """No schedule so far can end better than the best of its device's labels."""

    values: Floats  # [device, rent, label, _Label]
    in_use: Ints  # [device, rent]: how many labels
    scratch: Floats  # [2, label, _Label]
    useful: Ints  # [channel]: scratch

    def surplus_mbit(self) -> Floats:
        """[device, rent]"""
        is_label = np.arange(_MOST_LABELS) < self.in_use[..., None]
        return np.asarray(np.where(is_label, self.values[..., _Label.SURPLUS], 0.0).max(axis=2))


def first_labels(n_devices: int, n_channels: int) -> Labels:
    return Labels(
        np.zeros((n_devices, len(RENTS), _MOST_LABELS, 2)),
        np.ones((n_devices, len(RENTS)), np.int64),
        np.zeros((2, _MOST_LABELS, 2)),
        np.zeros(n_channels, np.int64),
    )


@borrowing
def _push(front: Floats, count: int, end: float, surplus: float, leeway: float) -> int:
    """Add a label after those with earlier ends, keep what is not covered, and give the count.

    Having used x Mbit more of the arrivals loses at most x later. So a label covers those with a
    later end and no more surplus, and those with an earlier end and x less. One that falls short of
    covering by at most `leeway` is raised until it does, which keeps the labels few.
    """
    while count:
        top = count - 1
        covering = front[top, _Label.SURPLUS] + end - front[top, _Label.END]
        if covering - surplus <= min(leeway, surplus - front[top, _Label.SURPLUS]):
            surplus, count = max(surplus, covering), top
        elif surplus - front[top, _Label.SURPLUS] <= leeway or count == _MOST_LABELS:
            front[top, _Label.SURPLUS] = max(front[top, _Label.SURPLUS], surplus)
            return count
        else:
            break
    front[count, _Label.END], front[count, _Label.SURPLUS] = end, surplus
    return count + 1


@borrowing
def _add_sends(
    front: Floats, count: int, idle: Floats, spare: Floats, rate: float, rent: float, ready: float
) -> int:
    """Merge into `front` each label of `idle` after one more send. All are in order of ends."""
    for label in range(count):
        spare[label, _Label.END], spare[label, _Label.SURPLUS] = (
            front[label, _Label.END],
            front[label, _Label.SURPLUS],
        )
    merged, kept, leeway = 0, 0, _LEEWAY * rate
    for label in range(len(idle)):
        end = min(idle[label, _Label.END] + rate, ready)
        gain = end - idle[label, _Label.END] - rent
        if gain <= 0:
            break
        while kept < count and spare[kept, _Label.END] <= end:
            merged = _push(
                front, merged, spare[kept, _Label.END], spare[kept, _Label.SURPLUS], leeway
            )
            kept += 1
        merged = _push(front, merged, end, idle[label, _Label.SURPLUS] + gain, leeway)
    for label in range(kept, count):
        merged = _push(
            front, merged, spare[label, _Label.END], spare[label, _Label.SURPLUS], leeway
        )
    return merged


@borrowing
def _list_useful(rate_mbit: Floats, worth_mbit: Floats, useful: Ints) -> int:
    """The channels than which no other is both faster and of less worth, the fastest first."""
    count, cheapest = 0, np.inf
    while True:
        fastest, rate = -1, 0.0
        for channel in range(len(rate_mbit)):
            if worth_mbit[channel] < cheapest and rate_mbit[channel] > rate:
                fastest, rate = channel, rate_mbit[channel]
        if fastest < 0:
            return count
        useful[count], cheapest = fastest, worth_mbit[fastest]
        count += 1


@borrowing
def extend_labels(
    labels: Labels, rate_mbit: Floats, worth_mbit: Floats, expired_mbit: Floats, ready_mbit: Floats
) -> None:
    """One slot on. Of its arrivals, a device may send those from `expired_mbit` to `ready_mbit`.

    It stays idle, or sends all that a channel carries of the oldest, which expire first.
    """
    idle, spare = labels.scratch[0], labels.scratch[1]
    for device in range(len(rate_mbit)):
        n_useful = _list_useful(rate_mbit[device], worth_mbit, labels.useful)
        if not n_useful:
            continue
        for index in range(len(RENTS)):
            front, n_idle = labels.values[device, index], 0
            for label in range(labels.in_use[device, index]):
                end = max(front[label, _Label.END], expired_mbit[device])
                n_idle = _push(idle, n_idle, end, front[label, _Label.SURPLUS], 0.0)
            for label in range(n_idle):
                front[label, _Label.END], front[label, _Label.SURPLUS] = (
                    idle[label, _Label.END],
                    idle[label, _Label.SURPLUS],
                )
            count, ready = n_idle, ready_mbit[device]
            for channel in labels.useful[:n_useful]:
                rate, rent = rate_mbit[device, channel], RENTS[index] * worth_mbit[channel]
                if rate > rent:
                    count = _add_sends(front, count, idle[:n_idle], spare, rate, rent, ready)
            labels.in_use[device, index] = count
