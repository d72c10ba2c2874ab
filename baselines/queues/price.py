"""Our online rule: the heaviest matching by expected utility less a price on each VM's load."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import NonNegative, Positive, Settings
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.queues import rules
from mecgym.envs.queues import Decision
from mecgym.solvers.prices import TINY, normal_cdf


class Price(OnlineBaseline):
    """Matches by marginal utility × the chance of being in time, less a price on the VM's load."""

    origin = "ours"

    class Parameters(Settings):
        # A Mbit on a VM costs `vm_price` × its load ^ `exponent`, in mean marginal utilities.
        vm_price: NonNegative = 0.994
        exponent: Positive = 2.84
        # The power of a device's marginal utility: above 1, it evens out the devices sooner.
        evenness: NonNegative = 2.0
        # The deviation of a slot's service against its mean.
        service_spread: Positive = 0.302
        # A device keeps the arrivals of this share of its delay limit.
        patience: Positive = 0.284

    def start(self) -> None:
        self._arrived_mbit: list[Floats] = []

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        kinds, backlog = rules.kinds_of(seen), seen["device_backlog_mbit"]
        most_mbit = np.minimum(backlog, seen["send_limit_mbit"])
        weights, servers = rules.best_servers(
            self._profit(seen, kinds, most_mbit), seen["channel_mbit"], most_mbit
        )
        devices, channels = rules.heaviest_matching(weights)
        decision = rules.idle(seen)
        decision.channel[devices], decision.server[devices] = channels, servers[devices, channels]
        stale_mbit = backlog - self._fresh_mbit(seen)
        carried_mbit = seen["channel_mbit"][devices, channels, decision.server[devices]]
        stale_mbit[devices] -= np.minimum(carried_mbit, most_mbit[devices])
        decision.drop_mbit[:] = np.maximum(stale_mbit, 0.0)
        return decision

    def _profit(self, seen: Observation, kinds: Ints, most_mbit: Floats) -> Floats:
        """[device, server]: per Mbit sent now."""
        parameters, slot, limits = self.parameters, seen["slot"], rules.device_limits(seen)
        # Until service has been seen, a slot of a channel stands in for it.
        service = (seen["mean_service_mbit"] * slot + seen["channel_max_mbit"]) / (slot + 1) + TINY
        service, buffer_mbit = service.T[kinds], seen["vm_buffer_mbit"].T[kinds]
        sent_mbit = np.minimum(most_mbit, seen["channel_max_mbit"])[:, None]
        ahead_mbit = seen["vm_backlog_mbit"].T[kinds] + sent_mbit / 2
        slack = np.minimum(limits - seen["head_age_slots"], seen["slots_left"])[:, None] - 1
        spare_slots = slack - ahead_mbit / service
        in_time = normal_cdf(spare_slots / (parameters.service_spread * np.sqrt(slack.clip(1))))
        reach_mbit = np.minimum(service * (limits[:, None] - 2), buffer_mbit / 2) + TINY
        load = np.minimum(ahead_mbit / reach_mbit, 10.0)
        utility = 1 / (1 + seen["in_time_mbit"] / (slot + 1))
        worth = (utility / utility.mean())[:, None] ** parameters.evenness
        return np.asarray(worth * in_time - parameters.vm_price * load**parameters.exponent)

    def _fresh_mbit(self, seen: Observation) -> Floats:
        """[device]: the most to keep, which is the newest data, since drops take the oldest."""
        history = self._arrived_mbit
        if not history:
            history.append(np.zeros(len(seen["arrival_mbit"])))
            self._distinct_limits = np.unique(rules.device_limits(seen), return_inverse=True)
        limits, groups = self._distinct_limits
        kept_slots = np.minimum(self.parameters.patience * (limits - 2), len(history) - 1)
        whole, part = np.divmod(len(history) - 1 - kept_slots, 1)
        before = np.empty(len(groups))
        for each, (slot, share) in enumerate(zip(whole.astype(int), part, strict=True)):
            after = history[min(slot + 1, len(history) - 1)]
            np.copyto(before, history[slot] + share * (after - history[slot]), where=groups == each)
        fresh_mbit = history[-1] - before
        history.append(history[-1] + seen["arrival_mbit"])
        return np.asarray(np.minimum(fresh_mbit, seen["device_buffer_mbit"] - seen["arrival_mbit"]))
