"""The problem as an integer program with a binary variable per combination."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pulp

from mecgym.baselines.deadlines.plans import as_plan, first_fit
from mecgym.core.policy import fallback_metrics
from mecgym.envs.deadlines import LOCAL, DeadlinesInstance, Decision
from mecgym.envs.deadlines.bound import relax_at_capacity
from mecgym.envs.deadlines.combinations import Combinations, Grid, feasible_combinations
from mecgym.envs.deadlines.relaxation import Relaxation
from mecgym.solvers.integer import SolverSettings, is_chosen, solve, solver_metrics, weighted_sum

# The most combinations to look through, in all and for one task, and to give to the solver.
_MOST_ENUMERATED = 3e7
_MOST_PER_TASK = 2e6
_MOST_VARIABLES = 50_000
# The LP's solution with its split tasks kept local, as tables name it.
_WHOLE_PART = "truncated-lp"


class Solution(NamedTuple):
    plan: list[Decision]
    optimal: bool
    # No plan on the grid saves more than this.
    ceiling_j: float
    # The name of the plan that stands in for the solver's, if one does.
    stand_in: str = ""

    def metrics(self, saved_j: float, known: Iterable[str] = ()) -> dict[str, float]:
        metrics = solver_metrics(self.optimal, saved_j, self.ceiling_j)
        for name in (_WHOLE_PART, *known):
            metrics |= fallback_metrics(name, name == self.stand_in)
        return metrics


def solve_on_grid(
    instance: DeadlinesInstance,
    grid: Grid,
    settings: SolverSettings,
    saved_j: Callable[[list[Decision]], float],
    known_plans: Mapping[str, list[Decision]],
) -> Solution:
    """The best plan that the solver finds in its time, or a known one if that saves more.

    If the combinations are too many for any solver, it gets those that the LP's solution called
    for at some stage, and the result is not proven optimal.
    """
    relaxed = relax_at_capacity(instance, grid)
    # The LP's whole part stands in for a solver that finds nothing better in time.
    whole = first_fit(instance, relaxed.columns.take(relaxed.fraction > 1 - 1e-6))
    plans = {_WHOLE_PART: whole, **known_plans}
    name = max(plans, key=lambda name: saved_j(plans[name]))
    every = _every_candidate(grid, relaxed, saved_j(plans[name]))
    found = _solve(instance, relaxed.columns if every is None else every, settings)
    best = max(found.plan, plans[name], key=saved_j)
    if every is None:
        optimal, ceiling_j = False, relaxed.ceiling_j
    else:
        optimal = found.optimal
        ceiling_j = min(max(found.ceiling_j, saved_j(best)), relaxed.ceiling_j)
    return Solution(best, optimal, ceiling_j, "" if optimal or best is found.plan else name)


def _every_candidate(grid: Grid, relaxed: Relaxation, known_j: float) -> Combinations | None:
    """All the combinations that a plan better than `known_j` could need; None if too many."""
    sizes = grid.sizes()
    if sizes.sum() > _MOST_ENUMERATED or sizes.max() > _MOST_PER_TASK:
        return None
    parts, count = [], 0
    for task in range(len(sizes)):
        options = feasible_combinations(grid, task, undominated=True)
        loss_j = relaxed.loss_j(grid, options)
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
