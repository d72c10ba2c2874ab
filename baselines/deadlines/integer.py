"""The problem as an integer program with a binary variable per combination."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pulp

from mecgym.baselines.deadlines.plans import as_plan, first_fit
from mecgym.envs.deadlines import LOCAL, DeadlinesInstance, Decision
from mecgym.envs.deadlines.bound import relax_at_capacity
from mecgym.envs.deadlines.combinations import Combinations, Grid, feasible_combinations
from mecgym.envs.deadlines.relaxation import Relaxation
from mecgym.solvers.integer import SolverSettings, is_chosen, solve, weighted_sum

# The most combinations to look through, in all and for one task, and to give to the solver.
_MOST_ENUMERATED = 3e7
_MOST_PER_TASK = 2e6
_MOST_VARIABLES = 50_000


class Solution(NamedTuple):
    plan: list[Decision]
    optimal: bool
    # No plan on the grid saves more than this.
    ceiling_j: float


def solve_on_grid(
    instance: DeadlinesInstance,
    grid: Grid,
    settings: SolverSettings,
    saved_j: Callable[[list[Decision]], float],
    known_plans: Sequence[list[Decision]] = (),
) -> Solution:
    """The best plan that the solver finds in its time, or a known one if that saves more.

    If the combinations are too many for any solver, it gets those that the LP's solution called
    for at some stage, and the result is not proven optimal.
    """
    relaxed = relax_at_capacity(instance, grid)
    # The LP's whole part stands in for a solver that finds nothing better in time.
    whole = first_fit(instance, relaxed.columns.take(relaxed.fraction > 1 - 1e-6))
    known = max([whole, *known_plans], key=saved_j)
    every = _every_candidate(grid, relaxed, saved_j(known))
    found = _solve(instance, relaxed.columns if every is None else every, settings)
    best = max(found.plan, known, key=saved_j)
    if every is None:
        return Solution(best, False, relaxed.ceiling_j)
    return Solution(
        best, found.optimal, min(max(found.ceiling_j, saved_j(best)), relaxed.ceiling_j)
    )


def _every_candidate(grid: Grid, relaxed: Relaxation, known_j: float) -> Combinations | None:
    """All the combinations that a plan better than `known_j` could need; None if too many."""
    sizes = grid.sizes()
    if sizes.sum() > _MOST_ENUMERATED or sizes.max() > _MOST_PER_TASK:
        return None
    parts, count = [], 0
    for task in range(len(sizes)):
        options = feasible_combinations(grid, task, undominated=True)
        loss_j = (
            relaxed.task_price[task]
            + relaxed.ap_price[options.ap] * grid.bandwidth.charge(options.bandwidth_units)
            + relaxed.server_price[options.server] * grid.compute.charge(options.compute_units)
            - options.value
        )
        # A plan saves at most the ceiling less its combinations' losses at the LP's prices.
        parts.append(options.take(loss_j <= relaxed.ceiling_j * (1 + 1e-9) - known_j))
        count += len(parts[-1].task)
        if count > _MOST_VARIABLES:
            return None
    return Combinations.joined(parts)


def _solve(
    instance: DeadlinesInstance, columns: Combinations, settings: SolverSettings
) -> Solution:
    all_local = [LOCAL] * instance.n_tasks
    if not len(columns.task):
        return Solution(all_local, True, 0.0)
    # In thousandths of the best saving, since the solver's tolerances are absolute.
    unit_j = float(columns.value.max()) / 1000
    model = pulp.LpProblem("deadlines", pulp.LpMaximize)
    chosen = [model.add_variable(f"z_{i}", 0, 1, pulp.LpInteger) for i in range(len(columns.task))]
    model += weighted_sum(zip(chosen, (columns.value / unit_j).tolist(), strict=True))
    for owner, units, capacity in (
        (columns.task, np.ones_like(columns.task), np.ones(instance.n_tasks)),  # Eqs. (6c), (6e)
        (columns.ap, columns.bandwidth_units, instance.ap_units),  # Eq. (6f)
        (columns.server, columns.compute_units, instance.server_units),  # Eq. (6g)
    ):
        terms = defaultdict(list)
        for variable, at, amount in zip(chosen, owner.tolist(), units.tolist(), strict=True):
            terms[at].append((variable, amount))
        for at, row in terms.items():
            model += weighted_sum(row) <= int(capacity[at])
    outcome = solve(model, settings)
    if not outcome.has_solution:
        return Solution(all_local, False, np.inf)
    plan = as_plan(columns.take(np.array(list(map(is_chosen, chosen)))), instance.n_tasks)
    return Solution(plan, outcome.optimal, outcome.proven_limit * unit_j)
