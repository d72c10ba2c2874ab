"""A sweep as a figure for a paper: one column wide, or the page's width for several metrics."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mecgym.base.settings import is_number
from mecgym.io import printed
from mecgym.io.canvas import colour, marker, new_figure, plain
from mecgym.io.printed import LINES, legend_entry
from mecgym.studies.sweep.points import Point, Points, text_of

_ROW_IN, _PAGE_ROW_IN = 2.3, 2.0


def sweep_figure(sweep: Points) -> Figure:
    """The first key runs along x. A policy has a colour and a marker, a second key a line style."""
    groups: dict[str, list[Point]] = {}
    for point in sweep.points:
        words = (f"{sweep.words(key)} = {text_of(point.values[key])}" for key in sweep.keys[1:])
        groups.setdefault(", ".join(words), []).append(point)
    entries = [legend_entry(sweep.label(name), **_look(k)) for k, name in enumerate(sweep.names)]
    for style, words_text in enumerate(filter(None, groups)):
        entries.append(legend_entry(words_text, color="black", lw=1, ls=LINES[style % len(LINES)]))
    metrics, notes = sweep.metrics, sweep.footnotes()
    n_columns = 2 if len(metrics) == 4 else min(len(metrics), 3)
    n_rows, is_wide = math.ceil(len(metrics) / n_columns), n_columns > 1
    width_in, row_in = (printed.PAGE_IN, _PAGE_ROW_IN) if is_wide else (printed.COLUMN_IN, _ROW_IN)
    lines, columns = printed.legend_shape(entries, width_in)
    with matplotlib.rc_context(printed.STYLE):
        figure = new_figure(
            width_in, n_rows * row_in + printed.LEGEND_LINE_IN * (lines + len(notes))
        )
        for place, metric in enumerate(metrics, 1):
            _draw(
                figure.add_subplot(n_rows, n_columns, place), sweep, metric, list(groups.values())
            )
        figure.legend(handles=entries, loc="outside upper center", ncols=columns, frameon=False)
        if notes:
            figure.supxlabel(plain("\n".join(notes)), size=5)
    figure.set_dpi(printed.DPI)
    return figure


def _draw(axes: Axes, sweep: Points, metric: str, groups: list[list[Point]]) -> None:
    x_key = sweep.keys[0]
    for style, points in enumerate(groups):
        x = [point.values[x_key] for point in points]
        if all(map(is_number, x)):
            x, points = map(list, zip(*sorted(zip(x, points, strict=True)), strict=True))
        else:
            x = [plain(text_of(value)) for value in x]
        for index, name in enumerate(sweep.names):
            found = [sweep.as_shown(point, name, metric) or (np.nan,) * 3 for point in points]
            mean, low, high = np.array(found).T
            axes.plot(x, mean, linestyle=LINES[style % len(LINES)], **_look(index))
            axes.fill_between(x, low, high, color=colour(index), alpha=0.15, linewidth=0)
    if all(isinstance(value, int) for value in x) and len(x) <= 8:
        axes.set_xticks(x)
    axes.set(xlabel=plain(sweep.words(x_key)), ylabel=plain(sweep.words(metric)))
    axes.grid(alpha=0.25, linewidth=0.5)


def _look(index: int) -> dict[str, Any]:
    """Hollow markers, so that lines that coincide all show, in grey too."""
    return {"color": colour(index), "marker": marker(index), "mfc": "none", "ms": 4, "lw": 1}
