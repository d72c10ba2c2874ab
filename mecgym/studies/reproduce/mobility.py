"""Gao, Kumar and Easwaran, Figs. 3 to 6.

A performance ratio divides by our bound, which is at most 1% above the paper's LP.
"""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.mobility.lhjs import heavy_shares, light_shares, saved_j
from mecgym.baselines.mobility.rounding import KAPPA, rand_round, sort_sched
from mecgym.core.scenario import Scenario
from mecgym.envs.mobility import MobilityInstance
from mecgym.envs.mobility.bound import relax
from mecgym.envs.mobility.workload import workload_of
from mecgym.studies.reproduce.claims import Number, Ordering, descending, rising
from mecgym.studies.reproduce.data import Data, Point
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

_UTILISATION = {"low": (0, 0.9), "high": (1.1, 1e9)}
# AP, then server.
_QUADRANTS = ["low-low", "low-high", "high-low", "high-high"]
_SYSTEMS = {"small": (13, 12, 80), "medium": (16, 18, 140), "large": (21, 24, 200)}
_ONLINE = {"LBS": "lbs", "LBSLate": "lbs-late", "LCEarly": "lc-early", "LCLate": "lc-late"}
_OFFLINE = {"LHJS": "lhjs", "SEARCH": "search", "SortAll": "sort-all"}
_BRANCHES = {
    "LIS": "lis_j",
    "LIS-Round": "rand_round_j",
    "HIS": "his_j",
    "HIS-Round": "sort_sched_j",
}
_PROFILES = "The paper does not print its processing times, which move every ratio."
_FRACTIONAL = (
    "Our LP solutions split a job over about 2.5 schedule instances, which SortSched rounds less "
    "well; solving the LP more tightly does not help. " + _PROFILES
)
_OTHER_CODE = "Other code on another machine: ours prices schedule instances and lists none."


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
    ap, server = name.split("-")
    return {"ap_utilisation": _UTILISATION[ap], "server_utilisation": _UTILISATION[server]}


def _system(name: str) -> dict[str, Any]:
    sizes = dict(zip(("n_aps", "n_servers", "n_jobs"), _SYSTEMS[name], strict=True))
    return sizes | dict.fromkeys(("ap_utilisation", "server_utilisation"), (0.9, 1.1))


def _ratio(data: Data, series: str) -> Floats:
    return data(series, "percent_of_bound")


def _branch(data: Data, series: str) -> Floats:
    return 100 * data(series, _BRANCHES[series]) / data(series, "bound")


def _with_ap_load(values: Floats) -> list[Floats]:
    return [values[2] - values[0], values[3] - values[1]]


def _with_server_load(values: Floats) -> list[Floats]:
    return [values[1] - values[0], values[3] - values[2]]


def _mean_ratio(figure: str, series: str, published: float, cause: str = _PROFILES) -> Number:
    text = f"Fig. {figure}: {series}'s mean performance ratio"
    return Number(text, published, lambda d: _ratio(d, series), cause, percent=True)


def _lead(figure: str, series: str, other: str, published: float) -> Number:
    text = f"Fig. {figure}: {series}'s lead over {other}, in points"
    return Number(text, published, lambda d: _ratio(d, series) - _ratio(d, other), _PROFILES, True)


def _ms(data: Data, series: str) -> Floats:
    return 1000 * data(series, "seconds")


def _percent_of_time(data: Data, *steps: str) -> Floats:
    return 100 * sum(data(step, step) for step in steps) / data("total", "total")


_RATIOS = Experiment(
    name="quadrants",
    x_label="AP-server utilisation",
    points=_QUADRANTS,
    scenario=_quadrant,
    series=_OFFLINE | dict.fromkeys(_BRANCHES, "lhjs") | _ONLINE,
    episodes=BySize(quick=2, default=25, full=750),
    with_bound=True,
    own_seeds=True,
    panels=[
        Panel(3, "% of the bound", _ratio, "bar", list(_OFFLINE), "offline algorithms"),
        Panel(3, "% of the bound", _branch, "bar", list(_BRANCHES), "LHJS's branches"),
        Panel(5, "% of the bound", _ratio, "bar", list(_ONLINE)),
    ],
    claims=[
        _mean_ratio("3a", "LHJS", 69.8, _FRACTIONAL),
        _mean_ratio("3a", "SEARCH", 58),
        _mean_ratio("3a", "SortAll", 79.5),
        Number(
            "Fig. 3a: LHJS's lead over SEARCH, in points",
            11.8,
            lambda d: _ratio(d, "LHJS") - _ratio(d, "SEARCH"),
            _FRACTIONAL,
            percent=True,
        ),
        Ordering(
            "Fig. 3a: LHJS beats SEARCH in every quadrant",
            lambda d: _ratio(d, "LHJS") - _ratio(d, "SEARCH"),
            _FRACTIONAL,
        ),
        Ordering(
            "Fig. 3a: SortAll beats LHJS on average",
            lambda d: [_ratio(d, "SortAll") - _ratio(d, "LHJS")],
            _PROFILES,
        ),
        Ordering(
            "Fig. 3a: SortAll is best where server utilisation is high",
            lambda d: [(_ratio(d, "SortAll") - _ratio(d, s))[1::2] for s in ("LHJS", "SEARCH")],
            _PROFILES,
        ),
        Ordering(
            "Fig. 3a: LHJS and SEARCH rise with AP utilisation",
            lambda d: [*_with_ap_load(_ratio(d, "LHJS")), *_with_ap_load(_ratio(d, "SEARCH"))],
            _PROFILES,
        ),
        Ordering(
            "Fig. 3a: LHJS and SEARCH fall with server utilisation",
            lambda d: [x for s in ("LHJS", "SEARCH") for x in _with_server_load(-_ratio(d, s))],
            _PROFILES,
        ),
        Ordering(
            "Fig. 3a: server utilisation moves SortAll less than LHJS",
            lambda d: _with_server_load(_ratio(d, "SortAll") - _ratio(d, "LHJS")),
            _PROFILES,
        ),
        Ordering(
            "Fig. 3b: LIS > HIS, yet HIS-Round > LIS-Round",
            lambda d: [
                _branch(d, "LIS") - _branch(d, "HIS"),
                _branch(d, "HIS-Round") - _branch(d, "LIS-Round"),
            ],
            _PROFILES,
        ),
        Ordering(
            "Fig. 3b: HIS rises with AP utilisation on idle servers, and falls with theirs",
            lambda d: [_with_ap_load(_branch(d, "HIS"))[0], *_with_server_load(-_branch(d, "HIS"))],
            _PROFILES,
        ),
        Number(
            "Fig. 3b: SortSched's rounding loss",
            2.3,
            lambda d: 100 - 100 * _branch(d, "HIS-Round") / _branch(d, "HIS"),
            _FRACTIONAL,
            percent=True,
        ),
        _mean_ratio("5", "LBS", 83.2),
        _lead("5", "LBS", "LBSLate", 5.2),
        _lead("5", "LBS", "LCEarly", 23.7),
        _lead("5", "LBS", "LCLate", 33.7),
        Ordering(
            "Fig. 5: LBS > LBSLate > LCEarly > LCLate",
            lambda d: descending(*(_ratio(d, series) for series in _ONLINE)),
            _PROFILES,
        ),
        Ordering(
            "Fig. 5: LBS's lead over LCEarly widens with server utilisation",
            lambda d: _with_server_load(_ratio(d, "LBS") - _ratio(d, "LCEarly")),
            "LBS never turns away a job that fits, so it too falls on full servers. " + _PROFILES,
        ),
    ],
)

_JOBS: BySize[Sequence[Point]] = BySize(
    quick=[60, 160], default=[60, 80, 100, 120, 140, 160], full=range(60, 161, 10)
)
_RAND_ROUND = Experiment(
    name="rand-round",
    x_label="jobs",
    points=_JOBS,
    scenario=lambda jobs: {"n_jobs": jobs},
    series=dict.fromkeys(("maximum", "mean", "quartile", "minimum"), Run(rand_round_spread)),
    episodes=BySize(quick=2, default=15, full=82),
    own_seeds=True,
    panels=[Panel(3, "× the guarantee", lambda d, s: d(s, s), title="RandRound")],
    claims=[
        Number(
            "Fig. 3c: nearly all jobsets' first quartile is above the guarantee (% of jobsets)",
            100,
            lambda d: 100 * np.heaviside(d("quartile", "quartile") - 1, 0),
            _PROFILES,
            percent=True,
        ),
        Ordering(
            "Fig. 3c: the variance of the rounding falls with the number of jobs",
            lambda d: rising(-d("mean", "variance")),
            "Once servers are full, more jobs add little to the LP's solution.",
        ),
    ],
)

_LHJS_TIME = Experiment(
    name="lhjs-time",
    x_label="system",
    points=list(_SYSTEMS),
    scenario=_system,
    series=dict.fromkeys(("total", "LIS", "HIS", "RandRound", "SortSched"), Run(lhjs_seconds)),
    episodes=BySize(quick=1, default=10, full=100),
    panels=[Panel(4, "seconds", lambda d, s: d(s, s), "bar", log_y=True)],
    claims=[
        Ordering(
            "Fig. 4: LHJS takes longer on larger systems",
            lambda d: rising(d("total", "total")),
            _OTHER_CODE,
            timed=True,
        ),
        Number(
            "Fig. 4: share of LHJS's time in its LPs (ours includes the paper's 10% for listing)",
            85,
            lambda d: _percent_of_time(d, "LIS", "HIS"),
            _OTHER_CODE,
            percent=True,
            relation="at least",
            timed=True,
        ),
        Number(
            "Fig. 4: thousandths of LHJS's time that go to rounding",
            1,
            lambda d: 10 * _percent_of_time(d, "RandRound", "SortSched"),
            _OTHER_CODE,
            relation="at most",
            timed=True,
        ),
    ],
)


def _time_limit(text: str, limit_ms: float, series: str, less: str | None = None) -> Number:
    def samples(data: Data) -> Floats:
        return np.asarray((_ms(data, series) - (_ms(data, less) if less else 0))[-1])

    return Number(f"Fig. 6: {text}", limit_ms, samples, _OTHER_CODE, relation="at most", timed=True)


_LBS_BY_JOBS = Experiment(
    name="lbs-time-by-jobs",
    x_label="jobs",
    points=_JOBS,
    scenario=lambda jobs: {"n_jobs": jobs},
    series=_ONLINE,
    episodes=BySize(quick=5, default=50, full=270),
    block=25,
    panels=[Panel(6, "ms per jobset", _ms)],
    claims=[
        Number(
            "Fig. 6: LBS's time is about linear in the jobs (per job at 160 ÷ per job at 60)",
            1,
            lambda d: _ms(d, "LBS")[-1] / 160 / (_ms(d, "LBS")[0] / 60),
            "Jobs of one slot share the cost of reading the observation.",
            timed=True,
        ),
        _time_limit("LBS's ms for 160 jobs", 27, "LBS"),
        _time_limit("LBS's extra ms over LCEarly, for 160 jobs", 15, "LBS", "LCEarly"),
        _time_limit("LBS's extra ms over LCLate, for 160 jobs", 15, "LBS", "LCLate"),
    ],
)

_LBS_BY_SYSTEM = Experiment(
    name="lbs-time-by-system",
    x_label="system",
    points=list(_SYSTEMS),
    scenario=_system,
    series=_ONLINE,
    episodes=BySize(quick=3, default=25, full=100),
    block=25,
    panels=[Panel(6, "ms per jobset", _ms, "bar")],
    claims=[_time_limit("LBS's ms on the large system", 100, "LBS")],
)

EXPERIMENTS = (_RATIOS, _RAND_ROUND, _LHJS_TIME, _LBS_BY_JOBS, _LBS_BY_SYSTEM)
