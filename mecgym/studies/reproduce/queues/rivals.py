"""Fig. 5: TODG against SCA and GA. These have no ζ, and run under the long limit alone."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.base import Observation
from mecgym.baselines.queues.theorem import Controls
from mecgym.baselines.queues.todg import Todg
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.envs.queues import QueuesInstance
from mecgym.evaluation.episodes import play
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Claim, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Panel, Published, Run
from mecgym.studies.reproduce.orderings import (
    Comparison,
    Ordering,
    Side,
    above,
    below,
    rising,
)
from mecgym.studies.reproduce.queues import plan
from mecgym.studies.reproduce.queues.readings import (
    DELAY,
    LABELS,
    UTILITY,
    backlog_counts,
    beside_our_reward,
    buffers,
    curve,
    experiment,
    panels,
    todg_series,
    under_both,
    with_limit,
)

RIVALS = ("SCA", "GA")
SERIES = todg_series("TODG") | {"SCA": "sca", "GA": "ga"}
_SMALL_DROPS = "TODG, drops of 1 Mbit"
_BUFFERS_MBIT = [25, 30, 35, 50, 80]
_SCA_LARGEST = {UTILITY: 9.28, DELAY: 223}
_FLUSHES = Cause(
    "Small buffers force a small ε, and Eqs. (24) and (52) then flush 20 Mbit from a VM at once. "
    "With drops of 1 Mbit, TODG leads at every size.",
    shown_by="buffers",
)
_GA_FINISHES_LITTLE = Cause(
    "Delay is that of finished data. GA's is the same at every buffer size, while two thirds of "
    "its data overflow.",
    shown_by="buffers",
)


class _SmallDrops(Todg):
    def choose_controls(self, seen: Observation) -> Controls:
        controls = super().choose_controls(seen)
        return controls._replace(vm_drop_mbit=np.minimum(controls.vm_drop_mbit, 1.0))


def with_small_drops(scenario: Scenario[Any, Any], instance: QueuesInstance) -> dict[str, float]:
    """TODG with a VM's drops capped at 1 Mbit a slot, against Assumption 1."""
    env = MecEnv(dataclasses.replace(scenario, fixed=instance))
    return play(env, _SmallDrops(env, Todg.Parameters()), 0)["metrics"]


def _leads(data: Data, suffix: str, metric: str = UTILITY) -> list[Comparison]:
    todg, compare = curve(data, f"TODG{suffix}", metric), below if metric == DELAY else above
    return [compare(todg, curve(data, rival, metric)) for rival in RIVALS]


def _lead_grows(data: Data, suffix: str) -> list[Comparison]:
    todg = curve(data, f"TODG{suffix}")
    return [
        rising(Side(f"TODG − {rival}", todg.values - data(rival, UTILITY), data.points), scale=todg)
        for rival in RIVALS
    ]


def lead_claims(
    figure: str, grows_with: str, no_lead: Cause = UNKNOWN, no_growth: Cause = UNKNOWN
) -> list[Claim]:
    return under_both(
        lambda suffix: [
            Ordering(
                f"{figure}: TODG beats SCA and GA", lambda d: _leads(d, suffix), cause=no_lead
            ),
            Ordering(
                f"{figure}: TODG's lead grows with {grows_with}",
                lambda d: _lead_grows(d, suffix),
                cause=no_growth,
            ),
        ]
    )


def no_gain(
    figure: str, source: str, start: float, rivals: tuple[str, ...] = RIVALS, cause: Cause = UNKNOWN
) -> Number:
    """Of two rivals, the one that gains more."""
    return Number(
        f"{figure}: {source} hardly help {' and '.join(rivals)} (last point over that at {start})",
        1,
        lambda d: np.max([d(r, UTILITY)[-1] / d(r, UTILITY, at=start) for r in rivals], axis=0),
        relation="at most",
        cause=cause,
    )


def _buffer_claims(suffix: str) -> list[Claim]:
    return [
        Ordering(plan.MORE_UTILITY, lambda d: _leads(d, suffix), "Mbit of buffer", cause=_FLUSHES),
        Ordering(
            plan.LESS_DELAY,
            lambda d: _leads(d, suffix, DELAY),
            "Mbit of buffer",
            cause=_GA_FINISHES_LITTLE,
        ),
        Ordering(plan.BUFFERS_HELP, lambda d: [rising(curve(d, f"TODG{suffix}"))]),
    ]


def _sca_largest(metric: str) -> list[Published]:
    """The paper does not say at which buffer size, so it is drawn at our largest."""
    return [Published("SCA", _SCA_LARGEST[metric], at=_BUFFERS_MBIT[-1])]


_OUR_REWARD: dict[str, Any] = {"reading": "our reward", "counted": False}
BUFFERS = experiment(
    "buffers",
    "buffer, Mbit",
    _BUFFERS_MBIT,
    buffers,
    SERIES | {_SMALL_DROPS: Run(with_small_drops)},
    [
        *panels(5, UTILITY, ["TODG"], RIVALS, published=_sca_largest(UTILITY)),
        *panels(5, DELAY, ["TODG"], RIVALS, published=_sca_largest(DELAY)),
        Panel(5, LABELS["return"], "return", series=["TODG", *RIVALS], counted=False),
        Panel(5, LABELS[UTILITY], UTILITY, series=["TODG", _SMALL_DROPS, "SCA"], counted=False),
    ],
    [
        *under_both(_buffer_claims),
        Ordering(
            plan.MORE_UTILITY, lambda d: _leads(d, "", "return"), "Mbit of buffer", **_OUR_REWARD
        ),
        *beside_our_reward(
            [
                no_gain("Fig. 5a", "larger buffers", 35, cause=backlog_counts("buffers")),
                Number(
                    "Fig. 5a: SCA's largest utility",
                    _SCA_LARGEST[UTILITY],
                    lambda d: d("SCA", UTILITY).max(axis=0),
                    cause=backlog_counts("buffers"),
                ),
            ]
        ),
        Ordering(
            "Fig. 5b: larger buffers lengthen SCA's and GA's delay",
            lambda d: [rising(curve(d, rival, DELAY)) for rival in RIVALS],
            cause=_GA_FINISHES_LITTLE,
        ),
        Number(
            "Fig. 5b: SCA's largest delay",
            _SCA_LARGEST[DELAY],
            lambda d: d("SCA", DELAY).max(axis=0),
        ),
    ],
)

_SHORT_LIMITS = Cause(
    "A short limit raises ζ, which forces drops. At long limits the two tie, since Eq. (19) counts "
    "SCA's larger final backlog as served.",
    shown_by="periodic",
)
_EVERY_15, _SCA_BEST = "TODG, δ = 15", "SCA at its best"
_SCAS = {f"SCA, buffers of {m}": Run("sca", scenario=with_limit(buffers(m))) for m in _BUFFERS_MBIT}


def _periodic_or_best(data: Data, series: str, metric: str = UTILITY) -> Floats:
    if series == _EVERY_15:
        return data(series, metric)
    return np.asarray(np.max([data(sca, metric) for sca in _SCAS], axis=0))


def _periodic_lead(data: Data, metric: str) -> list[Comparison]:
    todg = Side("TODG", data(_EVERY_15, metric), data.points)
    return [above(todg, Side("SCA", _periodic_or_best(data, _SCA_BEST, metric), data.points))]


# Fig. 3's last point, which the paper holds against SCA's best in Fig. 5.
PERIODIC = experiment(
    "periodic",
    "TODG's delay limit, slots",
    [250, 400, 550, with_limit({})["delay_limit_slots"], 1000],
    lambda limit: {"delay_limit_slots": limit},
    {_EVERY_15: Run("todg", {"delta": 15, "epsilon": 30}), **_SCAS},
    [
        Panel(
            3,
            LABELS[metric],
            partial(_periodic_or_best, metric=metric),
            series=[_EVERY_15, _SCA_BEST],
            title="δ = 15 against SCA",
            order=2,
            published=[Published(_EVERY_15, 9.46), Published(_SCA_BEST, _SCA_LARGEST[UTILITY])]
            if metric == UTILITY
            else [],
            counted=metric == UTILITY,
        )
        for metric in (UTILITY, "return")
    ],
    [
        Ordering(
            plan.PERIODIC,
            lambda d: _periodic_lead(d, UTILITY),
            "slots of delay limit",
            cause=_SHORT_LIMITS,
        ),
        Ordering(
            plan.PERIODIC,
            lambda d: _periodic_lead(d, "return"),
            "slots of delay limit",
            **_OUR_REWARD,
        ),
    ],
)
