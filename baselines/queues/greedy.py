"""The online rule that maximises each slot's gain in utility."""

from typing import Any

import numpy as np

from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.queues import rules
from mecgym.envs.queues import Decision


class Greedy(OnlineBaseline):
    """Matches by marginal utility × amount, to VMs that should finish in time."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        kinds, backlog = rules.kinds_of(seen), seen["device_backlog_mbit"]
        # What each VM can still take: it has the room, and should clear it within half a limit.
        half_limit = (rules.device_limits(seen) - 1) / 2
        cleared_mbit = seen["mean_service_mbit"].T[kinds] * half_limit[:, None]
        reach_mbit = np.minimum(cleared_mbit, seen["vm_buffer_mbit"].T[kinds] / 2)
        room = np.maximum(1 - seen["vm_backlog_mbit"].T[kinds] / np.maximum(reach_mbit, 1e-200), 0)
        marginal_utility = 1 / (1 + seen["in_time_mbit"] / (seen["slot"] + 1))
        weights, servers = rules.best_servers(
            marginal_utility[:, None] * room,
            seen["channel_mbit"],
            np.minimum(backlog, seen["send_limit_mbit"]),
        )
        devices, channels = rules.heaviest_matching(weights)
        decision = rules.idle(seen)
        decision.channel[devices], decision.server[devices] = channels, servers[devices, channels]
        # The other half is the device's: once its head is that old, a slot's worth of data goes.
        age = seen["head_age_slots"]
        stale_mbit = backlog / np.maximum(age, 1) * np.maximum(age + 1 - half_limit, 0)
        stale_mbit[devices] -= seen["channel_mbit"][devices, channels, decision.server[devices]]
        decision.drop_mbit[:] = np.maximum(stale_mbit, 0.0)
        return decision
