"""The native batch as a Stable-Baselines3 `VecEnv`."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvObs, VecEnvStepReturn

from mecgym.base.arrays import Array
from mecgym.base.errors import InputError, warn
from mecgym.base.seeds import FIRST_TUNING_SEED, training_seed
from mecgym.core.env import MecEnv
from mecgym.core.keywords import warn_of_options
from mecgym.core.metrics import reported_metrics
from mecgym.core.vector import MecVectorEnv

__all__ = ["NativeVecEnv", "make_vec_env"]

# Those of Stable-Baselines3's own `make_vec_env` that need an object for each environment.
_STOCK_KEYWORDS = frozenset(
    {"monitor_dir", "monitor_kwargs", "wrapper_class", "wrapper_kwargs", "start_index"}
    | {"vec_env_cls", "vec_env_kwargs", "vectorization_mode"}
)


class NativeVecEnv(VecEnv):
    """Acts as a `DummyVecEnv` of monitored environments does, with rewards in double precision."""

    def __init__(self, batch: MecVectorEnv) -> None:
        if batch.autoreset_mode is not AutoresetMode.SAME_STEP:
            raise InputError("Stable-Baselines3 needs autoreset_mode=AutoresetMode.SAME_STEP")
        self.batch, self.envs = batch, batch.envs
        super().__init__(batch.num_envs, batch.single_observation_space, batch.single_action_space)
        self.metadata = dict(MecEnv.metadata)
        self._returns = np.zeros(self.num_envs)
        self._lengths = np.zeros(self.num_envs, np.int64)
        self._started_s = time.time()
        self._trains = False

    def avoid_evaluation_seeds(self) -> None:
        """From now on, a seed below 2³² stands for training episodes. `recipe` calls this."""
        self._trains = True
        if self._seeds[0] is not None:
            self.seed(self._seeds[0])

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        if self._trains and (seed is None or seed < FIRST_TUNING_SEED):
            drawn = int(np.random.default_rng().integers(FIRST_TUNING_SEED))
            seed = training_seed(drawn if seed is None else seed)
        return super().seed(seed)

    def reset(self) -> VecEnvObs:
        warn_of_options(dict.fromkeys(name for own in self._options for name in own or ()))
        first, info = self.batch.reset(seed=self._seeds)
        observations: VecEnvObs = first
        self.reset_infos = _by_env(info)
        self._reset_seeds()
        self._reset_options()
        self._returns[:] = self._lengths[:] = 0
        return observations

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, _, info = self.batch.step(self._actions)
        self._returns += rewards
        self._lengths += 1
        infos = _by_env(info)
        if "final_info" in info:
            last_infos = _by_env(info["final_info"])
            for env in np.flatnonzero(terminated).tolist():
                self.reset_infos[env] = infos[env]
                infos[env] = last_infos[env] | self._ending(info, env)
            self._returns[terminated] = self._lengths[terminated] = 0
        for own in infos:
            own["TimeLimit.truncated"] = False
        return observations, rewards, terminated, infos

    def env_method(
        self, method_name: str, *method_args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name == "action_masks":  # asked for at every step, so in one copy
            masks = self.batch.action_masks()
            return [masks[env] for env in self._get_indices(indices)]
        return [method(*method_args, **kwargs) for method in self.get_attr(method_name, indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Each env's member or, for a name that only the batch has, the batch's."""
        envs = (self.envs[env] for env in self._get_indices(indices))
        return [getattr(env if hasattr(env, attr_name) else self.batch, attr_name) for env in envs]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        for env in self._get_indices(indices):
            setattr(self.envs[env], attr_name, value)

    def get_images(self) -> list[Array | None]:
        return list(self.batch.render())

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        # The `episode` records are a Monitor's whole purpose.
        return [wrapper_class.__name__ == "Monitor" for _ in self._get_indices(indices)]

    def close(self) -> None:
        self.batch.close()

    def _ending(self, info: dict[str, Any], env: int) -> dict[str, Any]:
        metrics = info["final_info"]["metrics"]
        own = {key: float(metrics[key][env]) for key in metrics if not key.startswith("_")}
        present = {k: v for k, v in own.items() if metrics[f"_{k}"][env] or math.isnan(v)}
        return {
            "metrics": reported_metrics(present, self.batch.scenario.problem),
            "terminal_observation": info["final_obs"][env],
            "episode": {
                "r": float(self._returns[env]),
                "l": int(self._lengths[env]),
                "t": time.time() - self._started_s,
            },
        }


def _by_env(info: dict[str, Any]) -> list[dict[str, Any]]:
    masks = info["action_mask"]
    each = zip(*masks, strict=True) if isinstance(masks, tuple) else masks
    infos = [
        {"action_mask": mask, "invalid_actions": count}
        for mask, count in zip(each, info["invalid_actions"].tolist(), strict=True)
    ]
    if names := [name for name in info.get("costs", ()) if not name.startswith("_")]:
        rows = np.column_stack([info["costs"][name] for name in names]).tolist()
        for own, costs in zip(infos, rows, strict=True):
            own["costs"] = dict(zip(names, costs, strict=True))
    return infos


def make_vec_env(
    env_id: str,
    n_envs: int = 1,
    seed: int | None = None,
    env_kwargs: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> NativeVecEnv:
    """`gym.make_vec` for Stable-Baselines3. Keywords, or `env_kwargs`, are the environment's.

    With `seed`, the first reset gives env i the seed `seed` + i.
    """
    if isinstance(env_id, str) and "mecgym/" not in env_id:
        raise InputError(f"env_id: {env_id} is not one of mecgym's")
    if stock := sorted(_STOCK_KEYWORDS & keywords.keys()):
        raise InputError(
            f"{stock[0]}: a native batch has no separate environments; use Stable-Baselines3's "
            "own make_vec_env"
        )
    for key in keywords.keys() & (env_kwargs or {}).keys():
        warn(f"env_kwargs: {key} has no effect beside the keyword {key}")
    usual = {"autoreset_mode": AutoresetMode.SAME_STEP, "render_mode": "rgb_array"}
    keywords = {**usual, **(env_kwargs or {}), **keywords}
    keywords.pop("disable_env_checker", None)  # a batch has none
    batch = gym.make_vec(env_id, n_envs, **keywords)
    assert isinstance(batch, MecVectorEnv)
    envs = NativeVecEnv(batch)
    if seed is not None:
        envs.seed(seed)
        envs.action_space.seed(seed)
    return envs
