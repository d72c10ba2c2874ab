"""A feasible decision by chance."""

from typing import Any

from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.queues.rules import idle
from mecgym.envs.queues import Decision


class Random(OnlineBaseline):
    """Random devices send on random channels to random servers; nothing is dropped."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        n_devices, n_channels, n_servers = seen["channel_mbit"].shape
        senders = self.rng.permutation(n_devices)[:n_channels]
        decision = idle(seen)
        decision.channel[senders] = self.rng.permutation(n_channels)[: len(senders)]
        decision.server[:] = self.rng.integers(n_servers, size=n_devices)
        return decision
