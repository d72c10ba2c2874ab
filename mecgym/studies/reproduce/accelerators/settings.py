"""Fig. 3's λ, and the two inputs that the paper leaves open: MCMC's budget and the FPGAs."""

from collections.abc import Sequence
from functools import partial
from typing import Any, get_args

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.studies.reproduce.accelerators import plan
from mecgym.studies.reproduce.accelerators.devices import (
    ABOVE_BOUND,
    PUBLISHED_GAPS,
    ROUNDING,
    SWAPS,
)
from mecgym.studies.reproduce.accelerators.measures import (
    COMPUTE,
    RADIO,
    Fpgas,
    bounding,
    percent_above,
    plain_mcmc,
    planning,
    playing,
)
from mecgym.studies.reproduce.claims import UNKNOWN, Cause, Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Published
from mecgym.studies.reproduce.orderings import (
    Comparison,
    Ordering,
    Side,
    above,
    below,
    falling,
    rising,
)
from mecgym.studies.reproduce.plan import Headline

_LISTED, _FIRST_TEST = "CGBA(λ)", "CGBA(λ), first stop test only"
# The first four values of λ, up to 0.06, are those at which CGBA is said to beat FCGBA.
_LAMBDAS, _N_AHEAD = [0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12], 4
_ON_RADIO, _ON_COMPUTE = (partial(percent_above, metric=metric) for metric in (RADIO, COMPUTE))
_MS_A_DEVICE = 1e3 / AcceleratorsConfig().n_devices
_SECOND_TEST = Cause(
    "The second stop test in line 21 of Algorithm 1 ends it early. Without it, the crossing is "
    "near the paper's.",
    shown_by="lambda",
)


def _crossing(data: Data, series: str) -> list[Comparison]:
    def part(name: str, words: str, kept: slice) -> Side:
        return Side(words, _MS_A_DEVICE * data(name, RADIO)[kept], data.points[kept])

    small, large = slice(_N_AHEAD), slice(_N_AHEAD, None)
    return [
        below(part(series, "CGBA to 0.06", small), part("FCGBA", "FCGBA", small)),
        above(part(series, "CGBA from 0.08", large), part("FCGBA", "FCGBA", large)),
    ]


def _lambda_claims(series: str, reading: str, cause: Cause) -> list[Claim]:
    marks: dict[str, Any] = {"reading": reading, "counted": series == _LISTED}
    return [
        Ordering(
            plan.TRADE_OFF,
            lambda d: [
                rising(Side("latency", _MS_A_DEVICE * d(series, RADIO), d.points)),
                falling(Side("iterations", d(series, "moves"), d.points)),
            ],
            **marks,
        ),
        Ordering(
            "Fig. 3: CGBA beats FCGBA up to λ = 0.06, and loses from 0.08 (ms a device)",
            lambda d: _crossing(d, series),
            cause=cause,
            **marks,
        ),
    ]


def _theorems_3_and_4(data: Data) -> tuple[Floats, Floats]:
    lambdas = np.array(data.points, float)[:, None]
    return data(_LISTED, RADIO) / data("bound", RADIO), 2.62 / (1 - 8 * lambdas)


_LAMBDA = Experiment(
    name="lambda",
    x_label="λ",
    points=_LAMBDAS,
    scenario=lambda lam: {},
    series={
        _LISTED: lambda lam: planning("cgba", lam=lam),
        _FIRST_TEST: lambda lam: planning("cgba", lam=lam, total_gain_test=False),
        "FCGBA": planning("fcgba"),
        "bound": bounding(),
    },
    episodes=BySize(quick=5, default=50, full=100),
    block=5,
    panels=[
        Panel(3, ABOVE_BOUND, _ON_RADIO, series=(_LISTED, "FCGBA"), title="latency"),
        Panel(3, "iterations", "moves", series=(_LISTED,)),
        Panel(3, "CPU time, s", "seconds", series=(_LISTED, "FCGBA")),
        Panel(3, ABOVE_BOUND, _ON_RADIO, series=(_LISTED, _FIRST_TEST, "FCGBA"), counted=False),
    ],
    claims=[
        Guarantee(plan.CGBA_RATIO, "at most", _theorems_3_and_4),
        Guarantee(
            plan.CGBA_MOVES,
            "at most",
            lambda d: (d(_LISTED, "moves")[1:], d(_LISTED, "moves_limit")[1:]),
        ),
        *_lambda_claims(_LISTED, "", _SECOND_TEST),
        *_lambda_claims(_FIRST_TEST, "no second stop test", UNKNOWN),
        Ordering(
            "Fig. 3: time falls with λ (ms)",
            lambda d: [falling(Side("", 1e3 * d(_LISTED, "seconds"), d.points))],
            timed=True,
        ),
    ],
)


def _beat_mcmc(data: Data, own: Sequence[str], metric: str) -> list[Comparison]:
    sides = {s: Side(s, _MS_A_DEVICE * data(s, metric), data.points) for s in (*own, "MCMC")}
    return [below(sides[series], sides["MCMC"]) for series in own]


def _mcmc_claims(headline: Headline, own: Sequence[str], metric: str, why: str) -> list[Claim]:
    def beat_swaps(data: Data) -> list[Comparison]:
        """That chain has one budget, so any point will do."""
        sides = {s: Side(s.split(",")[0], _MS_A_DEVICE * data(s, metric)[0]) for s in (*own, SWAPS)}
        return [below(sides[series], sides[SWAPS]) for series in own]

    twin = Ordering(
        headline,
        beat_swaps,
        reading="an MCMC that also swaps two devices (2,000 steps a device)",
        counted=False,
        cause=Cause(why, "mcmc-budget"),
    )
    single = partial(_beat_mcmc, own=own, metric=metric)
    return [Ordering(headline, single, "steps of MCMC a device", twins=[twin]), twin]


_BUDGETS = [10, 30, 100, 300, 1000, 3000, 10_000]
_MCMC_BUDGET = Experiment(
    name="mcmc-budget",
    x_label="MCMC's steps a device",
    points=BySize(quick=[10, 1000], default=_BUDGETS, full=_BUDGETS),
    scenario=lambda sweeps: {},
    series={
        "CGBA": planning("cgba"),
        "SDPR": planning("sdpr"),
        "QPR": planning("qpr"),
        "MCMC": plain_mcmc,
        SWAPS: playing("mcmc"),
        "bound": bounding(),
    },
    episodes=BySize(quick=5, default=30, full=40),
    block=5,
    panels=[
        Panel(figure, ABOVE_BOUND, metric, "line", series, "100 devices", log_x=True, log_y=True)
        for figure, metric, series in (
            (2, _ON_RADIO, ("CGBA", "MCMC")),
            (5, _ON_COMPUTE, ("SDPR", "QPR", "MCMC")),
        )
    ],
    claims=[
        *_mcmc_claims(
            plan.CGBA_BEATS_MCMC, ["CGBA"], RADIO, "So long a chain wins with or without swaps."
        ),
        *_mcmc_claims(
            plan.ROUNDING_BEATS_MCMC,
            ["SDPR", "QPR"],
            COMPUTE,
            "A chain that swaps two devices can also repack a full FPGA.",
        ),
    ],
)

_FPGAS: tuple[Fpgas, ...] = get_args(Fpgas)
_PLANS = ("SDPR", "QPR", "best-known")


def _gap_on_the_largest(data: Data, series: str) -> Floats:
    return np.asarray(_ON_COMPUTE(data, series)[-1])


_FPGA_SIZE = Experiment(
    name="fpga-size",
    x_label="FPGAs",
    points=_FPGAS,
    scenario=lambda fpgas: {},
    series={
        "SDPR": partial(planning, "sdpr"),
        "QPR": partial(planning, "qpr"),
        "best-known": partial(playing, "best-known", rounds=1),
        "bound": bounding,
    },
    episodes=BySize(quick=1, default=20, full=30),
    block=5,
    panels=[
        Panel(
            5,
            ABOVE_BOUND,
            _ON_COMPUTE,
            "bar",
            _PLANS,
            "100 devices, on fewer episodes",
            published=[
                Published(series, PUBLISHED_GAPS[series], at=fpgas)
                for series in _PLANS[:2]
                for fpgas in _FPGAS
            ],
            counted=False,
        ),
        Panel(
            5,
            "tasks on FPGAs, %",
            lambda d, s: 100 * d(s, "fpga_ratio"),
            "bar",
            _PLANS,
            counted=False,
        ),
    ],
    claims=[
        Number(
            statement,
            PUBLISHED_GAPS[series],
            partial(_gap_on_the_largest, series=series),
            percent=True,
            better="lower",
            cause=ROUNDING,
            reading="the five largest FPGAs",
            counted=False,
        )
        for series, statement in (
            ("SDPR", plan.SDPR_GAP),
            ("QPR", "Fig. 5: QPR's latency above the optimum"),
        )
    ],
)

EXPERIMENTS = (_LAMBDA, _MCMC_BUDGET, _FPGA_SIZE)
