"""The stochastic control algorithm, which Yue et al. only cite. This is our reconstruction."""

from typing import Any

import numpy as np

from mecgym.base.settings import NonNegative, Settings
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.queues import rules
from mecgym.baselines.queues.theorem import controls_for
from mecgym.envs.queues import Decision


class Sca(OnlineBaseline):
    """Drift-plus-penalty admission, random channels, the emptiest VM (reconstructed)."""

    class Parameters(Settings):
        # Default: the largest that keeps every buffer from overflowing, as for TODG.
        epsilon: NonNegative | None = None

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        backlog, vm_backlog = seen["device_backlog_mbit"], seen["vm_backlog_mbit"]
        epsilon = self.parameters.epsilon
        if epsilon is None:
            epsilon = controls_for(seen, np.zeros(1), np.zeros(1)).epsilon
        push = backlog - vm_backlog.min(axis=0)[rules.kinds_of(seen)]
        ranked = np.argsort(-push, kind="stable")[: np.count_nonzero(push > 0)]
        decision = rules.random_channels_to_shortest_queues(seen, ranked, self.rng)
        # Admission control: never more than this slot's arrivals is turned away.
        arrivals = seen["arrival_mbit"]
        decision.drop_mbit[:] = rules.device_drops(arrivals, backlog, epsilon, arrivals)
        return decision
