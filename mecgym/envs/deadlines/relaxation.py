"""The linear program RDP, Eq. (8), at any levels and capacities, by column generation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from mecgym.base.arrays import Array, Floats
from mecgym.envs.deadlines.combinations import Combinations, Grid, best_combinations
from mecgym.envs.deadlines.interior import central_solution
from mecgym.solvers.linear import LinearProgram

# In units of a typical task's saving.
_PRICING_TOLERANCE = 1e-9
# Above this many tasks, interior points find the columns first. Their system is dense in the
# machines, so those must not be too many.
_MANY_TASKS, _MOST_MACHINES = 300, 2000
_MOST_INTERIOR_ROUNDS = 50
# Interior points hand over to the simplex method within this share of the optimum.
_HANDOVER_GAP = 1e-6
# A column is dropped once its loss, in typical savings, is this many times the relative gap.
_KEPT_LOSS = 10
# The first columns are the best at even prices that make all capacity worth these shares of the
# savings. They run from generous to lean.
_STARTING_SHARES = (1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3)


class Relaxation(NamedTuple):
    # The combinations that were generated, and z, a basic optimal solution over them.
    columns: Combinations
    fraction: Floats
    # Dual prices, in joules per task and per unit.
    task_price: Floats
    ap_price: Floats
    server_price: Floats
    # All capacity's worth at those prices. It equals the LP's optimum, and since no combination
    # is profitable at them, it is a ceiling whatever the solver's tolerances.
    ceiling_j: float

    def loss_j(self, grid: Grid, options: Combinations) -> Floats:
        """Each one's cost at these prices less its saving. A plan saves at most the ceiling less
        its combinations' losses."""
        return (
            self.task_price[options.task]
            + self.ap_price[options.ap] * grid.bandwidth.charge(options.bandwidth_units)
            + self.server_price[options.server] * grid.compute.charge(options.compute_units)
            - options.value
        )


class Master:
    """Rows: tasks (8b), APs (8c) and servers (8d). Values are in `unit_j`, loads in shares."""

    def __init__(self, grid: Grid, ap_units: Array, server_units: Array, unit_j: float) -> None:
        self.grid, self.unit_j = grid, unit_j
        self.limits = np.concatenate([np.ones(len(grid.tasks)), ap_units, server_units])
        self.row_unit = np.where(self.limits > 0, self.limits, 1.0)
        self.first_rows = [len(grid.tasks), len(grid.tasks) + len(ap_units)]
        self.n_machines = len(ap_units) + len(server_units)
        # New columns leave the basis feasible, so the primal simplex method (4) continues from it.
        self.program = LinearProgram(self.limits / self.row_unit, simplex_strategy=4)

    def matrix(self, columns: Combinations) -> sparse.csc_array:
        first_ap, first_server = self.first_rows
        rows = np.column_stack([columns.task, first_ap + columns.ap, first_server + columns.server])
        used = np.column_stack(
            [
                np.ones(len(rows)),
                self.grid.bandwidth.charge(columns.bandwidth_units),
                self.grid.compute.charge(columns.compute_units),
            ]
        )
        entries = ((used / self.row_unit[rows]).ravel(), rows.ravel(), 3 * np.arange(len(rows) + 1))
        return sparse.csc_array(entries, (len(self.limits), len(rows)))

    def add(self, columns: Combinations) -> None:
        self.program.add_columns(columns.value / self.unit_j, self.matrix(columns))

    def prices(self, row_duals: Floats) -> list[Floats]:
        """In joules: per task, per unit of each AP, and per unit of each server."""
        return np.split(row_duals.clip(0) * self.unit_j / self.row_unit, self.first_rows)


def relax(grid: Grid, ap_units: Array, server_units: Array) -> Relaxation:
    """Add each task's most profitable combination until none improves on the solution."""
    prices = [np.zeros(len(rows)) for rows in (grid.tasks, ap_units, server_units)]
    new, task_price = best_combinations(grid, prices[1], prices[2], prices[0])
    master = Master(grid, ap_units, server_units, float(task_price.mean()) or 1.0)
    if len(new.task) > _MANY_TASKS and master.n_machines <= _MOST_MACHINES:
        # Its matrices are small: more BLAS threads gain nothing, and stall when a core is busy.
        with threadpool_limits(1):
            new = _promising_columns(master, new)
    parts, fraction = [new], np.zeros(0)
    known = set(_keys(new))
    while len(new.task):
        master.add(new)
        solution = master.program.solve()
        fraction = solution.columns.clip(0)
        prices = master.prices(solution.row_duals)
        to_beat = prices[0] + _PRICING_TOLERANCE * master.unit_j
        new, task_price = best_combinations(grid, prices[1], prices[2], to_beat)
        # The solver's own tolerance is looser, so it may have passed over a column that it has.
        new = new.take(np.array([key not in known for key in _keys(new)], np.bool_))
        known.update(_keys(new))
        parts.append(new)
    columns = Combinations.joined(parts)
    # Rounding relies on the capacities holding exactly, and not only within a tolerance.
    fraction /= (master.matrix(columns) @ fraction).max(initial=1.0)
    ceiling_j = float(np.concatenate([task_price, *prices[1:]]) @ master.limits)
    return Relaxation(columns, fraction, task_price, prices[1], prices[2], ceiling_j)


def _promising_columns(master: Master, richest: Combinations) -> Combinations:
    """Nearly all that an optimum needs, by column generation at central prices.

    The simplex method's prices are extreme, so it takes many rounds, each of thousands of pivots.
    """
    grid, n_tasks = master.grid, master.first_rows[0]
    parts = [richest]
    for share in _STARTING_SHARES:
        _, *prices = master.prices(np.full(len(master.limits), share * n_tasks / master.n_machines))
        parts.append(best_combinations(grid, prices[0], prices[1], np.zeros(n_tasks))[0])
    columns, gap = Combinations.joined(parts), 1.0
    for _ in range(_MOST_INTERIOR_ROUNDS):
        gains, matrix = columns.value / master.unit_j, master.matrix(columns)
        fraction, duals = central_solution(gains, matrix, n_tasks, gap / 10)
        task_price, ap_price, server_price = master.prices(duals)
        new, profit = best_combinations(grid, ap_price, server_price, task_price)
        ceiling_j = np.concatenate([profit, ap_price, server_price]) @ master.limits
        gap, earlier_gap = min(gap, 1 - columns.value @ fraction / ceiling_j), gap
        loss = matrix.T @ duals - gains
        if gap <= _HANDOVER_GAP:
            return Combinations.joined([columns.take(loss <= _HANDOVER_GAP), new])
        if gap < earlier_gap:  # else the same columns could go and come back round after round
            columns = columns.take(loss <= _KEPT_LOSS * gap)
        columns = Combinations.joined([columns, new])
    return columns


def _keys(columns: Combinations) -> list[tuple[int, ...]]:
    return list(zip(*(array.tolist() for array in columns[:-1]), strict=True))
