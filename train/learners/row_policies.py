"""The row networks as Stable-Baselines3 policies. Each takes `policy_kwargs={"shape": ...}`."""

from typing import Any

import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy, ContinuousCritic
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from stable_baselines3.sac.policies import Actor, SACPolicy
from torch import Tensor, nn

from mecgym.train.networks import RowActor, RowCritic
from mecgym.train.shape import Shape

# The stock layers are built first and then replaced, so they are kept as small as can be.
_PLACEHOLDER: dict[str, Any] = {"net_arch": [1]}


class _ActorAndCritic(nn.Module):
    """Stands in for Stable-Baselines3's `mlp_extractor`; its latents are the final outputs."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.forward_actor, self.forward_critic = RowActor(shape), RowCritic(shape)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)


def _use_row_networks(policy: Any, shape: Shape) -> None:
    policy.mlp_extractor = _ActorAndCritic(shape)
    policy.action_net = policy.value_net = nn.Identity()
    if shape.actions_per_row:  # one spread for all devices, which broadcasts
        policy.log_std = nn.Parameter(policy.log_std[:1].detach().clone())
    policy.optimizer = policy.optimizer_class(policy.parameters(), **policy.optimizer_kwargs)


class RowPolicy(ActorCriticPolicy):
    """For PPO and A2C. The network masks by itself, so they never pick a masked action."""

    def __init__(self, *args: Any, shape: Shape, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs | _PLACEHOLDER)
        _use_row_networks(self, shape)


class MaskableRowPolicy(MaskableActorCriticPolicy):
    def __init__(self, *args: Any, shape: Shape, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs | _PLACEHOLDER)
        _use_row_networks(self, shape)


class _DuellingValues(_ActorAndCritic):
    def forward(self, observations: Tensor) -> Any:
        scores, value = super().forward(observations)
        # Action values differ by far less than logits do.
        return value + (scores - scores.amax(1, keepdim=True)) / self.forward_actor.gain**2


class RowDQNPolicy(DQNPolicy):
    def __init__(self, *args: Any, shape: Shape, **kwargs: Any) -> None:
        self.shape = shape
        super().__init__(*args, **kwargs | _PLACEHOLDER)

    def make_q_net(self) -> QNetwork:
        network: Any = super().make_q_net()
        network.q_net = _DuellingValues(self.shape)
        q_network: QNetwork = network.to(self.device)
        return q_network


class _SharedLogStd(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.value = nn.Parameter(torch.full((1,), -1.0))

    def forward(self, means: Tensor) -> Tensor:
        return self.value.expand_as(means)


class RowSACPolicy(SACPolicy):
    def __init__(self, *args: Any, shape: Shape, **kwargs: Any) -> None:
        self.shape = shape
        super().__init__(*args, **kwargs | _PLACEHOLDER)

    def make_actor(self, features_extractor: Any = None) -> Actor:
        network: Any = super().make_actor(features_extractor)
        network.latent_pi, network.mu = RowActor(self.shape), nn.Identity()
        network.log_std = _SharedLogStd()
        actor: Actor = network.to(self.device)
        return actor

    def make_critic(self, features_extractor: Any = None) -> ContinuousCritic:
        critic = super().make_critic(features_extractor)
        for index in range(critic.n_critics):
            critic.q_networks[index] = RowCritic(self.shape, judges_action=True)
            critic.add_module(f"qf{index}", critic.q_networks[index])
        return critic.to(self.device)


def actor_of(policy: nn.Module) -> RowActor:
    """The network that acts. A DQN's own comes before its target's."""
    return next(module for module in policy.modules() if isinstance(module, RowActor))
