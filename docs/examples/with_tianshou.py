"""Tianshou's DQN with `RowNetwork` on Tradeoff: python with_tianshou.py [STEPS]"""

import sys

import gymnasium as gym
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams

import mecgym
from mecgym import baselines
from mecgym.train import RowNetwork
from mecgym.wrappers.masks import MaskInObservation

N_ENVS = 16
FIRST_TRAINING_SEED = 2**48  # away from the evaluation seeds


class ActionValues(torch.nn.Module):
    """A duelling head: the value, less what each action loses against the best."""

    def __init__(self, env):
        super().__init__()
        self.network = RowNetwork(env, gamma=0.9)

    def forward(self, obs, state=None, info=None):
        scores, value = self.network(obs)
        return value[:, None] + scores - scores.amax(1, keepdim=True), state


def main(steps, **scenario):
    def make():
        return MaskInObservation(gym.make("mecgym/TradeoffPlain-v0", reward="prompt", **scenario))

    torch.manual_seed(0)
    env, envs = make(), DummyVectorEnv([make] * N_ENVS)
    envs.seed(FIRST_TRAINING_SEED)
    model = ActionValues(env)
    policy = DiscreteQLearningPolicy(model=model, action_space=env.action_space, eps_training=0.1)
    optimiser = AdamOptimizerFactory(lr=0.002)
    dqn = DQN(policy=policy, optim=optimiser, gamma=0.9, n_step_return_horizon=5)
    memory = VectorReplayBuffer(50_000, N_ENVS)
    dqn.run_training(
        OffPolicyTrainerParams(
            training_collector=Collector(dqn, envs, memory, exploration_noise=True),
            max_epochs=1,
            epoch_num_steps=steps,
            collection_step_num_env_steps=10 * N_ENVS,
            update_step_num_gradient_steps_per_sample=0.025,
            batch_size=256,
        )
    )
    rivals = {name: baselines.make(name, env) for name in ("random", "greedy")}
    return mecgym.evaluate(env, {"dqn": model.network.as_policy(), **rivals}, episodes=10)


if __name__ == "__main__":
    print(main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000, preset="hard"))
