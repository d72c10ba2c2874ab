"""TorchRL's PPO with `RowNetwork` on Tradeoff: python with_torchrl.py [UPDATES]"""

import sys

import gymnasium as gym
import torch
from tensordict.nn import TensorDictModule
from torchrl.envs import GymWrapper, SerialEnv
from torchrl.modules import MaskedCategorical, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

import mecgym
from mecgym import baselines
from mecgym.train import RowNetwork
from mecgym.wrappers.masks import MaskInObservation

N_ENVS, N_STEPS, MINIBATCHES = 8, 80, 2
FIRST_TRAINING_SEED = 2**48  # away from the evaluation seeds


class Output(torch.nn.Module):
    """The network's scores, or its value as a column."""

    def __init__(self, network, gives_value):
        super().__init__()
        self.network, self.gives_value = network, gives_value

    def forward(self, obs):
        scores, value = self.network(obs)
        return value[..., None] if self.gives_value else scores


def main(updates, **scenario):
    def make(index):
        env = MaskInObservation(gym.make("mecgym/TradeoffPlain-v0", reward="prompt", **scenario))
        env.reset(seed=FIRST_TRAINING_SEED + index)  # later episodes follow from this seed
        return GymWrapper(env, categorical_action_encoding=True)

    torch.manual_seed(0)
    env = gym.make("mecgym/TradeoffPlain-v0", **scenario)
    envs = SerialEnv(N_ENVS, make, create_env_kwargs=[{"index": i} for i in range(N_ENVS)])
    network = RowNetwork(env, gamma=0.9)
    scores = TensorDictModule(Output(network, gives_value=False), ["obs"], ["logits"])
    critic = TensorDictModule(Output(network, gives_value=True), ["obs"], ["state_value"])
    actor = ProbabilisticActor(
        scores, ["logits", "mask"], distribution_class=MaskedCategorical, return_log_prob=True
    )
    # The network's shapes depend on the masks, which vmap cannot follow.
    advantage = GAE(gamma=0.9, lmbda=0.5, value_network=critic, deactivate_vmap=True)
    loss = ClipPPOLoss(actor, critic, entropy_bonus=False, normalize_advantage=True)
    optimiser = network.optimizer()
    for _ in range(updates):
        with torch.no_grad():
            steps = advantage(envs.rollout(N_STEPS, actor, break_when_any_done=False)).reshape(-1)
        for chosen in torch.randperm(len(steps)).chunk(MINIBATCHES):
            losses = loss(steps[chosen])
            optimiser.zero_grad()
            (losses["loss_objective"] + losses["loss_critic"]).backward()
            optimiser.step()
    rivals = {name: baselines.make(name, env) for name in ("random", "greedy")}
    return mecgym.evaluate(env, {"ppo": network.as_policy(), **rivals}, episodes=10)


if __name__ == "__main__":
    print(main(int(sys.argv[1]) if len(sys.argv) > 1 else 50, preset="hard"))
