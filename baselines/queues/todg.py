"""Task offloading with delay guarantees (Yue et al., Algorithm 1)."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import Count, NonNegative, Settings
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.queues import rules
from mecgym.baselines.queues.theorem import Controls, controls_for, zetas_for_guarantee
from mecgym.envs.queues import Decision


class Todg(OnlineBaseline):
    """Backpressure with virtual delay queues; parameters by Theorem 1."""

    class Parameters(Settings):
        delta: Count = 1
        server_share: Annotated[float, Field(ge=0.001, le=0.999)] = 0.35
        # In place of the theorem's values; the guarantees then need not hold.
        epsilon: NonNegative | None = None
        zeta: NonNegative | None = None

    def choose_controls(self, seen: Observation) -> Controls:
        parameters = self.parameters
        zetas = zetas_for_guarantee(seen, parameters.server_share)
        if parameters.zeta is not None:
            zetas = np.full_like(zetas[0], parameters.zeta), np.full_like(zetas[1], parameters.zeta)
        controls = controls_for(seen, *zetas)
        return (
            controls
            if parameters.epsilon is None
            else controls._replace(epsilon=parameters.epsilon)
        )

    def match(self, weights: Floats) -> tuple[Ints, Ints]:
        return rules.heaviest_matching(weights)

    def start(self) -> None:
        self._slots_played = 0

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        if self._slots_played == 0:
            self.controls = self.choose_controls(seen)
            self.device_delay = np.zeros_like(self.controls.device_zeta)  # Z^u
            self.vm_delay = np.zeros_like(self.controls.vm_zeta)  # Z^s
        else:  # Eq. (23), now that the previous slot's service is known
            left_mbit = seen["last_service_mbit"] + self._last_vm_drop_mbit
            self.vm_delay = np.maximum(self.vm_delay - left_mbit + self.controls.vm_zeta, 0.0)
        controls, decision = self.controls, rules.idle(seen)
        pressure = seen["device_backlog_mbit"] + self.device_delay
        rate_mbit = self._offload(seen, pressure, decision)
        decision.drop_mbit[:] = rules.device_drops(
            seen["arrival_mbit"], pressure, controls.epsilon, controls.device_drop_mbit
        )
        overdue = seen["vm_backlog_mbit"] + self.vm_delay > rules.BETA * controls.epsilon
        decision.vm_drop_mbit[:] = overdue * controls.vm_drop_mbit  # Eq. (52)
        left_mbit = rate_mbit + decision.drop_mbit
        self.device_delay = np.maximum(
            self.device_delay - left_mbit + controls.device_zeta, 0.0
        )  # Eq. (22)
        self._last_vm_drop_mbit: Floats = decision.vm_drop_mbit
        self._slots_played += 1
        return decision

    def _offload(self, seen: Observation, pressure: Floats, decision: Decision) -> Floats:
        """Eqs. (53) to (62): fill in the channels and servers, and give each device's rate."""
        capacity, most_mbit = seen["channel_mbit"], seen["send_limit_mbit"]
        push = pressure[:, None] - seen["vm_backlog_mbit"].T[rules.kinds_of(seen)]
        weights, servers = rules.best_servers(push, capacity, most_mbit)
        if self._slots_played % self.parameters.delta == 0:
            self._matching = self.match(weights)
        # A device keeps its channel for the period, and pauses whenever its weight is not positive.
        sending = weights[self._matching] > 0
        devices, channels = (side[sending] for side in self._matching)
        decision.channel[devices], decision.server[devices] = channels, servers[devices, channels]
        rate_mbit = np.zeros(len(pressure))
        rate_mbit[devices] = capacity[devices, channels, decision.server[devices]]
        return np.minimum(rate_mbit, most_mbit)
