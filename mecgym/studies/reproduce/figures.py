"""Drawing a paper's figures, and the numbers behind them."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter

from mecgym.base.arrays import Floats
from mecgym.evaluation.statistics import estimate
from mecgym.io.canvas import colour, marker, new_figure
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Experiment, Panel

# The characters that fit along a panel's height, and across a legend.
_LABEL_WIDTH, _LEGEND_WIDTH = 32, 56
_GROUP_WIDTH = 0.8
# An algorithm's variants keep its colour. They take these in turn, and grow paler.
_DASHES, _HATCHES = ("-", "--", "-.", (0, (1, 1))), ("", "///", "...", "xxx", "\\\\")
_STAR: dict[str, Any] = {"marker": "*", "ms": 13, "mec": "black", "ls": "none", "zorder": 5}
# Edged in white, to show over a bar of its own colour.
_LEVEL: dict[str, Any] = {
    "ls": ":",
    "lw": 2,
    "path_effects": [withStroke(linewidth=4, foreground="white")],
}


class Placed(NamedTuple):
    panel: Panel
    experiment: Experiment
    data: Data


class _Curve(NamedTuple):
    series: str
    label: str
    x: Sequence[Any]
    # For each x, its samples without the failed ones.
    samples: list[Floats]


class Look(NamedTuple):
    algorithm: int
    variant: int

    @property
    def colour(self) -> tuple[float, ...]:
        paler = min(0.24 * self.variant, 0.8)
        return tuple(part + paler * (1 - part) for part in to_rgb(colour(self.algorithm)))


def looks_of(labels: Sequence[str], algorithms: Sequence[str]) -> list[Look]:
    """A label's first word names its algorithm. Any other label is a variant of the first."""
    names = (re.split("[ ,(]", label)[0] for label in labels)
    found = [algorithms.index(name) if name in algorithms else 0 for name in names]
    return [Look(algorithm, found[:k].count(algorithm)) for k, algorithm in enumerate(found)]


def draw_figure(
    title: str, panels: Sequence[Placed], algorithms: Sequence[str]
) -> tuple[Figure, list[dict[str, Any]]]:
    """The figure, and a record for each mean in it."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(7.2 if columns == 1 else 4.8 * columns, 0.3 + 3.9 * rows)
    figure.suptitle(title)
    records: list[dict[str, Any]] = []
    for index, placed in enumerate(sorted(panels, key=lambda placed: placed.panel.order)):
        letter = chr(ord("a") + index) if len(panels) > 1 else ""
        axes = figure.add_subplot(rows, columns, index + 1)
        records += [{"panel": letter, **record} for record in _draw_panel(axes, placed, algorithms)]
        axes.set_title(
            f"({letter}) {placed.panel.title}" if letter else placed.panel.title, size=10
        )
    # The legends move with the panels, so one round of layout can leave a label outside.
    figure.draw_without_rendering()
    return figure, records


def curves_of(placed: Placed) -> Iterator[_Curve]:
    panel, experiment, data = placed
    for series in panel.series or experiment.series:
        label = series + " (time budget)" * (series in data.time_budgeted)
        if panel.kind == "trace":
            for point in data.points:
                by_index = data.traces(series, str(panel.metric), point).T
                name = label if len(data.points) == 1 else f"{label}, {point}"
                samples = [values[np.isfinite(values)] for values in by_index]
                yield _Curve(series, name, range(len(by_index)), samples)
            continue
        metric = panel.metric
        values = data(series, metric) if isinstance(metric, str) else metric(data, series)
        yield _Curve(series, label, data.points, [row[np.isfinite(row)] for row in values])


def _draw_panel(axes: Axes, placed: Placed, algorithms: Sequence[str]) -> list[dict[str, Any]]:
    panel, curves, points = placed.panel, list(curves_of(placed)), placed.data.points
    looks = looks_of([curve.label for curve in curves], algorithms)
    grouped, width = panel.kind in ("bar", "box"), _GROUP_WIDTH / len(curves)
    records: list[dict[str, Any]] = []
    handles: list[Artist] = []
    for place, (curve, look) in enumerate(zip(curves, looks, strict=True)):
        summary = np.array([_summary(samples, panel) for samples in curve.samples])
        slots = np.arange(len(curve.x)) - _GROUP_WIDTH / 2 + (place + 0.5) * width
        if grouped:
            handles.append(_draw_group(axes, panel, curve, look, summary, slots, width))
        else:
            handles.append(_draw_line(axes, panel, curve, look, summary, place))
        for mark in (mark for mark in panel.published if mark.series == curve.series):
            if mark.at is None:
                axes.axhline(mark.value, color=look.colour, **_LEVEL)
            elif mark.at in points:
                x = slots[points.index(mark.at)] if grouped else mark.at
                axes.plot(x, mark.value, color=look.colour, **_STAR)
        records += [
            {"quantity": panel.y_label, "series": curve.label, "x": x}
            | {"mean": mean, "low": low, "high": high, "samples": len(samples)}
            for x, (mean, low, high), samples in zip(curve.x, summary, curve.samples, strict=True)
        ]
    if any(mark.at is not None for mark in panel.published):
        handles.append(Line2D([], [], color="white", label="published", **_STAR))
    if any(mark.at is None for mark in panel.published):
        handles.append(Line2D([], [], color="black", label="published mean", **_LEVEL))
    if grouped:
        axes.set_xticks(range(len(points)), list(map(str, points)))
    _label(axes, placed, handles)
    return records


def _draw_group(
    axes: Axes,
    panel: Panel,
    curve: _Curve,
    look: Look,
    summary: Floats,
    slots: Floats,
    width: float,
) -> Artist:
    fill: dict[str, Any] = {"facecolor": look.colour, "edgecolor": "#333333", "linewidth": 0.5}
    fill["hatch"] = _HATCHES[look.variant % len(_HATCHES)]
    if panel.kind == "bar":
        mean, low, high = summary.T
        axes.bar(slots, mean, width, yerr=[mean - low, high - mean], **fill)
    else:
        axes.boxplot(
            curve.samples,
            positions=slots,
            widths=0.85 * width,
            patch_artist=True,
            boxprops=fill,
            medianprops={"color": "black"},
            flierprops={"markersize": 2},
            showmeans=True,
            meanprops={"marker": "s", "ms": 4, "mfc": "white", "mec": "black", "zorder": 6},
        )
    return Patch(label=curve.label, **fill)


def _draw_line(
    axes: Axes, panel: Panel, curve: _Curve, look: Look, summary: Floats, place: int
) -> Artist:
    mean, low, high = summary.T
    style: dict[str, Any] = {"color": look.colour, "linewidth": 1.3}
    if panel.kind == "trace":
        axes.plot(curve.x, mean, **style)
    else:
        # Hollow, and each smaller than the last, so that series that coincide all show.
        style |= {"marker": marker(look.algorithm + look.variant), "mfc": "none"}
        style |= {"ms": max(9 - 1.5 * place, 4), "ls": _DASHES[look.variant % len(_DASHES)]}
        axes.errorbar(curve.x, mean, [mean - low, high - mean], **style)
    return Line2D([], [], label=curve.label, **style)


def _label(axes: Axes, placed: Placed, handles: Sequence[Artist]) -> None:
    panel = placed.panel
    axes.set(xlabel=placed.experiment.x_label, ylabel=textwrap.fill(panel.y_label, _LABEL_WIDTH))
    if panel.log_x:
        axes.set_xscale("log")
    if panel.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y", alpha=0.3)
    longest = max(len(str(handle.get_label())) for handle in handles)
    columns = min(max(_LEGEND_WIDTH // (longest + 4), 1), 4)
    axes.legend(  # below the axes, where it hides no data
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.2),
        ncols=columns,
        frameon=False,
        fontsize="small",
    )


def _summary(samples: Floats, panel: Panel) -> tuple[float, float, float]:
    """The mean with its 95% interval or, for a trace's many points, with the extremes."""
    if not len(samples):
        return np.nan, np.nan, np.nan
    if panel.kind == "trace":
        return samples.mean(), samples.min(), samples.max()
    return estimate(samples)
