"""An episode as pixels."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Array
from mecgym.base.errors import InputError, unknown
from mecgym.core.dynamics import Dynamics
from mecgym.io.canvas import new_figure, plain


def frame(dynamics: Dynamics[Any, Any]) -> Array:
    """The batch's first episode as RGB pixels [height, width, 3]."""
    figure, scenario = new_figure(), dynamics.scenario
    figure.suptitle(
        f"{scenario.entry.title}, step {dynamics.progress.steps[0]}: return "
        f"{dynamics.progress.episode_return[0]:.5g} ({plain(scenario.problem.return_label)})"
    )
    scenario.problem.draw(figure, dynamics)
    canvas: Any = figure.canvas
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def checked_render_mode(render_mode: str | None) -> str | None:
    if render_mode not in (None, "rgb_array"):
        raise InputError(unknown("render_mode", render_mode, ["rgb_array"]))
    return render_mode
