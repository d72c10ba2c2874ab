"""`RowNetwork` as Stable-Baselines3's policies. Saved models name these classes by this path."""

from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy, BasePolicy
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import Tensor, nn

from mecgym.base.arrays import Array
from mecgym.train.agent import ScoringAgent
from mecgym.train.blueprint import Blueprint
from mecgym.train.compiled_twin import CompiledTwin
from mecgym.train.networks import MASKED_SCORE
from mecgym.train.row_network import RowNetwork


class _OnRows(BasePolicy):
    """It takes observations of any size."""

    def __init__(
        self, *args: Any, blueprint: dict[str, Any], weight_decay: float = 0.0, **kwargs: Any
    ) -> None:
        self.weight_decay, self._optimizer_is_given = weight_decay, "optimizer_class" in kwargs
        self.blueprint = Blueprint.parse(blueprint, "policy_kwargs: blueprint")
        super().__init__(*args, **kwargs)

    def as_policy(self) -> ScoringAgent:
        """What `evaluate` plays."""
        return self._learnt().as_policy()

    def _build_optimizer(self, rate: float) -> None:
        network = self._learnt()
        if self._optimizer_is_given:
            keywords: dict[str, Any] = self.optimizer_kwargs | {"lr": rate}
            self.optimizer = self.optimizer_class(network.parameters(), **keywords)
        else:
            self.optimizer = network.optimizer(rate, self.weight_decay)

    def _learnt(self) -> RowNetwork:
        """A DQN's own network comes before its target's."""
        return next(one for one in self.modules() if isinstance(one, RowNetwork))

    def obs_to_tensor(self, observation: Any) -> tuple[Tensor, bool]:
        given = torch.as_tensor(np.asarray(observation, np.float32), device=self.device)
        return given.reshape(-1, given.shape[-1]), given.ndim > 1

    def is_vectorized_observation(self, observation: Any) -> bool:
        return np.ndim(observation) > 1

    def _get_constructor_parameters(self) -> dict[str, Any]:
        own = {"blueprint": self.blueprint.model_dump(), "weight_decay": self.weight_decay}
        return super()._get_constructor_parameters() | own


class _ActorCritic(_OnRows):
    """The scores are the logits. Torch's distributions would cost as much as the network."""

    def _build(self, lr_schedule: Any) -> None:
        self.network = RowNetwork(self.blueprint)
        self._twin = CompiledTwin(self.network)
        self._build_optimizer(lr_schedule(1))

    def forward(
        self, obs: Any, deterministic: bool = False, action_masks: Array | None = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        is_rollout = not (deterministic or torch.is_grad_enabled()) and obs.is_cpu
        log_chances, values = self._judge(obs, action_masks, compiled=is_rollout)
        if deterministic:
            actions = log_chances.argmax(1, keepdim=True)
        else:
            below = log_chances.softmax(1).cumsum(1)
            draws = torch.rand_like(values) * below[:, -1:]
            actions = torch.searchsorted(below, draws, right=True)
        return actions[:, 0], values, log_chances.gather(1, actions)[:, 0]

    def evaluate_actions(
        self, obs: Any, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        log_chances, values = self._judge(obs, action_masks)
        entropy = -(log_chances.softmax(1) * log_chances).sum(1)
        return values, log_chances.gather(1, actions.long().reshape(-1, 1))[:, 0], entropy

    def predict_values(self, obs: Any) -> Tensor:
        return self._judge(obs, None)[1]

    def get_distribution(self, obs: Any, action_masks: Array | None = None) -> Any:
        log_chances, _ = self._judge(obs, action_masks)
        kind: Any = type(self.action_dist)
        return kind(log_chances.shape[1]).proba_distribution(log_chances)

    def _predict(
        self, observation: Any, deterministic: bool = False, action_masks: Array | None = None
    ) -> Tensor:
        return self.forward(observation, deterministic, action_masks)[0]

    def _judge(
        self, obs: Tensor, action_masks: Any, compiled: bool = False
    ) -> tuple[Tensor, Tensor]:
        scores, values = self._twin(obs) if compiled else self.network(obs)
        if action_masks is not None:  # a user's wrapper may forbid more than the view does
            allowed = torch.as_tensor(action_masks, device=scores.device).reshape(scores.shape)
            scores = scores.masked_fill(allowed == 0, MASKED_SCORE)
        return scores.log_softmax(1), values[:, None]


class RecipePolicy(_ActorCritic, ActorCriticPolicy):
    """For PPO and A2C. The network masks by itself, so they never pick a masked action."""


class MaskableRecipePolicy(_ActorCritic, MaskableActorCriticPolicy):
    pass


class _ActionValues(nn.Module):
    """A duelling head, in units of the network's `value_unit`.

    The value's errors are far larger than the differences between actions. So the scores are
    centred on their mean under ε-greedy play, which lets those errors cancel in their gradient.
    """

    def __init__(self, blueprint: Blueprint, score_worth: float, epsilon: float) -> None:
        super().__init__()
        self.network, self.score_worth, self.epsilon = RowNetwork(blueprint), score_worth, epsilon

    def forward(self, observations: Tensor) -> Tensor:
        scores, values = self.network(observations)
        allowed = scores > MASKED_SCORE
        mean = (scores * allowed).sum(1) / allowed.sum(1).clamp(min=1)
        leads = scores - torch.lerp(scores.amax(1), mean, self.epsilon)[:, None]
        return torch.as_tensor(values[:, None] / self.network.value_unit + self.score_worth * leads)


class RecipeDQNPolicy(_OnRows, DQNPolicy):
    def __init__(self, *args: Any, score_worth: float, epsilon: float, **kwargs: Any) -> None:
        self._head = {"score_worth": score_worth, "epsilon": epsilon}
        kwargs["net_arch"] = [1]  # those layers are replaced
        super().__init__(*args, **kwargs)

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self._build_optimizer(lr_schedule(1))

    def make_q_net(self) -> QNetwork:
        network: Any = super().make_q_net()
        network.q_net = _ActionValues(self.blueprint, **self._head)
        q_network: QNetwork = network.to(self.device)
        return q_network

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return super()._get_constructor_parameters() | self._head
