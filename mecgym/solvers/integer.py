"""Solving integer models under PuLP 3 and PuLP 4 alike."""

import inspect
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import highspy
import pulp

from mecgym.base.errors import InputError, unknown
from mecgym.base.settings import Positive, Settings

# A solver that has used this share of its time may have been stopped by the limit.
_NEARLY = 0.9
_TOLERANCE = 1e-6


class SolverSettings(Settings):
    """The parameters of every `exact` baseline."""

    seconds: Positive = 60.0
    solver: str = "HiGHS"


@dataclass(frozen=True)
class Outcome:
    has_solution: bool
    optimal: bool
    # No solution has a better objective than this; infinite if the solver does not say.
    proven_limit: float


def solve(model: Any, settings: SolverSettings, **solver_options: Any) -> Outcome:
    """Solve a `pulp.LpProblem` whose variables came from `add_variable`, as PuLP 4 requires."""
    solver, started_s = _solver(settings, solver_options), time.monotonic()
    result = model.solve(solver)
    ran_out = time.monotonic() - started_s >= _NEARLY * settings.seconds
    if isinstance(result, int):  # PuLP 3
        optimal = model.sol_status == pulp.LpSolutionOptimal
        has_solution = optimal or model.sol_status == pulp.LpSolutionIntegerFeasible
    else:
        optimal = result.status == pulp.LpSolveStatus.Optimal
        has_solution = bool(result.has_solution)
    no_limit = math.inf if model.sense == pulp.LpMaximize else -math.inf
    highs = getattr(model, "solverModel", None)
    if isinstance(highs, highspy.Highs):
        # PuLP 3 takes some stops without a solution for feasible ones.
        has_solution = has_solution and highs.getInfo().primal_solution_status == 2
    else:
        # At the time limit, PuLP calls GLPK's plan optimal, and Gurobi's no plan at all.
        optimal = optimal and not ran_out
        has_solution = has_solution or (ran_out and _holds_plan(model))
    if not has_solution:
        return Outcome(False, False, no_limit)
    objective = float(pulp.value(model.objective) or 0.0)
    if optimal:
        return Outcome(True, True, objective)
    if not isinstance(highs, highspy.Highs):
        return Outcome(True, False, no_limit)
    # Only the distance is common to both versions, which differ in sign and offset.
    distance = abs(highs.getInfo().objective_function_value - highs.getInfo().mip_dual_bound)
    return Outcome(True, False, objective + math.copysign(distance, no_limit))


def _holds_plan(model: Any) -> bool:
    values = (variable.value() for variable in model.variables())
    return all(value is not None for value in values) and bool(model.valid(_TOLERANCE))


def weighted_sum(terms: Iterable[tuple[Any, float]]) -> Any:
    """From (variable, coefficient) pairs, each variable once. Far quicker than `lpSum`."""
    # PuLP 4's constructor accepts pairs too, but the result then fails on first use.
    build = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    return build(list(terms))


def is_chosen(variable: Any) -> bool:
    return bool((variable.value() or 0.0) > 0.5)


def solver_metrics(optimal: bool, achieved: float, proven_limit: float) -> dict[str, float]:
    """What an `exact` baseline reports: whether it finished, and the gap that it left open."""
    scale = max(abs(achieved), abs(proven_limit))
    gap = 0.0 if optimal or scale == 0 else abs(achieved - proven_limit) / scale
    return {"proven_optimal": float(optimal), "solver_gap": gap if math.isfinite(gap) else 1.0}


def _solver(settings: SolverSettings, options: dict[str, Any]) -> Any:
    if settings.solver == "HiGHS":
        # Tighter than the environments' tolerance, so that they accept every plan as it is.
        exact = {"gapRel": 0.0, "gapAbs": 0.0, "mip_feasibility_tolerance": 1e-9}
        return pulp.HiGHS(msg=False, timeLimit=settings.seconds, **exact | options)
    available = pulp.listSolvers(onlyAvailable=True)
    if settings.solver not in available:
        raise InputError(f"solver: {unknown('PuLP solver', settings.solver, available)}")
    # GLPK takes whole seconds only. Most others stop 0.01% from the optimum unless told not to.
    solver = pulp.getSolver(settings.solver, msg=False, timeLimit=math.ceil(settings.seconds))
    if "gapRel" in inspect.signature(type(solver)).parameters:
        return type(solver)(msg=False, timeLimit=solver.timeLimit, gapRel=0.0)
    return solver
