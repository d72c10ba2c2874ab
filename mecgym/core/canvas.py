"""Figures that need no display, and the colours that all pictures share."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mecgym.core.arrays import Array
from mecgym.core.dynamics import Dynamics
from mecgym.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C7A00", "#555555")
FREE_COLOUR = "#E4E4E4"
LOSS_COLOUR = "#B00020"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def plain(text: str) -> str:
    """Users' text, kept from being read as Matplotlib's mathematics."""
    return text.replace("$", r"\$")


def new_figure(width_in: float = 10.0, height_in: float = 5.6) -> "Figure":
    """A figure outside pyplot, so that no backend, window or global state is involved."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure((width_in, height_in), dpi=100, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def frame(dynamics: Dynamics[Any, Any]) -> Array:
    """The batch's first episode as RGB pixels [height, width, 3]."""
    figure, scenario = new_figure(), dynamics.scenario
    figure.suptitle(
        f"{scenario.entry.title}, step {dynamics.progress.steps[0]}: return "
        f"{dynamics.progress.episode_return[0]:.4g} ({scenario.problem.return_label})"
    )
    scenario.problem.draw(figure, dynamics)
    canvas: Any = figure.canvas
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def checked_render_mode(render_mode: str | None) -> str | None:
    if render_mode not in (None, "rgb_array"):
        raise InputError(unknown("render_mode", render_mode, ["rgb_array"]))
    return render_mode
