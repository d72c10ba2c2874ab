"""Figs. 4 to 6: five users, beside the two relaxations."""

import itertools
from functools import partial
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Claim, Guarantee
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Published, Run
from mecgym.studies.reproduce.orderings import Comparison, Ordering, Side, above, below, rising
from mecgym.studies.reproduce.tradeoff import plan
from mecgym.studies.reproduce.tradeoff.measures import flr_by_interior_points, relaxation
from mecgym.studies.reproduce.tradeoff.readings import (
    BLOCK,
    CLOUD,
    DEMANDS,
    NO_CLOUD,
    Reading,
    cost,
    gap,
    jain,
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
    "MGA's mean is the lower at every ε. The curves cross only if tasks can go unserved, which the "
    "paper rules out.",
    shown_by="mga-no-cloud",
)


def _small(mean_demand: float, reading: Reading) -> dict[str, Any]:
    return {"preset": "small", "mean_demand": mean_demand, **room(15, 10, 2), **reading.scenario}


def _fairness_order(data: Data, order: tuple[str, ...]) -> list[Comparison]:
    return [above(jain(data, one), jain(data, other)) for one, other in itertools.pairwise(order)]


def _widening(data: Data, one: str, other: str) -> Comparison:
    """The distance between two mean curves grows, whichever is the higher at the end."""
    lower, higher = sorted((jain(data, one), jain(data, other)), key=lambda s: s.at(-1).mean())
    return rising(gap(higher, lower), scale=lower)


def _greedy_claims(reading: Reading) -> list[Claim]:
    return [
        reading.claim(plan.CGA_CHEAPER, lambda d: [below(cost(d, "CGA"), cost(d, "FGA"))]),
        reading.claim(
            "Fig. 4: CGA's and FGA's gaps to ELR grow with demand",
            lambda d: [
                rising(gap(cost(d, s), cost(d, "ELR")), cost(d, "ELR")) for s in ("CGA", "FGA")
            ],
        ),
        reading.claim(
            "Fig. 5: FGA is fairer than CGA", lambda d: _fairness_order(d, ("FGA", "CGA"))
        ),
        reading.claim(
            "Fig. 5: CGA is fairer than ELR", lambda d: _fairness_order(d, ("CGA", "ELR"))
        ),
        reading.claim(
            "Fig. 5: the gaps in fairness between CGA, FGA and ELR grow with demand",
            lambda d: [
                _widening(d, *pair) for pair in itertools.combinations(("CGA", "FGA", "ELR"), 2)
            ],
        ),
    ]


def _flr_claims(series: str, **marks: Any) -> list[Claim]:
    return [
        Ordering(
            "Fig. 4: FLR costs the most",
            lambda d: [above(cost(d, series), cost(d, "FGA"))],
            **marks,
        ),
        Ordering(
            "Fig. 5: FLR is fairer than FGA", lambda d: _fairness_order(d, (series, "FGA")), **marks
        ),
    ]


def _over_the_best(data: Data, relaxed: str, metric: str) -> tuple[Floats, float]:
    return data(relaxed, metric) / np.minimum(data("CGA", metric), data("FGA", metric)), 1


_ON_RELAXATIONS = [
    Guarantee(plan.ELR_BOUNDS, "at most", lambda d: _over_the_best(d, "ELR", "total_cost")),
    Guarantee(plan.FLR_BOUNDS, "at most", lambda d: _over_the_best(d, "FLR", "worst_user_cost")),
    Ordering(plan.FAIRNESS_ORDER, lambda d: _fairness_order(d, ("FLR", "FGA", "CGA", "ELR"))),
    *_flr_claims("FLR"),
    *_flr_claims(_CORNER, reading="a simplex solver", counted=False),
]


def _small_system(reading: Reading) -> Experiment:
    series: dict[str, Any] = {
        "CGA": "cga",
        "FGA": "fga",
        "ELR": Run(relaxation, {"fairness": False}),
    }
    above_elr = partial(percent_above, base="ELR")
    fairer = partial(percent_above, base="CGA", metric="jain_index")
    panels = [
        reading.panel(4, "total cost above ELR's, %", above_elr, series=list(series)),
        reading.panel(5, "Jain's index above CGA's, %", fairer, series=list(series)),
    ]
    if reading.counted:
        shown = [*series, "FLR"]
        series |= {"FLR": Run(flr_by_interior_points), _CORNER: Run(relaxation, {"fairness": True})}
        panels[:0] = [
            reading.panel(4, "total cost", "total_cost", series=shown),
            reading.panel(5, "Jain's index", "jain_index", series=shown),
        ]
    return Experiment(
        name=f"small-system{reading.suffix}",
        x_label="mean demand of a task",
        points=DEMANDS,
        scenario=lambda demand: _small(demand, reading),
        series=series,
        episodes=reading.episodes,
        block=BLOCK,
        panels=panels,
        claims=_greedy_claims(reading) + _ON_RELAXATIONS * reading.counted,
    )


def _crossing(data: Data) -> list[Comparison]:
    def part(series: str, words: str, kept: Any) -> Side:
        points = [point for point, keep in zip(data.points, kept, strict=True) if keep]
        return Side(series + words, cost(data, series).values[kept], points)

    low = np.array(data.points) < _EPSILON_BAR
    return [
        above(part("MGA", " below 5.2", low), part("CGA", "", low)),
        below(part("MGA", " from 5.2", ~low), part("CGA", "", ~low)),
    ]


def _mga(reading: Reading) -> Experiment:
    return Experiment(
        name=f"mga{reading.suffix}",
        x_label="ε (with ζ = 3)",
        points=[1, 2, 3, 4, 5, _EPSILON_BAR, 6, 8, 16],
        scenario=lambda epsilon: _small(10, reading),
        series={"CGA": "cga", "MGA": lambda epsilon: Run("mga", {"epsilon": epsilon, "zeta": 3})},
        episodes=BySize(quick=10, default=1000 if reading.counted else 300, full=1000),
        block=BLOCK,
        panels=[
            reading.panel(
                6,
                "total cost above CGA's, %",
                partial(percent_above, base="CGA"),
                published=[Published("MGA", 0, at=_EPSILON_BAR)],
            )
        ],
        claims=[
            reading.claim(plan.MGA_CROSSES, _crossing, _NO_CROSSING if reading.counted else UNKNOWN)
        ],
    )


EXPERIMENTS = (
    *map(_small_system, (CLOUD, NO_CLOUD, _OWN_WEIGHTS)),
    _mga(CLOUD),
    _mga(NO_CLOUD),
)
