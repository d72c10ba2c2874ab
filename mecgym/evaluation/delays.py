"""The distribution of delays, as a figure for one column of a paper."""

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from mecgym.base.errors import InputError
from mecgym.core.records import DELAYS, delays, first_of
from mecgym.evaluation.results import Results
from mecgym.io import printed
from mecgym.io.axis_labels import axis_label
from mecgym.io.canvas import colour, new_figure

# Enough for print, and few enough for a small PDF.
_MOST_STEPS = 2000


def delays_figure(report: Results) -> Figure:
    """A line ends at the share that was served, so dropping the slow tasks cannot flatter it."""
    report.require_records()
    first = next(iter(report.policies.values())).episodes[0]["records"]
    if (column := first_of(DELAYS, first)) is None:
        raise InputError(f"records: have none of the columns {', '.join(DELAYS)}")
    curves, entries = [], []
    for index, (name, result) in enumerate(report.policies.items()):
        episodes = [delays(episode["records"], column) for episode in result.episodes]
        values, weights = (np.concatenate(part) for part in zip(*episodes, strict=True))
        values, places = np.unique(values, return_inverse=True)
        shares = np.bincount(places, weights).cumsum() / len(episodes)
        kept = np.linspace(0, len(values) - 1, min(len(values), _MOST_STEPS)).round().astype(int)
        look = {"color": colour(index), "ls": printed.LINES[index % len(printed.LINES)], "lw": 1}
        if not result.baseline:  # wide and underneath, so that a baseline cannot hide it
            look |= {"lw": 1.8, "zorder": 1.9}
        curves.append((np.r_[0, values[kept]], np.r_[0, shares[kept]], look))
        served = result.metrics.get("served_share")
        note = "" if served is None else f", {served:.0%} served"
        entries.append(printed.legend_entry(report.label(name) + note, **look))
    right = 1.05 * max(x[-1] for x, _, _ in curves) or 1.0
    lines, columns = printed.legend_shape(entries, printed.COLUMN_IN)
    with matplotlib.rc_context(printed.STYLE):
        figure = new_figure(printed.COLUMN_IN, 2.3 + printed.LEGEND_LINE_IN * lines)
        axes = figure.subplots()
        for x, y, look in curves:
            axes.step(np.r_[x, right], np.r_[y, y[-1]], where="post", **look)
        whole = "data" if "processed_mbit" in first else "tasks"
        axes.set(xlabel=axis_label(column), xlim=(0, right), ylim=(0, 1.01))
        axes.set_ylabel(f"share of {whole} done within it")
        axes.grid(alpha=0.25, linewidth=0.5)
        figure.legend(handles=entries, loc="outside upper center", ncols=columns, frameon=False)
    figure.set_dpi(printed.DPI)
    return figure
