"""TODG without Theorem 1's caution: ε, ζ and the drop size are tuned, and nothing is guaranteed."""

import numpy as np

from mecgym.base.settings import Count, NonNegative, Settings
from mecgym.baselines.base import Observation
from mecgym.baselines.queues.rules import device_limits, tightest_limits
from mecgym.baselines.queues.theorem import Controls
from mecgym.baselines.queues.todg import Todg


class TodgTuned(Todg):
    """TODG with parameters tuned for utility, and no delay guarantee."""

    class Parameters(Settings):
        """In units of the scenario, so that one tuning serves many."""

        delta: Count = 1
        # ε, in slots of the best channel per slot of the mean delay limit; at most the buffers.
        epsilon_scale: NonNegative = 0.177
        # Each ζ, as the share of ε that it adds up to over one delay limit.
        device_zeta_scale: NonNegative = 0.00841
        vm_zeta_scale: NonNegative = 0.01
        # The largest drops: a device's in its largest arrivals, a VM's in slots of a channel.
        device_drop_scale: NonNegative = 0.5
        vm_drop_scale: NonNegative = 0.0125
        # In place of `device_drop_scale` where delay limits are so loose that ε is half the
        # device's buffer or more: with smaller drops, backlogs rise until the VMs overflow.
        loose_drop_scale: NonNegative = 1.0

    def choose_controls(self, seen: Observation) -> Controls:
        parameters, tightest = self.parameters, tightest_limits(seen)
        limits = seen.get("device_delay_limit_slots", tightest)
        rate_mbit, vms = float(seen["channel_max_mbit"]), seen["vm_buffer_mbit"]
        epsilon = min(
            parameters.epsilon_scale * rate_mbit * float(limits.mean()),
            float(seen["device_buffer_mbit"].min()),
            float(vms.min()),
        )
        device_zeta = parameters.device_zeta_scale * epsilon / device_limits(seen)
        vm_zeta = np.broadcast_to(parameters.vm_zeta_scale * epsilon / tightest, vms.shape)
        is_loose = epsilon >= seen["device_buffer_mbit"] / 2
        drop_scale = np.where(is_loose, parameters.loose_drop_scale, parameters.device_drop_scale)
        device_drop = np.maximum(drop_scale * seen["arrival_max_mbit"], device_zeta)
        vm_drop = np.maximum(parameters.vm_drop_scale * rate_mbit, vm_zeta)
        return Controls(epsilon, device_zeta, vm_zeta, device_drop, vm_drop)
