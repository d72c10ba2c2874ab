"""MAPPO and MADDPG from TorchRL on Queues `small`: python teams.py [EPISODES]

Each device acts alone, and a critic sees them all. It writes teams.png and prints the scores.
"""

import sys

import gymnasium as gym
import numpy as np
import torch
from matplotlib.figure import Figure
from pettingzoo.utils import BaseParallelWrapper
from tensordict.nn import AddStateIndependentNormalScale, TensorDictModule, TensorDictSequential
from torch import nn
from torchrl import objectives
from torchrl.data import LazyTensorStorage, ReplayBuffer
from torchrl.envs import ExplorationType, PettingZooWrapper, set_exploration_type
from torchrl.modules import MultiAgentMLP, ProbabilisticActor, TanhNormal

import mecgym
from mecgym import baselines
from mecgym.wrappers.multiagent import parallel_env

FIRST_TRAINING_SEED, GAMMA, REWARD_SCALE = 2**48, 0.9, 100
OBS, ACTION, REWARD = (("agents", key) for key in ("observation", "action", "reward"))
KEYS = {"reward": REWARD, "done": ("agents", "done"), "terminated": ("agents", "terminated")}


def network(env, n_inputs, n_outputs, central):
    """Each device has its own actor, or all would crowd onto one channel."""
    sizes = n_inputs, n_outputs, env.num_agents
    return MultiAgentMLP(*sizes, centralized=central, share_params=central, depth=2, num_cells=64)


def mappo(env, n_seen, n_actions):
    """Gives the team's usual action, the exploring policy, and the update after an episode."""
    body = network(env, n_seen, n_actions, central=False)
    law = [("agents", "loc"), ("agents", "scale")]
    spread = AddStateIndependentNormalScale(n_actions, init_value=-0.5)
    head = TensorDictModule(nn.Sequential(body, spread), [OBS], law)
    actor = ProbabilisticActor(
        head, law, [ACTION], distribution_class=TanhNormal, return_log_prob=True
    )
    critic = TensorDictModule(network(env, n_seen, 1, central=True), [OBS], [("agents", "value")])
    loss = objectives.ClipPPOLoss(
        actor,
        critic,
        entropy_bonus=False,
        normalize_advantage=True,
        normalize_advantage_exclude_dims=(-2,),
    )
    loss.set_keys(action=ACTION, value=("agents", "value"), **KEYS)
    loss.make_value_estimator(objectives.ValueEstimators.GAE, gamma=GAMMA, lmbda=0.9)
    optimiser = torch.optim.Adam(loss.parameters(), 1e-3)

    def update(steps):
        with torch.no_grad():
            loss.value_estimator(
                steps,
                params=loss.critic_network_params,
                target_params=loss.target_critic_network_params,
            )
        for _ in range(5):
            descend(optimiser, loss(steps))

    return lambda seen: body(seen).tanh(), actor, update


def maddpg(env, n_seen, n_actions):
    body = nn.Sequential(network(env, n_seen, n_actions, central=False), nn.Tanh())
    actor = TensorDictModule(body, [OBS], [ACTION])
    noise = TensorDictModule(
        lambda a: (a + 0.3 * torch.randn_like(a)).clamp(-1, 1), [ACTION], [ACTION]
    )
    critic = TensorDictSequential(
        TensorDictModule(lambda *parts: torch.cat(parts, -1), [OBS, ACTION], ["both"]),
        TensorDictModule(
            network(env, n_seen + n_actions, 1, central=True), ["both"], [("agents", "q")]
        ),
    )
    loss = objectives.DDPGLoss(actor, critic, delay_value=True)
    loss.set_keys(state_action_value=("agents", "q"), **KEYS)
    loss.make_value_estimator(objectives.ValueEstimators.TD0, gamma=GAMMA)
    targets, memory = (
        objectives.SoftUpdate(loss, tau=0.02),
        ReplayBuffer(storage=LazyTensorStorage(20_000)),
    )
    optimiser = torch.optim.Adam(loss.parameters(), 5e-4)

    def update(steps):
        memory.extend(steps)
        for _ in range(8):
            descend(optimiser, loss(memory.sample(128)))
            targets.step()

    return body, TensorDictSequential(actor, noise), update


def descend(optimiser, losses):
    optimiser.zero_grad()
    sum(value for key, value in losses.items() if key.startswith("loss_")).backward()
    optimiser.step()


def without_dropping(actions):
    """Like `random`, the teams drop nothing: exploring would else drop most data."""
    return {agent: np.append(own[:-1], np.float32(-1)) for agent, own in actions.items()}


class Team:
    view, scaled = "team", True

    def __init__(self, act):
        self.act = act

    @torch.no_grad()
    def __call__(self, observations, infos):
        actions = self.act(torch.from_numpy(np.stack(list(observations.values()))))
        return without_dropping(dict(zip(observations, actions.numpy(), strict=True)))


class ForTorchRl(BaseParallelWrapper):
    """TorchRL needs the same flat entries in every `info`, and the last one also has `metrics`."""

    def step(self, actions):
        *outcome, infos = super().step(without_dropping(actions))
        for info in infos.values():
            info.pop("metrics", None)
        return *outcome, infos


def train(algorithm, episodes, **scenario):
    """Gives the team's policy, and each training episode's return."""
    torch.manual_seed(0)
    team = parallel_env("queues", scaled=True, **scenario)
    # TorchRL would name the group "device", which its own containers reserve.
    groups, first = {"agents": team.possible_agents}, team.possible_agents[0]
    env = PettingZooWrapper(ForTorchRl(team), group_map=groups, seed=FIRST_TRAINING_SEED)
    sizes = team.observation_space(first).shape[0], team.action_space(first).shape[0]
    (act, explore, update), curve = algorithm(team, *sizes), []
    for _ in range(episodes):
        # Left to itself, a rollout takes the mean action, from which PPO learns nothing.
        with torch.no_grad(), set_exploration_type(ExplorationType.RANDOM):
            steps = env.rollout(10**6, explore)
        # Each is paid the mean reward, to cooperate, and its own, to learn its own effect.
        rewards = steps["next", REWARD]
        rewards[:] = REWARD_SCALE * (rewards + rewards.mean(-2, keepdim=True))
        update(steps)
        curve.append(team.single.episode_return)
    return Team(act), curve


def main(episodes, **scenario):
    env, figure = gym.make("mecgym/Queues-v0", **scenario), Figure((5, 3), layout="constrained")
    policies, axes = {n: baselines.make(n, env) for n in ("greedy", "random")}, figure.subplots()
    for algorithm in (mappo, maddpg):
        policies[algorithm.__name__], curve = train(algorithm, episodes, **scenario)
        axes.plot(curve, label=algorithm.__name__, linewidth=1)
    report = mecgym.evaluate(env, policies, episodes=20)
    for name, line in (("greedy", "--"), ("random", ":")):
        axes.axhline(report.policies[name].mean, color="black", linestyle=line, label=name)
    axes.set(xlabel="training episode", ylabel="return, while exploring")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig("teams.png", dpi=150)
    return report


if __name__ == "__main__":
    print(main(int(sys.argv[1]) if len(sys.argv) > 1 else 100, preset="small"))
