"""A report as a picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mecgym.evaluation.results import Results
from mecgym.evaluation.statistics import gaps
from mecgym.io.canvas import colour, new_figure, plain


def results_figure(report: Results) -> Figure:
    """Each policy's gap, or else its return: every episode, and the mean with its interval."""
    ranked = sorted(report.policies.items(), key=lambda item: item[1].mean)
    figure = new_figure(8.0, 1.6 + 0.42 * len(ranked))
    axes = figure.subplots()
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(report.seeds))
    labels = []
    for place, (name, result) in enumerate(ranked):
        values, figure_text = np.array(result.returns), f"{result.mean:z.5g}"
        if report.has_gaps:
            values, figure_text = (
                100 * gaps(report.bounds, result.by_run).mean(axis=0),
                f"{result.gap:z.1%}",
            )
        found = report.estimate(name, "gap" if report.has_gaps else "return")
        mean, *interval = np.multiply(found, 100 if report.has_gaps else 1)
        shade = colour(0 if result.baseline else 5)
        axes.plot(values, place + jitter, ".", c=shade, alpha=0.3)
        axes.plot(interval, [place, place], color="black", linewidth=2)
        axes.plot(mean, place, "D", color=shade, markeredgecolor="black")
        labels.append(f"{plain(report.label(name))} ({result.information}): {figure_text}")
    axes.set_yticks(range(len(ranked)), labels)
    if report.has_gaps:
        _scale_for_gaps(axes)
    else:
        axes.set_xlabel(plain(f"return: {report.scenario.problem.return_label} (higher is better)"))
    axes.grid(axis="x", alpha=0.3)
    figure.suptitle(plain(report.title))
    if notes := report.footnotes():
        figure.supxlabel(plain("\n".join(notes)), size="small")
    return figure


def _scale_for_gaps(axes: Axes) -> None:
    # Logarithmic above 1%, so that `random` does not flatten the differences that matter.
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    ticks = [0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000]
    right = max(axes.get_xlim()[1], 2)
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.set(xlim=(-0.1, right), xlabel="gap to the bound, % (log scale above 1; lower is better)")
