"""When an episode's return is paid: as outcomes happen, or as soon as a choice settles them."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.errors import InputError, unknown
from mecgym.core import registry
from mecgym.core.dynamics import Envs
from mecgym.core.view import View

TIMINGS = ("late", "prompt")


class Payments:
    """Prompt rewards are the steps of `View.settled_return`, which ends at the return itself."""

    def __init__(self, view: View[Any], timing: str | None) -> None:
        if timing is not None and timing not in TIMINGS:
            raise InputError(unknown("reward", timing, TIMINGS))
        self.timing = timing or view.dynamics.usual_timing
        self._view, self._paid = view, np.zeros(view.dynamics.batch_size)
        self._pays_ahead = self.timing == "prompt" and view.dynamics.has_late_outcomes
        self.cost_names = view.dynamics.cost_names
        # [env, cost]: what the last step was charged, and all steps so far.
        self.costs, self._charged = (view.dynamics.zeros(len(self.cost_names)) for _ in range(2))

    def restart(self, envs: Envs | Ints) -> None:
        self._paid[envs] = 0.0
        if self.cost_names:
            self.costs[envs] = self._charged[envs] = 0.0

    def after_step(self, late_rewards: Floats) -> Floats:
        if self.cost_names:
            charged = self._view.dynamics.costs_so_far(self._pays_ahead)
            self.costs, self._charged = charged - self._charged, charged
        if not self._pays_ahead:
            return late_rewards
        paid, self._paid = self._paid, self._view.settled_return()
        return self._paid - paid


def split_timing(env: object, keywords: dict[str, Any]) -> tuple[str | None, dict[str, Any]]:
    """The keyword `reward`, and the others. An outside environment's config may own that name."""
    if "reward" not in keywords or (
        isinstance(env, str) and "reward" in registry.find(env)[0].problem.config.model_fields
    ):
        return None, keywords
    return keywords["reward"], {key: value for key, value in keywords.items() if key != "reward"}
