"""The paper's greedy control algorithm (Yue et al., Section 6)."""

from typing import Any

import numpy as np

from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.queues.rules import random_channels_to_shortest_queues
from mecgym.envs.queues import Decision


class Ga(OnlineBaseline):
    """The shortest device queues send, on random channels, to the emptiest VM."""

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        backlog = seen["device_backlog_mbit"]
        # Shuffled, so that ties favour no device. An empty queue would only waste its channel.
        waiting = self.rng.permutation(np.flatnonzero(backlog > 0))
        ranked = waiting[np.argsort(backlog[waiting], kind="stable")]
        return random_channels_to_shortest_queues(seen, ranked, self.rng)
