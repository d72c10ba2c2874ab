"""MAPPO and MADDPG from TorchRL on Offload `hard`: python teams.py [EPISODES]

Each device acts alone, and a critic sees them all. It writes teams.png and prints the scores.
"""

import sys

import gymnasium as gym
import torch
from matplotlib.figure import Figure
from pettingzoo.utils import BaseParallelWrapper
from tensordict.nn import TensorDictModule, TensorDictSequential
from torch import nn
from torchrl import objectives
from torchrl.data import LazyTensorStorage, ReplayBuffer
from torchrl.envs import ExplorationType, PettingZooWrapper, set_exploration_type
from torchrl.modules import MLP, ProbabilisticActor

import mecgym
from mecgym import baselines
from mecgym.wrappers.multiagent import parallel_env

FIRST_TRAINING_SEED, GAMMA, REWARD_SCALE = 2**48, 0.8, 0.1
OBS, ACTION, REWARD = (("agents", key) for key in ("observation", "action", "reward"))
KEYS = {"reward": REWARD, "done": ("agents", "done"), "terminated": ("agents", "terminated")}


class Critic(nn.Module):
    """Sees one device's inputs, and the mean of those of all devices that have a task."""

    def __init__(self, n_inputs):
        super().__init__()
        self.body = MLP(2 * n_inputs, 1, depth=2, num_cells=64)

    def forward(self, seen, *action):
        has_task = seen[..., :1]
        own = torch.cat([seen, *(has_task * part for part in action)], -1)
        return self.body(own, own.mean(-2, keepdim=True).expand_as(own))


def mappo(body, n_seen, n_actions):
    """Gives the exploring policy, and the update after an episode."""
    logits = ("agents", "logits")
    actor = ProbabilisticActor(
        TensorDictModule(body, [OBS], [logits]),
        {"logits": logits},
        [ACTION],
        distribution_class=torch.distributions.Categorical,
        return_log_prob=True,
    )
    critic = TensorDictModule(Critic(n_seen), [OBS], [("agents", "value")])
    loss = objectives.ClipPPOLoss(actor, critic, entropy_bonus=False)
    loss.set_keys(action=ACTION, value=("agents", "value"), **KEYS)
    loss.make_value_estimator(objectives.ValueEstimators.GAE, gamma=GAMMA, lmbda=0.5)
    optimiser = torch.optim.Adam(loss.parameters(), 2e-3)

    def update(steps):
        with torch.no_grad():
            loss.value_estimator(
                steps,
                params=loss.critic_network_params,
                target_params=loss.target_critic_network_params,
            )
        steps["advantage"] *= steps[OBS][..., :1]  # without a task, an action changes nothing
        for _ in range(8):
            descend(optimiser, loss(steps))

    return actor, update


def maddpg(body, n_seen, n_actions):
    """The action is discrete, so the critic's gradient comes through a Gumbel-softmax."""
    chosen = ("agents", "chosen")
    actor = TensorDictSequential(
        TensorDictModule(body, [OBS], [chosen]),
        TensorDictModule(lambda x: nn.functional.gumbel_softmax(x, hard=True), [chosen], [chosen]),
    )
    critic = TensorDictModule(Critic(n_seen + n_actions), [OBS, chosen], [("agents", "q")])
    loss = objectives.DDPGLoss(actor, critic, delay_value=True)
    loss.set_keys(state_action_value=("agents", "q"), **KEYS)
    loss.make_value_estimator(objectives.ValueEstimators.TD0, gamma=GAMMA)
    targets = objectives.SoftUpdate(loss, tau=0.02)
    memory = ReplayBuffer(storage=LazyTensorStorage(3000))
    optimiser = torch.optim.Adam(
        [
            {"params": loss.actor_network_params.values(True, True), "lr": 3e-4},
            {"params": loss.value_network_params.values(True, True), "lr": 2e-3},
        ]
    )

    def update(steps):
        memory.extend(steps)
        for _ in range(16):
            losses = loss(batch := memory.sample(32))
            # Without this the logits grow until all devices choose alike, and no gradient is left.
            losses["loss_size"] = 0.01 * body(batch[OBS]).square().mean()
            descend(optimiser, losses)
            targets.step()

    index = TensorDictModule(lambda one_hot: one_hot.argmax(-1), [chosen], [ACTION])
    return TensorDictSequential(actor, index), update


def descend(optimiser, losses):
    optimiser.zero_grad()
    sum(value for key, value in losses.items() if key.startswith("loss_")).backward()
    optimiser.step()


class Team:
    """The devices share a network and draw their actions, or all would crowd onto one server."""

    view, scaled = "team", True

    def __init__(self, body):
        self.body = body

    def reset(self, seed):
        self.generator = torch.Generator().manual_seed(seed)

    @torch.no_grad()
    def __call__(self, observations, infos):
        odds = self.body(torch.stack([*map(torch.from_numpy, observations.values())])).softmax(-1)
        actions = torch.multinomial(odds, 1, generator=self.generator)[:, 0]
        return dict(zip(observations, actions.tolist(), strict=True))


class ForTorchRl(BaseParallelWrapper):
    """TorchRL needs the same flat entries in every `info`, and the last one also has `metrics`."""

    def reset(self, seed=None, options=None):
        observations, infos = super().reset(seed, options)
        return observations, {agent: {} for agent in infos}

    def step(self, actions):
        *outcome, infos = super().step(actions)
        return *outcome, {agent: {} for agent in infos}


def train(algorithm, episodes, **scenario):
    """Gives the team's policy, and each training episode's return."""
    torch.manual_seed(0)
    team = parallel_env("offload", scaled=True, **scenario)
    # TorchRL would name the group "device", which its own containers reserve.
    groups, first = {"agents": team.possible_agents}, team.possible_agents[0]
    env = PettingZooWrapper(ForTorchRl(team), group_map=groups, seed=FIRST_TRAINING_SEED)
    sizes = team.observation_space(first).shape[0], int(team.action_space(first).n)
    body = MLP(*sizes, depth=2, num_cells=64)
    (explore, update), curve = algorithm(body, *sizes), []
    for _ in range(episodes):
        # Left to itself, a rollout takes the likeliest action, from which PPO learns nothing.
        with torch.no_grad(), set_exploration_type(ExplorationType.RANDOM):
            steps = env.rollout(10**6, explore)
        steps["next", REWARD] *= REWARD_SCALE
        update(steps)
        curve.append(team.single.episode_return)
    return Team(body), curve


def main(episodes, rivals, **scenario):
    env, figure = gym.make("mecgym/Offload-v0", **scenario), Figure((6, 3), layout="constrained")
    policies, axes = {name: baselines.make(name, env) for name in rivals}, figure.subplots()
    for algorithm in (mappo, maddpg):
        policies[algorithm.__name__], curve = train(algorithm, episodes, **scenario)
        axes.plot(curve, label=algorithm.__name__, linewidth=1)
    report = mecgym.evaluate(env, policies, episodes=20)
    for name, line in zip(rivals, ("--", "-.", ":", "-"), strict=False):
        axes.axhline(report.policies[name].mean, color="black", linestyle=line, label=name)
    axes.set(xlabel="training episode", ylabel="return")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig("teams.png", dpi=150)
    return report


if __name__ == "__main__":
    n_episodes = int(sys.argv[1]) if len(sys.argv) > 1 else 60
    print(main(n_episodes, ("greedy", "d3qn", "random", "offload"), preset="hard"))
