"""The linear program RDP, Eq. (8), at any levels and capacities, by column generation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mecgym.base.arrays import Array, Floats
from mecgym.envs.deadlines.combinations import Combinations, Grid, best_combinations
from mecgym.solvers.linear import LinearProgram

# In units of a typical task's saving.
_PRICING_TOLERANCE = 1e-9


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


class Master:
    """Rows: tasks (8b), APs (8c) and servers (8d). Values are in `unit_j`, loads in shares."""

    def __init__(self, grid: Grid, ap_units: Array, server_units: Array, unit_j: float) -> None:
        self.grid, self.unit_j = grid, unit_j
        self.limits = np.concatenate([np.ones(len(grid.tasks)), ap_units, server_units])
        self.row_unit = np.where(self.limits > 0, self.limits, 1.0)
        self.first_rows = [len(grid.tasks), len(grid.tasks) + len(ap_units)]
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


def relax(grid: Grid, ap_units: Array, server_units: Array) -> Relaxation:
    """Add each task's most profitable combination until none improves on the solution."""
    prices = [np.zeros(len(rows)) for rows in (grid.tasks, ap_units, server_units)]
    new, task_price = best_combinations(grid, prices[1], prices[2], prices[0])
    master = Master(grid, ap_units, server_units, float(task_price.mean()) or 1.0)
    parts, fraction = [new], np.zeros(0)
    known = set(_keys(new))
    while len(new.task):
        master.add(new)
        solution = master.program.solve()
        fraction = solution.columns.clip(0)
        duals = solution.row_duals.clip(0) * master.unit_j / master.row_unit
        prices = np.split(duals, master.first_rows)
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


def _keys(columns: Combinations) -> list[tuple[int, ...]]:
    return list(zip(*(array.tolist() for array in columns[:-1]), strict=True))
