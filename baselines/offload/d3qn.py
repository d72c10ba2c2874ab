"""The paper's trained team as a baseline. Its network and learner are in `mecgym.train.d3qn`."""

from typing import Any

from mecgym.baselines.base import Baseline, Observation
from mecgym.core import addresses
from mecgym.core.env import MecEnv


class D3qn(Baseline):
    """The paper's learner, trained: a double, duelling DQN with an LSTM for each device."""

    quick = False
    only_presets = ("paper", "hard")  # it has a network for each device

    def __init__(self, env: MecEnv, parameters: Any) -> None:
        super().__init__(env, parameters)
        self._agent = addresses.load("mecgym.train.d3qn.agent:shipped")(env)

    def act(self, obs: Observation, info: dict[str, Any]) -> Any:
        return self._agent(obs, info)
