"""OP1 and OP3 as integer programs."""

import numpy as np
import pulp

from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.tradeoff.cga import cga
from mecgym.core.policy import fallback_metrics
from mecgym.envs.tradeoff import UNSERVED, Decision, TradeoffInstance
from mecgym.envs.tradeoff.bound import upper_bound
from mecgym.envs.tradeoff.checker import check
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.solvers.integer import SolverSettings, is_chosen, solve, solver_metrics


def exact(
    instance: TradeoffInstance, fairness: bool, settings: SolverSettings
) -> tuple[list[Decision] | None, bool, float]:
    """The best plan found, whether it is proven optimal, and a proven ceiling on the return."""
    # In typical tasks and shares of a server, since the solver's tolerances are absolute.
    path_costs = instance.path_costs()
    unit = float(np.nan_to_num(path_costs.min(axis=(1, 2)), posinf=0.0).mean()) or 1.0
    model = pulp.LpProblem("tradeoff", pulp.LpMinimize)
    fits = instance.demand[:, None] <= instance.server_capacity
    possible = fits[:, None, :] & (instance.ap_connections > 0)[:, None] & instance.links()
    chosen = {
        (task, ap, server): model.add_variable(f"x_{task}_{ap}_{server}", 0, 1, pulp.LpInteger)
        for task, ap, server in np.argwhere(possible).tolist()
    }
    unserved = [model.add_variable(f"u_{task}", 0, 1) for task in range(instance.n_tasks)]
    by_task = [[variable] for variable in unserved]
    by_ap: list[list[object]] = [[] for _ in range(instance.n_aps)]
    by_server: list[list[object]] = [[] for _ in range(instance.n_servers)]
    by_user: list[list[object]] = [[] for _ in range(instance.n_users)]
    for task, variable in enumerate(unserved):
        by_user[instance.owner[task]].append(instance.unserved_cost / unit * variable)
    for (task, ap, server), variable in chosen.items():
        by_task[task].append(variable)
        by_ap[ap].append(variable)
        by_user[instance.owner[task]].append(float(path_costs[task, ap, server]) / unit * variable)
        if instance.demand[task] > 0:
            load = instance.demand[task] / instance.server_capacity[server]
            by_server[server].append(float(load) * variable)
    for terms in filter(None, by_server):
        model += pulp.lpSum(terms) <= 1  # Eq. (5)
    for terms, limit in zip(by_ap, instance.ap_connections.tolist(), strict=True):
        if terms:
            model += pulp.lpSum(terms) <= limit  # Eq. (6)
    for terms in by_task:
        model += pulp.lpSum(terms) == 1  # Eq. (7)
    if fairness:
        worst = model.add_variable("worst", 0)
        model += 1 * worst
        for terms, scale in zip(by_user, instance.fairness_scale().tolist(), strict=True):
            model += scale * pulp.lpSum(terms) <= worst  # Eq. (23)
    else:
        model += pulp.lpSum(term for terms in by_user for term in terms)
    outcome = solve(model, settings)
    if not outcome.has_solution:
        return None, False, np.inf
    plan = [UNSERVED] * instance.n_tasks
    for (task, ap, server), variable in chosen.items():
        if is_chosen(variable):
            plan[task] = Decision(ap, server)
    return plan, outcome.optimal, -outcome.proven_limit * unit


class Exact(OfflineBaseline):
    """The optimum of the configured objective, by integer programming."""

    origin = "ours"
    Parameters = SolverSettings
    quick = False
    time_budgeted = True

    def plan(self, instance: TradeoffInstance, config: TradeoffConfig) -> list[Decision]:
        found, optimal, ceiling = exact(instance, config.objective == "fairness", self.parameters)
        plans = [] if found is None else [found]
        if not optimal:  # out of time: do no worse than the greedy plan and the bound
            plans.append(cga(instance))
            ceiling = min(ceiling, upper_bound(config, instance))
        best = max(plans, key=lambda plan: check(config, instance, plan))
        self.plan_metrics = solver_metrics(optimal, check(config, instance, best), ceiling)
        self.plan_metrics |= fallback_metrics("cga", best is not found)
        return best
