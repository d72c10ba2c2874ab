"""Choosing at random among what is allowed."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Bools, Ints
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.accelerators import Decision


def any_allowed(allowed: Bools, rng: np.random.Generator) -> Ints:
    """An index along the last axis, with equal chances among the allowed ones."""
    return np.asarray(np.where(allowed, rng.random(allowed.shape), -1.0).argmax(axis=-1))


class UniformChoices(OnlineBaseline):
    """Any allowed APs and processor, with equal chances."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        return Decision(*(int(any_allowed(mask, self.rng)) for mask in info["action_mask"]))
