"""The front page's table as a picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mecgym.io.canvas import colour, new_figure, plain
from mecgym.studies.leaderboard.boards import Board
from mecgym.studies.leaderboard.headline import KINDS, headline, title_of

_COLOURS = (1, 0, 2, 7)
_STEP = 0.2


def chart(boards: Sequence[Board]) -> Figure:
    """A bar is the mean over training seeds, and its line spans them."""
    figure = new_figure(7.5, 1.3 + 0.8 * len(boards))
    axes = figure.subplots()
    for place, board in enumerate(boards):
        for kind, entry in enumerate(headline(board)):
            if entry is not None:
                y, gaps = place + _STEP * (kind - 1.5), 100 * np.array(entry.gaps)
                axes.barh(y, gaps.mean(), _STEP, **_look(_COLOURS[kind], entry.knows_future))
                axes.plot([gaps.min(), gaps.max()], [y, y], color="black", linewidth=1)
                words = f" {gaps.mean():z.1f}"
                axes.text(gaps.max(), y, words, va="center", size=8)
    axes.set_yticks(range(len(boards)), [plain(title_of(board)) for board in boards])
    axes.set_ylim(len(boards) - 0.5, -0.5)
    axes.set_xlabel("gap to the upper bound, % (lower is better; hatched: knows the future)")
    axes.margins(x=0.08)
    axes.spines[["top", "right"]].set_visible(False)
    keys = [
        Patch(label=kind, **_look(at, knows_future=kind == KINDS[-1]))
        for kind, at in zip(KINDS, _COLOURS, strict=True)
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure


def _look(index: int, knows_future: bool) -> dict[str, Any]:
    if knows_future:
        return {"facecolor": "white", "edgecolor": colour(index), "hatch": "/////"}
    return {"facecolor": colour(index)}
