"""Figs. 3 and 4: TODG's own parameters, and its guarantees."""

import dataclasses
from typing import Any

from mecgym import baselines
from mecgym.base.arrays import Floats
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.envs.queues import QueuesInstance
from mecgym.evaluation.episodes import play
from mecgym.studies.reproduce.claims import Claim, Number, Ordering, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Panel, Run
from mecgym.studies.reproduce.queues.readings import (
    DELAY,
    buffers,
    experiment,
    flattening,
    todg_series,
    under_both,
    with_limit,
)

_UTILITY_AND_DELAY = [Panel(3, "utility", "return"), Panel(3, "worst delay, slots", DELAY, order=1)]
_TRACED_BUFFERS_MBIT = (30, 50, 80)


def _epsilon_claims(suffix: str) -> list[Claim]:
    each_slot, periodic = f"δ = 1{suffix}", f"δ = 15{suffix}"

    def against_line(data: Data) -> Floats:
        first, middle, last = (data(each_slot, DELAY, at=epsilon) for epsilon in (10, 20, 30))
        return 2 * middle / (first + last)

    def period_cost(data: Data, epsilon: float) -> Floats:
        return data(each_slot, at=epsilon) - data(periodic, at=epsilon)

    return [
        Ordering(
            "Fig. 3a: utility rises with ε, steeply at first",
            lambda d: [*flattening(d, each_slot), *flattening(d, periodic)],
        ),
        Ordering(
            "Fig. 3c: delay rises with ε",
            lambda d: [*rising(d(each_slot, DELAY)), *rising(d(periodic, DELAY))],
        ),
        Number(
            "Fig. 3c: delay is linear in ε (at 20, over the line from 10 to 30)", 1, against_line
        ),
        Ordering(
            "Fig. 3a, b: δ = 15 costs more utility at a small ε (5) than at a large one (30)",
            lambda d: [period_cost(d, 5) - period_cost(d, 30)],
        ),
    ]


def _delta_claims(suffix: str) -> list[Claim]:
    small, large = f"ε = 5{suffix}", f"ε = 30{suffix}"
    return [
        Ordering(
            "Fig. 3b: utility falls as δ grows", lambda d: [*rising(-d(small)), *rising(-d(large))]
        ),
        Number(
            "Fig. 3d: delay is stable in δ (at 15 over that at 1, with ε = 30)",
            1,
            lambda d: d(large, DELAY, at=15) / d(large, DELAY, at=1),
        ),
        Number("Fig. 3b: TODG's utility at δ = 15", 9.46, lambda d: d(large, at=15)),
        Number("Fig. 3d: TODG's worst delay at δ = 15", 77.2, lambda d: d(large, DELAY, at=15)),
    ]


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


EXPERIMENTS = (
    experiment(
        "epsilon",
        "ε",
        [2, 5, 10, 20, 30],
        lambda epsilon: {},
        todg_series("δ = 1", "epsilon", delta=1) | todg_series("δ = 15", "epsilon", delta=15),
        _UTILITY_AND_DELAY,
        under_both(_epsilon_claims),
    ),
    experiment(
        "delta",
        "δ",
        [1, 5, 10, 15],
        lambda delta: {},
        todg_series("ε = 5", "delta", epsilon=5) | todg_series("ε = 30", "delta", epsilon=30),
        _UTILITY_AND_DELAY,
        under_both(_delta_claims),
    ),
    experiment(
        "stability",
        "slot",
        [2000],
        lambda slots: {"n_slots": slots},
        {
            f"buffers of {mbit}": Run(backlog_traces, scenario=with_limit(buffers(mbit)))
            for mbit in _TRACED_BUFFERS_MBIT
        },
        [
            Panel(4, "mean device backlog, Mbit", "device_mbit", "trace"),
            Panel(4, "mean VM backlog, Mbit", "vm_mbit", "trace"),
        ],
        [
            Ordering(
                "Fig. 4a, b: no queue ever fills its buffer",
                lambda d: [
                    mbit - d(f"buffers of {mbit}", f"peak_{side}_backlog_mbit")
                    for mbit in _TRACED_BUFFERS_MBIT
                    for side in ("device", "vm")
                ],
            )
        ],
    ),
    experiment(
        "delay-limit",
        "delay limit, slots",
        [20, 50, 100, 150, 250],
        lambda limit: {"delay_limit_slots": limit},
        {"TODG": "todg"},
        [Panel(4, "utility", "return")],
        [
            Number(
                "TODG's delay guarantee holds: late data",
                0,
                lambda d: 100 * d("TODG", "late_share"),
                percent=True,
                relation="at most",
                headline=True,
                figure=4,
            ),
            Ordering("Fig. 4c: tighter delay limits lower utility", lambda d: rising(d("TODG"))),
        ],
    ),
    experiment(
        "zeta",
        "ζ",
        [0.2, 0.6, 1, 2, 4],
        lambda zeta: {},
        {"TODG": lambda zeta: Run("todg", {"zeta": zeta})},
        [Panel(4, "utility", "return"), Panel(4, "worst delay, slots", DELAY)],
        [
            Ordering("Fig. 4d: a larger ζ lowers delay", lambda d: rising(-d("TODG", DELAY))),
            Ordering("Fig. 4d: a larger ζ lowers utility", lambda d: rising(-d("TODG"))),
        ],
    ),
)
