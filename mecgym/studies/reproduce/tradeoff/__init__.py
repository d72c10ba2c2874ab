"""Jiang et al., Figs. 4 to 10.

The paper gives no capacities. They are fixed here so that Eq. (11) holds, at a load of 0.9, for the
heaviest point of each sweep; in Fig. 10 they hold the tasks of two users. Outside Fig. 10 the paper
assumes that every task is served, as by a remote cloud (Section II-C), so that reading is counted.

FLR is drawn but not judged: it fixes only the worst user's cost, and leaves its total and its
Jain's index to the solver's choice among equal optima.
"""

import dataclasses
import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.tradeoff.cga import cga
from mecgym.baselines.tradeoff.fga import fga
from mecgym.core.scenario import Scenario
from mecgym.envs.tradeoff import UNSERVED, TradeoffInstance
from mecgym.envs.tradeoff.bound import relax
from mecgym.envs.tradeoff.dynamics import jain_index
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Ordering, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

_HEAVIEST_LOAD = 0.9
_DEMANDS = [2, 4, 6, 8, 10]
_EPISODES = BySize(quick=10, default=300, full=1000)
_BLOCK = 20
# Fig. 6's threshold, from which MGA is said to cost less than CGA.
_EPSILON_BAR = 5.2


class Reading(NamedTuple):
    """One way to fill in what the paper leaves open."""

    text: str
    # Ends the experiment's name. The reading without one is counted.
    suffix: str
    scenario: Mapping[str, Any]

    def claim(
        self, text: str, differences: Any, cause: Cause = UNKNOWN, headline: bool = False
    ) -> Ordering:
        return Ordering(
            text, differences, cause, headline=headline, reading=self.text, counted=not self.suffix
        )

    def panel(self, figure: int, y_label: str, metric: Any) -> Panel:
        return Panel(figure, y_label, metric, title=self.text)


_CLOUD = Reading("with a remote cloud", "", {"remote_cloud": True})
_NO_CLOUD = Reading("no cloud; unserved tasks are charged", "-no-cloud", {})
_OWN_WEIGHTS = Reading(
    "cloud, and weights within ±50% by user",
    "-own-weights",
    {"remote_cloud": True, "weight_spread": 0.5},
)
_EQUAL_DEMANDS = Reading("equal demands", "", {"demand_spread": 0})
_UNEQUAL_DEMANDS = Reading("demands within ±50%", "-unequal", {})
_INDEPENDENT_COSTS = Reading("costs independent of demand", "", {})
_COSTS_BY_DEMAND = Reading("delay and energy in proportion to demand", "-costs-by-demand", {})


def relaxation(
    scenario: Scenario[Any, Any], instance: TradeoffInstance, fairness: bool
) -> dict[str, float]:
    user_cost = relax(instance, fairness).user_cost
    evenness = float(jain_index(user_cost, len(user_cost)))
    return {"total_cost": float(user_cost.sum()), "jain_index": evenness}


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


def _room(tasks: int, mean_demand: float, servers: int) -> dict[str, float]:
    """No AP limit binds, as the paper has CGA meet the bound when demand is light."""
    capacity = tasks * mean_demand / (_HEAVIEST_LOAD * servers)
    return {"server_capacity": capacity, "ap_connections": 1000}


def _cost(data: Data, series: str) -> Floats:
    return data(series, "total_cost")


def _jain(data: Data, series: str) -> Floats:
    return data(series, "jain_index")


def _price_of_fairness(data: Data) -> Floats:
    return _cost(data, "FGA") - _cost(data, "CGA")


def _gain_in_fairness(data: Data) -> Floats:
    return _jain(data, "FGA") - _jain(data, "CGA")


def _widening(gap: Floats) -> list[Floats]:
    """The distance between two mean curves grows, whichever is the higher at the end."""
    return rising(gap * np.sign(np.nanmean(gap[-1])))


def _small(mean_demand: float, reading: Reading) -> dict[str, Any]:
    return {"preset": "small", "mean_demand": mean_demand, **_room(15, 10, 2), **reading.scenario}


def _small_system(reading: Reading) -> Experiment:
    return Experiment(
        name=f"small-system{reading.suffix}",
        x_label="mean demand of a task",
        points=_DEMANDS,
        scenario=lambda demand: _small(demand, reading),
        series={
            "CGA": "cga",
            "FGA": "fga",
            "ELR": Run(relaxation, {"fairness": False}),
            "FLR": Run(relaxation, {"fairness": True}),
        },
        episodes=_EPISODES,
        block=_BLOCK,
        panels=[
            reading.panel(4, "total cost", "total_cost"),
            reading.panel(5, "Jain's index", "jain_index"),
        ],
        claims=[
            reading.claim("Fig. 4: FGA costs more than CGA", lambda d: [_price_of_fairness(d)]),
            reading.claim(
                "Fig. 4: CGA's and FGA's gaps to ELR grow with demand",
                lambda d: [
                    gap for s in ("CGA", "FGA") for gap in rising(_cost(d, s) - _cost(d, "ELR"))
                ],
            ),
            reading.claim("Fig. 5: FGA is fairer than CGA", lambda d: [_gain_in_fairness(d)]),
            reading.claim(
                "Fig. 5: ELR is less fair than CGA", lambda d: [_jain(d, "CGA") - _jain(d, "ELR")]
            ),
            reading.claim(
                "Fig. 5: the gaps in fairness between CGA, FGA and ELR grow with demand",
                lambda d: [
                    step
                    for one, other in itertools.combinations(("CGA", "FGA", "ELR"), 2)
                    for step in _widening(_jain(d, one) - _jain(d, other))
                ],
            ),
        ],
    )


def _mga_saving(data: Data) -> Floats:
    return _cost(data, "CGA") - _cost(data, "MGA")


def _mga(reading: Reading, no_gain: Cause = UNKNOWN) -> Experiment:
    return Experiment(
        name=f"mga{reading.suffix}",
        x_label="ε (with ζ = 3)",
        points=[1, 2, 3, 4, 5, _EPSILON_BAR, 6, 8, 16],
        scenario=lambda epsilon: _small(10, reading),
        series={"CGA": "cga", "MGA": lambda epsilon: Run("mga", {"epsilon": epsilon, "zeta": 3})},
        episodes=BySize(quick=10, default=1000, full=1000),
        block=_BLOCK,
        # As a paired difference, which is far smaller than the spread of either cost.
        panels=[
            reading.panel(6, "total cost above CGA's", lambda d, s: _cost(d, s) - _cost(d, "CGA"))
        ],
        claims=[
            reading.claim(
                "Fig. 6: MGA costs less than CGA from ε = 5.2 on",
                lambda d: [_mga_saving(d)[np.array(d.points) >= _EPSILON_BAR]],
                no_gain,
                headline=True,
            ),
            reading.claim(
                "Fig. 6: below that, CGA costs less than MGA",
                lambda d: [-_mga_saving(d)[np.array(d.points) < _EPSILON_BAR]],
            ),
        ],
    )


def _adma(reading: Reading, no_difference: Cause = UNKNOWN) -> Experiment:
    system = {"remote_cloud": True, **_room(60, 10, 4), **reading.scenario}
    return Experiment(
        name=f"adma{reading.suffix}",
        x_label="mean demand of a task",
        points=_DEMANDS,
        scenario=lambda demand: {"mean_demand": demand, **system},
        series={"CGA": "cga", "ADMA": "adma"},
        episodes=_EPISODES,
        block=_BLOCK,
        panels=[reading.panel(7, "total cost", "total_cost")],
        claims=[
            reading.claim(
                "Fig. 7: CGA costs less than ADMA",
                lambda d: [_cost(d, "ADMA") - _cost(d, "CGA")],
                no_difference,
            ),
            reading.claim(
                "Fig. 7: ADMA needs fewer rounds than CGA",
                lambda d: [d("CGA", "steps") - d("ADMA", "rounds")],
                headline=True,
            ),
        ],
    )


def _many_tasks(reading: Reading) -> Experiment:
    return Experiment(
        name=f"many-tasks{reading.suffix}",
        x_label="tasks per user",
        points=[2, 4, 6, 8, 10],
        scenario=lambda tasks: {"tasks_per_user": tasks, **_room(200, 6, 4), **reading.scenario},
        series={"CGA": "cga", "FGA": "fga"},
        episodes=_EPISODES,
        block=_BLOCK,
        panels=[
            reading.panel(8, "total cost", "total_cost"),
            reading.panel(9, "Jain's index", "jain_index"),
        ],
        claims=[
            reading.claim(
                "Fig. 8: CGA costs less than FGA", lambda d: [_price_of_fairness(d)], headline=True
            ),
            reading.claim(
                "Fig. 8: FGA's extra cost grows with the tasks per user",
                lambda d: rising(_price_of_fairness(d)),
            ),
            reading.claim(
                "Fig. 9: FGA is fairer than CGA", lambda d: [_gain_in_fairness(d)], headline=True
            ),
            reading.claim(
                "Fig. 9: FGA's lead in fairness grows with the tasks per user",
                lambda d: rising(_gain_in_fairness(d)),
            ),
            reading.claim(
                "Fig. 9: FGA's fairness rises with the tasks per user",
                lambda d: rising(_jain(d, "FGA")),
            ),
        ],
    )


def _served_lead(data: Data) -> Floats:
    return data("CGA", "served_ratio") - data("FGA", "served_ratio")


def _overload(reading: Reading, series: Mapping[str, Run], no_lead: Cause = UNKNOWN) -> Experiment:
    return Experiment(
        name=f"overload{reading.suffix}",
        x_label="users",
        points=[1, 2, 3, 4, 5, 6, 7, 8],
        scenario=lambda users: {"n_users": users, "tasks_per_user": 6, **_room(12, 6, 4)},
        series=series,
        episodes=_EPISODES,
        block=_BLOCK,
        panels=[reading.panel(10, "share of tasks offloaded", "served_ratio")],
        claims=[
            reading.claim(
                "Fig. 10: CGA offloads more than FGA", lambda d: [_served_lead(d)], no_lead
            ),
            reading.claim(
                "Fig. 10: CGA's lead grows with the users",
                lambda d: rising(_served_lead(d)),
                no_lead,
            ),
        ],
    )


_PENALTY_HIDES_THE_GAIN = Cause(
    "The charge for unserved tasks adds far more spread than MGA gains. The gain shows where a "
    "cloud serves every task.",
    shown_by="mga",
)
_SAME_MATCHING = Cause(
    "With equal demands, tasks and servers rank by the same cost, so the only stable matching is "
    "CGA's. The two differ only once demands do.",
    shown_by="adma-unequal",
)
_BLIND_TO_DEMAND = Cause(
    "Neither algorithm looks at demand, so both serve tasks of the same sizes. Where small tasks "
    "are also the cheap ones, CGA leads from four users on.",
    shown_by="overload-costs-by-demand",
)

EXPERIMENTS = (
    *map(_small_system, (_CLOUD, _NO_CLOUD, _OWN_WEIGHTS)),
    _mga(_CLOUD),
    _mga(_NO_CLOUD, _PENALTY_HIDES_THE_GAIN),
    _adma(_EQUAL_DEMANDS, _SAME_MATCHING),
    _adma(_UNEQUAL_DEMANDS),
    *map(_many_tasks, (_CLOUD, _NO_CLOUD)),
    _overload(_INDEPENDENT_COSTS, {"CGA": Run("cga"), "FGA": Run("fga")}, _BLIND_TO_DEMAND),
    _overload(
        _COSTS_BY_DEMAND,
        {
            "CGA": Run(served_when_large_tasks_cost_more, {"fair": False}),
            "FGA": Run(served_when_large_tasks_cost_more, {"fair": True}),
        },
    ),
)
