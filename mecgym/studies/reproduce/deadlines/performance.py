"""Fig. 4: each algorithm's share of the paper's bound, and GMA's guarantees."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Cause, Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.deadlines import plan
from mecgym.studies.reproduce.deadlines.measures import (
    ALPHAS,
    EPSILON,
    TASKSETS,
    at_alpha,
    gma_with_lp,
    ldm_bracket,
    ldm_in_gmas_time,
    optimal_policy,
)
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Published, Run
from mecgym.studies.reproduce.orderings import Comparison, Ordering, Side, above, below

_GMA_SHARES = dict(zip(ALPHAS, (99.5, 98.1, 95.3), strict=True))
_MEAN_SHARE, _OVER_GUARANTEE, _OVER_ZSG, _OVER_LDM = 97, 56.93, 22.04, 7.36
_SOLVED_LDM = "LDM, solved"
_R = "% of the optimum"
_COEFFICIENT = Cause(
    "Probably the energy coefficient, which the authors' code does not settle. A smaller one "
    "lowers GMA's share.",
    shown_by="coefficient",
)
_NO_CLOCK = Cause("The gap comes from stopping LDM early, and not from its program.", "performance")
_OUR_INPUTS = Cause(
    "The lead rests on the authors' settings and their ZSG, which the text does not give.",
    shown_by="performance",
)


def _ratio(data: Data, series: str, metric: str = "return") -> Floats:
    """The paper's R, in percent."""
    return 100 * data(series, metric) / data("bound")


def _share(data: Data, series: str, metric: str = "return") -> Side:
    return Side(series.partition(",")[0], _ratio(data, series, metric), data.points)


def _lead(data: Data, series: str, metric: str = "return") -> Floats:
    return _ratio(data, "GMA") - _ratio(data, series, metric)


def _spread(data: Data, series: str, metric: str = "return") -> Side:
    """Each taskset's distance from the mean share at its α."""
    share = _share(data, series, metric)
    mean = np.nanmean(share.values, axis=1, keepdims=True)
    return share._replace(values=np.abs(share.values - mean))


def _guaranteed(data: Data) -> Floats:
    """[α, 1]: Theorem 1's ratio."""
    return np.array([[(1 - Fraction(alpha)) / (2 + EPSILON)] for alpha in data.points], float)


def _gma_share_at(data: Data, alpha: str) -> Floats:
    return np.asarray(_ratio(data, "GMA")[ALPHAS.index(alpha)])


def _gma_claims(**marks: Any) -> list[Claim]:
    marks |= {"percent": True, "perfect": 100, "better": "higher"}
    return [
        Number(plan.SHARE, _MEAN_SHARE, lambda d: _ratio(d, "GMA"), **marks),
        *(
            Number(
                f"Fig. 4: GMA's share of the optimum at α = {alpha}",
                published,
                partial(_gma_share_at, alpha=alpha),
                **marks,
            )
            for alpha, published in _GMA_SHARES.items()
        ),
    ]


def _ldm_claims(series: str, metric: str = "return", **marks: Any) -> list[Claim]:
    def falls_behind(data: Data) -> list[Comparison]:
        lead = Side("GMA's lead", _lead(data, series, metric), data.points)
        return [above(lead.at(2), lead.at(k), scale=_share(data, "GMA")) for k in (0, 1)]

    return [
        Number(plan.OVER_LDM, _OVER_LDM, lambda d: _lead(d, series, metric), **marks),
        Ordering(
            plan.BEATS_LDM, lambda d: [above(_share(d, "GMA"), _share(d, series, metric))], **marks
        ),
        Ordering(
            plan.STEADIER_THAN_LDM,
            lambda d: [below(_spread(d, "GMA"), _spread(d, series, metric))],
            **marks,
        ),
        Ordering("Fig. 4: LDM is furthest behind at α = 1/6", falls_behind, **marks),
        Ordering(
            "Fig. 4: at α = 1/6, LDM varies more than GMA",
            lambda d: [above(_spread(d, series, metric).at(2), _spread(d, "GMA").at(2))],
            **marks,
        ),
    ]


_GUARANTEES = [
    Guarantee(plan.RATIO, "at least", lambda d: (_ratio(d, "GMA") / 100, _guaranteed(d))),
    Guarantee(
        "Lemma 2: the LP that GMA rounds is worth at least (1 − α) ÷ φ of the optimum",
        "at least",
        lambda d: (_ratio(d, "GMA", "rdp_j") / 100, 2 * _guaranteed(d)),
    ),
    Guarantee(
        "Lemma 6 and Proposition 2: rounding keeps at least half of that LP",
        "at least",
        lambda d: (d("GMA") / d("GMA", "rdp_j"), 0.5),
    ),
]
_SOLVED: dict[str, Any] = {"counted": False, "cause": _NO_CLOCK}
_PUBLISHED = [Published("GMA", share, at=alpha) for alpha, share in _GMA_SHARES.items()]
_PUBLISHED_MEAN = float(np.mean(list(_GMA_SHARES.values())))
_PERFORMANCE = Experiment(
    name="performance",
    x_label="α",
    points=ALPHAS,
    scenario=at_alpha,
    series={
        "GMA": Run(gma_with_lp),
        "ZSG": Run("zsg", {"allocation": "authors"}),
        "LDM": Run(ldm_in_gmas_time, time_budgeted=True),
        _SOLVED_LDM: Run(ldm_bracket),
        "bound": Run(optimal_policy),
    },
    episodes=BySize(quick=2, default=100, full=TASKSETS),
    panels=[
        Panel(
            4,
            _R,
            _ratio,
            "box",
            ["GMA", "ZSG", "LDM"],
            "every taskset; squares are means",
            published=[
                Published("ZSG", _PUBLISHED_MEAN - _OVER_ZSG),
                Published("LDM", _PUBLISHED_MEAN - _OVER_LDM),
            ],
        ),
        Panel(4, _R, _ratio, "line", ["GMA", "LDM"], "means", published=_PUBLISHED),
        Panel(4, _R, _ratio, "line", ["GMA", _SOLVED_LDM], "LDM with no clock", counted=False),
    ],
    claims=[
        *_GUARANTEES,
        *_gma_claims(cause=_COEFFICIENT),
        Number(
            plan.OVER_GUARANTEE,
            _OVER_GUARANTEE,
            lambda d: _ratio(d, "GMA") - 100 * _guaranteed(d),
            better="higher",
        ),
        Number(plan.OVER_ZSG, _OVER_ZSG, lambda d: _lead(d, "ZSG")),
        Ordering(plan.BEATS_ZSG, lambda d: [above(_share(d, "GMA"), _share(d, "ZSG"))]),
        Ordering(plan.STEADIER_THAN_ZSG, lambda d: [below(_spread(d, "GMA"), _spread(d, "ZSG"))]),
        *_ldm_claims("LDM"),
        *_ldm_claims(_SOLVED_LDM, reading="LDM's optimum from below", **_SOLVED),
        *_ldm_claims(_SOLVED_LDM, "ceiling", reading="LDM's optimum from above", **_SOLVED)[:2],
    ],
)

_BY_THE_TEXT: dict[str, Any] = {"reading": "the `paper` preset and our lean ZSG", "counted": False}
_TEXT = Experiment(
    name="text",
    x_label="α",
    points=ALPHAS,
    scenario=partial(at_alpha, preset="paper"),
    series={"GMA": Run("gma", {"epsilon": EPSILON}), "ZSG": "zsg", "bound": Run(optimal_policy)},
    episodes=BySize(quick=2, default=30, full=TASKSETS),
    block=5,
    panels=[],
    claims=[
        *_gma_claims(cause=_COEFFICIENT, **_BY_THE_TEXT),
        Number(
            plan.OVER_ZSG, _OVER_ZSG, lambda d: _lead(d, "ZSG"), cause=_OUR_INPUTS, **_BY_THE_TEXT
        ),
    ],
)

_COEFFICIENTS = Experiment(
    name="coefficient",
    x_label="energy coefficient (counted: 1e-28)",
    points=[2e-29, 5e-29, 1e-28, 1e-27],
    scenario=lambda coefficient: at_alpha("1/6") | {"energy_coefficient": coefficient},
    series={"GMA": Run(gma_with_lp), "bound": Run(optimal_policy)},
    episodes=BySize(quick=1, default=20, full=100),
    panels=[
        Panel(
            4,
            _R,
            _ratio,
            series=["GMA"],
            title="α = 1/6",
            log_x=True,
            published=[Published("GMA", _GMA_SHARES["1/6"])],
            counted=False,
        )
    ],
)

EXPERIMENTS = (_PERFORMANCE, _TEXT, _COEFFICIENTS)
