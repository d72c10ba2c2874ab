"""Evolution strategies with mirrored sampling, as a Stable-Baselines3 algorithm.

A reward here is shared by dozens of devices or comes many tasks later, so noise on one action says
little about it. Noise on the shared weights, kept for an episode, does, and needs no critic and no
backward pass. sb3-contrib's ARS plays one candidate at a time, each on its own episodes; here all
play as one batch, and a mirrored pair on the same episode.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.policies import BasePolicy
from torch import Tensor

from mecgym.base.arrays import Floats
from mecgym.train.learners.rewindable import RewindableVecEnv
from mecgym.train.networks import RowActor
from mecgym.train.shape import Shape, Weights


class PairedVecEnv(RewindableVecEnv):
    """Rows 2k and 2k + 1 share a seed. No action changes an episode's length, so they keep step."""

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        self._seeds = [(seed or 0) + row // 2 for row in range(self.num_envs)]
        return self._seeds


class EvolvedPolicy(BasePolicy):
    def __init__(self, *args: Any, shape: Shape) -> None:
        super().__init__(*args)
        self.actor = RowActor(shape)
        self.optimizer = torch.optim.Adam(self.parameters(), betas=(0.8, 0.99), maximize=True)

    def _predict(self, observation: Any, deterministic: bool = True) -> Tensor:
        return torch.from_numpy(self.actor.shape.act(self.actor.weights(), observation.numpy()))


class Evolution(BaseAlgorithm):
    """Needs a `PairedVecEnv`, so that the luck of an episode cancels within each pair.

    A generation lasts until each row has ended an episode, or for `n_steps` if that comes first.
    """

    policy: EvolvedPolicy

    def __init__(self, *args: Any, sigma: float, n_steps: int | None, **kwargs: Any) -> None:
        kwargs["support_multi_env"] = True
        super().__init__(*args, **kwargs)
        self.sigma, self.n_steps = sigma, n_steps
        self._setup_model()

    def _setup_model(self) -> None:
        self._setup_lr_schedule()
        self.set_random_seed(self.seed)
        self.policy = EvolvedPolicy(self.observation_space, self.action_space, **self.policy_kwargs)

    def _get_torch_save_params(self) -> tuple[list[str], list[str]]:
        return ["policy", "policy.optimizer"], []

    def learn(
        self,
        total_timesteps: int,
        callback: Any = None,
        log_interval: int = 1,
        tb_log_name: str = "ES",
        reset_num_timesteps: bool = True,
        progress_bar: bool = False,
    ) -> Self:
        total_timesteps, callback = self._setup_learn(
            total_timesteps, callback, reset_num_timesteps, tb_log_name, progress_bar
        )
        callback.on_training_start(locals(), globals())
        while self.num_timesteps < total_timesteps and self._evolve(callback):
            self.dump_logs()
        callback.on_training_end()
        return self

    def dump_logs(self) -> None:
        if self.ep_info_buffer:
            returns = [episode["r"] for episode in self.ep_info_buffer]
            self.logger.record("rollout/ep_rew_mean", float(np.mean(returns)))
        self.logger.dump(self.num_timesteps)

    @torch.no_grad()
    def _evolve(self, callback: BaseCallback) -> bool:
        """One generation. False if the callback has ended training."""
        callback.on_rollout_start()
        weights = dict(self.policy.actor.named_parameters())
        noise = {name: torch.randn(self.n_envs // 2, *w.shape) for name, w in weights.items()}
        mirrored = {name: torch.stack([one, -one], 1).flatten(0, 1) for name, one in noise.items()}
        candidates = {
            name: (w + self.sigma * mirrored[name]).numpy() for name, w in weights.items()
        }
        fitness = self._play(candidates, callback)
        if fitness is None:
            return False
        leads = torch.from_numpy(fitness[::2] - fitness[1::2]).float()
        # Scaled, but neither ranked nor clipped, which would play down rare and costly mistakes.
        leads /= leads.abs().mean().clamp(min=1e-30)
        for name, weight in weights.items():
            weight.grad = torch.tensordot(leads, noise[name], 1) / len(leads)
        self._update_learning_rate(self.policy.optimizer)
        self.policy.optimizer.step()
        return True

    def _play(self, candidates: Weights, callback: BaseCallback) -> Floats | None:
        assert self.env is not None
        fitness, running = np.zeros(self.n_envs), np.ones(self.n_envs, np.bool_)
        steps = 0
        while running.any() and steps != self.n_steps:
            actions = self.policy.actor.shape.act(candidates, np.asarray(self._last_obs))
            observations, rewards, dones, infos = self.env.step(actions)
            self._last_obs = np.asarray(observations)
            fitness += rewards * running
            running &= ~dones
            steps += 1
            self.num_timesteps += self.n_envs
            if dones.any():
                self._update_info_buffer(infos)
            if not callback.on_step():
                return None
        if not running.any() and not dones.all():  # the shorter episodes' rows have begun others
            self._last_obs = np.asarray(self.env.reset())
        return fitness
