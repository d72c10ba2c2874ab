"""Figs. 6 and 7: more servers, and more types of ten devices each."""

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.studies.reproduce.claims import Claim, Number
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Experiment, Panel, Run
from mecgym.studies.reproduce.orderings import Comparison, Ordering, Side, above, below, rising
from mecgym.studies.reproduce.queues import plan
from mecgym.studies.reproduce.queues.readings import (
    UTILITY,
    experiment,
    flattening,
    panels,
    ten_devices_each,
    under_both,
)
from mecgym.studies.reproduce.queues.rivals import RIVALS, SERIES, lead_claims, no_gain

_SERVERS = [3, 6, 12, 30]
_TIMED = {f"{10 * n_types} devices": ten_devices_each(n_types) for n_types in (3, 6, 9)}
# Thirty servers in a line take tens of rounds a slot, all played by one processor.
_TIMED_SLOTS = 10


def _servers(n_types: int) -> Experiment:
    figure, title = f"Fig. 6, {n_types} types", f"{n_types} types"

    def saturates(suffix: str) -> list[Claim]:
        text = f"Fig. 7a, {title}: TODG's utility rises with the servers, steeply at first"
        return [Ordering(text, lambda d: flattening(d, f"TODG{suffix}"))]

    return experiment(
        f"servers-{n_types}-types",
        "servers",
        _SERVERS,
        lambda servers: {"n_servers": servers, **ten_devices_each(n_types)},
        SERIES,
        [
            *panels(6, UTILITY, ["TODG"], RIVALS, title=title),
            *panels(7, UTILITY, ["TODG"], title=f"{title}, on an axis of its own", letter="a"),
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


def _takes_longer(data: Data) -> list[Comparison]:
    fewest, _, most = (Side(series, _ms_per_server(data, series), data.points) for series in _TIMED)
    return [rising(most), above(most, fewest)]


_DISTRIBUTED = experiment(
    "distributed",
    "servers",
    _SERVERS,
    lambda servers: {"n_servers": servers, "n_slots": _TIMED_SLOTS, "delay_limit_slots": 250},
    {series: Run("todg-distributed", scenario=keys) for series, keys in _TIMED.items()},
    [
        Panel(
            7,
            "time per slot and server, ms",
            _ms_per_server,
            title="time of our distributed matching",
            letter="b, c",
        ),
        Panel(
            7,
            "rounds of messages per slot",
            "mean_rounds",
            title="its rounds, which hardly depend on the devices",
            letter="ours",
        ),
    ],
    [
        Ordering(
            "Fig. 7b, c: the distributed matching takes longer with more servers and devices (ms)",
            _takes_longer,
            timed=True,
        )
    ],
    quick_slots=3,
)

_EVERY_15 = "distributed, δ = 15"


def _messages(data: Data, series: str, name: str) -> Side:
    return Side(name, data(series, "messages") / data(series, "steps"))


_SAME_UTILITY = experiment(
    "distributed-utility",
    "slots",
    [200],
    lambda slots: {"n_slots": slots},
    {
        "central": "todg",
        "distributed": "todg-distributed",
        _EVERY_15: Run("todg-distributed", {"delta": 15}),
    },
    [],
    [
        Number(
            plan.DISTRIBUTED,
            1,
            lambda d: d("distributed", UTILITY) / d("central", UTILITY),
            incomparable="we substituted a distributed protocol of our own",
        ),
        Ordering(
            plan.PERIOD_SAVES,
            lambda d: [
                below(_messages(d, _EVERY_15, "δ = 15"), _messages(d, "distributed", "δ = 1"))
            ],
            incomparable="it holds by construction, and the messages are those of our consensus",
        ),
    ],
    quick_slots=3,
)

EXPERIMENTS = (_servers(3), _servers(9), _DISTRIBUTED, _SAME_UTILITY)
