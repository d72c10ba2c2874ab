"""Figs. 2 and 4 to 7: every algorithm over the number of devices."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.accelerators import plan
from mecgym.studies.reproduce.accelerators.measures import (
    COMPUTE,
    RADIO,
    USABLE,
    bounding,
    percent_above,
    plain_mcmc,
    planning,
    playing,
)
from mecgym.studies.reproduce.claims import Cause, Claim, Guarantee, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Published
from mecgym.studies.reproduce.orderings import Comparison, Ordering, Side, below
from mecgym.studies.reproduce.plan import Headline

PUBLISHED_GAPS = {"CGBA(0)": 1.3, "FCGBA": 5, "SDPR": 1.7, "QPR": 2.1}
ABOVE_BOUND = "% above the bound"
ROUNDING = Cause(
    "Algorithm 4 packs fewer tasks onto the FPGAs than the best-known plan does. The loss grows "
    "with their size, which the paper does not give (Fig. 5, other readings).",
    shown_by="fpga-size",
)
_DEVICES = [80, 90, 100, 110, 120]
_OVERALL_GAP = 1.5
_GAMES, _ROUNDINGS, _FIG_4 = ("CGBA(0)", "FCGBA"), ("SDPR", "QPR"), ("CGBA(0)", "CGBA(0.125)")
_ON_USABLE = ", large enough FPGAs"
SWAPS, _BEST_KNOWN = "MCMC, with swaps", "best-known"


def _mean_ms(data: Data, series: str, metric: str = RADIO) -> Floats:
    """Per device."""
    return np.asarray(1e3 * data(series, metric) / np.array(data.points, float)[:, None])


def _less_latency(data: Data, own: Sequence[str], other: str, metric: str) -> list[Comparison]:
    sides = {
        s: Side(re.split("[,(]", s)[0], _mean_ms(data, s, metric), data.points)
        for s in (*own, other)
    }
    return [below(sides[series], sides[other]) for series in own]


def _compute_above(data: Data, series: str, suffix: str = "", least: str = "bound") -> Floats:
    return 100 * (data(series + suffix, COMPUTE) / data(least + suffix, COMPUTE) - 1)


def _total_above(data: Data, pair: str, suffix: str = "", least: str = "bound") -> Floats:
    """`pair` is as "SDPR with FCGBA", and `least` stands for the optimum of processing."""
    processors, aps = pair.split(" with ")
    optimum = data("bound", RADIO) + data(least + suffix, COMPUTE)
    return 100 * ((data(aps, RADIO) + data(processors + suffix, COMPUTE)) / optimum - 1)


def _cpu_ms(data: Data, series: str) -> Floats:
    return 1e3 * data(series, "seconds")


def _faster(data: Data) -> list[Comparison]:
    ms = {s: Side(s, _cpu_ms(data, s), data.points) for s in (*_GAMES, *_ROUNDINGS)}
    return [below(ms["FCGBA"], ms["CGBA(0)"]), below(ms["QPR"], ms["SDPR"])]


def _linear(text: str, values: Callable[[Data], Floats], timed: bool = False) -> Number:
    def exponent(data: Data) -> Floats:
        devices = np.log(np.array(data.points, float))
        devices -= devices.mean()
        return np.asarray(devices @ np.log(values(data)) / (devices @ devices))

    text += " is linear in the devices (exponent)"
    return Number(text, 1, exponent, timed=timed, published_as="linear")


def _gap(statement: str | Headline, published: float, above: Any, **marks: Any) -> Number:
    return Number(statement, published, above, percent=True, better="lower", **marks)


def _radio_gap(statement: str | Headline, series: str) -> Number:
    return _gap(statement, PUBLISHED_GAPS[series], lambda d: percent_above(d, series, RADIO))


def _on_all_readings(statement: str | Headline, published: float, above: Any) -> list[Claim]:
    """`above` takes the data, a suffix, and the series that stands for the optimum."""
    readings = {
        "FPGAs that are all large enough for a task": partial(above, suffix=_ON_USABLE),
        "the best-known plan as the optimum": partial(above, least=_BEST_KNOWN),
    }
    twins = [_gap(statement, published, f, reading=r, counted=False) for r, f in readings.items()]
    return [_gap(statement, published, above, twins=twins, cause=ROUNDING), *twins]


def _compute_gap(statement: str | Headline, series: str) -> list[Claim]:
    above = partial(_compute_above, series=series)
    return _on_all_readings(statement, PUBLISHED_GAPS[series], above)


def _theorem_7(data: Data) -> tuple[Floats, float]:
    ratios = [data(s, COMPUTE) / data(s, "least_for_these_fpgas_s") for s in _ROUNDINGS]
    return np.array(ratios), 2.62


_PAIRS = [f"{processors} with {aps}" for aps in _GAMES for processors in _ROUNDINGS]
_CLAIMS: list[Claim] = [
    Guarantee(
        plan.FCGBA_RATIO,
        "at most",
        lambda d: (d("FCGBA", RADIO) / d("bound", RADIO), (3**0.5 + 1) ** 2),
    ),
    Guarantee(
        "Theorem 7: after rounding, latency is at most 2.62 times the optimum for its FPGA tasks",
        "at most",
        _theorem_7,
    ),
    _radio_gap(plan.CGBA_GAP, "CGBA(0)"),
    _radio_gap("Fig. 2: FCGBA's latency above the optimum", "FCGBA"),
    Ordering(plan.CGBA_BEATS_HEAL, lambda d: _less_latency(d, _GAMES[:1], "HEAL", RADIO)),
    Ordering(
        "Fig. 2: CGBA has less latency than FCGBA (ms a device)",
        lambda d: _less_latency(d, _GAMES[:1], "FCGBA", RADIO),
    ),
    _linear("Fig. 4: CGBA's mean latency", lambda d: _mean_ms(d, "CGBA(0)")),
    _linear("Fig. 4: CGBA's time", lambda d: d("CGBA(0)", "seconds"), timed=True),
    *_compute_gap(plan.SDPR_GAP, "SDPR"),
    *_compute_gap("Fig. 5: QPR's latency above the optimum", "QPR"),
    Ordering(plan.ROUNDING_BEATS_HEAL, lambda d: _less_latency(d, _ROUNDINGS, "HEAL", COMPUTE)),
    *_on_all_readings(plan.OVERALL_GAP, _OVERALL_GAP, partial(_total_above, pair=_PAIRS[0])),
    Ordering(
        plan.FASTER,
        _faster,
        timed=True,
        incomparable="a time of our code, whose SDPR starts from QPR's solution",
    ),
    _linear("Fig. 7: SDPR's time", lambda d: d("SDPR", "seconds"), timed=True),
    _linear("Fig. 7: QPR's time", lambda d: d("QPR", "seconds"), timed=True),
]


def _against_opponents(figure: int, own: Sequence[str], metric: str) -> list[Panel]:
    """The latencies nearly coincide, so each is drawn as its distance from the bound."""
    above = partial(percent_above, metric=metric)
    marks = [Published(series, PUBLISHED_GAPS[series]) for series in own]
    counted = Panel(
        figure,
        ABOVE_BOUND,
        above,
        series=(*own, "MCMC", "HEAL"),
        title="MCMC with 2,000 steps a device",
        log_y=True,
        published=marks,
    )
    beside = Panel(
        figure,
        ABOVE_BOUND,
        above,
        series=(*own, "MCMC", SWAPS),
        title="MCMC with and without swaps" + ", which coincide" * (metric == RADIO),
        log_y=True,
        counted=False,
    )
    return [counted, beside]


EXPERIMENT = Experiment(
    name="devices",
    x_label="devices",
    points=BySize(quick=[80, 100], default=_DEVICES, full=_DEVICES),
    scenario=lambda devices: {"n_devices": devices},
    series={
        "CGBA(0)": planning("cgba"),
        "FCGBA": planning("fcgba"),
        "CGBA(0.125)": planning("cgba", lam=0.125),
        "SDPR": planning("sdpr"),
        "QPR": planning("qpr"),
        "bound": bounding(),
        f"SDPR{_ON_USABLE}": planning("sdpr", USABLE),
        f"QPR{_ON_USABLE}": planning("qpr", USABLE),
        f"bound{_ON_USABLE}": bounding(USABLE),
        "MCMC": plain_mcmc(2000),
        SWAPS: playing("mcmc"),
        "HEAL": playing("heal"),
        _BEST_KNOWN: playing("best-known", rounds=1),
    },
    episodes=BySize(quick=5, default=30, full=40),
    block=5,
    panels=[
        *_against_opponents(2, _GAMES, RADIO),
        Panel(4, "mean communication latency, ms", _mean_ms, series=_FIG_4),
        Panel(4, "CPU time, ms", _cpu_ms, series=_FIG_4),
        *_against_opponents(5, _ROUNDINGS, COMPUTE),
        Panel(
            6,
            ABOVE_BOUND,
            _total_above,
            series=_PAIRS,
            title="each pair of algorithms",
            published=[Published(_PAIRS[0], _OVERALL_GAP)],
        ),
        Panel(
            7,
            "CPU time, ms",
            _cpu_ms,
            series=(*_GAMES, *_ROUNDINGS),
            title="each algorithm; a pair takes the sum of its two",
            log_y=True,
        ),
    ],
    claims=_CLAIMS,
)
