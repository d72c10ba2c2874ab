"""What Deadlines' experiments record beside the baselines' episodes."""

import time
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from mecgym.baselines.deadlines.gma import gma, rounded, solve_rdp
from mecgym.baselines.deadlines.integer import solve_on_grid
from mecgym.baselines.deadlines.ldm import BANDWIDTH_INTERVAL_HZ, COMPUTE_INTERVAL_HZ, interval_grid
from mecgym.baselines.deadlines.lp_round import lp_rounds
from mecgym.baselines.deadlines.plans import as_plan
from mecgym.core.scenario import Scenario
from mecgym.envs.deadlines import DeadlinesInstance
from mecgym.envs.deadlines.bound import geometric_grid, paper_bound, relax_at_capacity
from mecgym.envs.deadlines.checker import check
from mecgym.envs.deadlines.combinations import Grid, best_combinations
from mecgym.solvers.integer import SolverSettings

ALPHAS = ["1/16", "1/12", "1/6"]
EPSILON = 0.2
TASKSETS = 3600


def at_alpha(alpha: str, preset: str = "authors") -> dict[str, Any]:
    return {"preset": preset, "alpha": float(Fraction(alpha))}


def optimal_policy(scenario: Scenario[Any, Any], instance: DeadlinesInstance) -> dict[str, float]:
    return {"return": paper_bound(instance, EPSILON)}


def gma_with_lp(scenario: Scenario[Any, Any], instance: DeadlinesInstance) -> dict[str, float]:
    """The checker's score of GMA's plan, and the value of RDP, which it rounds."""
    relaxed = solve_rdp(instance, EPSILON)
    plan = as_plan(rounded(relaxed.columns, relaxed.fraction), instance.n_tasks)
    return {"return": check(scenario.config, instance, plan), "rdp_j": relaxed.ceiling_j}


def _ldm_grid(instance: DeadlinesInstance) -> Grid:
    return interval_grid(instance, BANDWIDTH_INTERVAL_HZ, COMPUTE_INTERVAL_HZ, up_to_alpha=False)


def ldm_in_gmas_time(scenario: Scenario[Any, Any], instance: DeadlinesInstance) -> dict[str, float]:
    started_s = time.perf_counter()
    gma(instance, EPSILON)
    budget = SolverSettings(seconds=time.perf_counter() - started_s)
    saved_j = partial(check, scenario.config, instance)
    best = solve_on_grid(instance, _ldm_grid(instance), budget, saved_j, {})
    found_j = saved_j(best.plan)
    return {"return": found_j, "budget_s": budget.seconds, **best.metrics(found_j)}


def ldm_bracket(scenario: Scenario[Any, Any], instance: DeadlinesInstance) -> dict[str, float]:
    """What a plan on LDM's intervals saves, and what none can exceed."""
    grid = _ldm_grid(instance)
    relaxed = relax_at_capacity(instance, grid)
    plans = lp_rounds(instance, grid, relaxed)
    saved_j = max(check(scenario.config, instance, plan) for plan in plans)
    return {"return": saved_j, "ceiling": relaxed.ceiling_j}


def offloadable(scenario: Scenario[Any, Any], instance: DeadlinesInstance) -> dict[str, float]:
    """The share of tasks that could meet their deadline and save energy, each on its own."""
    free = np.zeros(len(instance.ap_units)), np.zeros(len(instance.server_units))
    grid = geometric_grid(instance, 1 + EPSILON / 2)
    best, _ = best_combinations(grid, *free, np.zeros(instance.n_tasks))
    return {"acceptance_ratio": len(best.task) / instance.n_tasks}
