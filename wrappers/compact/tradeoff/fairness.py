"""The features of the objective `fairness`, which are 0 under `efficiency`."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32
from mecgym.base.compiled import borrowing, inlined
from mecgym.base.scaling import squash, total
from mecgym.envs.tradeoff.dynamics import (
    State,
)
from mecgym.solvers.prices import (
    projected_term,
    smooth_step,
)
from mecgym.wrappers.compact.tradeoff.columns import Context, Path
from mecgym.wrappers.compact.tradeoff.outlook import TINY, Paths, Task, least_allowed

# In cost units: the width of the soft maximum over users, and what a later task should cost above
# the mean so far.
_WIDTH, _PESSIMISM = 0.6, 0.2
# With this many other users no further on, an owner is half sure to choose among the dregs.
_FEW_USERS = 2.5
# Beyond the first exponent the soft maximum is linear; the second keeps it finite.
_LINEAR_FROM, _MOST_EXPONENT = 30.0, 1e6


class Users(NamedTuple):
    """Eq. (9) as it should stand at the end, without the current task."""

    terms: Floats  # [user]
    scale: float  # the weight of a cost in the owner's term
    usual: float  # the mean cost so far
    worst: float  # the largest term but the owner's
    typical: float  # the mean term, with the current task
    lateness: float  # from 0 to 1: how sure the owner is to be among the last to choose


@inlined
def project_users(state: State, env: int, task: Task, unserved_cost: float, terms: Floats) -> Users:
    tasks, decided, owner = state.user_tasks[env], state.user_tasks_decided[env], task.owner
    scale = max(state.fairness_weight[env, owner] / tasks[owner], TINY)
    usual = (total(state.user_cost[env]) + task.cheapest) / (task.decided + 1)
    later_cost, progress = usual + _PESSIMISM * task.cost_unit, decided[owner] / tasks[owner]
    behind = -1
    for user in range(len(terms)):
        weight, cost = state.fairness_weight[env, user], state.user_cost[env, user]
        left = tasks[user] - decided[user] - (user == owner)
        terms[user] = projected_term(weight, cost, tasks[user], left, later_cost)
        behind += tasks[user] > 0 and decided[user] <= progress * tasks[user] + 1e-9
    # If users keep their order, one of the last will choose among the dregs, or be left out.
    lateness = 1.0 / (1.0 + (behind / _FEW_USERS) ** 2)
    if decided[owner] + 1 < tasks[owner]:
        risk = lateness * smooth_step(task.excess, task.deviation) * (unserved_cost - usual)
        terms[owner] += scale * lateness * (task.cost_unit + risk)
    worst, typical = 0.0, scale * usual / len(terms)
    for user in range(len(terms)):
        typical += terms[user] / len(terms)
        worst = max(worst, terms[user] * (user != owner))
    return Users(terms, scale, usual, worst, typical, lateness)


@borrowing
def describe_fairness(
    task: Task, users: Users, paths: Paths, fair: Floats, context: Floats32, rows: Floats32
) -> None:
    """`fair[path]` is working room."""
    own, scale, unit = users.terms[task.owner], users.scale, task.cost_unit
    term_unit = scale * 2.0 * unit
    context[Context.OWNER_TURN] = users.lateness
    context[Context.OWNER_STANDING] = squash(own + scale * task.cheapest - users.worst, term_unit)
    _fill_fair_costs(task, users, paths, fair)
    least = fair[least_allowed(fair, paths.allowed)]
    fair[-1] = least + _harm_of_leaving(task, users, paths.cost[-1], context[Context.SHORTAGE])
    for path in range(len(fair)):
        if paths.allowed[path]:
            room = users.worst - own - scale * paths.cost[path]
            rows[path, Path.FAIR_REGRET] = squash(fair[path] - least, unit)
            rows[path, Path.FAIRNESS_ROOM] = squash(room, term_unit)


@borrowing
def _fill_fair_costs(task: Task, users: Users, paths: Paths, fair: Floats) -> None:
    """Each path's cost as its rise in a soft maximum of the users' terms, plus its prices."""
    terms, scale, width = users.terms, users.scale, _WIDTH * task.cost_unit
    own = terms[task.owner]
    highest, weights = max(own + scale * users.usual, users.worst), 0.0
    for user in range(len(terms)):
        term = terms[user] + (user == task.owner) * scale * users.usual
        weights += np.exp((term - highest) / (scale * width))
    for path in range(len(fair) - 1):
        exponent = min((own + scale * paths.cost[path] - highest) / (scale * width), _MOST_EXPONENT)
        capped = min(exponent, _LINEAR_FROM)
        rise = np.log1p(np.exp(capped) / weights) + exponent - capped
        fair[path] = width * len(terms) * rise + (paths.priced[path] - paths.cost[path])


@borrowing
def _harm_of_leaving(task: Task, users: Users, unserved_cost: float, shortage: float) -> float:
    """The worst term if this task is left out, against that if a typical user's may be, later."""
    left_out = max(users.terms[task.owner] + users.scale * unserved_cost, users.worst)
    forced = users.typical + users.scale * (unserved_cost - users.usual)
    left_out += smooth_step(task.excess, task.deviation) * max(forced - left_out, 0.0)
    return float(left_out - users.worst - shortage * max(forced - users.worst, 0.0)) / users.scale
