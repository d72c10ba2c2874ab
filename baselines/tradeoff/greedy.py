"""The online rule that looks no further than the task at hand."""

from typing import Any

import numpy as np

from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.tradeoff import UNSERVED, Decision
from mecgym.envs.tradeoff.costs import link_cost, path_cost


class Greedy(OnlineBaseline):
    """Each task, in turn, takes its cheapest path that has room."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        link = link_cost(seen["weights"], seen["delay"], seen["energy"])
        costs = path_cost(seen["weights"], link[:, None], seen["access_cost"])
        costs = np.where(info["action_mask"][:-1].reshape(costs.shape), costs, np.inf)
        if costs.min() > seen["unserved_cost"]:
            return UNSERVED
        return Decision(*divmod(int(costs.argmin()), costs.shape[1]))
