"""`random` for environments whose full action is one exactly masked choice, and for users' own."""

import copy
from typing import Any

import numpy as np

from mecgym.baselines.base import Baseline, Observation
from mecgym.core.actions import maskable


class UniformChoice(Baseline):
    """Any allowed action, with equal chances."""

    origin = "ours"

    def act(self, obs: Observation, info: dict[str, Any]) -> int:
        allowed = np.flatnonzero(info["action_mask"])
        return int(allowed[self.rng.integers(len(allowed))])


class UniformSample(Baseline):
    """A uniform sample of the action space, under the mask."""

    origin = "ours"

    def start(self) -> None:
        self._space = maskable(copy.deepcopy(self._env.full_view.action_space))
        self._space.seed(int(self.rng.integers(2**32)))

    def act(self, obs: Observation, info: dict[str, Any]) -> Any:
        return self._space.sample(mask=info["action_mask"])


FOR_ANY_ENVIRONMENT = {"random": UniformSample}
