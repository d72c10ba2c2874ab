"""Figs. 5 and 8: TODG against SCA and GA. These have no ζ, and run under the longer limit alone."""

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Cause, Claim, Number, Ordering, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Panel, Run
from mecgym.studies.reproduce.queues.readings import (
    DELAY,
    READINGS,
    SHORT,
    buffers,
    experiment,
    ten_devices_each,
    todg_series,
    under_both,
    with_limit,
)

_RIVALS = ("SCA", "GA")
SERIES = todg_series("TODG") | {"SCA": "sca", "GA": "ga"}
# Fig. 3's last point, which the paper holds against Fig. 5. It is the same at every buffer size.
_PERIODIC = {
    f"δ = 15, ε = 30{reading.suffix}": Run(
        "todg", {"delta": 15, "epsilon": 30}, {**with_limit(buffers(50)), **reading.scenario}
    )
    for reading in READINGS
}
_SMALL_EPSILON = Cause(
    "With buffers of 25 Mbit, Theorem 1 allows ε = 5. That ε loses as much with buffers of 50.",
    shown_by="epsilon",
)
_GA_FINISHES_LITTLE = Cause(
    "Delay is that of finished data. GA's is the same at every buffer size, while two thirds of "
    "its data overflow.",
    shown_by="buffers",
)


def leads(data: Data, suffix: str) -> list[Floats]:
    return [data(f"TODG{suffix}") - data(rival) for rival in _RIVALS]


def lead_claims(figure: str, grows_with: str) -> list[Claim]:
    return under_both(
        lambda suffix: [
            Ordering(f"{figure}: TODG beats SCA and GA", lambda d: leads(d, suffix)),
            Ordering(
                f"{figure}: TODG's lead grows with {grows_with}",
                lambda d: [rise for lead in leads(d, suffix) for rise in rising(lead)],
            ),
        ]
    )


def no_gain(figure: str, source: str, start: float, rivals: tuple[str, ...] = _RIVALS) -> Number:
    """Of two rivals, the one that gains more."""
    return Number(
        f"{figure}: {source} hardly help {' and '.join(rivals)} (last point over that at {start})",
        1,
        lambda d: np.max([d(rival)[-1] / d(rival, at=start) for rival in rivals], axis=0),
        relation="at most",
    )


def _buffer_claims(suffix: str) -> list[Claim]:
    todg = f"TODG{suffix}"
    return [
        Ordering(
            "TODG beats SCA and GA at every buffer size",
            lambda d: leads(d, suffix),
            _SMALL_EPSILON,
            headline=True,
            figure=5,
        ),
        Ordering(
            "TODG matching every 15 slots beats SCA's best",
            lambda d: [d(f"δ = 15, ε = 30{suffix}")[0] - d("SCA").max(axis=0)],
            headline=True,
            figure=5,
        ),
        Ordering("Fig. 5a: larger buffers raise TODG's utility", lambda d: rising(d(todg))),
        Ordering(
            "Fig. 5b: TODG's delay is below SCA's and GA's",
            lambda d: [d(rival, DELAY) - d(todg, DELAY) for rival in _RIVALS],
            _GA_FINISHES_LITTLE,
        ),
    ]


BUFFERS = experiment(
    "buffers",
    "buffer, Mbit",
    [25, 35, 50, 80],
    buffers,
    SERIES | _PERIODIC,
    [Panel(5, "utility", "return"), Panel(5, "worst delay, slots", DELAY)],
    [
        *under_both(_buffer_claims),
        no_gain("Fig. 5a", "larger buffers", 35),
        Ordering(
            "Fig. 5b: larger buffers lengthen SCA's and GA's delay",
            lambda d: [rise for rival in _RIVALS for rise in rising(d(rival, DELAY))],
            _GA_FINISHES_LITTLE,
        ),
        Number("Fig. 5a: SCA's largest utility", 9.28, lambda d: d("SCA").max(axis=0)),
        Number("Fig. 5b: SCA's largest delay", 223, lambda d: d("SCA", DELAY).max(axis=0)),
    ],
)

_UTILITY = [Panel(8, "utility", "return")]

PARAMETERS = (
    experiment(
        "devices",
        "devices",
        [3, 15, 30, 45, 72, 99],
        lambda devices: {"n_devices": devices, **SHORT},
        SERIES,
        _UTILITY,
        [
            *under_both(
                lambda suffix: [
                    Ordering(
                        "Fig. 8a: TODG's utility rises with the devices",
                        lambda d: rising(d(f"TODG{suffix}")),
                    )
                ]
            ),
            no_gain("Fig. 8a", "more devices", 45, ("SCA",)),
            Ordering(
                "Fig. 8a: contention lowers GA's utility (30 against 99 devices)",
                lambda d: [d("GA", at=30) - d("GA", at=99)],
            ),
        ],
    ),
    experiment(
        "types",
        "task types",
        [3, 9, 30],
        lambda n_types: {"arrival_mbit": (0, 1), **ten_devices_each(n_types), **SHORT},
        SERIES,
        _UTILITY,
        lead_claims("Fig. 8b", "the types"),
    ),
    experiment(
        "channels",
        "largest channel capacity, Mbit",
        [0.25, 0.5, 1],
        # The VMs' buffers follow Eq. (11), so that Theorem 1's ε is the same at every point.
        lambda mbit: {"channel_max_mbit": mbit, "vm_buffer_mbit": 30 + 20 * mbit, **SHORT},
        SERIES,
        _UTILITY,
        under_both(
            lambda suffix: [
                Ordering(
                    "TODG beats SCA and GA on poor channels",
                    lambda d: [lead[:2] for lead in leads(d, suffix)],
                    headline=True,
                    figure=8,
                )
            ]
        ),
    ),
    experiment(
        "service",
        "largest service of a VM, Mbit",
        [1, 2, 3, 6],
        lambda mbit: {"service_mbit": (0, mbit), **SHORT},
        SERIES,
        _UTILITY,
        [
            *lead_claims("Fig. 8d", "the servers' power"),
            no_gain("Fig. 8d", "more powerful servers", 3),
        ],
    ),
)
