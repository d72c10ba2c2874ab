"""Column generation for the bound. Every value that it returns is a Lagrangian."""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.envs.accelerators.dynamics import CAPACITY_TOLERANCE
from mecgym.envs.accelerators.packing import best_packing
from mecgym.envs.accelerators.subproblem import Subproblem
from mecgym.solvers.linear import LinearProgram

# Where generation stops. Under a quota it is coarser, since the last digits take most rounds.
_RELATIVE_GAP, _QUOTA_GAP = 1e-5, 3e-4
_MOST_ROUNDS = 200
# Prices are a mix of the best so far and the LP's latest, which swing widely (Wentges).
_SMOOTHING = 0.7
_ROOM = 1 + CAPACITY_TOLERANCE


class _Column(NamedTuple):
    cost: float
    rows: tuple[int, ...]
    entries: tuple[float, ...]


class Quota(NamedTuple):
    """`sign` × the number of `devices` that are on FPGAs is at most `sign` × `hosted`."""

    devices: Bools
    hosted: int
    sign: int


class Master:
    """An LP in which load² is a mix of points on its parabola.

    Rows: each device is placed; each channel's mix covers its load, and sums to at most 1; each
    FPGA's resources suffice (divisible tasks), or it takes at most one packing (whole tasks).
    A quota adds a last row.
    """

    def __init__(self, part: Subproblem, known: Ints) -> None:
        self.part, self.known = part, known
        n_fpgas, self.n_resources = part.fpga_share.shape[1:]
        sizes = [part.n_devices, part.n_channels, part.n_channels, n_fpgas * self.n_resources]
        self.starts = np.cumsum(sizes).tolist()
        self.load_row, self.mix_row, self.resource_row, self.packing_row = self.starts
        self.limits = np.ones(self.packing_row + n_fpgas)
        self.limits[self.load_row : self.mix_row] = 0.0
        self.limits[self.resource_row : self.packing_row] = _ROOM
        self.best_prices: Floats | None = None
        self.quota: Quota | None = None
        self._solved: tuple[list[_Column], Floats] = [], np.zeros(0)
        # Leaving a device out, at the cost of the whole known plan, keeps the prices finite.
        self.columns = [_Column(part.n_devices, (row,), (1.0,)) for row in range(part.n_devices)]
        on_channels = np.flatnonzero(known < part.n_channels).tolist()
        self.columns += [self._placement(device, known[device]) for device in on_channels]
        for channel, load in enumerate(part.loads(known).tolist()):
            self.columns += [self._point(channel, load * times) for times in (0.5, 0.8, 1, 1.25, 2)]

    def generate(self, whole_tasks: bool) -> float:
        """Add columns until the LP meets the Lagrangian; return the best Lagrangian."""
        part = self.part
        new = [column for column in self.columns if column.rows[-1] < self.resource_row]
        for fpga in range(part.fpga_share.shape[1]):
            new.append(self._packing(np.flatnonzero(self.known == part.n_channels + fpga), fpga))
        if whole_tasks:
            return self._converge(new, self._price_packings, _RELATIVE_GAP)
        new = [column for column in new if column.rows[-1] < self.packing_row]
        return self._converge(new, self._price_shares, _RELATIVE_GAP)

    def under(self, quota: Quota, enough: float = np.inf) -> float:
        """After `generate` with whole tasks: a Lagrangian for the plans that keep to a quota."""
        branch = copy.copy(self)
        branch.quota, branch.columns = quota, []
        branch.limits = np.append(self.limits, quota.sign * quota.hosted)
        if self.best_prices is not None:
            branch.best_prices = np.append(self.best_prices, 0.0)
        # A quota may be out of reach. Missing it costs as much as leaving a device out.
        miss = _Column(self.part.n_devices, (len(self.limits),), (-1.0,))
        columns = [*self._solved[0], miss]
        return branch._converge(columns, branch._price_packings, _QUOTA_GAP, enough)

    def _converge(
        self,
        new: list[_Column],
        price: Callable[[Floats], tuple[float, list[_Column]]],
        gap: float,
        enough: float = np.inf,
    ) -> float:
        program = LinearProgram(
            self.limits, np.where(np.arange(len(self.limits)) < self.load_row, 1.0, -np.inf)
        )
        best = -np.inf if self.best_prices is None else price(self.best_prices)[0]
        given: list[_Column] = []
        for _ in range(_MOST_ROUNDS):
            given += new
            program.add_columns(-np.array([column.cost for column in new]), self._matrix(new))
            try:
                solution = program.solve()
            except RuntimeError:  # numbers too far apart for the solver: the best so far stands
                break
            duals, self._solved = solution.row_duals, (given, solution.columns)
            for smoothing in (_SMOOTHING, 0.0):
                centre = duals if self.best_prices is None else self.best_prices
                prices = smoothing * centre + (1 - smoothing) * duals
                lagrangian, offers = price(prices)
                if lagrangian > best:
                    best, self.best_prices = lagrangian, prices
                reduced = np.array([column.cost for column in offers])
                reduced += self._matrix(offers).T @ duals
                new = [offers[index] for index in np.flatnonzero(reduced < -1e-7)]
                if new:
                    break
            closed = -solution.value - best <= gap * -solution.value
            if closed or best >= enough or not new or lagrangian == -np.inf:
                break
            self.columns += new
        return best

    def solution(self) -> tuple[Floats, list[tuple[int, Ints]]]:
        """The last LP's fractions [device, channel], and (FPGA, devices) by falling fraction."""
        (columns, fractions), on_channels = self._solved, np.zeros(self.part.weight.shape)
        packings = []
        for index in np.argsort(-fractions, kind="stable")[: np.count_nonzero(fractions > 1e-9)]:
            *devices, last = columns[index].rows
            if last >= self.packing_row:
                packings.append((last - self.packing_row, np.array(devices, np.int64)))
            elif self.load_row <= last < self.mix_row:
                on_channels[devices[0], last - self.load_row] += fractions[index]
        return on_channels, packings

    def _price_channels(self, prices: Floats) -> tuple[Floats, float, list[_Column]]:
        """Priced [device, channel] costs, the channels' part of the Lagrangian, and new points."""
        price, weight = np.maximum(prices[self.load_row : self.mix_row], 0.0), self.part.weight
        costs = np.multiply(weight, price, out=np.full(weight.shape, np.inf), where=weight < np.inf)
        # load² − price × load is least at half the price.
        points = [self._point(channel, load) for channel, load in enumerate((price / 2).tolist())]
        return costs, -float(price @ price) / 4, points

    def _price_shares(self, prices: Floats) -> tuple[float, list[_Column]]:
        part = self.part
        costs, lagrangian, offers = self._price_channels(prices)
        price = np.maximum(prices[self.resource_row : self.packing_row], 0.0)
        rent = (part.fpga_share * price.reshape(part.fpga_share.shape[1:])).sum(axis=2)
        costs = np.hstack([costs, part.fpga_seconds + rent])
        offers += self._better_placements(costs, prices)
        return lagrangian + float(costs.min(axis=1).sum() - _ROOM * price.sum()), offers

    def _price_packings(self, prices: Floats) -> tuple[float, list[_Column]]:
        part = self.part
        costs, lagrangian, offers = self._price_channels(prices)
        offers += self._better_placements(costs, prices)
        worth = np.minimum(-prices[: self.load_row], costs.min(axis=1))
        hosted_worth = worth
        if self.quota:
            price = max(float(prices[-1]), 0.0)
            hosted_worth = worth - price * self.quota.sign * self.quota.devices
            lagrangian -= price * float(self.limits[-1])
        for fpga in range(part.fpga_share.shape[1]):
            profit = hosted_worth - part.fpga_seconds[:, fpga]
            devices, most = best_packing(profit, part.fpga_share[:, fpga], _ROOM)
            offers.append(self._packing(devices, fpga))
            lagrangian -= most
        return lagrangian + float(worth.sum()), offers

    def _better_placements(self, costs: Floats, prices: Floats) -> list[_Column]:
        devices = np.flatnonzero(costs.min(axis=1) < -prices[: self.load_row])
        return list(map(self._placement, devices.tolist(), costs[devices].argmin(axis=1).tolist()))

    def _placement(self, device: int, option: int) -> _Column:
        part, fpga = self.part, option - self.part.n_channels
        if fpga < 0:
            return _Column(0, (device, self.load_row + option), (1, part.weight[device, option]))
        first = self.resource_row + fpga * self.n_resources
        rows = (device, *range(first, first + self.n_resources))
        return _Column(part.fpga_seconds[device, fpga], rows, (1, *part.fpga_share[device, fpga]))

    def _point(self, channel: int, load: float) -> _Column:
        return _Column(load**2, (self.load_row + channel, self.mix_row + channel), (-load, 1))

    def _packing(self, devices: Ints, fpga: int) -> _Column:
        rows = (*devices.tolist(), self.packing_row + fpga)
        return _Column(self.part.fpga_seconds[devices, fpga].sum(), rows, (1,) * len(rows))

    def _counted(self, column: _Column, quota: Quota) -> _Column:
        """With its entry in the quota's row, if it is a packing."""
        quota_row = len(self.limits) - 1
        if not self.packing_row <= column.rows[-1] < quota_row:
            return column
        entry = quota.sign * int(quota.devices[list(column.rows[:-1])].sum())
        return _Column(column.cost, (*column.rows, quota_row), (*column.entries, entry))

    def _matrix(self, columns: list[_Column]) -> sparse.csc_array:
        if self.quota:
            columns = [self._counted(column, self.quota) for column in columns]
        rows = [row for column in columns for row in column.rows]
        entries = [entry for column in columns for entry in column.entries]
        ends = np.cumsum([0] + [len(column.rows) for column in columns])
        return sparse.csc_array((entries, rows, ends), (len(self.limits), len(columns)), float)
