"""Figs. 4 to 6: five users, beside the two relaxations."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Cause, Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run
from mecgym.studies.reproduce.orderings import Ordering, Side, above, below, falling, rising
from mecgym.studies.reproduce.tradeoff import plan
from mecgym.studies.reproduce.tradeoff.measures import flr_by_interior_points, relaxation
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

# Fig. 6's threshold, from which MGA is said to cost less than CGA.
_EPSILON_BAR = 5.2
_CORNER = "FLR, simplex"
_OWN_WEIGHTS = Reading(
    "a cloud, and weights within ±50% by user",
    "-own-weights",
    {"remote_cloud": True, "weight_spread": 0.5},
)
_NO_CROSSING = Cause(
    "MGA's mean is the lower at every ε. Without a cloud, the curves cross between ε = 6 and 8.",
    shown_by="mga-no-cloud",
)
_ROOM = room(15, 10, 2)
_GREEDY = {"CGA": Run("cga"), "FGA": Run("fga")}
_BY_DEFINITION = "any relaxation is a bound, so this checks only our code"


def _small(mean_demand: float, reading: Reading) -> dict[str, Any]:
    return {"preset": "small", "mean_demand": mean_demand, **_ROOM, **reading.scenario}


def _greedy_claims(reading: Reading) -> list[Claim]:
    order = ("FLR",) * reading.counted + ("FGA", "CGA", "ELR")
    return [
        *reading.on_both_sizes(plan.CGA_CHEAPER, cga_cheaper),
        reading.claim(
            "Fig. 4: CGA's and FGA's gaps to ELR grow with demand",
            lambda d: [rising(gap(cost(d, s), cost(d, "ELR")), cost(d, "ELR")) for s in _GREEDY],
        ),
        *reading.fairer(plan.FGA_FAIRER, "FGA", "CGA"),
        *reading.fairer("Fig. 5: CGA is fairer than ELR", "CGA", "ELR"),
        *lead_in_fairness_grows(
            reading, "Fig. 5: the gap in fairness between any two grows with demand", order
        ),
    ]


def _flr_costs_most(series: str, **marks: Any) -> Claim:
    return Ordering(
        "Fig. 4: FLR costs the most", lambda d: [above(cost(d, series), cost(d, "FGA"))], **marks
    )


def _above_elr_when_light(data: Data) -> Floats:
    return np.asarray(np.max([percent_above(data, s, "ELR")[0] for s in _GREEDY], axis=0))


def _over_the_best(data: Data, relaxed: str, metric: str) -> tuple[Floats, float]:
    return data(relaxed, metric) / np.minimum(data("CGA", metric), data("FGA", metric)), 1


_BY_SIMPLEX: dict[str, Any] = {"reading": "a simplex solver", "counted": False}
_ON_RELAXATIONS: list[Claim] = [
    *(
        Guarantee(
            headline,
            "at most",
            partial(_over_the_best, relaxed=relaxed, metric=metric),
            incomparable=_BY_DEFINITION,
        )
        for headline, relaxed, metric in (
            (plan.ELR_BOUNDS, "ELR", "total_cost"),
            (plan.FLR_BOUNDS, "FLR", "worst_user_cost"),
        )
    ),
    Number(
        plan.MEET_THE_BOUND,
        0,
        _above_elr_when_light,
        percent=True,
        incomparable="we chose the access points' limits to make this true",
    ),
    Ordering(
        "Fig. 4: the costs of all four rise with demand",
        lambda d: [rising(cost(d, series)) for series in (*_GREEDY, "ELR", "FLR")],
    ),
    _flr_costs_most("FLR"),
    _flr_costs_most(_CORNER, **_BY_SIMPLEX),
    *CLOUD.fairer("Fig. 5: FLR is fairer than FGA", "FLR", "FGA"),
    Ordering(
        "Fig. 5: FLR is fairer than FGA",
        lambda d: [above(jain(d, _CORNER), jain(d, "FGA"))],
        **_BY_SIMPLEX,
    ),
    Ordering(
        "Fig. 5: FGA's fairness falls with demand (Section V-C calls Fig. 9 its opposite)",
        lambda d: [falling(jain(d, "FGA"))],
    ),
]


def _small_system(reading: Reading) -> Experiment:
    series = _GREEDY | {"ELR": Run(relaxation, {"fairness": False})}
    above_elr = partial(percent_above, base="ELR")
    fairer = partial(percent_above, base="CGA", metric="jain_index")
    panels = [
        reading.panel(4, "total cost above ELR's, %", above_elr, series=list(series)),
        reading.panel(5, "Jain's index above CGA's, %", fairer, series=list(series)),
    ]
    if reading.counted:
        shown, solvers = [*series, "FLR"], ["FGA", "FLR", _CORNER]
        series |= {"FLR": Run(flr_by_interior_points), _CORNER: Run(relaxation, {"fairness": True})}
        for figure, words, metric in (
            (4, "total cost", "total_cost"),
            (5, "Jain's index", "jain_index"),
        ):
            title = f"{words} (FLR by two solvers)"
            panels += [
                reading.panel(figure, words, metric, series=shown, order=-1),
                Panel(figure, words, metric, series=solvers, title=title, counted=False),
            ]
    return Experiment(
        name=f"small-system{reading.suffix}",
        x_label="mean demand of a task",
        points=DEMANDS,
        scenario=lambda demand: _small(demand, reading),
        series=series | reading.halved(_GREEDY, _ROOM),
        episodes=reading.episodes,
        block=BLOCK,
        panels=panels,
        claims=_greedy_claims(reading) + _ON_RELAXATIONS * reading.counted,
    )


def _mga_and_cga(data: Data, from_threshold: bool, suffix: str = "") -> list[Side]:
    points = [p for p in data.points if (float(p) >= _EPSILON_BAR) == from_threshold]
    return [cost(data, series + suffix).only(*points) for series in ("MGA", "CGA")]


def _mga(reading: Reading) -> Experiment:
    def runs(epsilon: float) -> dict[str, Run]:
        whole = {"CGA": Run("cga"), "MGA": Run("mga", {"epsilon": epsilon, "zeta": 3})}
        return whole | reading.halved(whole, _ROOM)

    def series(name: str) -> Callable[[float], Run]:
        return lambda epsilon: runs(epsilon)[name]

    crossing: dict[str, Any] = {
        "cause": _NO_CROSSING,
        "incomparable": "the paper ties the threshold to settings that it does not give",
    }
    return Experiment(
        name=f"mga{reading.suffix}",
        x_label="ε (with ζ = 3)",
        points=[1, 2, 3, 4, 5, _EPSILON_BAR, 6, 8, 16],
        scenario=lambda epsilon: _small(10, reading),
        series={name: series(name) for name in runs(1)},
        episodes=BySize(quick=10, default=1000 if reading.counted else 300, full=1000),
        block=BLOCK,
        panels=[
            reading.panel(
                6,
                "total cost above CGA's, %",
                partial(percent_above, base="CGA"),
                series=["CGA", "MGA"],
                published_x=(_EPSILON_BAR, "published threshold"),
            )
        ],
        claims=[
            *reading.on_both_sizes(
                plan.MGA_CHEAPER, lambda d, suffix: [below(*_mga_and_cga(d, True, suffix))]
            ),
            reading.claim(
                "Fig. 6: below ε = 5.2, MGA costs more than CGA",
                lambda d: [above(*_mga_and_cga(d, False))],
                **crossing if reading.counted else {},
            ),
        ],
    )


EXPERIMENTS = (
    *map(_small_system, (CLOUD, NO_CLOUD, _OWN_WEIGHTS)),
    _mga(CLOUD),
    _mga(NO_CLOUD),
)
