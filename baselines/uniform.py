"""`random` for environments whose full action is one exactly masked choice."""

from typing import Any

import numpy as np

from mecgym.baselines.base import Baseline, Observation


class UniformChoice(Baseline):
    """Any allowed action, with equal chances."""

    origin = "ours"

    def act(self, obs: Observation, info: dict[str, Any]) -> int:
        allowed = np.flatnonzero(info["action_mask"])
        return int(allowed[self.rng.integers(len(allowed))])
