"""Logs that repeat a receiver's last fix until it has a new one.

Read as they stand, they show a vehicle that waits and then leaps. All arrays here are sorted by
vehicle and time.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.io.trips import JUMP_M_PER_S, LEAST_STEP_S, Steps

# A position that stays for longer is a real stop. So is one that stays this many usual holds.
_LONGEST_HOLD_S, _STOP_HOLDS = 60.0, 2
# A shorter leap may come from rounding. No road vehicle speeds up or brakes harder.
_LEAST_LEAP_M, _HARDEST_M_PER_S2 = 5.0, 10.0


class Holds(NamedTuple):
    # [vehicle]: whether most of its moves are leaps out of a short wait.
    vehicles: Bools
    # Whether one of those leaps is too fast to be real.
    are_certain: bool
    # The position that ends the first leap.
    example: int
    usual_s: float


def stale_first(vehicle: Ints, time_s: Floats, xy: Floats) -> Ints:
    """[pair]: where two rows of one time must swap, since the new fix comes before the old."""
    pairs = np.flatnonzero(_same(vehicle) & (np.diff(time_s) < LEAST_STEP_S))
    follows = (vehicle[pairs - 1] == vehicle[pairs]) & (
        time_s[pairs] - time_s[pairs - 1] >= LEAST_STEP_S
    )
    pairs = pairs[(pairs > 0) & follows]
    before, first, second = xy[pairs - 1], xy[pairs], xy[pairs + 1]
    return np.asarray(pairs[(second == before).all(axis=1) & (first != before).any(axis=1)])


def find_holds(vehicle: Ints, time_s: Floats, xy: Floats, scale: Floats) -> Holds | None:
    """`scale` turns `xy` into metres."""
    same, moved = _same(vehicle), _moved(xy)
    edges = np.flatnonzero(np.diff(same & ~moved, prepend=False, append=False))
    # [wait]: its first and its last position, for the waits that end with a move.
    first, last = edges.reshape(-1, 2)[np.append(same, False)[edges[1::2]]].T
    leap_m = np.hypot(*((xy[last + 1] - xy[last]) * scale).T)
    step_s, hold_s = time_s[last + 1] - time_s[last], time_s[last + 1] - time_s[first]
    # From rest to rest, a distance d in a time t takes an acceleration of 4 d / t².
    leaps = leap_m > np.maximum(_LEAST_LEAP_M, _HARDEST_M_PER_S2 * step_s**2 / 4)
    leaps &= (step_s < hold_s) & (hold_s <= _LONGEST_HOLD_S) & (leap_m <= JUMP_M_PER_S * hold_s)
    if not leaps.any():
        return None
    n_leaps = np.bincount(vehicle[last[leaps]], minlength=vehicle[-1] + 1)
    n_moves = np.bincount(vehicle[1:][same & moved], minlength=len(n_leaps))
    vehicles = (n_leaps > 1) & (2 * n_leaps > n_moves)
    leaps &= vehicles[vehicle[last]]
    if not leaps.any():
        return None
    are_certain = bool((leap_m > JUMP_M_PER_S * step_s)[leaps].any())
    return Holds(vehicles, are_certain, int(last[leaps][0]) + 1, float(np.median(hold_s[leaps])))


def outdated(vehicle: Ints, time_s: Floats, xy: Floats) -> Bools:
    """[position]: rows that repeat the old fix at a time which has another row."""
    same = _same(vehicle)
    shares_time = same & (np.diff(time_s) < LEAST_STEP_S)
    return np.asarray(np.append(False, same & ~_moved(xy)) & np.append(shares_time, False))


def fresh(steps: Steps, is_held: Bools) -> Bools:
    """[position]: all but the repeats of a fix, in the trips whose positions are `is_held`."""
    kept = np.ones(len(steps.time_s), bool)
    starts = np.flatnonzero(np.append(True, ~steps.goes_on))
    for start, end in zip(starts, np.append(starts[1:], len(kept)), strict=True):
        if is_held[start]:
            kept[start:end] = _fresh_in_trip(steps.time_s[start:end], steps.xy[start:end])
    return kept


def _fresh_in_trip(time_s: Floats, xy: Floats) -> Bools:
    is_new = np.append(True, _moved(xy))
    fixes_s = time_s[is_new]
    if len(fixes_s) == 1:
        return np.ones(len(time_s), bool)
    usual_s = min(np.median(np.diff(fixes_s)), _LONGEST_HOLD_S)
    fix = np.cumsum(is_new) - 1
    next_s = np.append(fixes_s[1:], time_s[-1])[fix]
    # After a real stop, the vehicle sets off one usual hold before its next fix.
    stands = (next_s - fixes_s[fix] > _STOP_HOLDS * usual_s) & (time_s <= next_s - usual_s)
    return np.asarray(is_new | stands)


def _same(vehicle: Ints) -> Bools:
    return np.asarray(vehicle[1:] == vehicle[:-1])


def _moved(xy: Floats) -> Bools:
    return np.asarray((xy[1:] != xy[:-1]).any(axis=1))
