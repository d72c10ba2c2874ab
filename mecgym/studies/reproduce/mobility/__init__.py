"""Gao, Kumar and Easwaran, Figs. 3 to 6.

A performance ratio divides by our bound, which is at most 1% above the paper's LP. As in the paper,
all jobsets run on one system, and differ only in their jobs. The authors' processing times, jobsets
and results are at doi:10.21979/N9/VJTMBM; we have not seen them, so the times here are ours.
"""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.mobility.lhjs import heavy_shares, light_shares, saved_j
from mecgym.baselines.mobility.rounding import KAPPA, Sorting, rand_round, sort_sched
from mecgym.core.scenario import Scenario
from mecgym.envs.mobility import MobilityInstance
from mecgym.envs.mobility.bound import relax
from mecgym.envs.mobility.operations import as_plan, option_shares
from mecgym.envs.mobility.workload import workload_of
from mecgym.studies.reproduce.claims import CLOSE_SHARE, Claim, Number, Ordering, rising
from mecgym.studies.reproduce.data import Data, Point
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

# The hardware as `mecgym.world.profiles` gives it; the presets draw its speed for each episode.
_ONE_SYSTEM = {"server_speed": 1}
_HALF_AS_LONG = {"job_scale": 0.5, "release_scale": 0.5}
_UTILISATION = {"low": (0, 0.9), "high": (1.1, 1e9)}
# AP, then server.
_QUADRANTS = ["low-low", "low-high", "high-low", "high-high"]
_SYSTEMS = {"small": (13, 12, 80), "medium": (16, 18, 140), "large": (21, 24, 200)}
_ONLINE = {"LBS": "lbs", "LBSLate": "lbs-late", "LCEarly": "lc-early", "LCLate": "lc-late"}
_OFFLINE = {"LHJS": "lhjs", "SEARCH": "search"}
_BRANCHES = {
    "LIS": "lis_j",
    "LIS-Round": "rand_round_j",
    "HIS": "his_j",
    "HIS-Round": "sort_sched_j",
}
# Each series' `overlap_exponent`. The first was chosen with the results of both known.
_SORT_ALL = {"SortAll": 1.0, "SortAll, unweighted": 0.0}
_SORT_ALL_READINGS = {
    "SortAll": "an overlap counts as the neighbour's share",
    "SortAll, unweighted": "every overlap counts in full",
}
_SORT_ALL_RATIO = 79.5


def sort_all(scenario: Scenario[Any, Any], instance: MobilityInstance) -> dict[str, float]:
    """The bound, and the checker's score of each SortAll. All three need the same LP."""
    work = workload_of(instance)
    shares = option_shares(work)
    relaxed = relax(work, shares)
    record = {"bound": relaxed.bound_j}
    for series, exponent in _SORT_ALL.items():
        schedule = sort_sched(work, relaxed.instances, relaxed.fractions, shares, Sorting(exponent))
        plan = as_plan(schedule, instance.n_jobs)
        record[series] = scenario.problem.check(scenario.config, instance, plan)
    return record


def rand_round_spread(scenario: Scenario[Any, Any], instance: MobilityInstance) -> dict[str, float]:
    """Fifty roundings of one solution of LIS, as multiples of Theorem 1's guarantee."""
    work, rng = workload_of(instance), np.random.default_rng(instance.release)
    lis = relax(work, light_shares(work))
    rounded = [rand_round(work, lis.instances, lis.fractions, KAPPA, rng) for _ in range(50)]
    ratios = np.array([saved_j(work, schedule) for schedule in rounded]) / (lis.value_j / 16)
    least, quartile, most = np.quantile(ratios, [0, 0.25, 1]).tolist()
    spread = {"mean": float(ratios.mean()), "variance": float(ratios.var())}
    return {"minimum": least, "quartile": quartile, "maximum": most, **spread}


def lhjs_seconds(scenario: Scenario[Any, Any], instance: MobilityInstance) -> dict[str, float]:
    """CPU time of lines 3 to 6 of Algorithm 1."""
    work = workload_of(instance)
    relax(work, light_shares(work), jobs=np.arange(1))  # so that compiling is not timed
    marks = [time.process_time()]
    lis = relax(work, light_shares(work))
    marks.append(time.process_time())
    rand_round(work, lis.instances, lis.fractions, KAPPA, np.random.default_rng(0))
    marks.append(time.process_time())
    his = relax(work, heavy_shares(work))
    marks.append(time.process_time())
    sort_sched(work, his.instances, his.fractions, heavy_shares(work))
    marks.append(time.process_time())
    steps = zip(("LIS", "RandRound", "HIS", "SortSched"), np.diff(marks).tolist(), strict=True)
    return {"total": marks[-1] - marks[0], **dict(steps)}


def _quadrant(name: str) -> dict[str, Any]:
    ap, server = (_UTILISATION[level] for level in name.split("-"))
    return _ONE_SYSTEM | {"ap_utilisation": ap, "server_utilisation": server}


def _system(name: str) -> dict[str, Any]:
    sizes = dict(zip(("n_aps", "n_servers", "n_jobs"), _SYSTEMS[name], strict=True))
    return _ONE_SYSTEM | sizes | dict.fromkeys(("ap_utilisation", "server_utilisation"), (0.9, 1.1))


def _jobs(count: int) -> dict[str, Any]:
    return _ONE_SYSTEM | {"n_jobs": count}


def _ratio(data: Data, series: str) -> Floats:
    metric = series if series in _SORT_ALL else _BRANCHES.get(series, "return")
    return 100 * data(series, metric) / data("SortAll", "bound")


def _ahead(data: Data, series: str, other: str) -> Floats:
    return _ratio(data, series) - _ratio(data, other)


def _with_ap_load(values: Floats) -> list[Floats]:
    return [values[2] - values[0], values[3] - values[1]]


def _with_server_load(values: Floats) -> list[Floats]:
    return [values[1] - values[0], values[3] - values[2]]


def _mean_ratio(text: str, series: str, published: float, **marks: Any) -> Number:
    return Number(text, published, lambda d: _ratio(d, series), percent=True, perfect=100, **marks)


def _lead(figure: str, series: str, other: str, published: float, headline: bool = False) -> Number:
    text = f"Fig. {figure}: {series}'s lead over {other}, in points"
    return Number(text, published, lambda d: _ahead(d, series, other), headline=headline)


def _sort_all_claims(series: str) -> list[Claim]:
    marks: dict[str, Any] = {"reading": _SORT_ALL_READINGS[series], "counted": series == "SortAll"}
    # The paper gives "stable" no figure, so it gets the margin of any other number.
    margin = CLOSE_SHARE * (100 - _SORT_ALL_RATIO)

    def within_margin(data: Data) -> list[Floats]:
        off = _ratio(data, series) - _ratio(data, series).mean(axis=0)
        return list(margin - off * np.sign(np.nanmean(off, axis=1, keepdims=True)))

    return [
        _mean_ratio("Fig. 3a: SortAll's share of the bound", series, _SORT_ALL_RATIO, **marks),
        Ordering(
            "Fig. 3a: SortAll is best where server utilisation is high",
            lambda d: [_ahead(d, series, other)[1::2] for other in _OFFLINE],
            **marks,
        ),
        Ordering(
            f"Fig. 3a: SortAll is stable (each quadrant within {margin:.0f} points of its mean)",
            within_margin,
            **marks,
        ),
    ]


def _ms(data: Data, series: str) -> Floats:
    return 1000 * data(series, "seconds")


_OFFLINE_CLAIMS: list[Claim] = [
    _lead("3a", "LHJS", "SEARCH", 11.8, headline=True),
    _mean_ratio("Fig. 3a: LHJS's share of the bound", "LHJS", 69.8),
    Ordering("Fig. 3a: LHJS beats SEARCH in every quadrant", lambda d: _ahead(d, "LHJS", "SEARCH")),
    Ordering(
        "Fig. 3a: LHJS and SEARCH rise with AP utilisation",
        lambda d: [rise for s in _OFFLINE for rise in _with_ap_load(_ratio(d, s))],
    ),
    Ordering(
        "Fig. 3a: LHJS and SEARCH fall with server utilisation",
        lambda d: [fall for s in _OFFLINE for fall in _with_server_load(-_ratio(d, s))],
    ),
    *(claim for series in _SORT_ALL for claim in _sort_all_claims(series)),
    Ordering("Fig. 3b: LIS exceeds HIS", lambda d: [_ahead(d, "LIS", "HIS")]),
    Ordering(
        "Fig. 3b: HIS rises with AP utilisation on idle servers, and falls with theirs",
        lambda d: [_with_ap_load(_ratio(d, "HIS"))[0], *_with_server_load(-_ratio(d, "HIS"))],
    ),
    Number(
        "Fig. 3b: SortSched's rounding loss",
        2.3,
        lambda d: 100 * _ahead(d, "HIS", "HIS-Round") / _ratio(d, "HIS"),
        percent=True,
        reading="as a share of HIS",
    ),
    Number(
        "Fig. 3b: SortSched's rounding loss",
        2.3,
        lambda d: _ahead(d, "HIS", "HIS-Round"),
        percent=True,
        reading="as a share of the bound",
        counted=False,
    ),
]
_ONLINE_CLAIMS: list[Claim] = [
    _mean_ratio("Fig. 5: LBS's share of the bound", "LBS", 83.2, headline=True),
    Ordering(
        "Fig. 5: LBS beats its three variants",
        lambda d: [_ahead(d, "LBS", other) for other in _ONLINE if other != "LBS"],
        headline=True,
    ),
    Ordering(
        "Fig. 5: whole servers lose more under high server load",
        lambda d: _with_server_load(_ahead(d, "LBS", "LCEarly")),
        headline=True,
    ),
    _lead("5", "LBS", "LBSLate", 5.2),
    _lead("5", "LBS", "LCEarly", 23.7),
    _lead("5", "LBS", "LCLate", 33.7),
]
_RATIOS = Experiment(
    name="quadrants",
    x_label="AP-server utilisation",
    points=_QUADRANTS,
    scenario=_quadrant,
    series={
        **_OFFLINE,
        **dict.fromkeys(_SORT_ALL, Run(sort_all)),
        **dict.fromkeys(_BRANCHES, "lhjs"),
        **_ONLINE,
    },
    episodes=BySize(quick=1, default=15, full=750),
    own_seeds=True,
    quick_scenario=_HALF_AS_LONG,
    panels=[
        Panel(3, "% of the bound", _ratio, "bar", [*_OFFLINE, *_SORT_ALL], "offline algorithms"),
        Panel(3, "% of the bound", _ratio, "bar", list(_BRANCHES), "LHJS's branches"),
        Panel(5, "% of the bound", _ratio, "bar", list(_ONLINE)),
    ],
    claims=[*_OFFLINE_CLAIMS, *_ONLINE_CLAIMS],
)

_EVERY_COUNT = range(60, 161, 10)
_RAND_ROUND = Experiment(
    name="rand-round",
    x_label="jobs",
    points=BySize[Sequence[Point]](quick=[60, 160], default=[60, 110, 160], full=_EVERY_COUNT),
    scenario=_jobs,
    series=dict.fromkeys(("maximum", "mean", "quartile", "minimum"), Run(rand_round_spread)),
    episodes=BySize(quick=1, default=12, full=82),
    own_seeds=True,
    quick_scenario=_HALF_AS_LONG,
    panels=[Panel(3, "× the guarantee", lambda d, s: d(s, s), title="RandRound")],
    claims=[
        Number(
            "Fig. 3c: nearly all jobsets (we take 95%) have a first quartile above the guarantee",
            95,
            lambda d: 100 * np.heaviside(d("quartile", "quartile") - 1, 0),
            percent=True,
            perfect=100,
            relation="at least",
        ),
        Ordering(
            "Fig. 3c: the variance of the rounding falls with the number of jobs",
            lambda d: rising(-d("mean", "variance")),
        ),
    ],
)

_LHJS_TIME = Experiment(
    name="lhjs-time",
    x_label="system",
    points=list(_SYSTEMS),
    scenario=_system,
    series=dict.fromkeys(("total", "LIS", "HIS", "RandRound", "SortSched"), Run(lhjs_seconds)),
    episodes=BySize(quick=1, default=3, full=100),
    quick_scenario=_HALF_AS_LONG,
    panels=[Panel(4, "seconds", lambda d, s: d(s, s), "bar", log_y=True)],
    claims=[
        Number(
            "Fig. 4: share of LHJS's time in its LPs (ours includes the paper's 10% for listing)",
            85,
            lambda d: 100 * (d("LIS", "LIS") + d("HIS", "HIS")) / d("total", "total"),
            percent=True,
            relation="at least",
            timed=True,
        ),
    ],
)


def _lbs_time(text: str, published_ms: float, **marks: Any) -> Number:
    return Number(text, published_ms, lambda d: _ms(d, "LBS")[-1], timed=True, **marks)


_LBS_BY_JOBS = Experiment(
    name="lbs-time-by-jobs",
    x_label="jobs",
    points=BySize[Sequence[Point]](quick=[60, 160], default=_EVERY_COUNT[::2], full=_EVERY_COUNT),
    scenario=_jobs,
    series=_ONLINE,
    episodes=BySize(quick=5, default=25, full=270),
    block=25,
    panels=[Panel(6, "ms per jobset", _ms)],
    claims=[_lbs_time("Fig. 6: LBS's ms for 160 jobs", 27)],
)

_LBS_BY_SYSTEM = Experiment(
    name="lbs-time-by-system",
    x_label="system",
    points=list(_SYSTEMS),
    scenario=_system,
    series=_ONLINE,
    episodes=BySize(quick=3, default=10, full=100),
    block=25,
    panels=[Panel(6, "ms per jobset", _ms, "bar")],
    claims=[_lbs_time("Fig. 6: LBS's ms on the large system", 100, relation="at most")],
)

EXPERIMENTS = (_RATIOS, _RAND_ROUND, _LHJS_TIME, _LBS_BY_JOBS, _LBS_BY_SYSTEM)
