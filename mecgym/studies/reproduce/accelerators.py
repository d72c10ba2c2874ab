"""Liu et al., Figs. 2 to 7.

The paper divides by the optimum from a commercial solver. The proven bound stands in for it, so
ratios here can only be too high. Each half of the problem is planned and timed on its own, and the
two are added for Figs. 6 and 7.
"""

import dataclasses
import functools
import importlib
import time
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.seeds import policy_rng
from mecgym.baselines.accelerators.cgba import cgba
from mecgym.baselines.accelerators.combined import CgbaSdpr
from mecgym.baselines.accelerators.fcgba import fcgba
from mecgym.baselines.accelerators.heal import heal
from mecgym.baselines.accelerators.qpr import qpr
from mecgym.baselines.accelerators.sdpr import sdpr
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.envs.accelerators import AcceleratorsInstance
from mecgym.envs.accelerators.bound import least_seconds
from mecgym.envs.accelerators.subproblem import decisions, subproblems
from mecgym.studies.reproduce.claims import Number, Ordering, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

_DEVICES = [80, 90, 100, 110, 120]
_RADIO, _COMPUTE = "communication_s", "processing_s"
_UNKNOWN_INPUTS = "The paper names neither its servers nor its FPGAs."
_ROUNDING = (
    "Algorithm 4 drops tasks that the relaxation splits between FPGAs: about two of the twenty "
    "that ours can hold. " + _UNKNOWN_INPUTS
)
_NO_CAUSE = "The paper gives every radio input, so only chance or a fault could explain it."
_OUR_MCMC = "The paper gives no budget or temperature for MCMC; ours is annealed and tuned."
_OUR_CODE = "Times follow the implementation: a CGBA move is one array operation over all devices."
_SDP_COST = "Each step of an SDP solver factorises matrices that have a row per device."


def planned(
    scenario: Scenario[Any, Any], instance: AcceleratorsInstance, algorithm: str, lam: float = 0.0
) -> dict[str, float]:
    """One algorithm's CPU time, and the environment's metrics with HEAL on the other half."""
    uplink, downlink, processing = parts = subproblems(instance)
    up, down, processors = map(heal, parts)
    rng, settings = policy_rng(0), CgbaSdpr.Parameters()
    importlib.import_module("cvxpy")  # outside the timing
    start = time.process_time()
    if algorithm == "cgba":
        *_, (up, down) = cgba(uplink.weight, downlink.weight, lam, rng)
    elif algorithm == "fcgba":
        up, down = fcgba(uplink.weight), fcgba(downlink.weight)
    elif algorithm == "sdpr":
        processors, _ = sdpr(processing, settings.samples, settings.accuracy, rng)
    else:
        processors, _ = qpr(processing)
    seconds = time.process_time() - start
    env = MecEnv(dataclasses.replace(scenario, fixed=instance))
    env.reset()
    for decision in decisions(up, down, processors):
        *_, info = env.step(env.full_view.encode(decision))
    return {"seconds": seconds, **info["metrics"]}


def bound(scenario: Scenario[Any, Any], instance: AcceleratorsInstance) -> dict[str, float]:
    uplink, downlink, processing = map(least_seconds, subproblems(instance))
    return {_RADIO: uplink + downlink, _COMPUTE: processing}


def _run(algorithm: str, **parameters: float) -> Run:
    return Run(planned, {"algorithm": algorithm, **parameters})


def _mean_ms(data: Data, series: str, metric: str = _RADIO) -> Floats:
    """Per device, in a sweep over the number of devices."""
    return np.asarray(1e3 * data(series, metric) / np.array(data.points, float)[:, None])


def _percent_above(data: Data, series: str, metric: str) -> Floats:
    return 100 * (data(series, metric) / data("bound", metric) - 1)


def _exponent(data: Data, values: Floats) -> Floats:
    """[episode]: the power of the number of devices that `values` grow with; 1 is linear."""
    devices = np.log(np.array(data.points, float))
    devices -= devices.mean()
    return np.asarray(devices @ np.log(values) / (devices @ devices))


def _linear(text: str, series: str, cause: str, timed: bool = True) -> Number:
    return Number(
        f"{text} is linear in the devices (exponent)",
        1,
        lambda d: _exponent(d, d(series, "seconds") if timed else _mean_ms(d, series)),
        cause,
        timed=timed,
    )


def _near_optimum(figure: int, series: str, metric: str, published: float, cause: str) -> Number:
    return Number(
        f"Fig. {figure}: {series}, % above the optimum",
        published,
        lambda d: _percent_above(d, series, metric),
        cause,
        percent=True,
    )


def _ahead(figure: int, ours: str, other: str, metric: str, cause: str) -> Ordering:
    return Ordering(
        f"Fig. {figure}: {ours} has less latency than {other} at every size",
        lambda d: d(other, metric) - d(ours, metric),
        cause,
    )


_FIG_2 = ("CGBA(0)", "FCGBA", "MCMC", "HEAL", "bound")
_FIG_4 = ("CGBA(0)", "CGBA(0.125)")
_COMMUNICATION = Experiment(
    name="communication",
    x_label="devices",
    points=_DEVICES,
    scenario=lambda devices: {"n_devices": devices},
    series={
        "CGBA(0)": _run("cgba"),
        "FCGBA": _run("fcgba"),
        "MCMC": "mcmc",
        "HEAL": "heal",
        "bound": Run(bound),
        "CGBA(0.125)": _run("cgba", lam=0.125),
    },
    episodes=BySize(quick=5, default=30, full=30),
    block=5,
    panels=[
        Panel(2, "mean communication latency, ms", _mean_ms, series=_FIG_2),
        Panel(4, "mean communication latency, ms", _mean_ms, series=_FIG_4),
        Panel(4, "CPU time, s", "seconds", series=_FIG_4),
    ],
    claims=[
        _ahead(2, "CGBA(0)", "FCGBA", _RADIO, _NO_CAUSE),
        _ahead(2, "CGBA(0)", "MCMC", _RADIO, _OUR_MCMC + " It matches CGBA on the APs."),
        _ahead(2, "CGBA(0)", "HEAL", _RADIO, _NO_CAUSE),
        _near_optimum(2, "CGBA(0)", _RADIO, 1.3, _NO_CAUSE),
        _near_optimum(2, "FCGBA", _RADIO, 5, _NO_CAUSE),
        Ordering(
            "Fig. 2: every algorithm's mean latency rises with the devices",
            lambda d: [rise for s in _FIG_2 for rise in rising(_mean_ms(d, s))],
            "Bandwidths are drawn anew at each size, which hides the rise in a small sample.",
        ),
        *(_linear(f"Fig. 4: {s}'s mean latency", s, _NO_CAUSE, timed=False) for s in _FIG_4),
        *(_linear(f"Fig. 4: {s}'s time", s, _OUR_CODE) for s in _FIG_4),
    ],
)


def _cgba_excess(data: Data, metric: str) -> Floats:
    return data("CGBA(λ)", metric) - data("FCGBA", metric)


_CROSSING = (
    "Algorithm 1 also stops once the total gain on offer is under λ of the latency, which comes "
    "early. Without that test, the two cross between λ = 0.08 and 0.1, near the paper's crossing."
)
_LAMBDA = Experiment(
    name="lambda",
    x_label="λ",
    points=[0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12],
    scenario=lambda lam: {},
    series={"CGBA(λ)": lambda lam: _run("cgba", lam=lam), "FCGBA": _run("fcgba")},
    episodes=BySize(quick=10, default=100, full=100),
    block=10,
    panels=[
        Panel(3, "total communication latency, s", _RADIO),
        Panel(3, "CPU time, s", "seconds"),
    ],
    claims=[
        Ordering("Fig. 3: latency rises with λ", lambda d: rising(d("CGBA(λ)", _RADIO)), _NO_CAUSE),
        Ordering(
            "Fig. 3: time falls with λ",
            lambda d: rising(-d("CGBA(λ)", "seconds")),
            _OUR_CODE,
            timed=True,
        ),
        Ordering(
            "Fig. 3: CGBA has less latency than FCGBA up to λ = 0.06",
            lambda d: -_cgba_excess(d, _RADIO)[:4],
            _CROSSING,
        ),
        Ordering(
            "Fig. 3: FCGBA has less latency than CGBA from λ = 0.08",
            lambda d: _cgba_excess(d, _RADIO)[4:],
            _CROSSING,
        ),
        Ordering(
            "Fig. 3: FCGBA is faster than CGBA at every λ",
            lambda d: _cgba_excess(d, "seconds"),
            _OUR_CODE,
            timed=True,
        ),
    ],
)


def _ratio(data: Data, processors: str, aps: str) -> Floats:
    least = data("bound", _RADIO) + data("bound", _COMPUTE)
    return (data(aps, _RADIO) + data(processors, _COMPUTE)) / least


def _seconds(data: Data, processors: str, aps: str) -> Floats:
    return data(aps, "seconds") + data(processors, "seconds")


_FIG_5 = ("SDPR", "QPR", "MCMC", "HEAL", "bound")
_RELAXATIONS = ("SDPR", "QPR")
_PAIRS = [(processors, aps) for aps in ("CGBA(0)", "FCGBA") for processors in _RELAXATIONS]
_PROCESSING = Experiment(
    name="processing",
    x_label="devices",
    points=BySize(quick=[60, 80], default=_DEVICES, full=_DEVICES),
    scenario=lambda devices: {"n_devices": devices},
    series={
        "SDPR": _run("sdpr"),
        "QPR": _run("qpr"),
        "MCMC": "mcmc",
        "HEAL": "heal",
        "bound": Run(bound),
        "CGBA(0)": _run("cgba"),
        "FCGBA": _run("fcgba"),
    },
    episodes=BySize(quick=2, default=7, full=10),
    panels=[
        Panel(
            5,
            "mean processing latency, ms",
            functools.partial(_mean_ms, metric=_COMPUTE),
            series=_FIG_5,
        ),
        *(
            Panel(
                figure,
                label,
                functools.partial(total, aps=aps),
                series=_RELAXATIONS,
                title=f"with {aps}",
                log_y=total is _seconds,
            )
            for figure, label, total in (
                (6, "latency ÷ bound", _ratio),
                (7, "CPU time, s", _seconds),
            )
            for aps in ("CGBA(0)", "FCGBA")
        ),
    ],
    claims=[
        *(_ahead(5, s, other, _COMPUTE, _OUR_MCMC) for s in _RELAXATIONS for other in _FIG_5[2:4]),
        _near_optimum(5, "SDPR", _COMPUTE, 1.7, _ROUNDING),
        _near_optimum(5, "QPR", _COMPUTE, 2.1, _ROUNDING),
        Ordering(
            "Fig. 5: every algorithm's mean latency rises with the devices",
            lambda d: [rise for s in _FIG_5 for rise in rising(_mean_ms(d, s, _COMPUTE))],
            _UNKNOWN_INPUTS,
        ),
        Number(
            "Fig. 6: CGBA(0) with SDPR, % above the optimum in all",
            1.5,
            lambda d: 100 * (_ratio(d, "SDPR", "CGBA(0)") - 1),
            _ROUNDING,
            percent=True,
        ),
        Ordering(
            "Fig. 6: CGBA(0) with SDPR has the lowest ratio",
            lambda d: [_ratio(d, *pair) - _ratio(d, *_PAIRS[0]) for pair in _PAIRS[1:]],
            "SDP (58) has the QP's optimum, so SDPR gains only by a lucky sample.",
        ),
        Ordering(
            "Fig. 7: FCGBA with QPR is the fastest",
            lambda d: [_seconds(d, *pair) - _seconds(d, *_PAIRS[-1]) for pair in _PAIRS[:-1]],
            _OUR_CODE,
            timed=True,
        ),
        _linear("Fig. 7: SDPR's time", "SDPR", _SDP_COST),
        _linear("Fig. 7: QPR's time", "QPR", "Setting the QP up takes a fixed part of its time."),
    ],
)

EXPERIMENTS = (_COMMUNICATION, _LAMBDA, _PROCESSING)
