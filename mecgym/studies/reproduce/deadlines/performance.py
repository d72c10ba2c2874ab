"""Fig. 4: each algorithm's share of the paper's bound, and GMA's guarantees."""

from dataclasses import replace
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
_MEAN_SHARE = float(np.mean(list(_GMA_SHARES.values())))
_OVER_GUARANTEE, _OVER_ZSG, _OVER_LDM = 56.93, 22.04, 7.36
_SOLVED_LDM = "LDM, no time limit"
_R = "% of the optimum"
_COEFFICIENT = Cause(
    "A smaller energy coefficient lowers GMA's share, and at α = 1/6 takes it past the published "
    "one (other readings, panel b).",
    shown_by="coefficient",
)
_NO_CLOCK = Cause("The gap comes from stopping LDM early, and not from its program.", "performance")
_NOT_THEIR_CODE = Cause(
    "The lead moves with the settings and with ZSG's allocations. Only the code gives both.", "text"
)
_OUR_ZSG = "ZSG, ours"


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
        optimum = Side("the optimum", np.full_like(lead.values[0], 100))
        return [above(lead.at(2), lead.at(k), scale=optimum) for k in (0, 1)]

    def varies_most(data: Data) -> list[Comparison]:
        spread = _spread(data, series, metric)
        return [above(spread.at(2), spread.at(k)) for k in (0, 1)]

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
        Ordering("Fig. 4: LDM is furthest behind at α = 1/6 (points)", falls_behind, **marks),
        Ordering("Fig. 4: LDM varies most at α = 1/6 (points)", varies_most, **marks),
    ]


def _with_and_without_a_clock() -> list[Claim]:
    marks: dict[str, Any] = {"counted": False, "cause": _NO_CLOCK}
    twins = _ldm_claims(_SOLVED_LDM, reading="no time limit for LDM", **marks)
    ceilings = _ldm_claims(_SOLVED_LDM, "ceiling", reading="the most that LDM could save", **marks)
    pairs = zip(_ldm_claims("LDM"), twins, strict=True)
    return [*(replace(own, twins=[twin]) for own, twin in pairs), *twins, *ceilings[:2]]


def _over_zsg(series: str, reading: str) -> Number:
    marks: dict[str, Any] = {"reading": reading, "counted": False, "cause": _NOT_THEIR_CODE}
    return Number(plan.OVER_ZSG, _OVER_ZSG, lambda d: _lead(d, series), **marks)


_GUARANTEES = [
    Guarantee(plan.RATIO, "at least", lambda d: (_ratio(d, "GMA") / 100, _guaranteed(d))),
    Guarantee(
        "Lemma 2: the LP that GMA rounds is worth a fixed share of the optimum",
        "at least",
        lambda d: (_ratio(d, "GMA", "rdp_j") / 100, 2 * _guaranteed(d)),
        published_as="≥ (1 − α) ÷ φ",
    ),
    Guarantee(
        "Lemma 6 and Proposition 2: rounding keeps at least half of that LP",
        "at least",
        lambda d: (d("GMA") / d("GMA", "rdp_j"), 0.5),
    ),
]
_ZSGS = {"ZSG": Run("zsg", {"allocation": "authors"}), _OUR_ZSG: Run("zsg")}
_PUBLISHED = [Published("GMA", share, at=alpha) for alpha, share in _GMA_SHARES.items()]
_PERFORMANCE = Experiment(
    name="performance",
    x_label="α",
    points=ALPHAS,
    scenario=at_alpha,
    series={
        "GMA": Run(gma_with_lp),
        **_ZSGS,
        "LDM": Run(ldm_in_gmas_time, time_budgeted=True),
        _SOLVED_LDM: Run(ldm_bracket),
        "bound": Run(optimal_policy),
    },
    episodes=BySize(quick=2, default=100, full=TASKSETS),
    panels=[
        Panel(4, _R, _ratio, "box", ["GMA", "ZSG", "LDM"], "every taskset; squares are means"),
        Panel(
            4,
            _R,
            _ratio,
            "line",
            ["GMA", "ZSG", "LDM"],
            "means",
            published=[
                *_PUBLISHED,
                *(
                    Published(
                        name, _MEAN_SHARE - lead, label=f"{name}, by its published gap over all α"
                    )
                    for name, lead in (("ZSG", _OVER_ZSG), ("LDM", _OVER_LDM))
                ),
            ],
        ),
        Panel(
            4,
            _R,
            _ratio,
            "line",
            ["GMA", _SOLVED_LDM],
            "LDM without a time limit",
            counted=False,
        ),
    ],
    claims=[
        *_GUARANTEES,
        *_gma_claims(
            cause=_COEFFICIENT,
            incomparable="it moves with the energy coefficient, which neither the text nor the "
            "code settles",
        ),
        Number(
            plan.OVER_GUARANTEE,
            _OVER_GUARANTEE,
            lambda d: _ratio(d, "GMA") - 100 * _guaranteed(d),
            better="higher",
        ),
        Number(plan.OVER_ZSG, _OVER_ZSG, lambda d: _lead(d, "ZSG")),
        _over_zsg(_OUR_ZSG, "our form of ZSG"),
        Ordering(
            plan.BEATS_ZSG, lambda d: [above(_share(d, "GMA"), _share(d, "ZSG"))], with_least=True
        ),
        Ordering(plan.STEADIER_THAN_ZSG, lambda d: [below(_spread(d, "GMA"), _spread(d, "ZSG"))]),
        *_with_and_without_a_clock(),
        Ordering(
            "Fig. 4: LDM is close to GMA at α = 1/16 and 1/12 (% of the optimum)",
            lambda d: [below(_share(d, "LDM").at(k), _share(d, "GMA").at(k)) for k in (0, 1)],
            published_as="“comparable”",
            incomparable="the paper does not say how close, and LDM's time decides it",
        ),
    ],
)

_BY_THE_TEXT = "the text's settings"
_TEXT = Experiment(
    name="text",
    x_label="α",
    points=ALPHAS,
    scenario=partial(at_alpha, preset="paper"),
    series={"GMA": Run("gma", {"epsilon": EPSILON}), **_ZSGS, "bound": Run(optimal_policy)},
    episodes=BySize(quick=2, default=30, full=TASKSETS),
    block=5,
    panels=[],
    claims=[
        *_gma_claims(cause=_COEFFICIENT, reading=_BY_THE_TEXT, counted=False),
        _over_zsg("ZSG", _BY_THE_TEXT),
        _over_zsg(_OUR_ZSG, f"{_BY_THE_TEXT} and our form of ZSG"),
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
            title="α = 1/6, on fewer tasksets than (a)",
            log_x=True,
            published=[Published("GMA", _GMA_SHARES["1/6"])],
            counted=False,
        )
    ],
)

EXPERIMENTS = (_PERFORMANCE, _TEXT, _COEFFICIENTS)
