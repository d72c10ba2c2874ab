"""The paper's combinations ⟨task, AP, bandwidth, server, compute⟩: listing and searching them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints, Record, Records
from mecgym.base.compiled import borrowing, compiled
from mecgym.envs.deadlines.instance import DeadlinesInstance
from mecgym.envs.deadlines.physics import Task, describe, fastest_upload_s, saving_j


class Combinations(NamedTuple):
    """Arrays with one entry per combination. `value` is what choosing it earns."""

    task: Ints
    ap: Ints
    server: Ints
    bandwidth_units: Ints
    compute_units: Ints
    value: Floats

    @classmethod
    def from_table(cls, table: Ints, value: Floats) -> Self:
        return cls(table[:, 0], table[:, 1], table[:, 2], table[:, 3], table[:, 4], value)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def take(self, which: Array) -> Self:
        return type(self)._make(array[which] for array in self)


class Levels(NamedTuple):
    """The allocations of one resource to choose from, in rising order.

    A machine offers those below its α bound, and the bound itself in place of the next.
    """

    units: Ints
    # What each takes from a capacity in a relaxation: its units, or fewer to make a bound.
    charged: Ints

    def offered(self, most: Ints) -> Ints:
        """How many are offered by machines with these α bounds."""
        return np.where(most > 0, np.searchsorted(self.units, most) + 1, 0)

    def charge(self, units: Ints) -> Ints:
        return np.minimum(self.charged[np.searchsorted(self.units, units)], units)


def geometric_levels(most: Ints, ratio: float) -> Levels:
    """⌊ratio^m⌋ for m = 0, 1, …, without repeats (Section IV-A)."""
    top = max(int(most.max()), 1)
    powers = ratio ** np.arange(math.ceil(math.log(top, ratio)))
    units = np.unique(np.append(powers.astype(np.int64).clip(max=top), top))
    return Levels(units, units)


def even_levels(most: Ints, step: int) -> Levels:
    top = max(int(most.max()), 1)
    units = np.append(np.arange(step, top, step), top)
    return Levels(units, units)


class Grid(NamedTuple):
    """An instance with its levels, as kernels read it."""

    tasks: Records
    constants: Record
    gain: Floats
    backhaul_s: Floats
    bandwidth: Levels
    compute: Levels
    most_bandwidth: Ints
    most_compute: Ints
    n_bandwidth_levels: Ints
    n_compute_levels: Ints

    @classmethod
    def of(cls, instance: DeadlinesInstance, bandwidth: Levels, compute: Levels) -> Self:
        most_bandwidth, most_compute = instance.most_bandwidth(), instance.most_compute()
        return cls(
            instance.task_table(),
            instance.constants(),
            np.ascontiguousarray(instance.gain),
            np.ascontiguousarray(instance.backhaul_s),
            bandwidth,
            compute,
            most_bandwidth,
            most_compute,
            bandwidth.offered(most_bandwidth),
            compute.offered(most_compute),
        )

    def within(self, most_bandwidth: Ints, most_compute: Ints) -> Self:
        """The same levels under lower limits."""
        return self._replace(
            most_bandwidth=most_bandwidth,
            most_compute=most_compute,
            n_bandwidth_levels=self.bandwidth.offered(most_bandwidth),
            n_compute_levels=self.compute.offered(most_compute),
        )

    def sizes(self) -> Array:
        """[task]: the number of its combinations, feasible or not."""
        return (self.gain > 0) @ self.n_bandwidth_levels * float(self.n_compute_levels.sum())


def feasible_combinations(grid: Grid, task: int, undominated: bool = False) -> Combinations:
    """All of a task's combinations that meet its deadline and save energy.

    `undominated` leaves out those that save no more than the next lower compute level does.
    """
    size = int(grid.n_bandwidth_levels[grid.gain[task] > 0].sum() * grid.n_compute_levels.sum())
    table, value = np.empty((size, 5), np.int64), np.empty(size)
    count = _enumerate(grid, task, undominated, table, value)
    return Combinations.from_table(table[:count].copy(), value[:count].copy())


def best_combinations(
    grid: Grid, ap_price: Floats, server_price: Floats, to_beat: Floats
) -> tuple[Combinations, Floats]:
    """Each task's most profitable combination, if it beats `to_beat[task]`, and [task] the better
    of the two. Profit is the saving less the charged units at their prices."""
    table, value = np.full((len(to_beat), 5), -1), np.zeros(len(to_beat))
    profit = to_beat.copy()
    cheapest_first = np.argsort(server_price, kind="stable")
    whole = np.searchsorted(grid.compute.units, grid.most_compute, side="right")
    first_level = _outdone_levels(grid, cheapest_first, whole)
    _search(grid, ap_price, server_price, first_level, profit, table, value)
    return Combinations.from_table(table, value).take(table[:, 0] >= 0), profit


@borrowing
def _record(table: Ints, at: int, combination: tuple[int, int, int, int, int]) -> None:
    for part in range(5):
        table[at, part] = combination[part]


@borrowing
def _enumerate(grid: Grid, index: int, undominated: bool, table: Ints, value: Floats) -> int:
    task, count = describe(grid.tasks[index], grid.constants), 0
    for ap in range(len(grid.most_bandwidth)):
        gain = grid.gain[index, ap]
        if gain == 0.0:
            continue
        for server in range(len(grid.most_compute)):
            for m in range(grid.n_bandwidth_levels[ap]):
                bandwidth, to_beat = min(grid.bandwidth.units[m], grid.most_bandwidth[ap]), 0.0
                for n in range(grid.n_compute_levels[server]):
                    compute = min(grid.compute.units[n], grid.most_compute[server])
                    saving = saving_j(task, gain, grid.backhaul_s[ap, server], bandwidth, compute)
                    if saving > to_beat:
                        _record(table, count, (index, ap, server, bandwidth, compute))
                        value[count] = saving
                        count += 1
                        to_beat = saving if undominated else 0.0
    return count


@compiled
def _outdone_levels(grid: Grid, cheapest_first: Ints, whole: Ints) -> Ints:
    """[ap, server]: how many of its lowest levels a server no dearer and no farther offers too.

    `whole[server]` is the number of levels that its α bound does not cut short.
    """
    outdone = np.zeros(grid.backhaul_s.shape, np.int64)
    rivals = np.empty(len(whole), np.int64)
    for ap in range(len(outdone)):
        if grid.n_bandwidth_levels[ap] == 0:
            continue
        count = 0
        for server in cheapest_first:
            for rival in rivals[:count]:
                if grid.backhaul_s[ap, rival] <= grid.backhaul_s[ap, server]:
                    outdone[ap, server] = max(outdone[ap, server], min(whole[rival], whole[server]))
            if outdone[ap, server] < whole[server]:
                rivals[count] = server
                count += 1
    return outdone


@compiled
def _search(
    grid: Grid,
    ap_price: Floats,
    server_price: Floats,
    first_level: Ints,
    profit: Floats,
    table: Ints,
    value: Floats,
) -> None:
    """Branch and bound over boxes of levels, [m, top m] × [n, top n], on each path.

    Nothing in a box saves more than its top corner or costs less than its bottom corner.
    """
    stack = np.empty((128, 4), np.int64)  # each split halves a side, so this is never full
    bandwidths, computes = grid.bandwidth, grid.compute
    least_charge = min(_least_charged_share(bandwidths), _least_charged_share(computes))
    for index in range(len(profit)):
        task = describe(grid.tasks[index], grid.constants)
        for ap in range(len(ap_price)):
            gain = grid.gain[index, ap]
            if gain == 0.0 or grid.n_bandwidth_levels[ap] == 0:
                continue
            upload_cost = ap_price[ap] * fastest_upload_s(task, gain)
            for server in range(len(server_price)):
                if first_level[ap, server] == grid.n_compute_levels[server]:
                    continue
                backhaul_s = grid.backhaul_s[ap, server]
                least_cost = _least_cost(task, upload_cost, server_price[server], backhaul_s)
                if task.local_j - least_charge * least_cost <= profit[index]:
                    continue
                depth = 1
                stack[0, 0], stack[0, 1] = 0, grid.n_bandwidth_levels[ap] - 1
                stack[0, 2], stack[0, 3] = (
                    first_level[ap, server],
                    grid.n_compute_levels[server] - 1,
                )
                while depth:
                    depth -= 1
                    m, top_m = stack[depth, 0], stack[depth, 1]
                    n, top_n = stack[depth, 2], stack[depth, 3]
                    bandwidth = min(bandwidths.units[top_m], grid.most_bandwidth[ap])
                    compute = min(computes.units[top_n], grid.most_compute[server])
                    saving = saving_j(task, gain, backhaul_s, bandwidth, compute)
                    low_ap = ap_price[ap] * min(bandwidths.charged[m], bandwidth)
                    low_server = server_price[server] * min(computes.charged[n], compute)
                    if saving - low_ap - low_server <= profit[index]:
                        continue
                    top_ap = ap_price[ap] * min(bandwidths.charged[top_m], bandwidth)
                    top_server = server_price[server] * min(computes.charged[top_n], compute)
                    if saving - top_ap - top_server > profit[index]:
                        profit[index], value[index] = saving - top_ap - top_server, saving
                        _record(table, index, (index, ap, server, bandwidth, compute))
                    if top_ap > low_ap or top_server > low_server:
                        _split(stack, depth, 0 if top_ap - low_ap > top_server - low_server else 2)
                        depth += 2


@borrowing
def _split(stack: Ints, at: int, side: int) -> None:
    """Halve box `at` along one side. The lower half goes on top of the stack."""
    for corner in range(4):
        stack[at + 1, corner] = stack[at, corner]
    middle = (stack[at, side] + stack[at, side + 1]) // 2
    stack[at, side], stack[at + 1, side + 1] = middle + 1, middle


@borrowing
def _least_cost(task: Task, upload_cost: float, server_price: float, backhaul_s: float) -> float:
    """No allocation in time, even of fractions of units, costs less (Cauchy and Schwarz)."""
    budget_s = task.deadline_s * (1.0 + 1e-6) - backhaul_s
    if budget_s <= 0.0:
        return np.inf
    root = math.sqrt(upload_cost) + math.sqrt(server_price * task.processing_s)
    return root * root / budget_s


@borrowing
def _least_charged_share(levels: Levels) -> float:
    least = 1.0
    for level in range(len(levels.units)):
        least = min(least, levels.charged[level] / levels.units[level])
    return least
