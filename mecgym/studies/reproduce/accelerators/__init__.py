"""Liu et al., Figs. 2 to 7.

The paper divides by the optimum from a commercial solver. The proven bound stands in for it, so
ratios here can only be too high. Each half of the problem is planned and timed on its own, and the
two are added for Figs. 6 and 7.
"""

import dataclasses
import functools
import importlib
import time
from collections.abc import Callable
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
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.subproblem import decisions, subproblems
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Number, Ordering, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

_DEVICES = [80, 90, 100, 110, 120]
_RADIO, _COMPUTE = "communication_s", "processing_s"
_SHORT_MCMC = "short MCMC"
_SHORT_CHAIN = {"sweeps": 100, "sweeps_per_temperature": 1, "swap_share": 0}

_ROUNDING = Cause(
    "The paper does not name its FPGAs, and the loss follows their size: Algorithm 4 leaves them "
    "partly empty.",
    shown_by="fpga-size",
)
_SWAPS = Cause(
    "It beats HEAL. The paper does not define MCMC's neighbours, and a chain that can swap two "
    "tasks wins.",
    shown_by="devices",
)
_BUDGET = Cause(
    "It beats HEAL. The paper gives MCMC no budget, and only a short chain loses.",
    shown_by="mcmc-budget",
)
_SECOND_TEST = Cause(
    "Algorithm 1's second stop test ends it early. Without it, the crossing is near the paper's.",
    shown_by="lambda",
)


def planned(
    scenario: Scenario[Any, Any],
    instance: AcceleratorsInstance,
    algorithm: str,
    lam: float = 0.0,
    total_gain_test: bool = True,
) -> dict[str, float]:
    """One algorithm's CPU time, and the environment's metrics with HEAL on the other half."""
    uplink, downlink, processing = parts = subproblems(instance)
    up, down, processors = map(heal, parts)
    rng, settings = policy_rng(0), CgbaSdpr.Parameters()
    importlib.import_module("cvxpy")  # outside the timing
    start = time.process_time()
    if algorithm == "cgba":
        *_, (up, down) = cgba(uplink.weight, downlink.weight, lam, rng, total_gain_test)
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


def _percent_above(data: Data, series: str, metric: str, least: str = "bound") -> Floats:
    return 100 * (data(series, metric) / data(least, metric) - 1)


def _fpgas_times(scale: float) -> dict[str, Any]:
    types = AcceleratorsConfig().fpga_capacity
    return {"fpga_capacity": [[scale * amount for amount in amounts] for amounts in types]}


def _linear(text: str, values: Callable[[Data], Floats], timed: bool = False) -> Number:
    def exponent(data: Data) -> Floats:
        devices = np.log(np.array(data.points, float))
        devices -= devices.mean()
        return np.asarray(devices @ np.log(values(data)) / (devices @ devices))

    return Number(f"{text} is linear in the devices (exponent)", 1, exponent, timed=timed)


def _near_optimum(series: str, published: float, headline: bool = False) -> list[Number]:
    """Under both readings of the FPGAs' size."""
    return [
        Number(
            f"Fig. 5: {series}, % above the optimum",
            published,
            functools.partial(
                _percent_above, series=series + suffix, metric=_COMPUTE, least="bound" + suffix
            ),
            _ROUNDING,
            percent=True,
            headline=headline,
            reading=reading,
            counted=not suffix,
        )
        for suffix, reading in (("", "largest Virtex-5 FPGAs"), (_HALF, "FPGAs of half that size"))
    ]


def _lead(data: Data, series: str, mcmc: str, metric: str) -> list[Floats]:
    """Over the better of the two baselines."""
    return [np.minimum(data(mcmc, metric), data("HEAL", metric)) - data(series, metric)]


def _beats_baselines(
    figure: int, series: str, metric: str, cause: Cause, headline: bool = False
) -> list[Ordering]:
    """Under both readings of MCMC."""
    readings = (
        ("MCMC", "MCMC with swaps", cause),
        (_SHORT_MCMC, "short MCMC, no swaps", UNKNOWN),
    )
    return [
        Ordering(
            f"Fig. {figure}: {series} beats MCMC and HEAL",
            functools.partial(_lead, series=series, mcmc=mcmc, metric=metric),
            why,
            headline=headline,
            reading=reading,
            counted=mcmc == "MCMC",
        )
        for mcmc, reading, why in readings
    ]


def _ratio(data: Data, processors: str, aps: str) -> Floats:
    least = data("bound", _RADIO) + data("bound", _COMPUTE)
    return (data(aps, _RADIO) + data(processors, _COMPUTE)) / least


def _seconds(data: Data, processors: str, aps: str) -> Floats:
    return data(aps, "seconds") + data(processors, "seconds")


_HALF = ", half-size FPGAs"
_RELAXATIONS = {"SDPR": _run("sdpr"), "QPR": _run("qpr")}
_ON_FPGAS = {**_RELAXATIONS, "bound": Run(bound)}
_GAMES = ("CGBA(0)", "FCGBA")
_OTHERS = ("MCMC", _SHORT_MCMC, "HEAL", "bound")
_FIG_4 = ("CGBA(0)", "CGBA(0.125)")
_BY_DEVICES = Experiment(
    name="devices",
    x_label="devices",
    points=BySize(quick=[80, 100], default=_DEVICES, full=_DEVICES),
    scenario=lambda devices: {"n_devices": devices},
    series={
        "CGBA(0)": _run("cgba"),
        "FCGBA": _run("fcgba"),
        "CGBA(0.125)": _run("cgba", lam=0.125),
        **_ON_FPGAS,
        "MCMC": "mcmc",
        _SHORT_MCMC: Run("mcmc", _SHORT_CHAIN),
        "HEAL": "heal",
        **{
            name + _HALF: dataclasses.replace(run, scenario=_fpgas_times(0.5))
            for name, run in _ON_FPGAS.items()
        },
    },
    episodes=BySize(quick=5, default=30, full=30),
    block=5,
    panels=[
        Panel(2, "mean communication latency, ms", _mean_ms, series=(*_GAMES, *_OTHERS)),
        Panel(4, "mean communication latency, ms", _mean_ms, series=_FIG_4),
        Panel(4, "CPU time, s", "seconds", series=_FIG_4),
        Panel(
            5,
            "mean processing, ms",
            functools.partial(_mean_ms, metric=_COMPUTE),
            series=(*_RELAXATIONS, *_OTHERS),
        ),
        *(
            Panel(
                figure,
                label,
                functools.partial(total, aps=aps),
                series=tuple(_RELAXATIONS),
                title=f"with {aps}",
            )
            for figure, label, total in (
                (6, "latency ÷ bound", _ratio),
                (7, "CPU time, s", _seconds),
            )
            for aps in _GAMES
        ),
    ],
    claims=[
        *(
            Number(
                f"Fig. 2: {series}, % above the optimum",
                published,
                functools.partial(_percent_above, series=series, metric=_RADIO),
                percent=True,
                headline=series == "CGBA(0)",
            )
            for series, published in zip(_GAMES, (1.3, 5), strict=True)
        ),
        *_beats_baselines(2, "CGBA(0)", _RADIO, _BUDGET, headline=True),
        _linear("Fig. 4: CGBA's mean latency", lambda d: _mean_ms(d, "CGBA(0)")),
        _linear("Fig. 4: CGBA's time", lambda d: d("CGBA(0)", "seconds"), timed=True),
        *_near_optimum("SDPR", 1.7, headline=True),
        *_near_optimum("QPR", 2.1),
        *_beats_baselines(5, "SDPR", _COMPUTE, _SWAPS, headline=True),
        *_beats_baselines(5, "QPR", _COMPUTE, _SWAPS),
        _linear("Fig. 7: SDPR's time", lambda d: d("SDPR", "seconds"), timed=True),
        _linear("Fig. 7: QPR's time", lambda d: d("QPR", "seconds"), timed=True),
    ],
)

_LAMBDAS = [0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12]
_LISTED, _FIRST_TEST = "CGBA(λ)", "CGBA(λ), first stop test only"


def _crossing(data: Data, series: str) -> Floats:
    """[λ, episode]: the lead of whichever the paper says is ahead."""
    fcgba_ahead = np.array(data.points, float)[:, None] >= 0.08
    return np.where(fcgba_ahead, 1, -1) * (data(series, _RADIO) - data("FCGBA", _RADIO))


def _lambda_claims(series: str, reading: str, cause: Cause) -> list[Ordering]:
    counted = series == _LISTED
    return [
        Ordering(
            "Fig. 3: latency rises with λ",
            lambda d: rising(d(series, _RADIO)),
            reading=reading,
            counted=counted,
        ),
        Ordering(
            "Fig. 3: CGBA beats FCGBA up to λ = 0.06, and loses from 0.08",
            lambda d: _crossing(d, series),
            cause,
            reading=reading,
            counted=counted,
        ),
    ]


_LAMBDA = Experiment(
    name="lambda",
    x_label="λ",
    points=_LAMBDAS,
    scenario=lambda lam: {},
    series={
        _LISTED: lambda lam: _run("cgba", lam=lam),
        _FIRST_TEST: lambda lam: _run("cgba", lam=lam, total_gain_test=False),
        "FCGBA": _run("fcgba"),
    },
    episodes=BySize(quick=10, default=100, full=100),
    block=10,
    panels=[
        Panel(3, "total communication latency, s", _RADIO),
        Panel(3, "CPU time, s", "seconds"),
    ],
    claims=[
        *_lambda_claims(_LISTED, "as listed", _SECOND_TEST),
        *_lambda_claims(_FIRST_TEST, "no second stop test", UNKNOWN),
        Ordering("Fig. 3: time falls with λ", lambda d: rising(-d(_LISTED, "seconds")), timed=True),
    ],
)

# The next two are not the paper's. They show the causes.
_MCMC_BUDGET = Experiment(
    name="mcmc-budget",
    x_label="MCMC's proposals per device",
    points=[20, 50, 100, 200, 400],
    scenario=lambda sweeps: {},
    series={
        "CGBA(0)": _run("cgba"),
        "MCMC": lambda sweeps: Run("mcmc", {"sweeps": sweeps, "sweeps_per_temperature": 1}),
    },
    episodes=BySize(quick=2, default=30, full=30),
    block=10,
    panels=[
        Panel(
            2,
            "% above CGBA(0)",
            functools.partial(_percent_above, metric=_RADIO, least="CGBA(0)"),
            title="ours: MCMC's budget",
        )
    ],
)

_PLANS = (*_RELAXATIONS, "best-known")
_FPGA_SIZE = Experiment(
    name="fpga-size",
    x_label="FPGA capacity ÷ the largest Virtex-5s'",
    points=BySize(quick=[0.5, 1], default=[0.25, 0.5, 0.75, 1], full=[0.25, 0.5, 0.75, 1]),
    scenario=_fpgas_times,
    series={**_ON_FPGAS, "best-known": Run("best-known", {"rounds": 1})},
    episodes=BySize(quick=2, default=10, full=30),
    block=5,
    panels=[
        Panel(5, label, metric, series=_PLANS, title="ours: FPGA size")
        for label, metric in (
            ("% above the bound", lambda d, s: _percent_above(d, s, _COMPUTE)),
            ("tasks on FPGAs, %", lambda d, s: 100 * d(s, "fpga_ratio")),
        )
    ],
)

EXPERIMENTS = (_BY_DEVICES, _LAMBDA, _MCMC_BUDGET, _FPGA_SIZE)
