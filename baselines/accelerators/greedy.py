"""The online rule that looks no further than the device at hand."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.accelerators.shared_band import cheapest_decision
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.accelerators import Decision
from mecgym.envs.accelerators.congestion import rise_s, weight_of


def _rise(work: Floats, quality: Floats, capacity: Floats, load: Floats) -> Floats:
    with np.errstate(all="ignore"):  # the mask drops what cannot be used
        return np.asarray(rise_s(weight_of(work, quality, capacity), load))


class Greedy(OnlineBaseline):
    """Each device, in turn, adds the least that it can to the total latency."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        efficiency = seen["efficiency"]
        servers = _rise(
            seen["flop"], seen["suitability"], seen["server_flops"], seen["server_load"]
        )
        rises = [
            _rise(seen["upload_bits"], efficiency, seen["uplink_hz"], seen["uplink_load"]),
            _rise(seen["download_bits"], efficiency, seen["downlink_hz"], seen["downlink_load"]),
            np.append(servers, seen.get("fpga_seconds", [])),
        ]
        return cheapest_decision(seen, info["action_mask"], rises)
