"""The abstract's savings, and two sweeps of ours. `d3qn` is the team trained at `paper`."""

from functools import partial
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Published
from mecgym.studies.reproduce.offload import plan
from mecgym.studies.reproduce.orderings import Comparison, Ordering, below, side

_OPPONENTS = ("local", "random")
_PAPERS_PROBABILITY = 0.3
_DROPS, _DELAY = "dropped_share", "mean_delay_s"
_WORDS = {_DROPS: "share of dropped tasks", _DELAY: "mean delay (s)"}
# The abstract's ranges.
_SAVING_PERCENT = {_DROPS: (86.4, 95.4), _DELAY: (18.0, 30.1)}
_QUICK = {"n_slots": 20}
_FEW_SERVED = Cause(
    "Delay is a mean over the served tasks, and at the highest load random serves under half.",
    "load",
)


def _saving_percent(data: Data, opponent: str, metric: str) -> Floats:
    own, other = data("d3qn", metric), data(opponent, metric)
    return np.asarray(100 * (other - own) / other.clip(1e-12))


def _leads(data: Data, metric: str) -> list[Comparison]:
    return [below(side(data, "d3qn", metric), side(data, other, metric)) for other in _OPPONENTS]


def _at_load(probability: float) -> dict[str, Any]:
    return {"arrival_probability": probability}


def _at_deadline(slots: int) -> dict[str, Any]:
    """A drop costs twice the deadline, as in the authors' code."""
    return {"deadline_slots": slots, "drop_cost": 2 * slots}


def _sweep(figure: int, name: str, longer_delay: Cause = UNKNOWN, **own: Any) -> Experiment:
    return Experiment(
        name=name,
        series={name: name for name in ("d3qn", *_OPPONENTS, "greedy")},
        panels=[Panel(figure, words, metric, counted=False) for metric, words in _WORDS.items()],
        claims=[
            Ordering(
                f"Fig. {figure} of ours: over the {name}, d3qn has the lowest {words}",
                partial(_leads, metric=metric),
                cause=longer_delay if metric == _DELAY else UNKNOWN,
                reading="no new training",
                counted=False,
            )
            for metric, words in _WORDS.items()
        ],
        episodes=BySize(quick=1, default=10, full=50),
        quick_scenario=_QUICK,
        **own,
    )


_ABSTRACT = Experiment(
    name="abstract",
    x_label="arrival probability",
    points=[_PAPERS_PROBABILITY],
    scenario=_at_load,
    series={name: name for name in ("d3qn", *_OPPONENTS)},
    panels=[
        Panel(
            1,
            "d3qn's saving against each, %",
            partial(_saving_percent, metric=metric),
            "bar",
            _OPPONENTS,
            title=f"{words.removesuffix(' (s)')}; stars end the published range",
            published=[
                Published(opponent, end, at=_PAPERS_PROBABILITY)
                for opponent in _OPPONENTS
                for end in _SAVING_PERCENT[metric]
            ],
        )
        for metric, words in _WORDS.items()
    ],
    claims=[
        Number(
            headline,
            _SAVING_PERCENT[metric][0],
            partial(_saving_percent, opponent=opponent, metric=metric),
            percent=True,
            relation="at least",
        )
        for headline, metric, opponent in (
            (plan.DROPS_LOCAL, _DROPS, "local"),
            (plan.DROPS_RANDOM, _DROPS, "random"),
            (plan.DELAY_LOCAL, _DELAY, "local"),
            (plan.DELAY_RANDOM, _DELAY, "random"),
        )
    ],
    episodes=BySize(quick=1, default=10, full=50),
    quick_scenario=_QUICK,
)
EXPERIMENTS = (
    _ABSTRACT,
    _sweep(
        1,
        "load",
        _FEW_SERVED,
        x_label="arrival probability",
        points=[0.1, 0.2, _PAPERS_PROBABILITY, 0.4, 0.5, 0.6],
        scenario=_at_load,
    ),
    _sweep(
        2, "deadline", x_label="deadline (slots)", points=[6, 8, 10, 12, 14], scenario=_at_deadline
    ),
)
