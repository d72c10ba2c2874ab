"""A sweep as a figure for one column of a paper."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mecgym.base.settings import is_number
from mecgym.io.canvas import colour, marker, new_figure, plain
from mecgym.studies.sweep.points import Points, text_of, words_for

_COLUMN_IN, _AXES_IN, _LEGEND_LINE_IN = 3.5, 2.3, 0.16
# Two labels up to this long fit side by side.
_SHORT_LABEL = 22
_LINES: Any = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
_STYLE: Any = {"font.size": 8, "axes.spines.top": False, "axes.spines.right": False}


def sweep_figure(sweep: Points) -> Figure:
    """The first key runs along x. A policy has a colour and a marker, a second key a line style."""
    x_key, *others = sweep.keys
    groups: dict[str, list[Any]] = {}
    for point in sweep.points:
        groups.setdefault(words_for({key: point.values[key] for key in others}), []).append(point)
    handles = _legend(sweep, [words for words in groups if words])
    columns = 2 if all(len(str(h.get_label())) <= _SHORT_LABEL for h in handles) else 1
    notes = sweep.footnotes()
    lines = math.ceil(len(handles) / columns) + len(notes)
    with matplotlib.rc_context(_STYLE):
        figure = new_figure(_COLUMN_IN, _AXES_IN + _LEGEND_LINE_IN * lines)
        axes = figure.subplots()
        for style, points in enumerate(groups.values()):
            x = [point.values[x_key] for point in points]
            if all(map(is_number, x)):
                x, points = map(list, zip(*sorted(zip(x, points, strict=True)), strict=True))
            else:
                x = [plain(text_of(value)) for value in x]
            for index, name in enumerate(sweep.names):
                found = [sweep.estimate(point, name) or (np.nan,) * 3 for point in points]
                mean, low, high = np.array(found).T
                axes.plot(x, mean, linestyle=_LINES[style % len(_LINES)], **_look(index))
                axes.fill_between(x, low, high, color=colour(index), alpha=0.15, linewidth=0)
        if all(isinstance(value, int) for value in x) and len(x) <= 8:
            axes.set_xticks(x)
        axes.set(xlabel=plain(x_key), ylabel=plain(sweep.metric_label))
        axes.grid(alpha=0.25, linewidth=0.5)
        figure.legend(handles=handles, loc="outside upper center", ncols=columns, frameon=False)
        if notes:
            figure.supxlabel(plain("\n".join(notes)), size=5)
    figure.set_dpi(300)
    return figure


def _look(index: int) -> dict[str, Any]:
    """Hollow markers, so that lines that coincide all show, in grey too."""
    return {"color": colour(index), "marker": marker(index), "mfc": "none", "ms": 4, "lw": 1}


def _legend(sweep: Points, groups: list[str]) -> list[Line2D]:
    # Matplotlib leaves out a label that starts with an underscore.
    labels = ("\N{ZERO WIDTH SPACE}" * n.startswith("_") + sweep.label(n) for n in sweep.names)
    handles = [Line2D([], [], label=plain(text), **_look(k)) for k, text in enumerate(labels)]
    for style, words in enumerate(groups):
        line = _LINES[style % len(_LINES)]
        handles.append(Line2D([], [], label=plain(words), color="black", lw=1, linestyle=line))
    return handles
