"""A Stable-Baselines3 model as a policy. Nothing here imports that library."""

import inspect
from typing import Any

import gymnasium as gym
import numpy as np

from mecgym.core.policy import Policy
from mecgym.evaluation.restoring import wrappers_of

_LIBRARIES = ("stable_baselines3.", "sb3_contrib.", "mecgym.train.")


class ModelPolicy(Policy):
    """It acts deterministically, with masks if it takes them."""

    def __init__(self, model: Any) -> None:
        # The network alone, unless `predict` is the user's own: a model also holds environments
        # and log files, which do not pickle.
        stock = getattr(model.predict, "__module__", "").startswith(_LIBRARIES)
        self.network = getattr(model, "policy", model)
        self.predictor = self.network if stock else model
        self.takes_masks = any(
            "action_masks" in inspect.signature(one.predict).parameters
            for one in (self.predictor, self.network)
            if hasattr(one, "predict")
        )
        self.normaliser = getattr(model, "get_vec_normalize_env", lambda: None)()
        self.state = None
        self._env: gym.Env[Any, Any] | None = None
        # For a recipe's model, its compiled twin, which knows its view and plays at any size.
        self.twin: Policy | None = getattr(self.network, "as_policy", lambda: None)()
        self.twin_acts_alike = stock and not getattr(self.normaliser, "norm_obs", False)

    def read_masks_from(self, env: gym.Env[Any, Any]) -> None:
        self._env = env
        self._wrapper_masks = any(hasattr(one, "action_masks") for one in wrappers_of(env))

    def reset(self, seed: int | None = None) -> None:
        self.state = None

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        if self.normaliser is not None:
            obs = self.normaliser.normalize_obs(obs)
        masks = {"action_masks": self._masks(info)} if self.takes_masks else {}
        was_training = getattr(self.network, "training", False)
        action, self.state = self.predictor.predict(obs, self.state, deterministic=True, **masks)
        if was_training and hasattr(self.network, "set_training_mode"):
            self.network.set_training_mode(True)
        return action

    def _masks(self, info: dict[str, Any]) -> Any:
        """A wrapper's `action_masks` is what training read. A wrapper may also change `info`."""
        if self._env is not None and (self._wrapper_masks or "action_mask" not in info):
            return self._env.get_wrapper_attr("action_masks")()
        return np.hstack(info["action_mask"]) > 0


def lost_statistics(model: Any) -> bool:
    """Whether it was trained under a `VecNormalize` whose statistics it no longer has."""
    normaliser = getattr(model, "get_vec_normalize_env", lambda: None)()
    if getattr(model, "_last_original_obs", None) is None:  # which is saved with a model
        return False
    if normaliser is not None:
        return normaliser.norm_obs and has_seen_nothing(normaliser.obs_rms)
    # An off-policy model fills that attribute in any case.
    return not hasattr(model, "replay_buffer") or not _could_be_raw(
        model._last_obs, model.observation_space
    )


def has_seen_nothing(statistics: Any) -> bool:
    parts = statistics.values() if isinstance(statistics, dict) else [statistics]
    return all(part.count < 1 for part in parts)


def _could_be_raw(batch: Any, space: gym.Space[Any]) -> bool:
    """Normalised observations are in single precision, and pass the limits of a scaled view."""
    if isinstance(space, gym.spaces.Dict) and batch is not None:
        return all(_could_be_raw(batch[key], part) for key, part in space.items())
    return batch is None or (batch.dtype == space.dtype and all(row in space for row in batch))
