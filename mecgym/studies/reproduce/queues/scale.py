"""Figs. 6 and 7: more servers, and more types of ten devices each."""

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Claim, Ordering, rising
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Experiment, Panel, Run
from mecgym.studies.reproduce.queues.readings import (
    READINGS,
    SHORT,
    experiment,
    flattening,
    ten_devices_each,
    under_both,
)
from mecgym.studies.reproduce.queues.rivals import SERIES, lead_claims, no_gain

_SERVERS = [3, 6, 12, 30]
_TIMED_TYPES = (3, 6, 9)
# Thirty servers in a line take tens of rounds a slot, all played by one processor.
_TIMED_SLOTS = 10


def _servers(n_types: int) -> Experiment:
    figure, title = f"Fig. 6, {n_types} types", f"{n_types} types"

    def saturates(suffix: str) -> list[Claim]:
        text = f"Fig. 7a, {title}: TODG's utility rises with the servers, steeply at first"
        return [Ordering(text, lambda d: flattening(d, f"TODG{suffix}"))]

    todg = [f"TODG{reading.suffix}" for reading in READINGS]
    return experiment(
        f"servers-{n_types}-types",
        "servers",
        _SERVERS,
        lambda servers: {"n_servers": servers, **ten_devices_each(n_types), **SHORT},
        SERIES,
        [
            Panel(6, "utility", "return", title=title),
            Panel(7, "utility", "return", series=todg, title=title),
        ],
        [
            *lead_claims(figure, "the servers"),
            no_gain(figure, "more servers", 6),
            *under_both(saturates),
        ],
    )


def _ms_per_server(data: Data, series: str) -> Floats:
    """Of one slot. The servers would work side by side."""
    servers = np.array(data.points, float)[:, None]
    return np.asarray(1000 * data(series, "seconds") / data(series, "steps") / servers)


_DISTRIBUTED = experiment(
    "distributed",
    "servers",
    _SERVERS,
    lambda servers: {"n_servers": servers, "n_slots": _TIMED_SLOTS, "delay_limit_slots": 250},
    {
        f"{10 * n} devices": Run("todg-distributed", scenario=ten_devices_each(n))
        for n in _TIMED_TYPES
    },
    [
        Panel(7, "time per slot and server, ms", _ms_per_server),
        Panel(7, "rounds of messages per slot", "mean_rounds"),
    ],
    [
        Ordering(
            "Fig. 7b, c: the distributed matching takes longer with more servers, and more devices",
            lambda d: [
                *rising(_ms_per_server(d, "90 devices")),
                _ms_per_server(d, "90 devices") - _ms_per_server(d, "30 devices"),
            ],
            timed=True,
        )
    ],
    quick_slots=3,
)

EXPERIMENTS = (_servers(3), _servers(9), _DISTRIBUTED)
