"""The online rule that looks no further than the task at hand."""

from typing import Any

import numpy as np

from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.tradeoff import UNSERVED, Decision


class Greedy(OnlineBaseline):
    """Each task, in turn, takes its cheapest path that has room."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        delay_weight, energy_weight, access_weight = seen["weights"]
        link = delay_weight * seen["delay"] + energy_weight * seen["energy"]
        costs = link[:, None] + access_weight * seen["access_cost"]
        costs = np.where(info["action_mask"][:-1].reshape(costs.shape), costs, np.inf)
        if costs.min() > seen["unserved_cost"]:
            return UNSERVED
        return Decision(*divmod(int(costs.argmin()), costs.shape[1]))
