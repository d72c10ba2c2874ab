"""Figs. 7 to 10: eight access points and four servers."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Claim, Guarantee
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Experiment, Run
from mecgym.studies.reproduce.orderings import Ordering, Side, above, below, falling, rising, side
from mecgym.studies.reproduce.tradeoff import plan
from mecgym.studies.reproduce.tradeoff.measures import (
    adma_stability,
    served_when_large_tasks_cost_more,
)
from mecgym.studies.reproduce.tradeoff.readings import (
    BLOCK,
    CLOUD,
    DEMANDS,
    NO_CLOUD,
    Reading,
    cga_cheaper,
    cost,
    gap,
    jain,
    lead_in_fairness_grows,
    percent_above,
    room,
)

_EQUAL_DEMANDS = Reading("equal demands", "", {"demand_spread": 0})
_UNEQUAL_DEMANDS = Reading("demands within ±50%", "-unequal", {})
_INDEPENDENT_COSTS = Reading("costs independent of demand", "", {})
_COSTS_BY_DEMAND = Reading("delay and energy in proportion to demand", "-costs-by-demand", {})
_SAME_MATCHING = Cause(
    "With equal demands, tasks and servers rank by the same cost, so the only stable matching is "
    "CGA's. The two differ only once demands do. So the paper's “ignorable” gap at small demand "
    "holds, but at every demand.",
    shown_by="adma-unequal",
)
_BLIND_TO_DEMAND = Cause(
    "Neither algorithm looks at demand, so both serve tasks of the same sizes. Where small tasks "
    "are also the cheap ones, CGA leads once there are more users.",
    shown_by="overload-costs-by-demand",
)
_ABOVE_CGA = partial(percent_above, base="CGA")


def _ms(data: Data, series: str) -> Side:
    return Side(series, 1000 * data(series, "seconds"), data.points)


_ON_EQUAL_DEMANDS: list[Claim] = [
    Ordering(
        plan.ADMA_QUICKER,
        lambda d: [below(side(d, "ADMA", "rounds"), side(d, "CGA", "steps"))],
        incomparable="CGA places one task in an iteration and ADMA tries all, so it cannot fail",
    ),
    Ordering(
        "Fig. 7: ADMA is quicker than CGA (ms)",
        lambda d: [below(_ms(d, "ADMA"), _ms(d, "CGA"))],
        timed=True,
    ),
    Guarantee(
        "Proposition 4: ADMA ends within tasks × servers rounds",
        "at most",
        lambda d: (d("stability", "rounds"), d("stability", "rounds_limit")),
        published_as="≤ tasks × servers",
    ),
    Guarantee(
        "Proposition 4: ADMA's matching is stable (blocking pairs)",
        "at most",
        lambda d: (d("stability", "blocking_pairs"), 0),
    ),
]


def _adma(reading: Reading, no_difference: Cause = UNKNOWN) -> Experiment:
    system = {"remote_cloud": True, **room(60, 10, 4), **reading.scenario}
    series: dict[str, Any] = {"CGA": "cga", "ADMA": "adma"}
    return Experiment(
        name=f"adma{reading.suffix}",
        x_label="mean demand of a task",
        points=DEMANDS,
        scenario=lambda demand: {"mean_demand": demand, **system},
        series=series | ({"stability": Run(adma_stability)} if reading.counted else {}),
        episodes=reading.episodes,
        block=BLOCK,
        panels=[
            reading.panel(7, "total cost", "total_cost", series=list(series)),
            reading.panel(7, "ADMA's rounds", "rounds", series=["ADMA"])
            if reading.counted
            else reading.panel(7, "total cost above CGA's, %", _ABOVE_CGA, series=list(series)),
        ],
        claims=[
            reading.claim(
                plan.ADMA_COSTS_MORE if reading.counted else "Fig. 7: CGA costs less than ADMA",
                lambda d: [below(cost(d, "CGA"), cost(d, "ADMA"))],
                no_difference,
            ),
            *_ON_EQUAL_DEMANDS * reading.counted,
        ],
    )


def _many_tasks(reading: Reading) -> Experiment:
    system, series = room(200, 6, 4), {"CGA": Run("cga"), "FGA": Run("fga")}
    panel = partial(reading.panel, series=list(series))
    return Experiment(
        name=f"many-tasks{reading.suffix}",
        x_label="tasks per user",
        points=[2, 4, 6, 8, 10],
        scenario=lambda tasks: {"tasks_per_user": tasks, **system, **reading.scenario},
        series=series | reading.halved(series, system),
        episodes=reading.episodes,
        block=BLOCK,
        panels=[
            panel(8, "total cost", "total_cost"),
            panel(8, "total cost above CGA's, %", _ABOVE_CGA),
            panel(9, "Jain's index", "jain_index"),
            panel(9, "Jain's index above CGA's, %", partial(_ABOVE_CGA, metric="jain_index")),
        ],
        claims=[
            *reading.on_both_sizes(plan.CGA_CHEAPER_AT_SCALE, cga_cheaper),
            reading.claim(
                "Fig. 8: FGA's extra cost grows with the tasks per user",
                lambda d: [rising(gap(cost(d, "FGA"), cost(d, "CGA")), cost(d, "CGA"))],
            ),
            *reading.fairer(plan.FGA_FAIRER_AT_SCALE, "FGA", "CGA"),
            *lead_in_fairness_grows(
                reading,
                "Fig. 9: FGA's lead in fairness grows with the tasks per user",
                list(series)[::-1],
            ),
            reading.claim(
                "Fig. 9: FGA's fairness rises with the tasks per user",
                lambda d: [rising(jain(d, "FGA"))],
            ),
        ],
    )


def _served(data: Data) -> tuple[Side, Side]:
    return side(data, "CGA", "served_ratio"), side(data, "FGA", "served_ratio")


def _overload(reading: Reading, series: Mapping[str, Run], no_lead: Cause = UNKNOWN) -> Experiment:
    return Experiment(
        name=f"overload{reading.suffix}",
        x_label="users",
        points=[1, 2, 3, 4, 5, 6, 7, 8],
        scenario=lambda users: {"n_users": users, "tasks_per_user": 6, **room(12, 6, 4)},
        series=series,
        episodes=reading.episodes,
        block=BLOCK,
        panels=[
            reading.panel(10, "share of tasks offloaded", "served_ratio"),
            reading.panel(
                10,
                "tasks offloaded above FGA's, %",
                partial(percent_above, base="FGA", metric="served_ratio"),
            ),
        ],
        claims=[
            reading.claim(plan.CGA_OFFLOADS_MORE, lambda d: [above(*_served(d))], no_lead),
            reading.claim(
                "Fig. 10: the share offloaded falls with the users",
                lambda d: [falling(served) for served in _served(d)],
            ),
            reading.claim(
                "Fig. 10: CGA's lead grows with the users",
                lambda d: [rising(gap(*_served(d)), scale=_served(d)[1])],
                no_lead,
            ),
        ],
    )


EXPERIMENTS = (
    _adma(_EQUAL_DEMANDS, _SAME_MATCHING),
    _adma(_UNEQUAL_DEMANDS),
    *map(_many_tasks, (CLOUD, NO_CLOUD)),
    _overload(_INDEPENDENT_COSTS, {"CGA": Run("cga"), "FGA": Run("fga")}, _BLIND_TO_DEMAND),
    _overload(
        _COSTS_BY_DEMAND,
        {
            "CGA": Run(served_when_large_tasks_cost_more, {"fair": False}),
            "FGA": Run(served_when_large_tasks_cost_more, {"fair": True}),
        },
    ),
)
