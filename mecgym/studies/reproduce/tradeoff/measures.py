"""What Tradeoff's experiments record beside the baselines' episodes."""

import dataclasses
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.tradeoff.adma import adma
from mecgym.baselines.tradeoff.cga import cga
from mecgym.baselines.tradeoff.fga import fga
from mecgym.core.scenario import Scenario
from mecgym.envs.tradeoff import UNSERVED, TradeoffInstance
from mecgym.envs.tradeoff.bound import relax
from mecgym.envs.tradeoff.dynamics import jain_index


def _of_users(instance: TradeoffInstance, user_cost: Floats) -> dict[str, float]:
    return {
        "total_cost": float(user_cost.sum()),
        "worst_user_cost": float((user_cost * instance.fairness_scale()).max()),
        "jain_index": float(jain_index(user_cost, len(user_cost))),
    }


def relaxation(
    scenario: Scenario[Any, Any], instance: TradeoffInstance, fairness: bool
) -> dict[str, float]:
    """ELR or FLR, at the corner where the simplex method ends."""
    return _of_users(instance, relax(instance, fairness).user_cost)


def flr_by_interior_points(
    scenario: Scenario[Any, Any], instance: TradeoffInstance
) -> dict[str, float]:
    """OP3(LR), at the point amid its optima where an interior-point method ends."""
    import cvxpy as cp

    costs = instance.path_costs().reshape(instance.n_tasks, -1)
    aps, servers = np.divmod(np.arange(costs.shape[1]), instance.n_servers)
    fractions = cp.Variable(costs.shape, nonneg=True)
    task_cost = cp.sum(cp.multiply(costs, fractions), axis=1)
    user_cost = task_cost @ np.eye(instance.n_users)[instance.owner]
    constraints = [
        instance.demand @ fractions @ np.eye(instance.n_servers)[servers]
        <= instance.server_capacity,  # Eq. (5)
        cp.sum(fractions @ np.eye(instance.n_aps)[aps], axis=0) <= instance.ap_connections,  # (6)
        cp.sum(fractions, axis=1) == 1,  # Eq. (7)
    ]
    worst = cp.max(cp.multiply(user_cost, instance.fairness_scale()))
    cp.Problem(cp.Minimize(worst), constraints).solve(solver="CLARABEL")
    return _of_users(instance, user_cost.value)


def adma_stability(scenario: Scenario[Any, Any], instance: TradeoffInstance) -> dict[str, float]:
    """ADMA's rounds, and its matching's blocking pairs by Definition 6."""
    plan, rounds = adma(instance, offer_again=False)
    return {
        "rounds": rounds,
        "rounds_limit": instance.n_tasks * instance.n_servers,
        "blocking_pairs": blocking_pairs(instance, np.array([d.server for d in plan])),
    }


def blocking_pairs(instance: TradeoffInstance, servers: Ints) -> int:
    """For equal demands, and every task served."""
    cost = instance.path_costs().min(axis=1)
    paid = cost[np.arange(instance.n_tasks), servers]
    hosted = servers[:, None] == np.arange(instance.n_servers)
    has_room = (hosted.sum(axis=0) + 1) * instance.demand[0] <= instance.server_capacity
    dearest = np.where(hosted, cost, -np.inf).max(axis=0)
    return int(((cost < paid[:, None]) & (has_room | (cost < dearest))).sum())


def served_when_large_tasks_cost_more(
    scenario: Scenario[Any, Any], instance: TradeoffInstance, fair: bool
) -> dict[str, float]:
    size = instance.demand[:, None] / scenario.config.mean_demand
    sized = dataclasses.replace(
        instance, delay=instance.delay * size, energy=instance.energy * size
    )
    # Users are alike, so one order of breaking ties serves all episodes.
    plan = fga(sized, np.random.default_rng(0), target_scale=1.0) if fair else cga(sized)
    return {"served_ratio": 1 - plan.count(UNSERVED) / len(plan)}
