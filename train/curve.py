"""The learning curve, with the baselines and the bound on the same validation episodes."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from mecgym.evaluation.report import Report
from mecgym.io.canvas import colour, new_figure, plain


def curve_figure(curves: Mapping[str, list[dict[str, float]]], levels: Report) -> Figure:
    figure = new_figure(9.0, 5.0)
    axes = figure.subplots()
    bound = float(np.mean(levels.bounds)) if levels.bounds else None
    if bound is not None:
        axes.axhline(bound, color="black", label=f"bound: {bound:.5g}")
    ranked = sorted(levels.policies.items(), key=lambda item: -item[1].mean)
    for index, (name, result) in enumerate(ranked):
        style = "--" if result.information == "online" else ":"
        label = f"{levels.label(name)} ({result.information}): {result.mean:.5g}"
        axes.axhline(result.mean, color=colour(index + 1), linestyle=style, label=label)
    for name, curve in curves.items():
        steps, returns = ([point[key] for point in curve] for key in ("steps", "return"))
        axes.plot(steps, returns, "o-", c=colour(0), ms=4, label=f"{name}: {returns[-1]:.5g}")
    # Zoom in on the contest: `random` and the untrained agent may lie far below it.
    contenders = [result.mean for _, result in ranked[: (len(ranked) + 1) // 2]]
    contenders += [max(point["return"] for point in curve) for curve in curves.values()]
    if bound is not None and (span := bound - min(contenders)) > 0:
        axes.set_ylim(max(bound - 2.5 * span, axes.get_ylim()[0]), bound + 0.08 * span)
    axes.set(
        xlabel="training steps",
        ylabel=f"mean return ({levels.scenario.problem.return_label})",
        title=plain(
            f"{levels.scenario.entry.title}, {levels.scenario.label}: "
            f"{len(levels.seeds)} validation episodes"
        ),
    )
    figure.legend(loc="outside right center", frameon=False)
    return figure
