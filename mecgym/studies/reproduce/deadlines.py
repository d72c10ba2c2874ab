"""Gao and Easwaran, Figs. 4 and 5.

The paper gives LDM as long as its GMA took, and does not say how long that was. Here LDM's solver
gets one second, several times what this GMA takes.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.core.scenario import Scenario
from mecgym.envs.deadlines import DeadlinesInstance
from mecgym.envs.deadlines.bound import paper_bound
from mecgym.envs.deadlines.config import HIGH_UTILISATION, LOW_UTILISATION
from mecgym.studies.reproduce.claims import Number, Ordering, descending, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

_ALPHAS = ["1/16", "1/12", "1/6"]
_EPSILON = 0.2
_TASKSETS = 3600
_UNKNOWN_INPUTS = "The paper gives no energy coefficient, unit sizes or limit on a task's target."
_OTHER_LDM = (
    "LDM's result follows its time budget, which the paper does not state, and here it gets a "
    "shortlist of combinations where the full integer program is too large."
)
_OTHER_ZSG = (
    "The paper only outlines ZSG and gives no energy coefficient. ZSG uploads at nearly full "
    "power, so it falls further behind as the coefficient shrinks."
)


def optimal_policy(scenario: Scenario[Any, Any], instance: DeadlinesInstance) -> dict[str, float]:
    return {"return": paper_bound(instance, _EPSILON)}


def _at_alpha(alpha: str) -> dict[str, float]:
    return {"alpha": float(Fraction(alpha))}


def _ratio(data: Data, series: str) -> Floats:
    """The paper's R, in percent."""
    return 100 * data(series) / data("bound")


def _lead(data: Data, series: str) -> Floats:
    return _ratio(data, "GMA") - _ratio(data, series)


def _spread(data: Data, series: str) -> Floats:
    """Each taskset's distance from the mean ratio at its α."""
    ratio = _ratio(data, series)
    return np.asarray(np.abs(ratio - np.nanmean(ratio, axis=1, keepdims=True)))


def _above_guarantee(data: Data) -> Floats:
    guarantee = [100 * (1 - float(Fraction(alpha))) / (2 + _EPSILON) for alpha in data.points]
    return np.asarray(_ratio(data, "GMA") - np.array(guarantee)[:, None])


def _accepted(data: Data, series: str = "GMA") -> Floats:
    return 100 * data(series, "acceptance_ratio")


_PERFORMANCE = Experiment(
    name="performance",
    x_label="α",
    points=_ALPHAS,
    scenario=_at_alpha,
    series={
        "GMA": Run("gma", {"epsilon": _EPSILON}),
        "ZSG": "zsg",
        "LDM": Run("ldm", {"seconds": 1.0}),
        "bound": Run(optimal_policy),
    },
    episodes=BySize(quick=6, default=80, full=_TASKSETS),
    panels=[Panel(4, "performance ratio R (%)", _ratio, "box", ["GMA", "ZSG", "LDM"])],
    claims=[
        *(
            Number(
                f"Fig. 4: GMA's mean ratio at α = {_ALPHAS[point]}",
                published,
                lambda d, point=point: _ratio(d, "GMA")[point],  # type: ignore[misc]
                _UNKNOWN_INPUTS,
                percent=True,
            )
            for point, published in enumerate([99.5, 98.1, 95.3])
        ),
        Number(
            "GMA's mean ratio over all α",
            97,
            lambda d: _ratio(d, "GMA"),
            _UNKNOWN_INPUTS,
            percent=True,
        ),
        Ordering(
            "Fig. 4: GMA's ratio falls as α grows",
            lambda d: rising(-_ratio(d, "GMA")),
            "The capacity that GMA holds back is seldom needed at these loads. " + _UNKNOWN_INPUTS,
        ),
        Number(
            "Points by which GMA exceeds its guarantee",
            56.93,
            _above_guarantee,
            _UNKNOWN_INPUTS,
            percent=True,
        ),
        Number(
            "Fig. 4: points by which GMA leads ZSG",
            22.04,
            lambda d: _lead(d, "ZSG"),
            _OTHER_ZSG,
            percent=True,
        ),
        Number(
            "Fig. 4: points by which GMA leads LDM",
            7.36,
            lambda d: _lead(d, "LDM"),
            _OTHER_LDM,
            percent=True,
        ),
        Ordering("Fig. 4: GMA beats ZSG at every α", lambda d: _lead(d, "ZSG"), _OTHER_ZSG),
        Ordering(
            "Fig. 4: GMA varies less than ZSG",
            lambda d: [_spread(d, "ZSG") - _spread(d, "GMA")],
            _OTHER_ZSG,
        ),
        Number(
            "Fig. 4: LDM is comparable with GMA at α = 1/16 and 1/12 (points apart)",
            0,
            lambda d: _lead(d, "LDM")[:2],
            _OTHER_LDM,
            percent=True,
        ),
        Ordering(
            "Fig. 4: at α = 1/6, LDM falls behind GMA and varies more",
            lambda d: [_lead(d, "LDM")[2], (_spread(d, "LDM") - _spread(d, "GMA"))[2]],
            _OTHER_LDM,
        ),
    ],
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
    episodes=BySize(quick=10, default=120, full=_TASKSETS // 4),
    block=10,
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
                lambda d, point=point: np.array([_accepted(d, s)[point] for s in d.records]),  # type: ignore[misc]
                _UNKNOWN_INPUTS,
                percent=True,
            )
            for point, published in enumerate([64.7, 87.7, 98.2])
        ),
        Ordering(
            "Fig. 5: acceptance rises with α",
            lambda d: [rise for s in d.records for rise in rising(_accepted(d, s))],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 5: acceptance falls from low to high utilisation",
            lambda d: descending(
                _accepted(d, "low, low"),
                _accepted(d, "high, high"),
            ),
            _UNKNOWN_INPUTS,
        ),
    ],
)

EXPERIMENTS = (_PERFORMANCE, _ACCEPTANCE)
