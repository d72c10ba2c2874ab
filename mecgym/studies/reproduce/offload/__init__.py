"""Tang and Wong's abstract. We have that and their code, but not their text or figures.

So these sweeps are ours, and `d3qn` is the shipped team, which was trained at the `paper` preset.
The paper's other benchmarks are not here, nor is it known at which loads its figures were taken.
"""

from functools import partial
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Number, Ordering
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel

_OPPONENTS = ("local", "random")
_PAPERS_PROBABILITY = 0.3
# By metric: its words, and the low end of the abstract's range of savings in percent.
_SAVINGS = {"dropped_share": ("share of dropped tasks", 86.4), "mean_delay_s": ("mean delay", 18.0)}
_FEW_SERVED = Cause(
    "Delay is a mean over the served tasks, and at the highest load random serves under half.",
    "load",
)


def _saving_percent(data: Data, metric: str, opponent: str) -> Floats:
    own, other = (data(series, metric, at=_PAPERS_PROBABILITY) for series in ("d3qn", opponent))
    return np.asarray(100 * (other - own) / other.clip(1e-12))


def _leads(data: Data, metric: str) -> list[Floats]:
    return [data(opponent, metric) - data("d3qn", metric) for opponent in _OPPONENTS]


def _sweep(figure: int, caption: str, claims: list[Number], **own: Any) -> Experiment:
    orderings = [
        Ordering(
            f"{caption}: d3qn has a lower {words} than local and random",
            partial(_leads, metric=metric),
            figure=figure,
            cause=_FEW_SERVED if (figure, metric) == (1, "mean_delay_s") else UNKNOWN,
        )
        for metric, (words, _) in _SAVINGS.items()
    ]
    return Experiment(
        series={name: name for name in ("d3qn", *_OPPONENTS, "greedy")},
        episodes=BySize(quick=1, default=10, full=50),
        panels=[
            Panel(figure, "share of tasks dropped", "dropped_share", caption=caption),
            Panel(figure, "mean delay of served tasks (s)", "mean_delay_s", caption=caption),
        ],
        claims=[*claims, *orderings],
        quick_scenario={"n_slots": 20},
        **own,
    )


def _at_load(probability: float) -> dict[str, Any]:
    return {"arrival_probability": probability}


def _at_deadline(slots: int) -> dict[str, Any]:
    """A drop costs twice the deadline, as in the authors' code."""
    return {"deadline_slots": slots, "drop_cost": 2 * slots}


_ABSTRACT = [
    Number(
        f"Abstract: d3qn's {words} is below that of {opponent} by",
        published,
        partial(_saving_percent, metric=metric, opponent=opponent),
        percent=True,
        relation="at least",
        headline=opponent == "random",
        figure=1,
    )
    for metric, (words, published) in _SAVINGS.items()
    for opponent in _OPPONENTS
]
EXPERIMENTS = (
    _sweep(
        1,
        "Over the load",
        _ABSTRACT,
        name="load",
        x_label="arrival probability",
        points=[0.1, 0.2, _PAPERS_PROBABILITY, 0.4, 0.5, 0.6],
        scenario=_at_load,
    ),
    _sweep(
        2,
        "Over the deadline",
        [],
        name="deadline",
        x_label="deadline (slots)",
        points=[6, 8, 10, 12, 14],
        scenario=_at_deadline,
    ),
)
