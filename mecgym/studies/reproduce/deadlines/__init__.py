"""Gao and Easwaran, Figs. 4 and 5, on the settings of the authors' public code.

The paper stops LDM's solver when GMA has finished, so its result depends on both codes' speed.
Here no clock is involved: the optimum of LDM's integer program lies between a plan rounded from its
LP and that LP's ceiling, and each claim about LDM is judged at both ends.
"""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.deadlines.ldm import BANDWIDTH_INTERVAL_HZ, COMPUTE_INTERVAL_HZ, interval_grid
from mecgym.baselines.deadlines.lp_round import lp_rounds
from mecgym.core.scenario import Scenario
from mecgym.envs.deadlines import DeadlinesInstance
from mecgym.envs.deadlines.bound import paper_bound, relax_at_capacity
from mecgym.envs.deadlines.checker import check
from mecgym.envs.deadlines.config import HIGH_UTILISATION, LOW_UTILISATION
from mecgym.studies.reproduce.claims import Cause, Claim, Number, Ordering, descending, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

_ALPHAS = ["1/16", "1/12", "1/6"]
_EPSILON = 0.2
_TASKSETS = 3600
_GMA_RATIOS, _GMA_ACCEPTANCE = (99.5, 98.1, 95.3), (64.7, 87.7, 98.2)
_LEAD_OVER_ZSG, _LEAD_OVER_LDM = 22.04, 7.36
_SOLVED_LDM = Cause(
    "LDM's program, solved to within half a point of its ceiling, leaves no such gap. The paper's "
    "LDM ran under a time limit.",
    shown_by="performance",
)
_OUR_INPUTS = Cause(
    "The lead rests on the authors' settings and their ZSG, which the text does not give.",
    shown_by="performance",
)


def optimal_policy(scenario: Scenario[Any, Any], instance: DeadlinesInstance) -> dict[str, float]:
    return {"return": paper_bound(instance, _EPSILON)}


def ldm_bracket(scenario: Scenario[Any, Any], instance: DeadlinesInstance) -> dict[str, float]:
    """What a plan on LDM's intervals saves, and what none can exceed."""
    grid = interval_grid(instance, BANDWIDTH_INTERVAL_HZ, COMPUTE_INTERVAL_HZ, up_to_alpha=False)
    relaxed = relax_at_capacity(instance, grid)
    plans = lp_rounds(instance, grid, relaxed)
    saved_j = max(check(scenario.config, instance, plan) for plan in plans)
    return {"return": saved_j, "ceiling": relaxed.ceiling_j}


def _at_alpha(alpha: str, preset: str = "authors") -> dict[str, Any]:
    return {"preset": preset, "alpha": float(Fraction(alpha))}


def _ratio(data: Data, series: str, metric: str = "return") -> Floats:
    """The paper's R, in percent."""
    return 100 * data(series, metric) / data("bound")


def _gma_ratio(data: Data, point: int) -> Floats:
    return np.asarray(_ratio(data, "GMA")[point])


def _lead(data: Data, series: str, metric: str = "return") -> Floats:
    return _ratio(data, "GMA") - _ratio(data, series, metric)


def _extra_spread(data: Data, series: str, metric: str = "return") -> Floats:
    """Each taskset's distance from the mean ratio at its α, less GMA's."""
    other, gma = (
        np.abs(ratio - np.nanmean(ratio, axis=1, keepdims=True))
        for ratio in (_ratio(data, series, metric), _ratio(data, "GMA"))
    )
    return np.asarray(other - gma)


def _accepted(data: Data, series: str) -> Floats:
    return 100 * data(series, "acceptance_ratio")


def _accepted_at(data: Data, point: int) -> Floats:
    """[utilisations, episode]."""
    return np.array([_accepted(data, series)[point] for series in data.records])


def _gma_claims(**options: Any) -> list[Claim]:
    return [
        Number(
            f"GMA's share of the bound at α = {_ALPHAS[point]}",
            published,
            partial(_gma_ratio, point=point),
            percent=True,
            perfect=100,
            figure=4,
            **options,
        )
        for point, published in enumerate(_GMA_RATIOS)
    ]


def _zsg_claim(**options: Any) -> Claim:
    lead = partial(_lead, series="ZSG")
    text = "Points by which GMA leads ZSG"
    return Number(text, _LEAD_OVER_ZSG, lead, percent=True, figure=4, **options)


def _ldm_claims(metric: str, **options: Any) -> list[Claim]:
    lead = partial(_lead, series="LDM", metric=metric)
    options["cause"] = _SOLVED_LDM
    return [
        Number(
            "Fig. 4: points by which GMA leads LDM", _LEAD_OVER_LDM, lead, percent=True, **options
        ),
        Ordering(
            "Fig. 4: LDM is further behind GMA at α = 1/6 than at 1/16 and 1/12",
            lambda d: lead(d)[2] - lead(d)[:2],
            **options,
        ),
        Ordering(
            "Fig. 4: at α = 1/6, LDM varies more than GMA",
            lambda d: [_extra_spread(d, "LDM", metric)[2]],
            **options,
        ),
    ]


_GMA = Run("gma", {"epsilon": _EPSILON})
_PERFORMANCE = Experiment(
    name="performance",
    x_label="α",
    points=_ALPHAS,
    scenario=_at_alpha,
    series={
        "GMA": _GMA,
        "ZSG": Run("zsg", {"allocation": "authors"}),
        "LDM": Run(ldm_bracket),
        "bound": Run(optimal_policy),
    },
    episodes=BySize(quick=5, default=100, full=_TASKSETS),
    panels=[Panel(4, "performance ratio R (%)", _ratio, "box", ["GMA", "ZSG", "LDM"])],
    claims=[
        *_gma_claims(headline=True),
        _zsg_claim(headline=True),
        Ordering("Fig. 4: GMA varies less than ZSG", lambda d: [_extra_spread(d, "ZSG")]),
        *_ldm_claims("return", reading="LDM's optimum, from below"),
        *_ldm_claims("ceiling", reading="LDM's optimum, from above", counted=False),
    ],
)

_BY_THE_TEXT = {"reading": "the `paper` preset, with our lean ZSG", "counted": False}
_TEXT = Experiment(
    name="text",
    x_label="α",
    points=_ALPHAS,
    scenario=partial(_at_alpha, preset="paper"),
    series={"GMA": _GMA, "ZSG": "zsg", "bound": Run(optimal_policy)},
    episodes=BySize(quick=2, default=60, full=_TASKSETS),
    block=5,
    panels=[],
    claims=[*_gma_claims(**_BY_THE_TEXT), _zsg_claim(cause=_OUR_INPUTS, **_BY_THE_TEXT)],
)

_UTILISATIONS = {"low": LOW_UTILISATION, "high": HIGH_UTILISATION}
_ACCEPTANCE = Experiment(
    name="acceptance",
    x_label="α",
    points=_ALPHAS,
    scenario=_at_alpha,
    series={
        f"{bandwidth}, {compute}": Run(
            "gma",
            {"epsilon": _EPSILON},
            {
                "bandwidth_utilisation": _UTILISATIONS[bandwidth],
                "compute_utilisation": _UTILISATIONS[compute],
            },
        )
        for bandwidth in _UTILISATIONS
        for compute in _UTILISATIONS
    },
    episodes=BySize(quick=5, default=50, full=_TASKSETS // 4),
    block=5,
    panels=[
        Panel(
            5,
            "GMA's acceptance ratio (%)",
            _accepted,
            "box",
            title="by utilisation of bandwidth, compute",
        )
    ],
    claims=[
        *(
            Number(
                f"Fig. 5: GMA's mean acceptance ratio at α = {_ALPHAS[point]}",
                published,
                partial(_accepted_at, point=point),
                percent=True,
                perfect=100,
            )
            for point, published in enumerate(_GMA_ACCEPTANCE)
        ),
        Ordering(
            "Fig. 5: acceptance rises with α at every utilisation",
            lambda d: [rise for s in d.records for rise in rising(_accepted(d, s))],
        ),
        Ordering(
            "Fig. 5: acceptance falls from low to high utilisation",
            lambda d: descending(_accepted(d, "low, low"), _accepted(d, "high, high")),
        ),
    ],
)

EXPERIMENTS = (_PERFORMANCE, _TEXT, _ACCEPTANCE)
