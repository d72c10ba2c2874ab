"""An interior-point method for packing programs in which no column has two tasks.

The tasks' block of the normal equations is then diagonal, which leaves a system with one row per
machine. A general solver does not see that, and is many times slower.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from mecgym.base.arrays import Floats

_MOST_ITERATIONS = 60
# How far a step may go towards the boundary.
_DAMPING = 0.99
# Keeps the machines' system positive definite despite rounding, as a share of its diagonal.
_RIDGE = 1e-12


def central_solution(
    gains: Floats, matrix: sparse.csc_array, n_tasks: int, gap: float
) -> tuple[Floats, Floats]:
    """Columns and row duals within `gap`, relatively, of max gains·z, matrix·z ≤ 1, z ≥ 0.

    The first `n_tasks` rows are the tasks'. This is Mehrotra's predictor and corrector.
    """
    n_rows, n_columns = matrix.shape
    rows = sparse.hstack([matrix, sparse.identity(n_rows)], format="csr")
    gains = np.append(gains, np.zeros(n_rows))
    # Both sides start feasible, and Newton steps keep them so.
    primal = np.full(n_columns, 0.5 / max(matrix.sum(axis=1).max(), 1.0))
    primal = np.append(primal, 1 - matrix @ primal)
    dual = np.full(n_rows, 2 * gains.max())
    loss = rows.T @ dual - gains
    for _ in range(_MOST_ITERATIONS):
        if primal @ loss <= gap * dual.sum():
            break
        solve = _normal_equations(rows, primal / loss, n_tasks)
        target = np.zeros(len(primal))
        for correcting in (False, True):
            dual_step = solve(rows @ (target / loss) - 1)
            loss_step = rows.T @ dual_step
            step = (target - primal * loss_step) / loss - primal
            forward, back = _reach(primal, step), _reach(loss, loss_step)
            if not correcting:
                shrunk = (primal + forward * step) @ (loss + back * loss_step) / (primal @ loss)
                target = shrunk**3 * (primal * loss).mean() - step * loss_step
        primal += forward * step
        dual += back * dual_step
        loss += back * loss_step
    return primal[:n_columns], dual


def _normal_equations(
    rows: sparse.csr_array, weight: Floats, n_tasks: int
) -> Callable[[Floats], Floats]:
    """The solver of rows·diag(weight)·rowsᵀ, by the Schur complement of the tasks' block."""
    tasks, machines = rows[:n_tasks], rows[n_tasks:]
    weighted = sparse.csr_array(machines * weight)
    diagonal, coupling, own = tasks @ weight, weighted @ tasks.T, (weighted @ machines.T).toarray()
    schur = own - ((coupling * (1 / diagonal)) @ coupling.T).toarray()
    factors = linalg.cho_factor(schur + _RIDGE * np.diag(own.diagonal()))

    def solve(right: Floats) -> Floats:
        by_task = right[:n_tasks] / diagonal
        by_machine = linalg.cho_solve(factors, right[n_tasks:] - coupling @ by_task)
        return np.append(by_task - coupling.T @ by_machine / diagonal, by_machine)

    return solve


def _reach(point: Floats, step: Floats) -> float:
    """The share of `step` that keeps `point` positive, at most 1."""
    return _DAMPING / max(float((-step / point).max()), _DAMPING)
