"""From vehicles' positions to trips: where one ends, and the part of it within an area."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.io.points import Points

# A vehicle that goes unseen for over this many of its usual steps has left, and comes back.
GAP_STEPS = 5
# A step is a false fix if it outruns both the fastest train and, this often, its own vehicle.
JUMP_M_PER_S, JUMP_FACTOR = 150, 10
# Less would be lost to rounding in `Trace.clock_s`.
LEAST_STEP_S = 1e-5


@dataclass(frozen=True, eq=False)
class Trace(Points):
    """Trips: unbroken runs of one vehicle's positions. `xy` holds one trip after another."""

    # [trip], from the trace's first time.
    first_s: Floats
    last_s: Floats
    # [trip + 1]: where each trip starts in `xy`, then where the last one ends.
    starts: Ints
    # [position]: time as if the trips ran one after another, so that one search serves them all.
    clock_s: Floats

    def at(self, trips: Ints, times_s: Floats) -> Floats:
        """[trip, time, xy]: straight between samples, and at a trip's nearer end outside it."""
        first, last = self.starts[trips, None], self.starts[trips + 1, None] - 1
        clock_s = self.clock_s[first] + (times_s - self.first_s[trips, None])
        after = np.searchsorted(self.clock_s, clock_s).clip(first + 1, last)
        before_s, after_s = self.clock_s[after - 1], self.clock_s[after]
        along = ((clock_s - before_s) / (after_s - before_s)).clip(0, 1)[:, :, None]
        return np.asarray(self.xy[after - 1] + (self.xy[after] - self.xy[after - 1]) * along)

    def spread(self, count: int) -> Floats:
        """[count, xy]: evenly over all the time on the road, so also between samples."""
        ends_s = np.cumsum(self.last_s - self.first_s)
        driven_s = (np.arange(count) + 0.5) / count * ends_s[-1]
        trips = np.searchsorted(ends_s, driven_s)
        return self.at(trips, (self.last_s[trips] - ends_s[trips] + driven_s)[:, None])[:, 0]


class Steps(NamedTuple):
    """Positions by vehicle and time."""

    time_s: Floats
    xy: Floats
    # [position - 1]: whether the next position belongs to the same trip.
    goes_on: Bools

    def speeds(self, scale: Floats) -> Floats:
        """[position - 1]: with `xy` times `scale`; 0 between trips."""
        moved = np.hypot(*(np.diff(self.xy[:, axis]) * scale[axis] for axis in range(2)))
        np.divide(moved, np.diff(self.time_s), out=moved, where=self.goes_on)
        return np.asarray(moved * self.goes_on)

    def in_a_trip(self) -> Bools:
        """[position]: a lone position is no trip."""
        return np.asarray(np.append(False, self.goes_on) | np.append(self.goes_on, False))

    def only(self, kept: Bools) -> "Steps":
        """Without some positions. Their trips stay whole."""
        trip = np.cumsum(np.append(False, ~self.goes_on))[kept]
        return Steps(self.time_s[kept], self.xy[kept], trip[1:] == trip[:-1])

    def are_smooth(self, steps: Ints, scale: Floats) -> Bools:
        """[step]: whether it has neighbours in its trip, and a velocity much like theirs."""

        def velocity(of: Ints) -> Floats:
            step_s = (self.time_s[of + 1] - self.time_s[of])[:, None]
            return np.asarray((self.xy[of + 1] - self.xy[of]) * scale / step_s)

        own, smooth = velocity(steps), np.ones(len(steps), bool)
        # [before or after, step]
        has = np.stack(
            [np.append(False, self.goes_on)[steps], np.append(self.goes_on, False)[steps + 1]]
        )
        for neighbours in np.where(has, steps + np.array([[-1], [1]]), steps):
            change = np.hypot(*(velocity(neighbours) - own).T)
            smooth &= change <= np.hypot(*own.T) / 2
        return np.asarray(smooth & has.any(axis=0))

    def within(self, area: tuple[float, float, float, float]) -> "Steps":
        """Steps are cut at the border, since a sparse log crosses a district between two fixes."""
        low, high, before, after = np.array(area[:2]), np.array(area[2:]), self.xy[:-1], self.xy[1:]
        aside = ((before < low) & (after < low)) | ((before > high) & (after > high))
        steps = np.flatnonzero(self.goes_on & ~aside.any(axis=1))
        start, move = before[steps], after[steps] - before[steps]
        with np.errstate(all="ignore"):
            borders = np.stack([low - start, high - start]) / move
        enters = np.where(move == 0, 0, borders.min(axis=0)).max(axis=1, initial=0)
        leaves = np.where(move == 0, 1, borders.max(axis=0)).min(axis=1, initial=1)
        step_s = self.time_s[steps + 1] - self.time_s[steps]
        kept = (leaves - enters) * step_s >= LEAST_STEP_S
        steps, along = steps[kept], np.column_stack([enters, leaves])[kept]
        # [step, end]: a step that continues the one before needs no start of its own.
        needed = np.ones(along.shape, bool)
        needed[1:, 0] = (np.diff(steps) > 1) | (along[:-1, 1] < 1) | (along[1:, 0] > 0)
        time_s = self.time_s[steps, None] + along * step_s[kept, None]
        xy = start[kept, None] + along[:, :, None] * move[kept, None]
        return Steps(time_s[needed], xy[needed], (np.nonzero(needed)[1] == 1)[1:])

    def trips(self, in_degrees: bool) -> Trace:
        kept = self.in_a_trip()
        time_s, begins = self.time_s[kept], ~np.append(False, self.goes_on)[kept]
        starts = np.append(np.flatnonzero(begins), len(time_s))
        first_s, last_s = time_s[starts[:-1]], time_s[starts[1:] - 1]
        shift_s = np.cumsum(last_s - first_s + 1) - last_s
        clock_s = time_s + np.repeat(shift_s, np.diff(starts))
        return Trace(self.xy[kept], in_degrees, first_s, last_s, starts, clock_s)


def without_absences(vehicle: Ints, time_s: Floats, xy: Floats) -> Steps:
    same, step_s = vehicle[1:] == vehicle[:-1], np.diff(time_s)
    return Steps(time_s, xy, same & (step_s <= GAP_STEPS * _usual(same, step_s) + 1e-6))


def jumps(vehicle: Ints, speeds_m_per_s: Floats) -> Bools:
    """[position - 1]."""
    fast = speeds_m_per_s > JUMP_M_PER_S
    if fast.any():
        fast &= speeds_m_per_s > JUMP_FACTOR * _usual(vehicle[1:] == vehicle[:-1], speeds_m_per_s)
    return fast


def _usual(same: Bools, values: Floats) -> Floats:
    """[position - 1]: the lower median over the steps of the same vehicle."""
    usual = np.zeros(len(values))
    ends = np.append(np.flatnonzero(~same), len(same))
    for first, end in zip(np.append(0, ends[:-1] + 1), ends, strict=True):
        if end > first:
            middle = (end - first - 1) // 2
            usual[first:end] = np.partition(values[first:end], middle)[middle]
    return usual
