"""Jiang et al., Figs. 4 to 10.

The paper gives no capacities. They are fixed here so that Eq. (11) holds, at a load of 0.9, for the
heaviest point of each sweep; in Fig. 10 they hold the tasks of two users.
"""

import itertools
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.core.scenario import Scenario
from mecgym.envs.tradeoff import TradeoffInstance
from mecgym.envs.tradeoff.bound import relax
from mecgym.envs.tradeoff.dynamics import jain_index
from mecgym.studies.reproduce.claims import Number, Ordering, descending, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

_HEAVIEST_LOAD = 0.9
_DEMANDS = [2, 4, 6, 8, 10]
_EPISODES = BySize(quick=50, default=1000, full=1000)
_UNKNOWN_INPUTS = "The paper gives no capacities, weights or demand distribution."


def relaxation(
    scenario: Scenario[Any, Any], instance: TradeoffInstance, fairness: bool
) -> dict[str, float]:
    user_cost = relax(instance, fairness).user_cost
    return {"total_cost": float(user_cost.sum()), "jain_index": jain_index(user_cost)}


def _capacity(tasks: int, mean_demand: float, servers: int) -> dict[str, float]:
    return {"server_capacity": tasks * mean_demand / (_HEAVIEST_LOAD * servers)}


def _cost(data: Data, series: str) -> Floats:
    return data(series, "total_cost")


def _jain(data: Data, series: str) -> Floats:
    return data(series, "jain_index")


def _percent_above(data: Data, series: str, other: str) -> Floats:
    return 100 * (_cost(data, series) / _cost(data, other) - 1)


def _widening(gap: Floats) -> Floats:
    return np.asarray(np.abs(gap[-1]) - np.abs(gap[0]))


def _small(mean_demand: float) -> dict[str, Any]:
    # No AP limit binds, as the paper has CGA meet the bound when demand is light.
    return {"preset": "small", "mean_demand": mean_demand, "ap_connections": 15} | _capacity(
        15, 10, 2
    )


_SMALL_SYSTEM = Experiment(
    name="small-system",
    x_label="mean demand of a task",
    points=_DEMANDS,
    scenario=_small,
    series={
        "CGA": "cga",
        "FGA": "fga",
        "ELR": Run(relaxation, {"fairness": False}),
        "FLR": Run(relaxation, {"fairness": True}),
    },
    episodes=_EPISODES,
    block=50,
    panels=[Panel(4, "total cost", "total_cost"), Panel(5, "Jain's index", "jain_index")],
    claims=[
        Ordering(
            "Fig. 4: every algorithm's cost rises with demand",
            lambda d: [_cost(d, s)[-1] - _cost(d, s)[0] for s in d.records],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 4: cost is FLR > FGA > CGA > ELR",
            lambda d: descending(*(_cost(d, s) for s in ("FLR", "FGA", "CGA", "ELR"))),
            "FLR fixes only the worst user's cost; its total depends on the LP solver's choice.",
        ),
        *(
            Number(
                f"Fig. 4: at demand 2, {series} meets ELR (% above it)",
                0,
                lambda d, series=series: _percent_above(d, series, "ELR")[0],  # type: ignore[misc]
                _UNKNOWN_INPUTS,
                percent=True,
            )
            for series in ("CGA", "FGA")
        ),
        Ordering(
            "Fig. 4: CGA's and FGA's gaps to ELR grow with demand",
            lambda d: [
                gap for s in ("CGA", "FGA") for gap in rising(_cost(d, s) - _cost(d, "ELR"))
            ],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 5: Jain's index is FLR > FGA > CGA > ELR",
            lambda d: descending(*(_jain(d, s) for s in ("FLR", "FGA", "CGA", "ELR"))),
            "CGA serves cheap tasks first, which spreads users' costs more than the optimum does.",
        ),
        Ordering(
            "Fig. 5: the gap in fairness between any two algorithms grows with demand",
            lambda d: [
                _widening(_jain(d, one) - _jain(d, other))
                for one, other in itertools.combinations(d.records, 2)
            ],
            _UNKNOWN_INPUTS,
        ),
    ],
)

_MGA_IS_CLOSE = (
    "The means do cross near ε = 5, but MGA only reorders a user's three tasks, which moves the "
    "cost by about 0.1%: too little to resolve in 1,000 episodes."
)
_MGA = Experiment(
    name="mga",
    x_label="ε (with ζ = 3)",
    points=[1, 2, 3, 4, 5, 5.2, 6, 8, 16],
    scenario=lambda epsilon: _small(10),
    series={"CGA": "cga", "MGA": lambda epsilon: Run("mga", {"epsilon": epsilon, "zeta": 3})},
    episodes=_EPISODES,
    block=50,
    panels=[Panel(6, "total cost", "total_cost")],
    claims=[
        Ordering(
            "Fig. 6: MGA costs less than CGA from ε = 5.2 on",
            lambda d: (_cost(d, "CGA") - _cost(d, "MGA"))[np.array(d.points) >= 5.2],
            _MGA_IS_CLOSE,
        ),
        Ordering(
            "Fig. 6: CGA costs less than MGA up to ε = 5",
            lambda d: (_cost(d, "MGA") - _cost(d, "CGA"))[np.array(d.points) <= 5],
            _MGA_IS_CLOSE,
        ),
    ],
)

_ADMA = Experiment(
    name="adma",
    x_label="demand of every task",
    points=_DEMANDS,
    scenario=lambda demand: (
        {"mean_demand": demand, "demand_spread": 0, "ap_connections": 60} | _capacity(60, 10, 4)
    ),
    series={"CGA": "cga", "ADMA": "adma"},
    episodes=_EPISODES,
    block=50,
    panels=[Panel(7, "total cost", "total_cost")],
    claims=[
        Ordering(
            "Fig. 7: CGA costs less than ADMA",
            lambda d: [_cost(d, "ADMA") - _cost(d, "CGA")],
            "With equal demands and no AP limit, tasks and servers rank by the same cost, so the "
            "stable matching is unique and is CGA's: the two algorithms as printed cannot differ.",
        ),
        Number(
            "Fig. 7: at demand 2, ADMA's excess over CGA is negligible",
            0,
            lambda d: _percent_above(d, "ADMA", "CGA")[0],
            _UNKNOWN_INPUTS,
            percent=True,
        ),
        Ordering(
            "ADMA needs fewer rounds than CGA's one per task",
            lambda d: 60 - d("ADMA", "rounds"),
            _UNKNOWN_INPUTS,
        ),
    ],
)

_MANY_TASKS = Experiment(
    name="many-tasks",
    x_label="tasks per user",
    points=[2, 4, 6, 8, 10],
    scenario=lambda tasks: {"tasks_per_user": tasks, "ap_connections": 200} | _capacity(200, 6, 4),
    series={"CGA": "cga", "FGA": "fga"},
    episodes=_EPISODES,
    block=50,
    panels=[Panel(8, "total cost", "total_cost"), Panel(9, "Jain's index", "jain_index")],
    claims=[
        Ordering(
            "Fig. 8: cost rises with the tasks per user",
            lambda d: [*rising(_cost(d, "CGA")), *rising(_cost(d, "FGA"))],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 8: FGA costs more than CGA",
            lambda d: [_cost(d, "FGA") - _cost(d, "CGA")],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 9: FGA is fairer than CGA",
            lambda d: [_jain(d, "FGA") - _jain(d, "CGA")],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 8: FGA's extra cost grows with the tasks per user",
            lambda d: rising(_cost(d, "FGA") - _cost(d, "CGA")),
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 9: FGA's lead in fairness grows with the tasks per user",
            lambda d: rising(_jain(d, "FGA") - _jain(d, "CGA")),
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 9: FGA's fairness rises with the tasks per user",
            lambda d: rising(_jain(d, "FGA")),
            _UNKNOWN_INPUTS,
        ),
    ],
)


def _served_lead(data: Data) -> Floats:
    return data("CGA", "served_ratio") - data("FGA", "served_ratio")


_BLIND_TO_DEMAND = (
    "Neither algorithm looks at demand, and cost is drawn independently of it, so both fill the "
    "servers with tasks of the same sizes."
)
_OVERLOAD = Experiment(
    name="overload",
    x_label="users",
    points=[1, 2, 3, 4, 5, 6, 7, 8],
    scenario=lambda users: (
        {"n_users": users, "tasks_per_user": 6, "ap_connections": 48} | _capacity(12, 6, 4)
    ),
    series={"CGA": "cga", "FGA": "fga"},
    episodes=_EPISODES,
    block=50,
    panels=[Panel(10, "share of tasks offloaded", "served_ratio")],
    claims=[
        Ordering(
            "Fig. 10: the offloading ratio falls as users are added",
            lambda d: [fall for s in d.records for fall in rising(-d(s, "served_ratio"))],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 10: CGA offloads more than FGA", lambda d: [_served_lead(d)], _BLIND_TO_DEMAND
        ),
        Ordering(
            "Fig. 10: CGA's lead grows with the users",
            lambda d: rising(_served_lead(d)),
            _BLIND_TO_DEMAND,
        ),
    ],
)

EXPERIMENTS = (_SMALL_SYSTEM, _MGA, _ADMA, _MANY_TASKS, _OVERLOAD)
