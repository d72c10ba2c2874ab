"""Default hyperparameters, chosen on training and tuning seeds. A run stores its own."""

from typing import Any

# `n_envs` and `width` are ours; the rest go to the algorithm. Rates fall linearly to zero.
_PPO = {
    "n_envs": 64,
    "width": 32,
    "n_steps": 64,
    "batch_size": 512,
    "n_epochs": 2,
    "learning_rate": 2e-3,
    "gae_lambda": 0.8,
    "ent_coef": 0.002,
}
_REPLAY = {"n_envs": 16, "width": 32, "learning_rate": 1e-3, "learning_starts": 1024}
_BY_ALGORITHM: dict[str, dict[str, Any]] = {
    "maskable-ppo": _PPO,
    "ppo": _PPO,
    "a2c": {
        "n_envs": 64,
        "width": 32,
        "n_steps": 8,
        "learning_rate": 1e-3,
        "gae_lambda": 0.8,
        "normalize_advantage": True,
    },
    "dqn": _REPLAY | {"batch_size": 128, "train_freq": 2, "target_update_interval": 2048},
    "sac": _REPLAY | {"batch_size": 64, "train_freq": 2, "ent_coef": 0.001},
}
# A task's choice matters until the episode ends. A slot's fades as its queues drain.
_PER_TASK: dict[str, Any] = {"gamma": 1.0}
_SLOTTED: dict[str, Any] = {"gamma": 0.95, "learning_rate": 1e-3}
_SLOTTED_PPO: dict[str, Any] = {"n_envs": 32, "ent_coef": 0.0}
_ES = {"n_envs": 128, "width": 16, "sigma": 0.1, "n_steps": None, "learning_rate": 0.04}
_FINE = {"sigma": 0.05, "learning_rate": 0.02}
# Fewer rows where a step is dear, so that there are enough generations.
_ES_BY_ENVIRONMENT: dict[str, dict[str, Any]] = {
    "queues": _FINE | {"n_envs": 64, "n_steps": 100},
    "mobility": _FINE | {"n_envs": 64},
    "tradeoff": _FINE | {"n_envs": 256},
    "accelerators": {"n_envs": 256},
    "city": _FINE | {"n_envs": 32},
}


def defaults(env: str, algorithm: str, slotted: bool) -> dict[str, Any]:
    if algorithm == "es":
        return _ES | _ES_BY_ENVIRONMENT.get(env, {})
    chosen = _BY_ALGORITHM[algorithm] | (_SLOTTED if slotted else _PER_TASK)
    return chosen | _SLOTTED_PPO if slotted and algorithm == "ppo" else chosen
