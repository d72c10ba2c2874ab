"""Drawing a paper's figures, and the numbers behind them."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mecgym.base.arrays import Floats
from mecgym.evaluation.statistics import estimate
from mecgym.io.canvas import colour, marker, new_figure
from mecgym.studies.reproduce.data import Data
from mecgym.studies.reproduce.experiment import Experiment, Panel

# The characters that fit along a panel's height.
_LABEL_WIDTH = 30


class Placed(NamedTuple):
    panel: Panel
    experiment: Experiment
    data: Data


class _Curve(NamedTuple):
    label: str
    style: int
    x: Sequence[Any]
    # For each x, its samples without the failed ones.
    samples: list[Floats]


def draw_figure(title: str, panels: Sequence[Placed]) -> tuple[Figure, list[dict[str, Any]]]:
    """The figure, and a record for each mean in it."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(6.4 if columns == 1 else 4.8 * columns, 0.3 + 3.7 * rows)
    figure.suptitle(title)
    records: list[dict[str, Any]] = []
    for index, placed in enumerate(sorted(panels, key=lambda placed: placed.panel.order)):
        letter = chr(ord("a") + index) if len(panels) > 1 else ""
        axes = figure.add_subplot(rows, columns, index + 1)
        records += [{"panel": letter, **record} for record in _draw_panel(axes, placed)]
        axes.set_title(
            f"({letter}) {placed.panel.title}" if letter else placed.panel.title, size=10
        )
    # The legends move with the panels, so one round of layout can leave a label outside.
    figure.draw_without_rendering()
    return figure, records


def curves_of(placed: Placed) -> Iterator[_Curve]:
    panel, experiment, data = placed
    shown = list(panel.series or experiment.series)
    for series in shown:
        label = series + " (time budget)" * (series in data.time_budgeted)
        if panel.kind == "trace":
            for place, point in enumerate(data.points):
                by_index = data.traces(series, str(panel.metric), point).T
                style = shown.index(series) * len(data.points) + place
                name = label if len(data.points) == 1 else f"{label}, {point}"
                yield _Curve(
                    name, style, range(len(by_index)), [v[np.isfinite(v)] for v in by_index]
                )
            continue
        metric = panel.metric
        values = data(series, metric) if isinstance(metric, str) else metric(data, series)
        style = list(experiment.series).index(series)
        yield _Curve(label, style, data.points, [row[np.isfinite(row)] for row in values])


def _draw_panel(axes: Axes, placed: Placed) -> list[dict[str, Any]]:
    panel, curves = placed.panel, list(curves_of(placed))
    records: list[dict[str, Any]] = []
    grouped, width = panel.kind in ("bar", "box"), 0.8 / len(curves)
    for place, curve in enumerate(curves):
        mean, low, high = np.array([_summary(s, panel) for s in curve.samples]).T
        shade, spread = colour(curve.style), [mean - low, high - mean]
        slots = np.arange(len(curve.x)) - 0.4 + (place + 0.5) * width
        if panel.kind == "bar":
            axes.bar(slots, mean, width, yerr=spread, color=shade)
        elif panel.kind == "box":
            look: dict[str, Any] = {
                "boxprops": {"facecolor": shade},
                "medianprops": {"color": "black"},
            }
            axes.boxplot(
                curve.samples,
                positions=slots,
                widths=0.85 * width,
                patch_artist=True,
                flierprops={"markersize": 2},
                **look,
            )
        elif panel.kind == "trace":
            axes.plot(curve.x, mean, color=shade, label=curve.label, linewidth=1.2)
        else:
            # Hollow, and each smaller than the last, so that series that coincide all show.
            symbol = {
                "marker": marker(curve.style),
                "ms": max(9 - 1.5 * place, 4),
            }
            look = {"color": shade, "mfc": "none", "linewidth": 1.2, **symbol}
            axes.errorbar(curve.x, mean, spread, label=curve.label, **look)
        records += [
            {
                "quantity": panel.y_label,
                "series": curve.label,
                "x": x,
                "mean": m,
                "low": lo,
                "high": hi,
                "samples": len(s),
            }
            for x, m, lo, hi, s in zip(curve.x, mean, low, high, curve.samples, strict=True)
        ]
    patches = [Patch(color=colour(curve.style), label=curve.label) for curve in curves]
    if grouped:
        axes.set_xticks(range(len(placed.data.points)), list(map(str, placed.data.points)))
    axes.set(xlabel=placed.experiment.x_label, ylabel=textwrap.fill(panel.y_label, _LABEL_WIDTH))
    axes.set_yscale("log" if panel.log_y else "linear")
    axes.grid(axis="y", alpha=0.3)
    if len(curves) > 1:  # below the axes, where it hides no data
        handles = patches if grouped else axes.get_legend_handles_labels()[0]
        axes.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.2),
            ncols=3,
            frameon=False,
            fontsize="small",
        )
    return records


def _summary(samples: Floats, panel: Panel) -> tuple[float, float, float]:
    """The mean with its 95% interval or, for a trace's many points, with the extremes."""
    if not len(samples):
        return np.nan, np.nan, np.nan
    if panel.kind == "trace":
        return samples.mean(), samples.min(), samples.max()
    return estimate(samples)
