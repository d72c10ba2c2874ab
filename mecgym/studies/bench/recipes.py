"""A recipe's MaskablePPO against the same PPO on CartPole, and where its time goes."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from mecgym.core.registry import Entry
from mecgym.studies.bench.clock import Clock
from mecgym.studies.bench.figures import Figure
from mecgym.train import require_libraries

_N_ENVS, _SECONDS = 64, 3.0


def recipes(entries: Sequence[Entry]) -> Iterator[Figure]:
    require_libraries()
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import PPO
    from stable_baselines3.common.env_util import make_vec_env as stock_vec_env
    from threadpoolctl import threadpool_limits

    from mecgym.train.recipes import recipe
    from mecgym.wrappers.sb3 import make_vec_env

    for entry in entries:
        envs = make_vec_env(
            entry.env_id(entry.newest_plain), _N_ENVS, preset="hard", reward="prompt"
        )
        keywords = recipe(MaskablePPO, envs)
        sizes = {key: keywords[key] for key in ("n_steps", "batch_size", "n_epochs", "device")}
        with threadpool_limits(1), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*nothing was learnt")  # only the time matters here
            speed, shares = _measured(MaskablePPO(env=envs, seed=0, **keywords))
            usual, _ = _measured(PPO("MlpPolicy", stock_vec_env("CartPole-v1", _N_ENVS), **sizes))
        yield Figure(entry.title, "steps per second", speed)
        yield Figure(entry.title, "÷ on CartPole", speed / usual)
        for label, share in shares.items():
            yield Figure(entry.title, f"{label} %", round(100 * share))


def _measured(model: Any) -> tuple[float, dict[str, float]]:
    """Steps per second, and the shares of the time."""
    from stable_baselines3.common.logger import Logger

    model.set_logger(Logger(None, []))  # the default one makes a folder
    model.learn(1)  # one whole update, which loads kernels and libraries
    clock, earlier_steps = Clock(), model.num_timesteps
    parts = {
        "environments": (model.env, "step"),
        "acting": (model.policy, "forward"),
        "updating": (model, "train"),
    }
    for label, (owner, method) in parts.items():
        setattr(owner, method, clock.timed(label, getattr(owner, method)))
    while clock.seconds["all"] < _SECONDS:
        clock.timed("all", model.learn)(1, reset_num_timesteps=False)
    shares = {label: clock.seconds[label] / clock.seconds["all"] for label in parts}
    speed = (model.num_timesteps - earlier_steps) / clock.seconds["all"]
    return speed, shares | {"the rest": 1 - sum(shares.values())}
