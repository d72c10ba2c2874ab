"""The learners' curves against their time, over the levels of two rules."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from mecgym.evaluation.report import Report
from mecgym.io.canvas import colour, marker, new_figure, plain
from mecgym.studies.learners.stored import N_SEEDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# By baseline, its line's style.
LEVELS = {"price": "-", "greedy": ":"}

# By algorithm and seed, points of (seconds, steps, return).
Curves = Mapping[tuple[str, int], Sequence[Sequence[float]]]


def curves_figure(curves: Curves, levels: Report) -> "Figure":
    figure, scenario = new_figure(6.4, 3.4), levels.scenario
    axes = figure.subplots()
    ends: list[float] = []
    for (algorithm, seed), points in curves.items():
        index, (seconds, _, returns) = list(N_SEEDS).index(algorithm), zip(*points, strict=True)
        style: dict[str, Any] = {"color": colour(index), "marker": marker(index), "markersize": 4}
        axes.plot(seconds, returns, **style, label=None if seed else algorithm)
        ends += returns[len(returns) // 2 :]
    for name, result in levels.policies.items():
        axes.axhline(result.mean, c="black", ls=LEVELS[name], lw=1, label=name)
        ends.append(result.mean)
    # Untrained networks may lie far below the contest.
    span = max(ends) - min(ends)
    axes.set(
        ylim=(min(ends) - 0.5 * span, max(ends) + 0.1 * span),
        xlabel="seconds of one core",
        ylabel=plain(f"mean return ({scenario.problem.return_label})"),
        title=f"{scenario.entry.title}, hard: {len(levels.seeds)} tuning episodes",
    )
    figure.legend(loc="outside right center", frameon=False)
    return figure
