"""A data file's content in words and in a picture, for `mecgym inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.io import canvas
from mecgym.io.inputs import DataFile
from mecgym.io.points import Points, metres_per_unit
from mecgym.io.profiles import Profiles
from mecgym.io.trips import Trace
from mecgym.world.profiles import measured_applications
from mecgym.world.reach import Reach

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DRAWN = 20_000
_MOST_LISTED = 12
# A map leaves off what lies this many times farther from the middle than most positions do.
_STRAY_FACTOR, _MOST = 5, 0.9


def describe(file: DataFile[Any]) -> list[tuple[str, str]]:
    """Topics, and what there is to say of each."""
    reading, content = file.reading, file.content
    lines = [("files", f"{len(reading.files):,}")] * reading.is_many + list(reading.facts.items())
    if isinstance(content, Points):
        lines += _describe_positions(content)
    elif isinstance(content, Profiles):
        lines += _describe_profiles(content)
    else:
        n_slots, n_devices = content.shape
        lines += [
            ("kept", f"{n_slots:,} slots of {n_devices:,} devices"),
            (
                "Mbit a slot",
                f"{content.mean():.4g} a device on average, {content.max():.4g} at most",
            ),
        ]
    lines += [("left out", text) for text in reading.left_out() or ["nothing"]]
    return lines + [("doubt", text) for text in reading.doubts]


def draw(file: DataFile[Any], reach: Reach | None) -> "Figure":
    figure, content = canvas.new_figure(8, 6.5), file.content
    axes = figure.subplots()
    axes.set_title(canvas.plain(Path(file.path).name + (f"\n{reach.summary()}" if reach else "")))
    if isinstance(content, Points):
        _draw_map(axes, content, reach)
    elif isinstance(content, Profiles):
        _draw_profiles(axes, content)
    else:
        axes.plot(content.sum(axis=1), color=canvas.colour(0), label="all devices")
        axes.set(xlabel="slot", ylabel="arrivals (Mbit)")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, markerscale=1.5)
    return figure


def _describe_positions(points: Points) -> list[tuple[str, str]]:
    low, high = points.xy.min(axis=0), points.xy.max(axis=0)
    width_km, height_km = (high - low) * metres_per_unit(points) / 1000
    spans = (
        f"{name} {low[axis]:.8g} to {high[axis]:.8g}"
        for axis, name in enumerate(_axis_names(points))
    )
    extent = ("extent", f"{', '.join(spans)}: {width_km:.4g} × {height_km:.4g} km")
    if not isinstance(points, Trace):
        distinct = len(np.unique(points.xy, axis=0))
        return [("kept", f"{len(points.xy):,} positions, {distinct:,} of them distinct"), extent]
    trips_s = points.last_s - points.first_s
    step_s = np.median(np.delete(np.diff(points.clock_s), points.starts[1:-1] - 1))
    return [
        ("kept", f"{len(points.xy):,} positions, usually {step_s:g} s apart"),
        ("trips", f"{len(trips_s):,}, of {trips_s.min():,.6g} to {trips_s.max():,.6g} s"),
        ("period", f"{points.last_s.max() - points.first_s.min():,.8g} s"),
        extent,
    ]


def _describe_profiles(table: Profiles) -> list[tuple[str, str]]:
    kinds = zip(table.hardware, table.options, strict=True)
    lines = [("hardware", f"{name}: {', '.join(map(str, units))} units") for name, units in kinds]
    for app, times_ms, facts in zip(
        measured_applications(table), table.time_ms, table.facts, strict=True
    ):
        given = "".join(f", {fact} {value:g}" for fact, value in facts.items())
        absent = [f for f in ("deadline_ms", "input_mb", "output_mb", "local_w") if f not in facts]
        defaults = f"; defaults for {', '.join(absent)}" * bool(absent)
        span = f"{times_ms[times_ms > 0].min():g} to {times_ms.max():g} ms"
        lines.append(("application", f"{app.name}: {span}{given}{defaults}"))
    return lines


def _axis_names(points: Points) -> tuple[str, str]:
    return ("longitude", "latitude") if points.in_degrees else ("x (m)", "y (m)")


def _draw_map(axes: "Axes", points: Points, reach: Reach | None) -> None:
    """In the file's own coordinates, so that an `area` can be read off the axes."""
    scale = metres_per_unit(points)
    if reach:
        _draw_aps(axes, reach, scale)
        groups = [
            (reach.xy[reach.covered], "in reach", canvas.colour(0)),
            (reach.xy[~reach.covered], "out of reach", canvas.colour(5)),
        ]
    else:
        some = points.xy[:: -(-len(points.xy) // _MOST_DRAWN)]
        groups = [(some, "positions", canvas.colour(0))]
    everything = np.concatenate([xy for xy, _, _ in groups])
    middle = np.median(everything, axis=0)
    usual_m = np.quantile(np.hypot(*((everything - middle) * scale).T), _MOST)
    for xy, label, colour in groups:
        near = np.hypot(*((xy - middle) * scale).T) <= (_STRAY_FACTOR * usual_m or np.inf)
        if not near.all():
            label += f" ({1 - near.mean():.1%} lie off the map)"
        size = 30 if len(everything) < 200 else 4
        axes.scatter(
            xy[near, 0], xy[near, 1], s=size, color=colour, linewidths=0, label=label, zorder=2
        )
    axes.set_aspect(scale[1] / scale[0], adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(axis="x", nbins=6)
    east, north = _axis_names(points)
    axes.set(xlabel=east, ylabel=north)
    axes.grid(color=canvas.FREE_COLOUR)
    axes.set_axisbelow(True)


def _draw_aps(axes: "Axes", reach: Reach, scale: Floats) -> None:
    from matplotlib.collections import PolyCollection

    aps, angle = reach.aps_in_files_units(), np.linspace(0, 2 * np.pi, 48)
    circle = reach.radius_m * np.column_stack([np.cos(angle), np.sin(angle)]) / scale
    discs = PolyCollection(list(aps[:, None] + circle), color=canvas.colour(4), alpha=0.2, zorder=1)
    axes.add_collection(discs)
    axes.scatter(aps[:, 0], aps[:, 1], s=18, marker="^", color="black", label="APs", zorder=3)


def _draw_profiles(axes: "Axes", table: Profiles) -> None:
    pairs = np.argwhere(table.time_ms.any(axis=2))
    for index, (app, kind) in enumerate(pairs):
        units = np.array(table.options[kind])
        times_ms = table.time_ms[app, kind, : len(units)]
        name = canvas.plain(f"{table.applications[app]} on {table.hardware[kind]}")
        label = f" {name}" if index < _MOST_LISTED else None  # a leading _ would hide it
        measured = times_ms > 0
        axes.plot(
            units[measured], times_ms[measured], "o-", color=canvas.colour(index), label=label
        )
    axes.set(xlabel="units", ylabel="processing time (ms)", ylim=(0, None))
