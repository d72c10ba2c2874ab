"""Fig. 5: the share of tasks that GMA offloads."""

from functools import partial

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.envs.deadlines.config import HIGH_UTILISATION, LOW_UTILISATION
from mecgym.studies.reproduce.claims import Cause, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.deadlines.measures import (
    ALPHAS,
    EPSILON,
    TASKSETS,
    at_alpha,
    offloadable,
)
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Published, Run
from mecgym.studies.reproduce.orderings import Ordering, Side, below, rising

_PUBLISHED = dict(zip(ALPHAS, (64.7, 87.7, 98.2), strict=True))
_LEVELS = {"low": LOW_UTILISATION, "high": HIGH_UTILISATION}
_UTILISATIONS = {
    f"bandwidth {bandwidth} and compute {compute}": {
        "bandwidth_utilisation": _LEVELS[bandwidth],
        "compute_utilisation": _LEVELS[compute],
    }
    for bandwidth in _LEVELS
    for compute in _LEVELS
}
_ACCEPTED, _POSSIBLE = "GMA", "could be offloaded"
_TASKSETS_DECIDE = Cause(
    "GMA takes nearly every task that could be offloaded at all, so the tasksets decide it. Why "
    "the authors' had fewer such tasks is unknown.",
    shown_by="acceptance",
)


def _accepted(data: Data, series: str) -> Floats:
    return 100 * data(series, "acceptance_ratio")


def _curve(data: Data, series: str) -> Side:
    return Side(series, _accepted(data, series), data.points)


def _pooled(data: Data, series: str) -> Floats:
    """Over the four utilisations."""
    suffix = "" if series == _ACCEPTED else f", {_POSSIBLE}"
    return np.asarray(np.mean([_accepted(data, name + suffix) for name in _UTILISATIONS], axis=0))


def _accepted_at(data: Data, alpha: str) -> Floats:
    return np.array([_accepted(data, series)[ALPHAS.index(alpha)] for series in _UTILISATIONS])


EXPERIMENT = Experiment(
    name="acceptance",
    x_label="α",
    points=ALPHAS,
    scenario=at_alpha,
    series={
        **{name: Run("gma", {"epsilon": EPSILON}, keys) for name, keys in _UTILISATIONS.items()},
        **{
            f"{name}, {_POSSIBLE}": Run(offloadable, {}, keys)
            for name, keys in _UTILISATIONS.items()
        },
    },
    episodes=BySize(quick=5, default=50, full=TASKSETS // 4),
    block=5,
    panels=[
        Panel(
            5,
            "tasks offloaded, %",
            _accepted,
            "box",
            list(_UTILISATIONS),
            "GMA, at low (0.7 to 1) and high (1.2 to 1.5) utilisation",
        ),
        Panel(
            5,
            "tasks offloaded, %",
            _pooled,
            series=[_ACCEPTED, _POSSIBLE],
            title="means; the two curves nearly coincide",
            published=[
                Published(_ACCEPTED, share, at=alpha) for alpha, share in _PUBLISHED.items()
            ],
        ),
    ],
    claims=[
        *(
            Number(
                f"Fig. 5: GMA's mean acceptance ratio at α = {alpha}",
                published,
                partial(_accepted_at, alpha=alpha),
                percent=True,
                perfect=100,
                better="higher",
                cause=_TASKSETS_DECIDE,
                incomparable="the tasksets decide it, and not GMA",
            )
            for alpha, published in _PUBLISHED.items()
        ),
        Ordering(
            "Fig. 5: acceptance rises with α at every utilisation",
            lambda d: [rising(_curve(d, series)) for series in _UTILISATIONS],
        ),
        Ordering(
            "Fig. 5: acceptance falls from low to high utilisation",
            lambda d: [
                below(
                    _curve(d, "bandwidth high and compute high"),
                    _curve(d, "bandwidth low and compute low"),
                )
            ],
        ),
    ],
)
