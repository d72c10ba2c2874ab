"""Keywords that make Stable-Baselines3's own algorithms learn on a Plain view."""

import inspect
import math
import warnings
from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, PPO
from stable_baselines3.common.utils import LinearSchedule

from mecgym.base.errors import InputError
from mecgym.train.blueprint import Blueprint, Design, row_view_of
from mecgym.train.learners import recipe_settings
from mecgym.train.learners.recipe_settings import A2cRecipe, DqnRecipe, PpoRecipe, Recipe
from mecgym.train.masked_dqn import MaskedDQN
from mecgym.train.recipe_policies import MaskableRecipePolicy, RecipeDQNPolicy, RecipePolicy
from mecgym.wrappers.sb3 import NativeVecEnv

# By `--algo`: the class, and its policy.
CLASSES: dict[str, tuple[Any, Any]] = {
    "maskable-ppo": (MaskablePPO, MaskableRecipePolicy),
    "ppo": (PPO, RecipePolicy),
    "a2c": (A2C, RecipePolicy),
    "masked-dqn": (MaskedDQN, RecipeDQNPolicy),
}
# The settings that are no keywords of the library's.
_OURS = {"n_envs", "width", "prior", "reluctance", "weight_decay", "score_worth"}
_OURS |= {"whitens", "rollout_steps", "rollout_episodes"}
# The most that a buffer's observations may take. The library holds each of them twice.
_BUFFER_BYTES = 2**31


class FallingRate(LinearSchedule):
    """Warns if it is 0 at the first update. Saved models name this class, so its path stays."""

    has_been_used = False

    def __call__(self, progress_remaining: float) -> float:
        self.has_been_used |= 0 < progress_remaining < 1
        if progress_remaining <= 0 and not self.has_been_used:
            _warn("the first rollout used up all the steps, so nothing was learnt; ask for more")
        return super().__call__(progress_remaining)


def recipe(algorithm: type, envs: Any) -> dict[str, Any]:
    """Keywords for MaskablePPO, PPO, A2C or `MaskedDQN`, tuned for the environment of `envs`.

    >>> envs = make_vec_env("mecgym/QueuesPlain-v0", 128, preset="hard", reward="prompt")
    >>> model = MaskablePPO(env=envs, seed=0, **recipe(MaskablePPO, envs)).learn(1_000_000)

    The policy is a `RowNetwork`, so the model plays at any size. The learning rate falls to 0 over
    one call of `learn`. A model's `seed` would reseed `envs` to evaluation episodes, so this call
    also makes `envs` take such a seed for a seed of training episodes.
    """
    known = (name for name, (kind, _) in CLASSES.items() if issubclass(algorithm, kind))
    if not inspect.isclass(algorithm) or (name := next(known, None)) is None:
        raise InputError(
            f"algorithm: must be the class MaskablePPO, PPO, A2C or MaskedDQN, not {algorithm!r}"
        )
    scenario, *_, view = row_view_of(envs)
    inner = envs.unwrapped
    if not isinstance(inner, NativeVecEnv):
        _warn("a model's seed makes it train on evaluation episodes; use mecgym's make_vec_env")
    payments = inner.get_attr("payments")[0] if hasattr(inner, "get_attr") else inner.payments
    if view.dynamics.has_late_outcomes and payments.timing != "prompt":
        _warn('these settings are for reward="prompt", and may learn nothing without it')
    return keywords(name, envs, recipe_settings.chosen(scenario.entry.name, name, {}, "recipe"))


def keywords(name: str, envs: Any, settings: Recipe) -> dict[str, Any]:
    if isinstance(envs.unwrapped, NativeVecEnv):
        envs.unwrapped.avoid_evaluation_seeds()
    design = Design(**settings.model_dump(include=set(Design.model_fields)))
    blueprint = Blueprint.measured(*row_view_of(envs)[:3], design)
    n_envs = getattr(envs, "num_envs", 1)
    most_steps = most_buffered_steps(envs.observation_space)
    found = settings.model_dump(exclude=_OURS)
    policy: dict[str, Any] = {"blueprint": blueprint.model_dump(mode="json")}
    decay = {"weight_decay": settings.weight_decay}
    adam = {"optimizer_class": torch.optim.AdamW, "optimizer_kwargs": decay | {"fused": True}}
    policy |= decay if settings.whitens else adam
    if isinstance(settings, DqnRecipe):
        policy |= {"score_worth": settings.score_worth, "epsilon": settings.exploration_final_eps}
        found["reward_scale"] = 1 / blueprint.value_unit
        found["buffer_size"] = min(settings.buffer_size, most_steps)
        found["train_freq"] = settings.train_freq or math.ceil(settings.rollout_steps / n_envs)
    elif isinstance(settings, A2cRecipe):
        found["vf_coef"] = 0.5 / blueprint.value_unit**2
        wanted = _rollout_length(settings, n_envs, blueprint.episode_steps)
        found["n_steps"] = settings.n_steps or max(min(wanted, most_steps // n_envs), 2)
        if isinstance(settings, PpoRecipe):
            found["batch_size"] = _nearest_divisor(n_envs * found["n_steps"], settings.batch_size)
        else:
            found["use_rms_prop"] = False
    found["learning_rate"] = FallingRate(settings.learning_rate, 0.0, 1.0)
    return found | {"policy": CLASSES[name][1], "policy_kwargs": policy, "device": "cpu"}


def most_buffered_steps(observation_space: Any) -> int:
    return int(_BUFFER_BYTES // (2 * observation_space.low.nbytes))


def _rollout_length(settings: A2cRecipe, n_envs: int, episode_steps: int) -> int:
    steps = math.ceil(settings.rollout_steps / n_envs)
    if not settings.rollout_episodes:
        return steps
    return episode_steps * max(settings.rollout_episodes, round(steps / episode_steps))


def _nearest_divisor(total: int, wanted: int) -> int:
    """A small last minibatch would make as large a step as the others."""
    divisors = (size for size in range(2, total + 1) if total % size == 0)
    return min(divisors, key=lambda size: max(size / wanted, wanted / size))


def _warn(cause: str) -> None:
    warnings.warn(f"recipe: {cause}", stacklevel=3)
