"""What Mobility's experiments record beside the baselines' episodes, and their systems."""

import time
from typing import Any

import numpy as np

from mecgym.baselines.mobility.lhjs import heavy_shares, light_shares, saved_j
from mecgym.baselines.mobility.rounding import KAPPA, Sorting, rand_round, sort_sched
from mecgym.core.scenario import Scenario
from mecgym.envs.mobility import MobilityInstance
from mecgym.envs.mobility.bound import relax
from mecgym.envs.mobility.operations import as_plan, option_shares
from mecgym.envs.mobility.workload import workload_of

# Each series' `overlap_exponent`.
SORT_ALL = {"SortAll": 0.0, "SortAll, weighted": 1.0}
HALF_AS_LONG = {"job_scale": 0.5, "release_scale": 0.5}
# The hardware as `mecgym.world.profiles` gives it; the presets draw its speed for each episode.
_ONE_SYSTEM = {"server_speed": 1}
_UTILISATION = {"low": (0, 0.9), "high": (1.1, 1e9)}
SYSTEMS = {"small": (13, 12, 80), "medium": (16, 18, 140), "large": (21, 24, 200)}
JOB_COUNTS = range(60, 161, 10)
ONLINE = {"LBS": "lbs", "LBSLate": "lbs-late", "LCEarly": "lc-early", "LCLate": "lc-late"}


def in_quadrant(name: str) -> dict[str, Any]:
    ap, server = (_UTILISATION[level] for level in name.split("-"))
    return _ONE_SYSTEM | {"ap_utilisation": ap, "server_utilisation": server}


def on_system(name: str) -> dict[str, Any]:
    sizes = dict(zip(("n_aps", "n_servers", "n_jobs"), SYSTEMS[name], strict=True))
    return _ONE_SYSTEM | sizes | dict.fromkeys(("ap_utilisation", "server_utilisation"), (0.9, 1.1))


def with_jobs(count: int) -> dict[str, Any]:
    return _ONE_SYSTEM | {"n_jobs": count}


def sort_all(scenario: Scenario[Any, Any], instance: MobilityInstance) -> dict[str, float]:
    """The bound, and the checker's score of each SortAll. All three need the same LP."""
    work = workload_of(instance)
    shares = option_shares(work)
    relaxed = relax(work, shares)
    record = {"bound": relaxed.bound_j}
    for series, exponent in SORT_ALL.items():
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
