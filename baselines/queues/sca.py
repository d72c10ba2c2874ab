"""The stochastic control algorithm, which Yue et al. only cite. This is our reconstruction."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.settings import NonNegative, Settings
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.queues import rules
from mecgym.baselines.queues.theorem import largest_epsilon
from mecgym.envs.queues import Decision


class Sca(OnlineBaseline):
    """Drift-plus-penalty admission, random channels, the emptiest VM (reconstructed)."""

    origin = "adapted"

    class Parameters(Settings):
        # Default: the largest that keeps every buffer from overflowing, as for TODG.
        epsilon: NonNegative | None = None
        # Whether that default also keeps backlogs to what can be sent within the delay limits.
        heed_delay_limits: bool = True

    def _choose_epsilon(self, seen: Observation) -> Floats | float:
        """For all devices, or for each. Admission holds a device's backlog near it."""
        if self.parameters.epsilon is not None:
            return float(self.parameters.epsilon)
        if not self.parameters.heed_delay_limits:
            return largest_epsilon(seen)
        return np.minimum(_sendable_in_time_mbit(seen), largest_epsilon(seen))

    def start(self) -> None:
        self._epsilon: Floats | float | None = None

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        if self._epsilon is None:
            self._epsilon = self._choose_epsilon(seen)
        backlog = seen["device_backlog_mbit"]
        push = backlog - seen["vm_backlog_mbit"].min(axis=0)[rules.kinds_of(seen)]
        ranked = np.argsort(-push, kind="stable")[: np.count_nonzero(push > 0)]
        decision = rules.random_channels_to_shortest_queues(seen, ranked, self.rng)
        # Admission control: never more than this slot's arrivals is turned away.
        arrivals = seen["arrival_mbit"]
        decision.drop_mbit[:] = rules.device_drops(arrivals, backlog, self._epsilon, arrivals)
        return decision


def _sendable_in_time_mbit(seen: Observation) -> Floats:
    """[device]: what its even share of random channels carries while its data may wait."""
    n_devices, n_channels, _ = seen["channel_mbit"].shape
    rate_mbit = np.minimum(seen["channel_max_mbit"] / 2, seen["send_limit_mbit"])
    waiting_slots = rules.device_limits(seen) - 2
    return np.asarray(min(n_channels / n_devices, 1) * rate_mbit * waiting_slots)
