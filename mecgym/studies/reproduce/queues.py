"""Yue et al., Figs. 3 to 8. Utility is the return: only data processed in time counts."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mecgym import baselines
from mecgym.base.arrays import Floats
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.envs.queues import QueuesInstance
from mecgym.evaluation.episodes import play
from mecgym.studies.reproduce.claims import Claim, Number, Ordering, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import BySize, Experiment, Panel, Run

_DELAY = "worst_delay_slots"
_RIVALS = {"TODG": "todg", "SCA": "sca", "GA": "ga"}
_UNKNOWN_INPUTS = "The paper gives no utility function, buffers, delay limits or ζ."
_SCA_IS_OURS = "SCA is our reconstruction. " + _UNKNOWN_INPUTS
_THEOREM_IS_CAUTIOUS = (
    "Theorem 1 leaves small buffers a tiny ε, and gives large ones a ζ that forces drops at our "
    "delay limit. The paper states neither."
)
_DELAY_IS_OF_FINISHED = (
    "Delay is that of finished data. GA finishes only the data of the shortest queues, quickly, "
    "and lets the rest expire or overflow."
)


def _experiment(
    name: str,
    x_label: str,
    points: Sequence[float],
    scenario: Callable[[Any], Mapping[str, Any]],
    series: Mapping[str, Any],
    panels: Sequence[Panel],
    claims: Sequence[Claim],
) -> Experiment:
    episodes = BySize(quick=2, default=6, full=10)
    return Experiment(
        name,
        x_label,
        points,
        scenario,
        series,
        episodes,
        panels,
        claims,
        quick_scenario={"n_slots": 150},
    )


def backlog_traces(scenario: Scenario[Any, Any], instance: QueuesInstance) -> dict[str, Any]:
    env = MecEnv(dataclasses.replace(scenario, fixed=instance))
    queues: Any = vars(env.dynamics)["queues"]
    device_mbit: list[float] = []
    vm_mbit: list[float] = []

    def record() -> None:
        device_mbit.append(float(queues.device_backlog_mbit.mean()))
        vm_mbit.append(float(queues.vm_backlog_mbit.mean()))

    metrics = play(env, baselines.make("todg", env), seed=0, on_step=record)["metrics"]
    return {"device_mbit": device_mbit, "vm_mbit": vm_mbit, **metrics}


def _buffers(mbit: float) -> dict[str, float]:
    return {"device_buffer_mbit": mbit, "vm_buffer_mbit": mbit}


def _leads(data: Data) -> list[Floats]:
    return [data("TODG") - data(rival) for rival in ("SCA", "GA")]


def _todg_leads(figure: str) -> Ordering:
    return Ordering(f"{figure}: TODG beats SCA and GA", _leads, _SCA_IS_OURS)


def _lead_grows(figure: str, what: str) -> Ordering:
    def growth(data: Data) -> list[Floats]:
        return [lead[-1] - lead[0] for lead in _leads(data)]

    return Ordering(f"{figure}: TODG's lead grows with {what}", growth, _SCA_IS_OURS)


def _flattening(by_point: Floats, points: Sequence[Any]) -> list[Floats]:
    """Positive if the curve rises, and more steeply at its start than at its end."""
    first = (by_point[1] - by_point[0]) / (points[1] - points[0])
    last = (by_point[-1] - by_point[-2]) / (points[-1] - points[-2])
    return [by_point[-1] - by_point[0], first - last]


def _percent_change(by_point: Floats, start: int = 0) -> Floats:
    change: Floats = 100 * (by_point[-1] / by_point[start] - 1)
    return change


def _percent_off_line(first: Floats, middle: Floats, last: Floats) -> Floats:
    return 100 * (2 * middle / (first + last) - 1)


def _no_gain(figure: str, source: str, start: int, rivals: Sequence[str] = ("SCA", "GA")) -> Number:
    """From the point of index `start` to the last."""
    return Number(
        f"{figure}: {source} hardly help {' and '.join(rivals)} (gain over the sweep's upper part)",
        0,
        lambda d: np.array([_percent_change(d(rival), start) for rival in rivals]),
        _SCA_IS_OURS,
        percent=True,
        relation="at most",
    )


def _todg_with(swept: str, **fixed: float) -> Callable[[Any], Run]:
    return lambda value: Run("todg", {swept: value, **fixed})


_EPSILON = _experiment(
    "epsilon",
    "ε",
    [1, 2, 5, 10, 20, 30],
    lambda epsilon: {},
    {f"δ = {delta}": _todg_with("epsilon", delta=delta) for delta in (1, 5, 15)},
    [Panel(3, "utility", "return"), Panel(3, "worst delay, slots", _DELAY, order=1)],
    [
        Ordering(
            "Fig. 3a: utility rises with ε, steeply at first",
            lambda d: [gain for s in d.records for gain in _flattening(d(s), d.points)],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 3c: delay rises with ε",
            lambda d: [rise for s in d.records for rise in rising(d(s, _DELAY))],
            _UNKNOWN_INPUTS,
        ),
        Number(
            "Fig. 3c: delay is linear in ε (at 20, its distance from the line from 10 to 30)",
            0,
            lambda d: _percent_off_line(*(d("δ = 1", _DELAY, at=e) for e in (10, 20, 30))),
            "At a small ε the virtual queues force drops, so delay is not yet set by ε alone.",
            percent=True,
        ),
        Ordering(
            "Fig. 3a, b: δ = 15 costs more utility at a small ε (5) than at a large one (30)",
            lambda d: [
                (d("δ = 1", at=5) - d("δ = 15", at=5)) - (d("δ = 1", at=30) - d("δ = 15", at=30))
            ],
            _UNKNOWN_INPUTS,
        ),
        Number("TODG's utility at δ = 15", 9.46, lambda d: d("δ = 15", at=30), _UNKNOWN_INPUTS),
        Number(
            "TODG's worst delay at δ = 15",
            77.2,
            lambda d: d("δ = 15", _DELAY, at=30),
            _UNKNOWN_INPUTS,
        ),
    ],
)

_DELTA = _experiment(
    "delta",
    "δ",
    [1, 3, 5, 10, 15],
    lambda delta: {},
    {f"ε = {epsilon}": _todg_with("delta", epsilon=epsilon) for epsilon in (5, 10, 30)},
    [Panel(3, "utility", "return"), Panel(3, "worst delay, slots", _DELAY, order=1)],
    [
        Ordering(
            "Fig. 3b: utility falls as δ grows",
            lambda d: [fall for s in d.records for fall in rising(-d(s))],
            _UNKNOWN_INPUTS,
        ),
        Number(
            "Fig. 3d: delay is stable from δ = 1 to 15 (its change, at ε = 30)",
            0,
            lambda d: _percent_change(d("ε = 30", _DELAY)),
            "A device without a channel waits out the whole period. " + _UNKNOWN_INPUTS,
            percent=True,
        ),
    ],
)

_STABILITY = _experiment(
    "stability",
    "slot",
    [2000],
    lambda slots: {"n_slots": slots},
    {f"buffers of {mbit}": Run(backlog_traces, scenario=_buffers(mbit)) for mbit in (30, 50, 80)},
    [
        Panel(4, "mean device backlog, Mbit", "device_mbit", "trace"),
        Panel(4, "mean VM backlog, Mbit", "vm_mbit", "trace"),
    ],
    [
        Ordering(
            "Fig. 4a, b: every queue stays under its buffer",
            lambda d: [
                mbit - d(f"buffers of {mbit}", f"peak_{side}_backlog_mbit")
                for mbit in (30, 50, 80)
                for side in ("device", "vm")
            ],
            _UNKNOWN_INPUTS,
        )
    ],
)

_LIMIT = _experiment(
    "delay-limit",
    "delay limit, slots",
    [20, 50, 100, 150, 200, 250],
    lambda limit: {"delay_limit_slots": limit},
    {"TODG": "todg"},
    [Panel(4, "utility", "return")],
    [
        Ordering(
            "Fig. 4c: tighter delay limits lower utility",
            lambda d: rising(d("TODG")),
            _UNKNOWN_INPUTS,
        )
    ],
)

_ZETA = _experiment(
    "zeta",
    "ζ",
    [0.25, 0.5, 1, 2, 4],
    lambda zeta: {},
    {"TODG": _todg_with("zeta")},
    [Panel(4, "utility", "return"), Panel(4, "worst delay, slots", _DELAY)],
    [
        Ordering(
            "Fig. 4d: a larger ζ lowers delay",
            lambda d: rising(-d("TODG", _DELAY)),
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 4d: a larger ζ lowers utility", lambda d: rising(-d("TODG")), _UNKNOWN_INPUTS
        ),
    ],
)

_BUFFERS = _experiment(
    "buffers",
    "buffer, Mbit",
    [25, 35, 50, 65, 80],
    _buffers,
    _RIVALS,
    [Panel(5, "utility", "return"), Panel(5, "worst delay, slots", _DELAY)],
    [
        Ordering("Fig. 5a: TODG beats SCA and GA", _leads, _THEOREM_IS_CAUTIOUS),
        _no_gain("Fig. 5a", "larger buffers", 2),
        Ordering(
            "Fig. 5b: TODG's delay is below SCA's and GA's",
            lambda d: [d(rival, _DELAY) - d("TODG", _DELAY) for rival in ("SCA", "GA")],
            _DELAY_IS_OF_FINISHED,
        ),
        Ordering(
            "Fig. 5a: larger buffers raise TODG's utility",
            lambda d: rising(d("TODG")),
            _THEOREM_IS_CAUTIOUS,
        ),
        Ordering(
            "Fig. 5b: larger buffers lengthen SCA's and GA's delay",
            lambda d: [rise for s in ("SCA", "GA") for rise in rising(d(s, _DELAY))],
            _DELAY_IS_OF_FINISHED,
        ),
        Number(
            "SCA's utility, at our largest buffer", 9.28, lambda d: d("SCA", at=80), _SCA_IS_OURS
        ),
        Number(
            "SCA's worst delay, at our largest buffer",
            223,
            lambda d: d("SCA", _DELAY, at=80),
            _SCA_IS_OURS,
        ),
    ],
)

_SERVERS = [3, 6, 12, 20, 30]
_TYPES = (3, 6, 9)


def _ten_devices_each(n_types: int) -> dict[str, int]:
    return {"n_types": n_types, "n_devices": 10 * n_types}


def _scale(n_types: int) -> Experiment:
    figure = f"Fig. 6, {n_types} types"
    return _experiment(
        f"servers-{n_types}-types",
        "servers",
        _SERVERS,
        lambda servers: {"n_servers": servers, **_ten_devices_each(n_types)},
        _RIVALS,
        [Panel(6, "utility", "return", title=f"{n_types} types")],
        [
            _todg_leads(figure),
            _lead_grows(figure, "the servers"),
            _no_gain(figure, "more servers", 2),
        ],
    )


def _ms_per_slot(data: Data, series: str) -> Floats:
    return 1000 * data(series, "seconds") / data(series, "steps")


_SCALABILITY = _experiment(
    "scalability",
    "servers",
    _SERVERS,
    lambda servers: {"n_servers": servers},
    {f"{n} types": Run("todg", scenario=_ten_devices_each(n)) for n in _TYPES},
    [Panel(7, "utility", "return"), Panel(7, "TODG's time per slot, ms", _ms_per_slot)],
    [
        Ordering(
            "Fig. 7a: TODG's utility rises with the servers, steeply at first",
            lambda d: [gain for s in d.records for gain in _flattening(d(s), d.points)],
            _UNKNOWN_INPUTS,
        ),
        Ordering(
            "Fig. 7b, c: running time grows with the servers, and with the devices",
            lambda d: [
                _ms_per_slot(d, "9 types")[-1] - _ms_per_slot(d, "9 types")[0],
                _ms_per_slot(d, "9 types") - _ms_per_slot(d, "3 types"),
            ],
            "A slot takes a fraction of a millisecond, which other load on the machine can swamp.",
            timed=True,
        ),
    ],
)

_DEVICES = _experiment(
    "devices",
    "devices",
    [3, 15, 30, 45, 72, 99],
    lambda devices: {"n_devices": devices},
    _RIVALS,
    [
        Panel(8, "utility", "return"),
        Panel(7, "TODG's time per slot, ms", _ms_per_slot, series=["TODG"]),
    ],
    [
        Ordering(
            "Fig. 8a: TODG's utility rises with the devices",
            lambda d: rising(d("TODG")),
            _UNKNOWN_INPUTS,
        ),
        _no_gain("Fig. 8a", "more devices", 3, ["SCA"]),
        Ordering(
            "Fig. 8a: contention lowers GA's utility (30 against 99 devices)",
            lambda d: [d("GA", at=30) - d("GA", at=99)],
            _UNKNOWN_INPUTS,
        ),
    ],
)

_TYPE_COUNT = _experiment(
    "types",
    "task types",
    [3, 9, 18, 30],
    lambda n_types: {"arrival_mbit": (0, 1), **_ten_devices_each(n_types)},
    _RIVALS,
    [Panel(8, "utility", "return")],
    [_todg_leads("Fig. 8b"), _lead_grows("Fig. 8b", "the types")],
)

_CHANNELS = _experiment(
    "channels",
    "largest channel capacity, Mbit",
    [0.25, 0.5, 1, 1.5, 2],
    # The VMs' buffers follow Eq. (11), so that Theorem 1's ε is the same at every point.
    lambda mbit: {"channel_max_mbit": mbit, "vm_buffer_mbit": 30 + 20 * mbit},
    _RIVALS,
    [Panel(8, "utility", "return")],
    [
        Ordering(
            "Fig. 8c: TODG beats SCA and GA on poor channels (up to 0.5)",
            lambda d: [lead[:2] for lead in _leads(d)],
            _SCA_IS_OURS,
        )
    ],
)

_SERVICE = _experiment(
    "service",
    "largest service of a VM, Mbit",
    [1, 2, 3, 4.5, 6],
    lambda mbit: {"service_mbit": (0, mbit)},
    _RIVALS,
    [Panel(8, "utility", "return")],
    [
        _lead_grows("Fig. 8d", "the servers' power"),
        _todg_leads("Fig. 8d"),
        _no_gain("Fig. 8d", "more powerful servers", 2),
    ],
)

EXPERIMENTS = (
    *(_EPSILON, _DELTA, _STABILITY, _LIMIT, _ZETA, _BUFFERS),
    *map(_scale, _TYPES),
    *(_SCALABILITY, _DEVICES, _TYPE_COUNT, _CHANNELS, _SERVICE),
)
