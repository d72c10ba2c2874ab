"""Each way that a solve can end, against dynamic programming, under whichever PuLP is installed."""

import math

import highspy
import numpy as np
import pulp
import pytest

from mecgym import InputError
from mecgym.solvers.integer import SolverSettings, is_chosen, solve, weighted_sum

WEIGHTS = np.random.default_rng(0).integers(50, 100, 30).tolist()
VALUES = [weight + 10 for weight in WEIGHTS]
CAPACITY, OFFSET = 777, 1000


def knapsack(sign):
    """Maximises the value if `sign` is 1, and minimises its negative if it is -1."""
    model = pulp.LpProblem("knapsack", pulp.LpMaximize if sign > 0 else pulp.LpMinimize)
    taken = [model.add_variable(f"x_{i}", 0, 1, pulp.LpInteger) for i in range(len(WEIGHTS))]
    model += sign * (pulp.lpDot(VALUES, taken) + OFFSET)
    model += weighted_sum(zip(taken, WEIGHTS, strict=True)) <= CAPACITY
    return model, taken


def stop_at_a_finite_gap(kind, message, progress, control, data):
    """At the same place on any machine, which a time limit would not be."""
    control.user_interrupt = math.isfinite(progress.mip_dual_bound - progress.mip_primal_bound)


def best_value():
    best = np.zeros(CAPACITY + 1)
    for weight, value in zip(WEIGHTS, VALUES, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    return best[-1] + OFFSET


@pytest.mark.parametrize("sign", [1, -1])
def test_a_finished_solve_gives_the_optimum(sign):
    model, taken = knapsack(sign)
    outcome = solve(model, SolverSettings())
    assert outcome.optimal
    assert sign * outcome.proven_limit == pytest.approx(best_value())
    assert np.dot(VALUES, list(map(is_chosen, taken))) + OFFSET == best_value()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_stopped_solve_gives_its_solution_and_a_true_limit(sign):
    model, taken = knapsack(sign)
    interrupts = [highspy.cb.HighsCallbackType.kCallbackMipInterrupt]
    stop = {"callbackTuple": (stop_at_a_finite_gap, None), "callbacksToActivate": interrupts}
    outcome = solve(model, SolverSettings(), presolve="off", **stop)
    assert outcome.has_solution
    assert not outcome.optimal
    assert np.dot(WEIGHTS, list(map(is_chosen, taken))) <= CAPACITY
    assert best_value() - 1e-6 <= sign * outcome.proven_limit <= sum(VALUES) + OFFSET


@pytest.mark.parametrize("sign", [1, -1])
def test_an_infeasible_model_has_no_solution_and_no_limit(sign):
    model, taken = knapsack(sign)
    model += pulp.lpSum(taken) >= len(taken)
    outcome = solve(model, SolverSettings())
    assert (outcome.has_solution, outcome.proven_limit) == (False, sign * math.inf)


def test_an_unknown_solver_is_named_beside_those_installed():
    with pytest.raises(InputError, match=r"unknown PuLP solver 'HiHGS'.*HiGHS"):
        solve(knapsack(1)[0], SolverSettings(solver="HiHGS"))


@pytest.mark.skipif(not hasattr(pulp, "LpStatusOptimal"), reason="PuLP 3's statuses")
@pytest.mark.parametrize("status", ["LpStatusOptimal", "LpStatusNotSolved"])
def test_another_solvers_plan_at_the_time_limit_is_kept_and_unproven(status, monkeypatch):
    def stop_with_a_plan(solver, model):
        for variable in model.variables():
            variable.varValue = 0
        model.assignStatus(getattr(pulp, status))
        return model.status

    monkeypatch.setattr(pulp.GLPK_CMD, "available", lambda solver: True)
    monkeypatch.setattr(pulp.GLPK_CMD, "actualSolve", stop_with_a_plan)
    outcome = solve(knapsack(1)[0], SolverSettings(solver="GLPK_CMD", seconds=1e-9))
    assert (outcome.has_solution, outcome.optimal, outcome.proven_limit) == (True, False, math.inf)
