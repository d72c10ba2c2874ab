"""`es` and Stable-Baselines3's algorithms with the older network, which also takes Box actions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from gymnasium.vector import AutoresetMode
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO, SAC
from stable_baselines3.common.base_class import BaseAlgorithm

from mecgym.base.seeds import training_seed
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.core.vector import MecVectorEnv
from mecgym.core.view import RowView
from mecgym.train.agent import StockAgent
from mecgym.train.learners.evolution import Evolution, EvolvedPolicy, PairedVecEnv
from mecgym.train.learners.model_learner import ModelLearner
from mecgym.train.learners.rewindable import RewindableVecEnv
from mecgym.train.learners.row_policies import (
    MaskableRowPolicy,
    RowDQNPolicy,
    RowPolicy,
    RowSACPolicy,
    actor_of,
)
from mecgym.train.learners.shaping import ShapedRewards
from mecgym.train.shape import Shape

_REPLAY_BYTES = 2**29
_INITIAL_LOG_STD = -1.0


@dataclass(frozen=True)
class Algorithm:
    model: Any
    policy: Any
    # Whether its actions pass through tanh; other Box actions are clipped.
    squashes: bool = False
    vec_env: type[RewindableVecEnv] = RewindableVecEnv


ALGORITHMS = {
    "es": Algorithm(Evolution, EvolvedPolicy, vec_env=PairedVecEnv),
    "maskable-ppo": Algorithm(MaskablePPO, MaskableRowPolicy),
    "ppo": Algorithm(PPO, RowPolicy),
    "a2c": Algorithm(A2C, RowPolicy),
    "dqn": Algorithm(DQN, RowDQNPolicy),
    "sac": Algorithm(SAC, RowSACPolicy, squashes=True),
}


class StockLearner(ModelLearner):
    def __init__(self, name: str, view: ViewName, model: BaseAlgorithm) -> None:
        super().__init__(model)
        self.view, self.actor = view, actor_of(model.policy)
        self.keeps_latest, self._squashes = isinstance(model, Evolution), ALGORITHMS[name].squashes

    def agent(self) -> StockAgent:
        return StockAgent(self.view, self.actor.shape, self.actor.weights(), self._squashes)


def build(
    name: str,
    scenario: Scenario[Any, Any],
    view: ViewName,
    hyperparameters: dict[str, Any],
    seed: int,
    remaining: Callable[[], float],
    threads: int = 1,
) -> BaseAlgorithm:
    """An untrained model. `remaining` gives the share of the run's budget that is left."""
    # Float32 probabilities over about 1,000 actions miss torch's check that they sum to 1.
    torch.distributions.Distribution.set_default_validate_args(False)
    algorithm, keywords = ALGORITHMS[name], dict(hyperparameters)
    batch = MecVectorEnv(
        scenario,
        view,
        num_envs=keywords.pop("n_envs"),
        autoreset_mode=AutoresetMode.SAME_STEP,
        threads=threads,
    )
    assert isinstance(batch.view, RowView)
    policy_keywords: dict[str, Any] = {"shape": Shape.of(batch.view, keywords.pop("width"))}
    if algorithm.policy is RowPolicy:
        policy_keywords["log_std_init"] = _INITIAL_LOG_STD
    if "learning_starts" in keywords:
        transition_bytes = 2 * batch.view.blank()[0].nbytes
        keywords["buffer_size"] = min(200_000, _REPLAY_BYTES // transition_bytes)
    first_rate = keywords.pop("learning_rate")
    envs = ShapedRewards(algorithm.vec_env(batch))
    if "gamma" in keywords:
        envs.scale = _reward_scale(envs, batch, keywords["gamma"])
    model: BaseAlgorithm = algorithm.model(
        algorithm.policy,
        envs,
        learning_rate=lambda _: first_rate * remaining(),
        policy_kwargs=policy_keywords,
        seed=seed,
        device="cpu",
        **keywords,
    )
    if isinstance(model, DQN):  # from 1 down to 0.02 over the first tenth of the budget
        model.exploration_schedule = lambda _: max(0.02, 10 * remaining() - 9)
    return model


def _reward_scale(envs: ShapedRewards, batch: MecVectorEnv, gamma: float) -> float:
    """Brings values near 1, whatever the units. The same in every run of a scenario."""
    envs.seed(training_seed(0))
    envs.reset()
    rng, space = np.random.default_rng(0), batch.single_action_space
    horizon = 1 / (1 - gamma) if gamma < 1 else np.inf
    rewards: list[Any] = []
    ended = False
    while not ended and len(rewards) < 4 * horizon:
        draws = rng.random(batch.action_masks().shape)
        is_box = isinstance(space, spaces.Box)
        actions = 2 * draws - 1 if is_box else (draws * batch.action_masks()).argmax(axis=1)
        _, step_rewards, dones, _ = envs.step(actions)
        rewards.append(step_rewards)
        ended = bool(dones.any())
    spread = float(np.sqrt(np.mean(np.square(rewards)) * min(len(rewards), horizon)))
    return 1 / spread if spread > 0 else 1.0
