"""Each learner's settings, which `--hyper` reaches. A run stores its own.

The defaults were chosen on training and tuning seeds. Learning rates fall linearly to zero.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from mecgym.base.settings import Count, NonNegative, Positive, Settings, Share
from mecgym.train.scorer import AnyWidth, Width

Several = Annotated[int, Field(ge=2, le=1_000_000)]


class RlooSettings(Settings):
    episodes: Count = 16  # per batch
    plays: Several = 8  # of each episode
    width: Width = 16
    learning_rate: Positive = 0.04
    weight_decay: NonNegative = 0.2  # without it, long runs stop exploring and get worse
    discount: Share = 1.0  # per decision
    entropy: NonNegative = 0.0  # its weight, which falls like the learning rate
    prior: NonNegative = 16.0  # scores start at minus this × the view's `cost_features`
    reluctance: NonNegative = 0.0  # less this × its `idle_features`
    blame: NonNegative = 0.0  # the extra weight of a decision's own failures, which falls too
    span: Count | None = None  # with a discount, an update for each run of this many decisions
    n_slots: Count | None = None  # training episodes are cut to this many


class EsSettings(Settings):
    n_envs: Annotated[Several, Field(multiple_of=2)] = 128
    width: AnyWidth = 16
    sigma: Positive = 0.1  # of the noise on the weights
    n_steps: Count | None = None  # the most per generation
    learning_rate: Positive = 0.04


class _StockSettings(Settings):
    """`n_envs` and `width` are ours; the rest go to Stable-Baselines3 under their names."""

    n_envs: Count = 64
    width: AnyWidth = 32
    learning_rate: Positive = 1e-3
    gamma: Share = 1.0


class PpoSettings(_StockSettings):
    learning_rate: Positive = 2e-3
    n_steps: Several = 64
    batch_size: Several = 512
    n_epochs: Count = 2
    gae_lambda: Share = 0.8
    ent_coef: NonNegative = 0.002


class A2cSettings(_StockSettings):
    n_steps: Count = 8
    gae_lambda: Share = 0.8
    normalize_advantage: bool = True


class _ReplaySettings(_StockSettings):
    n_envs: Count = 16
    learning_starts: Count = 1024
    train_freq: Count = 2


class DqnSettings(_ReplaySettings):
    batch_size: Count = 128
    target_update_interval: Count = 2048


class SacSettings(_ReplaySettings):
    batch_size: Count = 64
    ent_coef: NonNegative = 0.001


SETTINGS: Mapping[str, type[Settings]] = {
    "rloo": RlooSettings,
    "es": EsSettings,
    "maskable-ppo": PpoSettings,
    "ppo": PpoSettings,
    "a2c": A2cSettings,
    "dqn": DqnSettings,
    "sac": SacSettings,
}
# A task's choice matters until the episode ends. A slot's fades as its queues drain.
_SLOTTED = {"gamma": 0.95, "learning_rate": 1e-3}
_SLOTTED_PPO = {"n_envs": 32, "ent_coef": 0.0}
_FINE = {"sigma": 0.05, "learning_rate": 0.02}
_BY_ENVIRONMENT: Mapping[str, Mapping[str, Mapping[str, Any]]] = {
    # Fewer rows where a step is dear, so that there are enough generations.
    "es": {
        "queues": _FINE | {"n_envs": 64, "n_steps": 100},
        "mobility": _FINE | {"n_envs": 64},
        "tradeoff": _FINE | {"n_envs": 256},
        "accelerators": {"n_envs": 256},
        "city": _FINE | {"n_envs": 32},
    },
    "rloo": {
        "offload": {
            "episodes": 8,
            "learning_rate": 0.015,
            "discount": 0.996,
            "span": 150,
            "n_slots": 40,
            "prior": 8.0,
        },
        "accelerators": {"episodes": 8},
        "deadlines": {"episodes": 8},
        "mobility": {"episodes": 6, "learning_rate": 0.03, "prior": 32.0, "reluctance": 8.0},
        "queues": {
            "episodes": 12,
            "width": 32,
            "learning_rate": 0.015,
            "weight_decay": 0.03,
            "entropy": 0.003,  # without it, some runs stop exploring while they let data expire
            "discount": 0.9,
            "span": 4,
            "n_slots": 100,
        },
        "city": {
            "episodes": 8,
            "discount": 0.97,
            "prior": 24.0,
            "reluctance": 8.0,
            "blame": 2.0,
            "n_slots": 40,
        },
    },
}


def chosen(env: str, algorithm: str, slotted: bool, given: Mapping[str, Any]) -> dict[str, Any]:
    """The environment's defaults under the user's. `slotted` says that each step is a slot."""
    kind, values = SETTINGS[algorithm], dict(_BY_ENVIRONMENT.get(algorithm, {}).get(env, {}))
    if slotted and "gamma" in kind.model_fields:
        values |= _SLOTTED | (_SLOTTED_PPO if algorithm == "ppo" else {})
    if not slotted:
        values.pop("n_steps", None)
    return kind.parse(values | dict(given), "--hyper").model_dump()
