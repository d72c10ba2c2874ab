"""Figs. 3c, 4 and 6: RandRound's spread and the run times, as jobsets and systems grow."""

from collections.abc import Sequence

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Guarantee, Number
from mecgym.studies.reproduce.data import Data, Point
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Published, Run
from mecgym.studies.reproduce.mobility import plan
from mecgym.studies.reproduce.mobility.measures import (
    HALF_AS_LONG,
    JOB_COUNTS,
    ONLINE,
    SYSTEMS,
    lhjs_seconds,
    on_system,
    rand_round_spread,
    with_jobs,
)
from mecgym.studies.reproduce.orderings import Ordering, Side, falling, rising

_LBS_MS = 27


def _ms(data: Data, series: str) -> Floats:
    return 1000 * data(series, "seconds")


_RAND_ROUND = Experiment(
    name="rand-round",
    x_label="jobs",
    points=BySize[Sequence[Point]](quick=[60, 160], default=[60, 110, 160], full=JOB_COUNTS),
    scenario=with_jobs,
    series=dict.fromkeys(("maximum", "mean", "first quartile", "minimum"), Run(rand_round_spread)),
    episodes=BySize(quick=1, default=12, full=82),
    own_seeds=True,
    quick_scenario=HALF_AS_LONG,
    panels=[
        Panel(
            3,
            "× the guarantee",
            lambda d, s: d(s, s.removeprefix("first ")),
            title="RandRound, 50 times",
            published=[Published("minimum", 1, label="Theorem 1's guarantee")],
        )
    ],
    claims=[
        Guarantee(
            "Theorem 1: RandRound keeps at least 1/16 of LIS on average (mean of 50 roundings)",
            "at least",
            lambda d: (d("mean", "mean") / 16, 1 / 16),
        ),
        Number(
            "Fig. 3c: jobsets whose first quartile is above the guarantee",
            95,
            lambda d: 100 * np.heaviside(d("first quartile", "quartile") - 1, 0),
            percent=True,
            perfect=100,
            relation="at least",
            is_count=True,
            published_as="“nearly all” (we take 95%)",
        ),
        Ordering(
            "Fig. 3c: the variance of the rounding falls with the number of jobs",
            lambda d: [falling(Side("", d("mean", "variance"), d.points))],
        ),
    ],
)

_LHJS_TIME = Experiment(
    name="lhjs-time",
    x_label="system",
    points=list(SYSTEMS),
    scenario=on_system,
    series=dict.fromkeys(("total", "LIS", "HIS", "RandRound", "SortSched"), Run(lhjs_seconds)),
    episodes=BySize(quick=1, default=3, full=100),
    quick_scenario=HALF_AS_LONG,
    panels=[Panel(4, "seconds", lambda d, s: d(s, s), title="by step", log_y=True)],
    claims=[
        Number(
            "Fig. 4: share of LHJS's time in listing and solving its LPs",
            95,
            lambda d: 100 * (d("LIS", "LIS") + d("HIS", "HIS")) / d("total", "total"),
            percent=True,
            relation="at least",
            published_as="≥ 95% (10 and 85)",
            timed=True,
        ),
        Number(
            "Fig. 4: share of LHJS's time in rounding",
            0.1,
            lambda d: (
                100
                * (d("RandRound", "RandRound") + d("SortSched", "SortSched"))
                / d("total", "total")
            ),
            percent=True,
            relation="at most",
            timed=True,
        ),
        Ordering(
            "Fig. 4: LHJS's time grows with the system (s)",
            lambda d: [rising(Side("", d("total", "total"), d.points))],
            timed=True,
        ),
    ],
)

_LBS_BY_JOBS = Experiment(
    name="lbs-time-by-jobs",
    x_label="jobs",
    points=BySize[Sequence[Point]](quick=[60, 160], default=JOB_COUNTS[::2], full=JOB_COUNTS),
    scenario=with_jobs,
    series=ONLINE,
    episodes=BySize(quick=5, default=25, full=270),
    block=25,
    panels=[
        Panel(
            6,
            "ms per jobset",
            _ms,
            title="wall time, on the small system",
            published=[Published("LBS", _LBS_MS, at=160)],
        )
    ],
    claims=[Number(plan.LBS_TIME, _LBS_MS, lambda d: _ms(d, "LBS")[-1], timed=True)],
)

_LBS_BY_SYSTEM = Experiment(
    name="lbs-time-by-system",
    x_label="system",
    points=list(SYSTEMS),
    scenario=on_system,
    series=ONLINE,
    episodes=BySize(quick=3, default=10, full=100),
    block=25,
    panels=[Panel(6, "ms per jobset", _ms, "bar", title="wall time, with 80, 140 and 200 jobs")],
    claims=[
        Number(
            "Fig. 6: LBS's ms on the large system",
            100,
            lambda d: _ms(d, "LBS")[-1],
            relation="at most",
            timed=True,
        )
    ],
)

EXPERIMENTS = (_RAND_ROUND, _LHJS_TIME, _LBS_BY_JOBS, _LBS_BY_SYSTEM)
