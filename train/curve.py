"""The learning curves, with the baselines and the bound on the same validation episodes."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mecgym.evaluation.report import Report
from mecgym.io.canvas import colour, new_figure, plain

# Starts a metric's key in a curve's point, since a metric may be called `steps` too.
METRIC_PREFIX = "metric_"

Curves = Mapping[str, list[dict[str, float]]]


def curve_figure(curves: Curves, levels: Report, metrics: Sequence[str] = ()) -> Figure:
    """A panel for the return, and one below it for each of `metrics`."""
    figure = new_figure(9.0, 5.0 + 2.5 * len(metrics))
    heights = [2] + [1] * len(metrics)
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    top, *others = panels[:, 0]
    bound = float(np.mean(levels.bounds)) if levels.bounds else None
    if bound is not None:
        top.axhline(bound, color="black", label=f"bound: {bound:.5g}")
    ranked = sorted(levels.policies.items(), key=lambda item: -item[1].mean)
    for index, (name, result) in enumerate(ranked):
        style = {"color": colour(index + 1), "ls": "--" if result.information == "online" else ":"}
        label = f"{levels.label(name)} ({result.information}): {result.mean:.5g}"
        top.axhline(result.mean, **style, label=label)
        for axes, metric in zip(others, metrics, strict=True):
            if (level := result.metrics.get(metric)) is not None:
                axes.axhline(level, **style)
    for name, curve in curves.items():
        _draw(top, curve, "return", f"{name}: {curve[-1]['return']:.5g}")
        for axes, metric in zip(others, metrics, strict=True):
            _draw(axes, curve, METRIC_PREFIX + metric)
            axes.set_ylabel(plain(metric))
    # Zoom in on the contest: `random` and the untrained agent may lie far below it.
    contenders = [result.mean for _, result in ranked[: (len(ranked) + 1) // 2]]
    contenders += [max(point["return"] for point in curve) for curve in curves.values()]
    if bound is not None and (span := bound - min(contenders)) > 0:
        top.set_ylim(max(bound - 2.5 * span, top.get_ylim()[0]), bound + 0.08 * span)
    top.set(
        ylabel=f"mean return ({plain(levels.scenario.problem.return_label)})",
        title=plain(
            f"{levels.scenario.entry.title}, {levels.scenario.label}: "
            f"{len(levels.seeds)} validation episodes"
        ),
    )
    panels[-1, 0].set_xlabel("training steps")
    figure.legend(loc="outside right center", frameon=False)
    return figure


def _draw(axes: Axes, curve: list[dict[str, float]], key: str, label: str | None = None) -> None:
    """Points that release 0.2.0 stored have no metrics."""
    steps, values = ([point[name] for point in curve if key in point] for name in ("steps", key))
    axes.plot(steps, values, "o-", c=colour(0), ms=4, label=label)
