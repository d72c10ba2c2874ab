"""PPO on a Plain batch in one file, to copy and change: python ppo.py [PLAIN_ID] [UPDATES]

It ends with its row on the leaderboard, which plays `mine` below.
"""

import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import torch
from safetensors.torch import load_file, save_file
from torch.distributions import Categorical

from mecgym.train import RowNetwork

N_ENVS, N_STEPS, MINIBATCHES = 64, 320, 5  # a rollout should span whole episodes
LEARNING_RATE, LAMBDA, CLIP = 0.02, 1.0, 0.2
FIRST_TRAINING_SEED = 2**48  # away from the leaderboard's
WEIGHTS = Path("ppo.safetensors")


def train(env_id, updates):
    torch.manual_seed(0)
    envs = gym.make_vec(env_id, N_ENVS, preset="hard", reward="prompt", autoreset_mode="SameStep")
    network = RowNetwork(envs, prior=8)
    optimiser = network.optimizer()
    obs = torch.from_numpy(envs.reset(seed=FIRST_TRAINING_SEED)[0])
    for update in range(updates):
        obs, batch = rollout(network, envs, obs)
        for group in optimiser.param_groups:
            group["lr"] = LEARNING_RATE * (1 - update / updates)
        for chosen in torch.randperm(N_ENVS * N_STEPS).chunk(MINIBATCHES):
            optimiser.zero_grad()
            loss(network, *(x[chosen] for x in batch)).backward()
            optimiser.step()
    save_file(network.state_dict(), WEIGHTS)


@torch.no_grad()
def rollout(network, envs, obs):
    """The observation that it ends on, and the arguments of `loss` for all its steps."""
    steps = []
    for _ in range(N_STEPS):
        scores, value = network(obs)
        law = Categorical(logits=scores, validate_args=False)
        action = law.sample()
        after, reward, ended, _, _ = envs.step(action.numpy())
        outcome = torch.tensor(reward, dtype=torch.float32), torch.from_numpy(~ended)
        steps.append((obs, action, law.log_prob(action), value, *outcome))
        obs = torch.from_numpy(after)
    seen, actions, log_odds, values, rewards, goes_on = map(torch.stack, zip(*steps, strict=True))
    advantages, later, next_value = torch.zeros_like(values), 0, network(obs)[1]
    for t in reversed(range(N_STEPS)):
        surprise = rewards[t] + goes_on[t] * next_value - values[t]
        advantages[t] = later = surprise + LAMBDA * goes_on[t] * later
        next_value = values[t]
    batch = seen, actions, log_odds, advantages, advantages + values
    return obs, [x.flatten(0, 1) for x in batch]


def loss(network, obs, actions, log_odds, advantages, targets):
    scores, values = network(obs)
    ratio = (Categorical(logits=scores, validate_args=False).log_prob(actions) - log_odds).exp()
    advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
    gain = torch.min(ratio * advantages, ratio.clamp(1 - CLIP, 1 + CLIP) * advantages)
    return ((values - targets) ** 2 - gain).mean()


def mine(env):
    """The trained network, at the size of `env`."""
    network = RowNetwork(env)
    network.load_state_dict(load_file(WEIGHTS))
    return network.as_policy()


if __name__ == "__main__":
    env_id = sys.argv[1] if len(sys.argv) > 1 else "mecgym/TradeoffPlain-v0"
    train(env_id, int(sys.argv[2]) if len(sys.argv) > 2 else 60)
    command = [sys.executable, "-m", "mecgym", "leaderboard", env_id]
    sys.exit(subprocess.call([*command, "--policy", f"{__file__}:mine"]))
