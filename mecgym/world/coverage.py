"""Positions over time in, ring coverage windows out. Slot t is judged by the position at t ms."""

import math
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing


class Tracks(NamedTuple):
    """Vehicles' positions every `step_ms` from time 0, at least twice. They go straight between."""

    step_ms: float
    # [vehicle, sample, xy]
    xy_m: Floats

    def ends(self, first_ms: Ints, last_ms: Ints) -> Floats:
        """[vehicle, end, xy]: each vehicle's positions at its own two times."""
        xy_m = np.empty((len(self.xy_m), 2, 2))
        _fill_ends(self, first_ms, last_ms, xy_m)
        return xy_m


def count_samples(duration_ms: float, step_ms: float) -> int:
    return math.ceil(duration_ms / step_ms) + 1


@borrowing
def _position_m(tracks: Tracks, vehicle: int, time_ms: int) -> tuple[float, float]:
    steps, track = time_ms / tracks.step_ms, tracks.xy_m[vehicle]
    sample = min(int(steps), len(track) - 2)
    x, y, along = track[sample, 0], track[sample, 1], steps - sample
    return x + (track[sample + 1, 0] - x) * along, y + (track[sample + 1, 1] - y) * along


@borrowing
def _fill_ends(tracks: Tracks, first_ms: Ints, last_ms: Ints, xy_m: Floats) -> None:
    for vehicle in range(len(xy_m)):
        for end, time_ms in enumerate((first_ms[vehicle], last_ms[vehicle])):
            xy_m[vehicle, end, 0], xy_m[vehicle, end, 1] = _position_m(tracks, vehicle, time_ms)


def coverage_windows(
    tracks: Tracks, first: Ints, last: Ints, ap_xy_m: Floats, radius_m: Floats, most: int
) -> Ints:
    """[vehicle, window, (AP, ring, first slot, last slot)] within each vehicle's [first, last].

    A window is a longest run of slots in one ring of one AP; `radius_m` rises. A vehicle with over
    `most` windows keeps the longest, and unused entries are -1.
    """
    windows = np.full((len(first), most, 4), -1, np.int64)
    _trace(tracks, first, last, ap_xy_m, radius_m, windows)
    return windows


@borrowing
def _trace(
    tracks: Tracks, first: Ints, last: Ints, ap_xy_m: Floats, radius_m: Floats, windows: Ints
) -> None:
    outside = len(radius_m)
    for vehicle in range(len(first)):
        track, longest_m = tracks.xy_m[vehicle], 1e-9
        for sample in range(1, len(track)):
            east_m = abs(track[sample, 0] - track[sample - 1, 0])
            longest_m = max(longest_m, east_m + abs(track[sample, 1] - track[sample - 1, 1]))
        least_ms_per_m = tracks.step_ms / longest_m
        start_m = _position_m(tracks, vehicle, first[vehicle])
        for ap in range(len(ap_xy_m)):
            slot = entered = first[vehicle]
            ring = outside
            while slot <= last[vehicle]:
                x, y = start_m if slot == first[vehicle] else _position_m(tracks, vehicle, slot)
                distance = np.sqrt((x - ap_xy_m[ap, 0]) ** 2 + (y - ap_xy_m[ap, 1]) ** 2)
                ring_now, to_edge_m = 0, np.inf
                for edge in range(outside):
                    ring_now += distance > radius_m[edge]
                    to_edge_m = min(to_edge_m, abs(distance - radius_m[edge]))
                if ring_now != ring:
                    if ring != outside:
                        _keep(windows[vehicle], ap, ring, entered, slot - 1)
                    ring, entered = ring_now, slot
                # No edge can be reached sooner, so the slots between need no look.
                slot += max(1, int(min(to_edge_m * least_ms_per_m, 1e9)))
            if ring != outside:
                _keep(windows[vehicle], ap, ring, entered, last[vehicle])


@borrowing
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
