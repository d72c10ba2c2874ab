"""What Offload's online rules see."""

from typing import Any

from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.offload import features
from mecgym.envs.offload.dynamics import OffloadDynamics


class Rule(OnlineBaseline):
    """`decide` gets the Plain view's features by name, on whichever id it plays."""

    origin = "ours"

    def act(self, obs: Observation, info: dict[str, Any]) -> int:
        dynamics = self._env.dynamics
        assert isinstance(dynamics, OffloadDynamics)
        seen = features.by_name(dynamics, dynamics.state.cursor["device"][0].copy())
        return int(self.decide({name: values[0] for name, values in seen.items()}, info).choice)
