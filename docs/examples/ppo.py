"""PPO on a Plain batch in one file, to copy and change: python ppo.py [ENV] [UPDATES]

It ends with its row on the leaderboard, which plays `Mine` below.
"""

import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import torch
from safetensors.torch import load_file, save_file
from torch import nn
from torch.distributions import Categorical

import mecgym  # noqa: F401  (registers the ids)

N_ENVS, N_STEPS, EPOCHS, MINIBATCHES, WIDTH = 32, 80, 2, 8, 32
LEARNING_RATE, LAMBDA, CLIP = 3e-3, 0.9, 0.2
FIRST_TRAINING_SEED = 2**48  # away from the leaderboard's
WEIGHTS = Path("ppo.safetensors")


class Network(nn.Module):
    """One small network scores every row, so it runs at any size."""

    def __init__(self, view):
        super().__init__()
        self.n_context, self.n_columns = len(view.context_features), len(view.row_features)
        self.row, self.context = nn.Linear(self.n_columns, WIDTH), nn.Linear(self.n_context, WIDTH)
        self.actor = nn.Linear(WIDTH, 1)
        self.critic = nn.Sequential(
            nn.Linear(self.n_context, WIDTH), nn.Tanh(), nn.Linear(WIDTH, 1)
        )

    def forward(self, obs):
        context = obs[:, : self.n_context]
        rows = obs[:, self.n_context :].reshape(len(obs), -1, self.n_columns)
        allowed, cost = rows[..., 0] > 0, rows[..., 1]
        hidden = (self.row(rows) + self.context(context)[:, None]).relu()
        logits = (8 * (self.actor(hidden)[..., 0] - cost)).masked_fill(~allowed, -1e8)
        return Categorical(logits=logits, validate_args=False), 10 * self.critic(context)[:, 0]


def train(env_id, updates):
    torch.manual_seed(0)
    envs = gym.make_vec(env_id, N_ENVS, preset="hard", autoreset_mode="SameStep")
    network, scale = Network(envs.view), None
    optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE)
    obs = torch.from_numpy(envs.reset(seed=FIRST_TRAINING_SEED)[0])
    for update in range(updates):
        steps = []
        with torch.no_grad():
            for _ in range(N_STEPS):
                law, value = network(obs)
                action = law.sample()
                after, reward, ended, _, _ = envs.step(action.numpy())
                outcome = torch.tensor(reward, dtype=torch.float32), torch.from_numpy(~ended)
                steps.append((obs, action, law.log_prob(action), value, *outcome))
                obs = torch.from_numpy(after)
            seen, actions, log_odds, values, rewards, goes_on = map(
                torch.stack, zip(*steps, strict=True)
            )
            scale = scale or rewards.std().item() or 1.0
            advantages, later, next_value = torch.zeros_like(values), 0, network(obs)[1]
            for t in reversed(range(N_STEPS)):
                surprise = rewards[t] / scale + goes_on[t] * next_value - values[t]
                advantages[t] = later = surprise + LAMBDA * goes_on[t] * later
                next_value = values[t]
        batch = [
            x.flatten(0, 1) for x in (seen, actions, log_odds, advantages, advantages + values)
        ]
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / updates)
        for _ in range(EPOCHS):
            for chosen in torch.randperm(N_ENVS * N_STEPS).chunk(MINIBATCHES):
                optimiser.zero_grad()
                loss(network, *(x[chosen] for x in batch)).backward()
                optimiser.step()
    save_file(network.state_dict(), WEIGHTS)


def loss(network, obs, actions, log_odds, advantages, targets):
    law, values = network(obs)
    ratio = (law.log_prob(actions) - log_odds).exp()
    advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
    gain = torch.min(ratio * advantages, ratio.clamp(1 - CLIP, 1 + CLIP) * advantages)
    return ((values - targets) ** 2 - gain).mean()


class Mine:
    view = "plain"

    def __init__(self, env):
        self.network = Network(env.view)
        self.network.load_state_dict(load_file(WEIGHTS))

    @torch.no_grad()
    def __call__(self, obs, info):
        return int(self.network(torch.from_numpy(obs)[None])[0].logits.argmax())


if __name__ == "__main__":
    name = sys.argv[1] if len(sys.argv) > 1 else "tradeoff"
    train(f"mecgym/{name.title()}Plain-v0", int(sys.argv[2]) if len(sys.argv) > 2 else 200)
    command = [sys.executable, "-m", "mecgym", "leaderboard", name, "--policy", f"{__file__}:Mine"]
    sys.exit(subprocess.call(command))
