"""The recipes' settings, which `--hyper` reaches on a Plain view. They were chosen on tuning seeds.

Those without a comment go to Stable-Baselines3 under their names. Learning rates fall linearly to
zero.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from mecgym.base.settings import Count, NonNegative, Positive, Settings, Share
from mecgym.train.learners.hyperparameters import Several
from mecgym.train.scorer import AnyWidth


class Recipe(Settings):
    n_envs: Count = 128  # of `mecgym train`'s batch
    width: AnyWidth = 16  # this and the next two are `RowNetwork`'s
    prior: NonNegative = 16.0
    reluctance: NonNegative = 0.0
    whitens: bool = True  # whether to take its optimiser, or Adam
    weight_decay: NonNegative = 0.0
    learning_rate: Positive = 0.02
    gamma: Share = 1.0


class A2cRecipe(Recipe):
    n_steps: Count | None = None  # by default, from the next two
    rollout_steps: Count = 8192  # of all environments together
    # A rollout is at least this many episodes long. Where it cuts an episode, the value stands in
    # for the rest, and the value cannot see what a choice has taken from later tasks.
    rollout_episodes: Annotated[int, Field(ge=0, le=1000)] = 1
    gae_lambda: Share = 1.0
    ent_coef: NonNegative = 0.0
    normalize_advantage: bool = True


class PpoRecipe(A2cRecipe):
    n_steps: Several | None = None
    rollout_steps: Count = 16384
    batch_size: Several = 2048  # or the nearest size that divides a rollout
    n_epochs: Count = 1


class DqnRecipe(Recipe):
    prior: NonNegative = 4.0
    learning_rate: Positive = 0.005
    score_worth: Positive = 0.002  # what a point of score is worth, in the network's unit of value
    train_freq: Count | None = None  # by default, from the next one
    rollout_steps: Count = 1024  # of all environments together, for each update
    n_steps: Count = 6
    buffer_size: Count = 50_000
    learning_starts: Count = 4096
    batch_size: Count = 1024
    target_update_interval: Count = 2048
    exploration_fraction: Annotated[float, Field(gt=0, le=1)] = 0.3
    exploration_initial_eps: Share = 0.3
    exploration_final_eps: Share = 0.2


RECIPES: Mapping[str, type[Recipe]] = {
    "maskable-ppo": PpoRecipe,
    "ppo": PpoRecipe,
    "a2c": A2cRecipe,
    "masked-dqn": DqnRecipe,
}
# In Offload, Queues and City, a choice's effect fades as queues drain, before the episode ends.
_PPO: Mapping[str, dict[str, Any]] = {
    "offload": {
        "rollout_episodes": 0,
        "rollout_steps": 32768,
        "prior": 8.0,
        "gamma": 0.995,
        "gae_lambda": 0.97,
        "learning_rate": 0.01,
    },
    "tradeoff": {"n_envs": 256, "prior": 0.0, "batch_size": 4096, "learning_rate": 0.015},
    "accelerators": {"prior": 0.0, "whitens": False, "learning_rate": 0.005, "n_epochs": 2},
    "deadlines": {"n_envs": 96, "rollout_episodes": 2, "prior": 4.0, "learning_rate": 0.015},
    "mobility": {"n_envs": 64, "rollout_episodes": 3, "reluctance": 2.0, "learning_rate": 0.015},
    "queues": {
        "rollout_episodes": 0,
        "rollout_steps": 32768,
        "width": 32,
        "gamma": 0.997,
        "gae_lambda": 0.97,
        "learning_rate": 0.01,
    },
    "city": {
        "n_envs": 64,
        "rollout_episodes": 0,
        "rollout_steps": 65536,
        "batch_size": 4096,
        "prior": 24.0,
        "reluctance": 6.0,
        "gamma": 0.999,
        "learning_rate": 0.015,
    },
}
# One update a rollout, so rollouts are shorter and steps larger than PPO's.
_A2C: Mapping[str, Mapping[str, Any]] = {
    "offload": _PPO["offload"] | {"rollout_steps": 16384, "learning_rate": 0.02},
    "tradeoff": {"prior": 0.0},
    "accelerators": {"n_envs": 64, "prior": 0.0, "whitens": False, "learning_rate": 0.03},
    "deadlines": {"n_envs": 48, "prior": 4.0, "learning_rate": 0.03},
    "mobility": {"n_envs": 32, "rollout_episodes": 2, "reluctance": 2.0, "learning_rate": 0.04},
    "queues": _PPO["queues"] | {"rollout_steps": 16384, "learning_rate": 0.02},
    "city": {
        "n_envs": 32,
        "rollout_episodes": 0,
        "rollout_steps": 24576,
        "prior": 24.0,
        "reluctance": 6.0,
        "gamma": 0.999,
        "learning_rate": 0.03,
    },
}
# A target holds hundreds of steps' own rewards, for the reason given at `rollout_episodes`.
_FAR_SIGHTED: dict[str, Any] = {
    "n_envs": 64,
    "prior": 16.0,
    "n_steps": 400,
    "buffer_size": 120_000,
    "rollout_steps": 2048,
    "batch_size": 2048,
    "learning_rate": 0.002,
    "exploration_initial_eps": 0.15,
    "exploration_final_eps": 0.15,
}
_DQN: Mapping[str, Mapping[str, Any]] = {
    "offload": {"gamma": 0.99, "prior": 8.0, "n_steps": 20},
    "tradeoff": {"n_steps": 20, "prior": 16.0},
    "accelerators": {"prior": 2.0},
    "deadlines": {},
    "mobility": _FAR_SIGHTED | {"reluctance": 2.0},
    "queues": {
        "prior": 8.0,
        "gamma": 0.997,
        "n_steps": 30,
        "exploration_initial_eps": 0.1,
        "exploration_final_eps": 0.1,
    },
    "city": _FAR_SIGHTED | {"reluctance": 4.0, "gamma": 0.997},
}
_BY_ENVIRONMENT: Mapping[type[Recipe], Mapping[str, Mapping[str, Any]]] = {
    PpoRecipe: _PPO,
    A2cRecipe: _A2C,
    DqnRecipe: _DQN,
}


def chosen(env: str, algorithm: str, given: Mapping[str, Any], source: str) -> Recipe:
    """The environment's settings under the user's."""
    kind = RECIPES[algorithm]
    return kind.parse({**_BY_ENVIRONMENT[kind].get(env, {}), **given}, source)
