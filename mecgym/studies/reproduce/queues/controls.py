"""Figs. 3 and 4: TODG's own parameters."""

import dataclasses
from typing import Any

import numpy as np

from mecgym import baselines
from mecgym.base.arrays import Floats
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.envs.queues import QueuesInstance
from mecgym.evaluation.episodes import play
from mecgym.studies.reproduce.claims import Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Panel, Published, Run
from mecgym.studies.reproduce.orderings import Ordering, Side, above, falling, rising
from mecgym.studies.reproduce.queues import plan
from mecgym.studies.reproduce.queues.readings import (
    DELAY,
    LABELS,
    OWN_UTILITY,
    READINGS,
    UTILITY,
    buffers,
    curve,
    experiment,
    flattening,
    panels,
    todg_series,
    under_both,
    with_limit,
)

_EACH_SLOT, _PERIODIC = "TODG, δ = 1", "TODG, δ = 15"
_SMALL, _LARGE = "TODG, ε = 5", "TODG, ε = 30"
_AT_DELTA_15 = {UTILITY: 9.46, DELAY: 77.2}
_TRACED = {f"buffers of {mbit} Mbit": mbit for mbit in (30, 50, 80)}


def _epsilon_claims(suffix: str) -> list[Claim]:
    each_slot, periodic = _EACH_SLOT + suffix, _PERIODIC + suffix

    def against_line(data: Data) -> Floats:
        first, middle, last = (data(each_slot, DELAY, at=epsilon) for epsilon in (10, 20, 30))
        return 2 * middle / (first + last)

    def period_cost(data: Data, epsilon: float) -> Side:
        cost = data(each_slot, UTILITY, at=epsilon) - data(periodic, UTILITY, at=epsilon)
        return Side(f"loss at ε = {epsilon}", cost)

    return [
        Ordering(
            "Fig. 3a: utility rises with ε, steeply at first", lambda d: flattening(d, each_slot)
        ),
        Ordering(
            "Fig. 3c: delay rises with ε",
            lambda d: [rising(curve(d, series, DELAY)) for series in (each_slot, periodic)],
        ),
        Number(
            "Fig. 3c: delay is linear in ε (at 20, over the line from 10 to 30)",
            1,
            against_line,
            published_as="linear",
        ),
        Ordering(
            "Fig. 3a, b: δ = 15 costs more utility at a small ε than at a large one",
            lambda d: [above(period_cost(d, 5), period_cost(d, 30))],
        ),
    ]


def _delta_claims(suffix: str) -> list[Claim]:
    small, large = _SMALL + suffix, _LARGE + suffix
    return [
        Ordering(
            plan.PERIOD_COSTS, lambda d: [falling(curve(d, s).only(1, 15)) for s in (small, large)]
        ),
        Number(
            "Fig. 3d: delay is stable in δ (at 15 over that at 1, with ε = 30)",
            1,
            lambda d: d(large, DELAY, at=15) / d(large, DELAY, at=1),
            published_as="“stable”",
        ),
        Number(
            "Fig. 3b: TODG's utility at δ = 15",
            _AT_DELTA_15[UTILITY],
            lambda d: d(large, UTILITY, at=15),
            incomparable=OWN_UTILITY,
        ),
        Number(
            "Fig. 3d: TODG's worst delay at δ = 15",
            _AT_DELTA_15[DELAY],
            lambda d: d(large, DELAY, at=15),
        ),
    ]


def _published_at_15(metric: str) -> list[Published]:
    value, label = _AT_DELTA_15[metric], "published, at an ε that the text does not give"
    return [Published(_LARGE + reading.suffix, value, 15, label) for reading in READINGS]


def backlog_traces(scenario: Scenario[Any, Any], instance: QueuesInstance) -> dict[str, Any]:
    env = MecEnv(dataclasses.replace(scenario, fixed=instance))
    queues: Any = vars(env.dynamics)["queues"]
    device_mbit: list[float] = []
    vm_mbit: list[float] = []

    def record() -> None:
        device_mbit.append(float(queues.device_backlog_mbit.mean()))
        vm_mbit.append(float(queues.vm_backlog_mbit.mean()))

    metrics = play(env, baselines.make("todg", env), 0, check=False, on_step=record)["metrics"]
    return {"device_mbit": device_mbit, "vm_mbit": vm_mbit, **metrics}


def _worst_delays(data: Data) -> tuple[Floats, Floats]:
    """Data that expires on its device has no recorded delay, but did reach its limit."""
    limits = np.array(data.points, float)[:, None]
    return np.where(data("TODG", "expired_share") > 0, limits + 1, data("TODG", DELAY)), limits


EXPERIMENTS = (
    experiment(
        "epsilon",
        "ε",
        [2, 5, 10, 20, 30],
        lambda epsilon: {},
        todg_series(_EACH_SLOT, "epsilon", delta=1) | todg_series(_PERIODIC, "epsilon", delta=15),
        [
            *panels(3, UTILITY, (_EACH_SLOT, _PERIODIC)),
            *panels(3, DELAY, (_EACH_SLOT, _PERIODIC), order=1),
        ],
        under_both(_epsilon_claims),
    ),
    experiment(
        "delta",
        "δ",
        [1, 5, 10, 15],
        lambda delta: {},
        todg_series(_SMALL, "delta", epsilon=5) | todg_series(_LARGE, "delta", epsilon=30),
        [
            *panels(3, UTILITY, (_LARGE, _SMALL), published=_published_at_15(UTILITY)),
            *panels(3, DELAY, (_LARGE, _SMALL), published=_published_at_15(DELAY), order=1),
        ],
        under_both(_delta_claims),
    ),
    experiment(
        "stability",
        "slot",
        [2000],
        lambda slots: {"n_slots": slots},
        {
            series: Run(backlog_traces, scenario=with_limit(buffers(mbit)))
            for series, mbit in _TRACED.items()
        },
        [
            Panel(4, "mean device backlog, Mbit", "device_mbit", "trace"),
            Panel(4, "mean VM backlog, Mbit", "vm_mbit", "trace"),
        ],
        [
            Guarantee(
                "Theorem 1: no buffer overflows (share of the data that does)",
                "at most",
                lambda d: (np.vstack([d(series, "overflow_share") for series in _TRACED]), 0),
            )
        ],
    ),
    experiment(
        "delay-limit",
        "delay limit, slots",
        [20, 50, 100, 150, 250],
        lambda limit: {"delay_limit_slots": limit},
        {"TODG": "todg"},
        [
            Panel(4, LABELS[UTILITY], UTILITY),
            Panel(4, LABELS[DELAY], DELAY, order=1, letter="ours"),
        ],
        [
            Guarantee(plan.DELAY_GUARANTEE, "at most", _worst_delays),
            Ordering(plan.LIMITS_COST, lambda d: [falling(curve(d, "TODG").only(*d.points[::-1]))]),
        ],
    ),
    experiment(
        "zeta",
        "ζ",
        [0.2, 0.6, 1, 2, 4],
        lambda zeta: {},
        {"TODG": lambda zeta: Run("todg", {"zeta": zeta})},
        [Panel(4, LABELS[metric], metric, letter="d") for metric in (UTILITY, DELAY)],
        [
            Ordering(
                "Fig. 4d: a larger ζ lowers delay", lambda d: [falling(curve(d, "TODG", DELAY))]
            ),
            Ordering("Fig. 4d: a larger ζ lowers utility", lambda d: [falling(curve(d, "TODG"))]),
        ],
    ),
)
