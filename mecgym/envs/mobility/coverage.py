"""Positions over time in, ring coverage windows out. Slot t is judged by the position at t ms."""

from typing import NamedTuple

import numpy as np

from mecgym.core.arrays import Floats, Ints
from mecgym.core.compiled import compiled


class Tracks(NamedTuple):
    """Vehicles' positions every `step_ms` from time 0, at least twice. They go straight between."""

    step_ms: float
    # [vehicle, sample, xy]
    xy_m: Floats

    def at(self, time_ms: Ints) -> Floats:
        """[vehicle, xy]: each vehicle's position at its own time."""
        vehicle, steps = np.arange(len(self.xy_m)), time_ms / self.step_ms
        sample = np.minimum(steps.astype(np.int64), self.xy_m.shape[1] - 2)
        before, after = self.xy_m[vehicle, sample], self.xy_m[vehicle, sample + 1]
        return np.asarray(before + (after - before) * (steps - sample)[:, None], np.float64)


def coverage_windows(
    tracks: Tracks, first: Ints, last: Ints, ap_xy_m: Floats, radius_m: Floats, most: int
) -> Ints:
    """[vehicle, window, (AP, ring, first slot, last slot)] within each vehicle's [first, last].

    A window is a longest run of slots in one ring of one AP; `radius_m` rises. A vehicle with over
    `most` windows keeps the longest, and unused entries are -1.
    """
    windows = np.full((len(first), most, 4), -1, np.int64)
    top_m_per_ms = np.abs(np.diff(tracks.xy_m, axis=1)).sum(axis=2).max() / tracks.step_ms
    _trace(tracks, max(top_m_per_ms, 1e-9), first, last, ap_xy_m, radius_m, windows)
    return windows


@compiled
def _trace(
    tracks: Tracks,
    top_m_per_ms: float,
    first: Ints,
    last: Ints,
    ap_xy_m: Floats,
    radius_m: Floats,
    windows: Ints,
) -> None:
    xy, outside = tracks.xy_m, len(radius_m)
    for vehicle in range(len(first)):
        for ap in range(len(ap_xy_m)):
            slot = entered = first[vehicle]
            ring = outside
            while slot <= last[vehicle]:
                sample = min(int(slot / tracks.step_ms), xy.shape[1] - 2)
                along, squares = slot / tracks.step_ms - sample, 0.0
                for axis in range(2):
                    before, after = xy[vehicle, sample, axis], xy[vehicle, sample + 1, axis]
                    squares += (before + (after - before) * along - ap_xy_m[ap, axis]) ** 2
                distance, ring_now, to_edge_m = np.sqrt(squares), 0, np.inf
                for edge in range(outside):
                    ring_now += distance > radius_m[edge]
                    to_edge_m = min(to_edge_m, abs(distance - radius_m[edge]))
                if ring_now != ring:
                    if ring != outside:
                        _keep(windows[vehicle], ap, ring, entered, slot - 1)
                    ring, entered = ring_now, slot
                # No edge can be reached sooner, so the slots between need no look.
                slot += max(1, int(min(to_edge_m / top_m_per_ms, 1e9)))
            if ring != outside:
                _keep(windows[vehicle], ap, ring, entered, last[vehicle])


@compiled
def _keep(windows: Ints, ap: int, ring: int, first: int, last: int) -> None:
    """Write a window to the first unused entry, or else over the shortest if that is shorter."""
    place, shortest = -1, last - first
    for window in range(len(windows)):
        length = windows[window, 3] - windows[window, 2] if windows[window, 0] >= 0 else -1
        if length < shortest:
            place, shortest = window, length
    if place >= 0:
        windows[place, 0], windows[place, 1] = ap, ring
        windows[place, 2], windows[place, 3] = first, last
