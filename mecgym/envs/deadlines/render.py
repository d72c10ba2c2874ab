"""Deadlines' picture: how each AP and server is divided, and which tasks were offloaded."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from mecgym.base.arrays import Ints
from mecgym.envs.deadlines.dynamics import DeadlinesDynamics
from mecgym.io.canvas import FREE_COLOUR, LOSS_COLOUR, colour

_MOST_DIVIDED_MACHINES = 40


def draw(figure: Figure, dynamics: DeadlinesDynamics) -> None:
    axes = figure.subplot_mosaic([["aps", "tasks"], ["servers", "tasks"]], width_ratios=(3, 2))
    instance = dynamics.instance_in(0)
    decisions = dynamics.state.decisions[0, : dynamics.progress.steps[0]]
    offloaded = decisions[:, 0] >= 0
    ap, server, bandwidth, compute = decisions[offloaded].T
    _draw_machines(axes["aps"], instance.ap_units, instance.most_bandwidth(), ap, bandwidth)
    axes["aps"].set(title="Bandwidth held by each task", xlabel="AP")
    axes["aps"].legend(frameon=False, loc="upper right", borderaxespad=0)
    _draw_machines(axes["servers"], instance.server_units, instance.most_compute(), server, compute)
    axes["servers"].set(title="Compute held by each task", xlabel="server")

    panel, tasks = axes["tasks"], np.arange(instance.n_tasks)
    deadline_ms, local_j = 1e3 * instance.deadline_s, instance.local_energy_j()
    for label, shown, shade, marker in (
        ("to decide", tasks[len(decisions) :], "#BBBBBB", "."),
        ("offloaded", np.flatnonzero(offloaded), colour(0), "o"),
        ("local", np.flatnonzero(~offloaded), LOSS_COLOUR, "x"),
    ):
        size = 22 if len(tasks) <= 300 else 6
        label = f"{label} ({len(shown)})"
        panel.scatter(deadline_ms[shown], local_j[shown], size, shade, marker=marker, label=label)
    if deadline_ms.max() > 20 * deadline_ms.min() > 0:
        panel.set_xscale("log")
        panel.xaxis.set(major_locator=LogLocator(), minor_formatter=NullFormatter())
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    top = 1.25 * float(local_j.max()) or 1.0
    panel.set(title="Tasks", xlabel="deadline (ms)", ylabel="local energy (J)", ylim=(0, top))
    panel.legend(frameon=False, loc="upper right")


def _draw_machines(panel: Axes, capacity: Ints, most: Ints, machine: Ints, units: Ints) -> None:
    """A bar per machine, with a block per task in the order of the decisions."""
    places = np.arange(len(capacity))
    panel.bar(places, capacity, color=FREE_COLOUR)
    if len(capacity) <= _MOST_DIVIDED_MACHINES:
        below, layer = np.zeros_like(units), np.zeros_like(units)
        for place in places:
            here = machine == place
            below[here] = np.cumsum(units[here]) - units[here]
            layer[here] = np.arange(here.sum())
        panel.bar(machine, units, bottom=below, color=[colour(4 * (k % 2)) for k in layer])
    else:
        panel.bar(places, np.bincount(machine, units, len(capacity)), color=colour(4))
    panel.hlines(most, places - 0.4, places + 0.4, color="black", label="most for one task (α)")
    panel.set(ylabel="units", ylim=(0, 1.2 * max(float(capacity.max()), 1.0)))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
