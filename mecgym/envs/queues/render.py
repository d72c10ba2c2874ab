"""Queues' picture: every backlog, and what has become of each device's data."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mecgym.envs.queues.dynamics import QueuesDynamics
from mecgym.envs.queues.state import Ledger, Total
from mecgym.io.canvas import FREE_COLOUR, LOSS_COLOUR, colour

_FATES = (
    ("in time", [Ledger.IN_TIME], colour(2)),
    ("late or expired", [Ledger.LATE, Ledger.EXPIRED], LOSS_COLOUR),
    ("dropped", [Ledger.DROPPED], colour(7)),
    ("overflowed", [Ledger.OVERFLOWED], colour(6)),
)
_TYPE_COLOURS = (colour(0), colour(1), colour(3), colour(4), colour(5))
_MOST_TICKS = 8


def draw(figure: Figure, dynamics: QueuesDynamics) -> None:
    axes = figure.subplot_mosaic([["devices", "vms"], ["fates", "fates"]], width_ratios=[2, 1])
    instance, queues = dynamics.instance_in(0), dynamics.queues
    order = np.argsort(instance.device_type, kind="stable")
    places, width = np.arange(instance.n_devices), 0.8 if instance.n_devices <= 100 else 1.0
    for kind in range(instance.n_types):
        shade, own = _TYPE_COLOURS[kind % len(_TYPE_COLOURS)], instance.device_type[order] == kind
        limits = instance.limit_slots[order[own]].tolist() or [instance.delay_limit_slots[kind]]
        span = "–".join(map(str, sorted({min(limits), max(limits)})))
        label = f"type {kind}: limit {span} slots"
        backlog = queues.device_backlog_mbit[0, order[own]]
        axes["devices"].bar(places[own], backlog, width, color=shade, label=label)
        vm_width = 0.8 / instance.n_types
        servers = np.arange(instance.n_servers) - 0.4 + (kind + 0.5) * vm_width
        axes["vms"].bar(servers, queues.vm_backlog_mbit[0, :, kind], vm_width, color=shade)
    peaks = dynamics.tally.totals[0, [Total.PEAK_DEVICE, Total.PEAK_VM]]
    axes["devices"].set(title="Device queues", ylim=(0, 1.3 * peaks[0] or 1))
    axes["vms"].set(title="VM queues", xlabel="server", ylim=(0, 1.3 * peaks[1] or 1))
    if instance.n_types <= len(_TYPE_COLOURS):
        axes["devices"].legend(ncols=3, frameon=False, fontsize="small", loc="upper center")

    ledger, top = dynamics.tally.ledger_mbit[0, order], np.zeros(instance.n_devices)
    axes["fates"].bar(places, ledger[:, Ledger.ARRIVED], width, color=FREE_COLOUR, label="queued")
    for label, columns, shade in _FATES:
        mbit = ledger[:, columns].sum(axis=1)
        axes["fates"].bar(places, mbit, width, bottom=top, color=shade, label=label)
        top = top + mbit
    highest = 1.25 * ledger[:, Ledger.ARRIVED].max() or 1
    axes["fates"].set(title="Data so far", ylim=(0, highest))
    axes["fates"].legend(ncols=5, frameon=False, fontsize="small", loc="upper center")
    for panel in axes.values():
        panel.set_ylabel("Mbit")
    axes["vms"].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    # A bar's place is not its device's index, so the ticks name the types.
    kinds, first, count = np.unique(
        instance.device_type[order], return_index=True, return_counts=True
    )
    named = slice(None, None, 1 + len(kinds) // _MOST_TICKS)
    for panel in axes["devices"], axes["fates"]:
        panel.set_xticks((first + (count - 1) / 2)[named], [f"type {k}" for k in kinds[named]])
        panel.set_xlabel("one bar for each device")
