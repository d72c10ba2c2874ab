"""Fig. 8: the three algorithms over devices, task types, channels and servers' power."""

from functools import partial
from typing import Any

from mecgym.studies.reproduce.claims import Claim
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Experiment, Panel
from mecgym.studies.reproduce.orderings import Comparison, Ordering, Side, above, falling, rising
from mecgym.studies.reproduce.queues import plan
from mecgym.studies.reproduce.queues.readings import (
    LABELS,
    UTILITY,
    backlog_counts,
    beside_our_reward,
    curve,
    experiment,
    panels,
    ten_devices_each,
    under_both,
)
from mecgym.studies.reproduce.queues.rivals import RIVALS, SERIES, lead_claims, no_gain


def _channel_claims(suffix: str) -> list[Claim]:
    def poor(data: Data, series: str) -> Side:
        whole = curve(data, series)
        return Side(whole.name, whole.values[:2], whole.points[:2])

    def greater_when_poor(data: Data, rival: str) -> list[Comparison]:
        ratio = data(f"TODG{suffix}", UTILITY) / data(rival, UTILITY)
        return [above(Side("poor", ratio[:2], data.points[:2]), Side("normal", ratio[-1]))]

    return [
        Ordering(
            plan.POOR_CHANNELS,
            lambda d: [above(poor(d, f"TODG{suffix}"), poor(d, rival)) for rival in RIVALS],
            with_least=bool(suffix),
        ),
        *(
            Ordering(headline, partial(greater_when_poor, rival=rival))
            for rival, headline in plan.MOST_WHEN_POOR.items()
        ),
    ]


def _parameter(
    name: str, x_label: str, points: list[float], scenario: Any, claims: list[Claim]
) -> Experiment:
    reward = Panel(8, LABELS["return"], "return", series=["TODG", *RIVALS], order=1, counted=False)
    shown = [*panels(8, UTILITY, ["TODG"], RIVALS), reward]
    return experiment(name, x_label, points, scenario, SERIES, shown, beside_our_reward(claims))


EXPERIMENTS = (
    _parameter(
        "devices",
        "devices",
        [3, 15, 30, 45, 72, 99],
        lambda devices: {"n_devices": devices},
        [
            *under_both(
                lambda suffix: [
                    Ordering(
                        "Fig. 8a: TODG's utility rises with the devices",
                        lambda d: [rising(curve(d, f"TODG{suffix}"))],
                    )
                ]
            ),
            no_gain("Fig. 8a", "more devices", 45, ("SCA",), backlog_counts("devices")),
            Ordering(
                "Fig. 8a: contention lowers GA's utility",
                lambda d: [falling(curve(d, "GA").only(30, 99))],
                cause=backlog_counts("devices"),
            ),
        ],
    ),
    _parameter(
        "types",
        "task types",
        [3, 9, 30],
        lambda n_types: {"arrival_mbit": (0, 1), **ten_devices_each(n_types)},
        lead_claims("Fig. 8b", "the types", no_growth=backlog_counts("types")),
    ),
    _parameter(
        "channels",
        "largest channel capacity, Mbit",
        [0.25, 0.5, 1],
        # The VMs' buffers follow Eq. (11), so that Theorem 1's ε is the same at every point.
        lambda mbit: {"channel_max_mbit": mbit, "vm_buffer_mbit": 30 + 20 * mbit},
        under_both(_channel_claims),
    ),
    _parameter(
        "service",
        "largest service of a VM, Mbit",
        [1, 2, 3, 6],
        lambda mbit: {"service_mbit": (0, mbit)},
        [
            *lead_claims("Fig. 8d", "the servers' power", no_lead=backlog_counts("service")),
            no_gain("Fig. 8d", "more powerful servers", 3),
        ],
    ),
)
