"""Fig. 5: TODG against SCA and GA. These have no ζ, and run under the long limit alone."""

import dataclasses
from typing import Any

import numpy as np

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
    OWN_UTILITY,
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

RIVALS = plan.RIVALS
SERIES = todg_series("TODG") | {"SCA": "sca", "GA": "ga"}
_SMALL_DROPS = "TODG, drops of 1 Mbit"
_BUFFERS_MBIT = [25, 30, 35, 50, 80]
_SCA_LARGEST = {UTILITY: 9.28, DELAY: 223}
_FLUSHES = Cause(
    "Small buffers force a small ε, and Eqs. (24) and (52) then flush 20 Mbit from a VM at once. "
    "With drops of 1 Mbit, TODG leads at every size.",
    shown_by="buffers",
)
_GA_FINISHES_LITTLE: dict[str, Any] = {
    "incomparable": "we time only processed data, and GA never processes most of its own",
    "cause": Cause("Two thirds of GA's data overflow, at every buffer size.", "buffers"),
}


class _SmallDrops(Todg):
    def choose_controls(self, seen: Observation) -> Controls:
        controls = super().choose_controls(seen)
        return controls._replace(vm_drop_mbit=np.minimum(controls.vm_drop_mbit, 1.0))


def with_small_drops(scenario: Scenario[Any, Any], instance: QueuesInstance) -> dict[str, float]:
    """TODG with a VM's drops capped at 1 Mbit a slot, against Assumption 1."""
    env = MecEnv(dataclasses.replace(scenario, fixed=instance))
    return play(env, _SmallDrops(env, Todg.Parameters()), 0)["metrics"]


def _leads(
    data: Data, suffix: str, metric: str = UTILITY, rivals: tuple[str, ...] = RIVALS
) -> list[Comparison]:
    todg, compare = curve(data, f"TODG{suffix}", metric), below if metric == DELAY else above
    return [compare(todg, curve(data, rival, metric)) for rival in rivals]


def _lead_grows(data: Data, suffix: str) -> list[Comparison]:
    todg = curve(data, f"TODG{suffix}")._replace(name="TODG's utility")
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
        published_as="no gain",
        cause=cause,
    )


def _at_equal_buffers(suffix: str, metric: str, rival: str, **marks: Any) -> Ordering:
    headline = (plan.LESS_DELAY if metric == DELAY else plan.MORE_UTILITY)[rival]
    return Ordering(
        headline, lambda d: _leads(d, suffix, metric, (rival,)), "Mbit of buffer", **marks
    )


def _utility_claims(suffix: str) -> list[Claim]:
    return [
        _at_equal_buffers(suffix, UTILITY, "SCA", cause=_FLUSHES),
        _at_equal_buffers(suffix, UTILITY, "GA"),
        Ordering(plan.BUFFERS_HELP, lambda d: [rising(curve(d, f"TODG{suffix}"))]),
    ]


def _delay_claims(suffix: str) -> list[Claim]:
    return [
        _at_equal_buffers(suffix, DELAY, "SCA"),
        _at_equal_buffers(suffix, DELAY, "GA", **_GA_FINISHES_LITTLE),
    ]


def _sca_largest(metric: str, series: str = "SCA") -> Published:
    """The text does not say at which buffer size."""
    return Published(series, _SCA_LARGEST[metric], label="published: SCA's largest")


BUFFERS = experiment(
    "buffers",
    "buffer, Mbit",
    _BUFFERS_MBIT,
    buffers,
    SERIES | {_SMALL_DROPS: Run(with_small_drops)},
    [
        *panels(5, UTILITY, ["TODG"], RIVALS, published=[_sca_largest(UTILITY)]),
        *panels(5, DELAY, ["TODG"], RIVALS, published=[_sca_largest(DELAY)]),
        Panel(5, LABELS["return"], "return", series=["TODG", *RIVALS], counted=False),
        Panel(
            5,
            LABELS[UTILITY],
            UTILITY,
            series=["TODG", _SMALL_DROPS, "SCA"],
            title="utility, with smaller drops",
            counted=False,
        ),
    ],
    [
        *beside_our_reward(
            [
                *under_both(_utility_claims),
                no_gain("Fig. 5a", "larger buffers", 35, cause=backlog_counts("buffers")),
            ]
        ),
        *under_both(_delay_claims),
        Number(
            "Fig. 5a: SCA's largest utility",
            _SCA_LARGEST[UTILITY],
            lambda d: d("SCA", UTILITY).max(axis=0),
            incomparable=OWN_UTILITY,
        ),
        Ordering(
            "Fig. 5b: larger buffers lengthen SCA's delay",
            lambda d: [rising(curve(d, "SCA", DELAY))],
        ),
        Ordering(
            "Fig. 5b: larger buffers lengthen GA's delay",
            lambda d: [rising(curve(d, "GA", DELAY))],
            **_GA_FINISHES_LITTLE,
        ),
        Number(
            "Fig. 5b: SCA's largest delay",
            _SCA_LARGEST[DELAY],
            lambda d: d("SCA", DELAY).max(axis=0),
            incomparable="the largest buffer decides it, and the text gives none",
        ),
    ],
)

_SHORT_LIMITS = Cause(
    "A short limit raises ζ, which forces drops. At long limits the two tie, since SCA's larger "
    "final backlog counts as served.",
    shown_by="periodic",
)
_EVERY_15, _OF_LIMIT = "TODG, δ = 15", "slots of delay limit"
_SCAS = {f"SCA, buffers of {m}": Run("sca", scenario=with_limit(buffers(m))) for m in (80, 50)}
_SCA_BEST, _SCA_EQUAL = _SCAS


def _periodic_lead(data: Data, scas: list[str], metric: str = UTILITY) -> list[Comparison]:
    todg, compare = (
        Side("TODG", data(_EVERY_15, metric), data.points),
        below if metric == DELAY else above,
    )
    names = {sca: sca.replace(", buffers of", " with") + " Mbit" for sca in scas}
    return [compare(todg, Side(names[sca], data(sca, metric), data.points)) for sca in scas]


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
            metric,
            title="δ = 15 and buffers of 50, against SCA",
            order=2,
            letter="ours",
            published=[Published(_EVERY_15, 9.46), _sca_largest(UTILITY, _SCA_BEST)]
            if metric == UTILITY
            else [],
            counted=metric == UTILITY,
        )
        for metric in (UTILITY, "return")
    ],
    [
        *beside_our_reward(
            [
                Ordering(
                    plan.PERIODIC,
                    lambda d: _periodic_lead(d, [_SCA_BEST]),
                    _OF_LIMIT,
                    cause=_SHORT_LIMITS,
                )
            ]
        ),
        Ordering(
            plan.PERIODIC_DELAY,
            lambda d: _periodic_lead(d, [_SCA_EQUAL, _SCA_BEST], DELAY),
            _OF_LIMIT,
        ),
        Ordering(
            "Fig. 3: with δ = 15, TODG has more utility than SCA",
            lambda d: _periodic_lead(d, [_SCA_EQUAL]),
            _OF_LIMIT,
            reading="equal buffers",
            counted=False,
        ),
    ],
)
