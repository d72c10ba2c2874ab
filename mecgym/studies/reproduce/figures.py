"""Drawing a paper's figures, and the numbers behind them."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from mecgym.base.arrays import Floats
from mecgym.io.canvas import colour, new_figure
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import MEAN, Experiment, Panel
from mecgym.studies.reproduce.verdicts import interval

# The characters that fit along a panel's height, above it, under a tick and across a legend.
_LABEL_WIDTH, _TITLE_WIDTH, _TICK_WIDTH, _LEGEND_WIDTH = 32, 50, 14, 56
_GROUP_WIDTH = 0.8
# An algorithm's variants keep its colour. They take these in turn, and grow paler.
_DASHES, _HATCHES = ("-", "--", "-.", (0, (1, 1))), ("", "///", "...", "xxx", "\\\\")
# None is a star, which marks a published value.
_MARKERS, _VARIANT_MARKERS = "osD^vPh", "Xd<>"
# The shared palette, with its second blue last. Series that are no algorithm take the others.
_HUES, _OTHER_COLOURS = (
    (0, 1, 2, 3, 7, 5, 6, 4),
    ("#7B52AB", "#A6761D", "#17A5B5", "#B00020", "#777777"),
)
# The share of the x axis by which one series' markers stand beside the next one's.
_DODGE = 0.012
_STAR: dict[str, Any] = {"marker": "*", "ms": 11, "mec": "black", "ls": "none", "zorder": 5}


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
    # Negative for a series that is no algorithm.
    algorithm: int
    variant: int

    @property
    def colour(self) -> tuple[float, ...]:
        if self.algorithm < 0:
            return to_rgb(_OTHER_COLOURS[~self.algorithm % len(_OTHER_COLOURS)])
        paler, own = min(0.24 * self.variant, 0.8), colour(_HUES[self.algorithm % len(_HUES)])
        return tuple(part + paler * (1 - part) for part in to_rgb(own))

    @property
    def marker(self) -> str:
        if self.variant:
            return _VARIANT_MARKERS[(self.variant - 1) % len(_VARIANT_MARKERS)]
        return _MARKERS[max(self.algorithm, ~self.algorithm) % len(_MARKERS)]


def looks_of(labels: Sequence[str], algorithms: Sequence[str]) -> list[Look]:
    """A label's first word names its algorithm. Any other label has a colour of its own."""
    names, others = (re.split("[ ,(]", label)[0] for label in labels), count(-1, -1)
    found = [algorithms.index(name) if name in algorithms else next(others) for name in names]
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
        letter = placed.panel.letter or chr(ord("a") + index) * (len(panels) > 1)
        axes = figure.add_subplot(rows, columns, index + 1)
        records += [{"panel": letter, **record} for record in _draw_panel(axes, placed, algorithms)]
        name = placed.panel.title or placed.panel.y_label
        axes.set_title(textwrap.fill(f"({letter}) " * bool(letter) + name, _TITLE_WIDTH), size=10)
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
        points = list(data.points)
        if panel.with_mean:
            points, values = [*points, MEAN], np.vstack([values, values.mean(axis=0)])
        yield _Curve(series, label, points, [row[np.isfinite(row)] for row in values])


def _draw_panel(axes: Axes, placed: Placed, algorithms: Sequence[str]) -> list[dict[str, Any]]:
    panel, curves = placed.panel, list(curves_of(placed))
    looks = looks_of([curve.label for curve in curves], algorithms)
    grouped = panel.kind in ("bar", "box")
    named = grouped or isinstance(curves[0].x[0], str)
    records: list[dict[str, Any]] = []
    handles: list[Artist] = []
    marks: dict[str, Artist] = {}
    for place, (curve, look) in enumerate(zip(curves, looks, strict=True)):
        summary = np.array([_summary(samples, panel) for samples in curve.samples])
        x = np.arange(len(curve.x), dtype=float) if named else np.array(curve.x, float)
        shift, width = place - (len(curves) - 1) / 2, _GROUP_WIDTH / len(curves)
        if grouped:
            x += shift * width
            handles.append(_draw_group(axes, panel, curve, look, summary, x, width))
        else:
            x = x if panel.kind == "trace" else _dodged(x, shift, panel.log_x)
            handles.append(_draw_line(axes, panel, curve, look, summary, x))
        marks |= _draw_published(axes, panel, curve, look, x)
        records += [
            {"quantity": panel.y_label, "series": curve.label, "x": x}
            | {"mean": mean, "low": low, "high": high, "samples": len(samples)}
            for x, (mean, low, high), samples in zip(curve.x, summary, curve.samples, strict=True)
        ]
    if panel.published_x:
        at, label = panel.published_x
        marks[label] = axes.axvline(at, color="black", ls=":", label=label)
    ticks = [textwrap.fill(str(point), _TICK_WIDTH) for point in curves[0].x] if named else []
    _label(axes, placed, [*handles, *marks.values()], any("\n" in tick for tick in ticks))
    if named:
        axes.set_xticks(range(len(ticks)), ticks)
    elif panel.log_x:
        axes.set_xticks(curves[0].x, [f"{point:g}" for point in curves[0].x], size="small")
        axes.xaxis.set_minor_formatter(NullFormatter())
    return records


def _dodged(x: Floats, shift: float, logarithmic: bool) -> Floats:
    if logarithmic:
        return np.asarray(x * (x.max() / x.min()) ** (_DODGE * shift))
    return np.asarray(x + np.ptp(x) * _DODGE * shift)


def _draw_published(
    axes: Axes, panel: Panel, curve: _Curve, look: Look, x: Floats
) -> dict[str, Artist]:
    """The series' published values, by their labels. Over a bar, a star is white."""
    drawn: dict[str, Artist] = {}
    for mark in (mark for mark in panel.published if mark.series == curve.series):
        label = mark.label or f"published: {curve.series}"
        if mark.at is None:
            drawn[label] = axes.axhline(mark.value, color=look.colour, ls=":", lw=2, label=label)
        elif mark.at in curve.x:
            on_bar = panel.kind in ("bar", "box")
            label, fill = (mark.label or "published", "white") if on_bar else (label, look.colour)
            at = x[list(curve.x).index(mark.at)]
            (drawn[label],) = axes.plot(at, mark.value, color=fill, label=label, **_STAR)
    return drawn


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
            manage_ticks=False,
            boxprops=fill,
            medianprops={"color": "black"},
            flierprops={"markersize": 2},
            showmeans=True,
            meanprops={"marker": "s", "ms": 4, "mfc": "white", "mec": "black", "zorder": 6},
        )
    return Patch(label=curve.label, **fill)


def _draw_line(
    axes: Axes, panel: Panel, curve: _Curve, look: Look, summary: Floats, x: Floats
) -> Artist:
    mean, low, high = summary.T
    style: dict[str, Any] = {"color": look.colour, "linewidth": 1.3}
    if panel.kind == "trace":
        axes.plot(x, mean, **style)
    else:
        style |= {"marker": look.marker, "mfc": "none", "ms": 6}
        style |= {"ls": _DASHES[look.variant % len(_DASHES)]}
        axes.errorbar(x, mean, [mean - low, high - mean], **style)
    return Line2D([], [], label=curve.label, **style)


def _label(axes: Axes, placed: Placed, handles: Sequence[Artist], tall_ticks: bool) -> None:
    panel = placed.panel
    y_label = textwrap.fill(panel.y_label + " (log scale)" * panel.log_y, _LABEL_WIDTH)
    axes.set(xlabel=placed.experiment.x_label, ylabel=y_label)
    if panel.log_x:
        axes.set_xscale("log")
    if panel.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=20))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y", alpha=0.3)
    longest = max(len(str(handle.get_label())) for handle in handles)
    columns = min(max(_LEGEND_WIDTH // (longest + 4), 1), 4)
    axes.legend(  # below the axes, where it hides no data
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.3 if tall_ticks else -0.2),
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
    return interval(samples)
