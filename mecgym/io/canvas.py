"""Figures that need no display, and the colours that all pictures share."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C7A00", "#555555")
FREE_COLOUR = "#E4E4E4"
LOSS_COLOUR = "#B00020"
_MARKERS = "osD^vP*X"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def plain(text: str) -> str:
    """Users' text, kept from being read as Matplotlib's mathematics."""
    return text.replace("$", r"\$")


def new_figure(width_in: float = 10.0, height_in: float = 5.6) -> "Figure":
    """A figure outside pyplot, so that no backend, window or global state is involved."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from mecgym.io.shown import ShownFigure

    figure = ShownFigure((width_in, height_in), dpi=100, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure
