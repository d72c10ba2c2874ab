"""Mobility's picture: the map with rings and vehicles, beside a Gantt chart of the machines."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from mecgym.base.arrays import Ints
from mecgym.envs.mobility.dynamics import MobilityDynamics
from mecgym.envs.mobility.instance import MobilityInstance
from mecgym.envs.mobility.operations import JOB, operations_of
from mecgym.envs.mobility.workload import Field, workload_of
from mecgym.io.canvas import FREE_COLOUR, LOSS_COLOUR, colour

_MOST_LABELLED_APS = 25
_RING_COLOUR, _PAST_COLOUR = "#56B4E9", "#FBF0D9"
_BAR_HEIGHT = 0.86


def draw(figure: Figure, dynamics: MobilityDynamics) -> None:
    instance, decided = dynamics.instance_in(0), dynamics.state.schedule[0]
    decided = decided[: dynamics.progress.steps[0]]
    if instance.ap_xy_m is None:
        chart = figure.subplots()
    else:
        city, chart = figure.subplots(1, 2)
        _draw_map(city, instance, decided[:, Field.UP] >= 0)
    scheduled = np.insert(decided, JOB, np.arange(len(decided)), axis=1)[decided[:, Field.UP] >= 0]
    _draw_machines(chart, instance, scheduled, dynamics.sizes.slots)
    chart.axvspan(0, dynamics.now()[0], color=_PAST_COLOUR, zorder=0)
    chart.set(xlabel="ms; the past is shaded")


def _draw_map(panel: Axes, instance: MobilityInstance, offloaded: np.ndarray) -> None:
    assert instance.ap_xy_m is not None
    if instance.street_xy_m is not None:
        streets = LineCollection(list(instance.street_xy_m), colors="#CFCFCF", linewidths=1)
        panel.add_collection(streets)
    for ap, (x, y) in enumerate(instance.ap_xy_m):
        for radius_m in () if instance.ring_radius_m is None else instance.ring_radius_m:
            panel.add_patch(
                Circle((x, y), radius_m, fc=(_RING_COLOUR, 0.08), ec=_RING_COLOUR, lw=0.5)
            )
        if instance.n_aps <= _MOST_LABELLED_APS:
            panel.annotate(str(ap), (x, y), (4, 3), textcoords="offset points", size=8, zorder=5)
    panel.plot(*instance.ap_xy_m.T, "k^", markersize=5, zorder=4)
    if instance.job_xy_m is not None:
        paths, local = instance.job_xy_m[: len(offloaded)], ~offloaded
        colours = np.array([colour(p) for p in instance.profile[: len(offloaded)]], str)
        size = 16 if instance.n_jobs <= 300 else 5
        panel.add_collection(LineCollection(list(paths), colors="#555555", linewidths=1, zorder=2))
        x, y = paths[:, 0].T
        panel.scatter(x[offloaded], y[offloaded], size, list(colours[offloaded]) or None, zorder=3)
        panel.scatter(x[local], y[local], size, LOSS_COLOUR, marker="x", linewidths=0.9, zorder=3)
    keys = (
        ("^", "black", "AP"),
        ("o", "#555555", f"offloaded ({offloaded.sum()})"),
        ("x", LOSS_COLOUR, f"local ({(~offloaded).sum()})"),
    )
    handles = [Line2D([], [], marker=m, color=c, linestyle="", label=text) for m, c, text in keys]
    panel.legend(handles=handles, ncols=3, frameon=False, loc="lower center", columnspacing=1)
    panel.set(title="Rings and vehicles", xlabel="metres")
    panel.set_aspect("equal", adjustable="datalim")


def _draw_machines(panel: Axes, instance: MobilityInstance, scheduled: Ints, n_slots: int) -> None:
    """A bar per operation. On a server, bars stack and their heights are their shares."""
    n_aps, n_servers = instance.n_aps, instance.n_servers
    # Uplinks, then servers at twice the height, then downlinks, with a gap between kinds.
    gap = max(1, n_aps // 10)
    tops = np.concatenate(
        [
            np.arange(n_aps),
            n_aps + 2 * (n_servers + gap) + np.arange(n_aps),
            n_aps + gap + 2 * np.arange(n_servers),
        ]
    )
    heights = _BAR_HEIGHT * np.repeat([1, 2], [2 * n_aps, n_servers])
    panel.barh(tops, n_slots, heights, align="edge", color=FREE_COLOUR, alpha=0.6)
    operations = operations_of(workload_of(instance), scheduled)
    load, outlines, colours = np.zeros((len(tops), n_slots)), [], []
    for index, stage in np.ndindex(operations.machine.shape):
        machine, start, slots = (int(field[index, stage]) for field in operations[:3])
        share = operations.share[index, stage]
        below = load[machine, start : start + slots]
        x = np.repeat(np.arange(start, start + slots + 1), 2)[1:-1]
        floor = tops[machine] + heights[machine] * (1 - np.repeat(below, 2))
        roof = floor - heights[machine] * share
        outlines.append(np.column_stack([np.append(x, x[::-1]), np.append(floor, roof[::-1])]))
        colours.append(colour(instance.profile[scheduled[index, JOB]]))
        below += share
    panel.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors="white", lw=0.3))
    middles = [n_aps / 2, n_aps + gap + n_servers, 1.5 * n_aps + 2 * (n_servers + gap)]
    panel.set_yticks(middles, ["uplinks", "servers", "downlinks"], rotation=90, va="center")
    panel.tick_params(axis="y", length=0)
    panel.set(title="Bookings, coloured by application")
    panel.set(xlim=(0, n_slots), ylim=(tops.max() + 1, -0.2))
