"""Our online rule: the least latency once later devices and FPGA places are paid for."""

from typing import Any

import numpy as np
from scipy.special import betainc

from mecgym.base.arrays import Array, Floats
from mecgym.base.settings import NonNegative, Positive, Settings
from mecgym.baselines.accelerators.shared_band import cheapest_decision
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.accelerators import Decision
from mecgym.envs.accelerators.congestion import rise_s, weight_of
from mecgym.solvers.prices import TINY, Recent, later_rise, normal_cdf

# Beyond this many tasks on one FPGA, whole tasks no longer matter and places are a plain ratio.
_COUNTS = np.arange(1.0, 9.0)


class Price(OnlineBaseline):
    """The least rise in latency at the loads expected in the end, with a price on FPGA places."""

    origin = "ours"

    class Parameters(Settings):
        # The weight of the later devices' expected load on APs, and on servers.
        link_foresight: NonNegative = 3.78
        server_foresight: NonNegative = 0.977
        # A place's price against its expected worth, and the devices to see before a
        # middling task is given one.
        place_price: NonNegative = 0.952
        caution: NonNegative = 6.9
        # Later tasks' demands on an FPGA against those so far: their mean and their deviation.
        task_size: Positive = 0.85
        size_spread: Positive = 0.9

    def start(self) -> None:
        self._uploads, self._downloads, self._work = Recent(), Recent(), Recent()
        self._fpga_seconds, self._fpga_demands = Recent(), Recent()

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        later = self.parameters.link_foresight * (seen["devices_left"] - 1)
        upload = _size(seen["upload_bits"], seen["efficiency"])
        download = _size(seen["download_bits"], seen["efficiency"])
        up_to_come = later * self._uploads.add(_least(upload)).mean()
        down_to_come = later * self._downloads.add(_least(download)).mean()
        if "shared_band" in seen:
            up_to_come = down_to_come = up_to_come + down_to_come
        costs = [
            _rise(upload, seen["uplink_hz"], seen["uplink_load"], up_to_come),
            _rise(download, seen["downlink_hz"], seen["downlink_load"], down_to_come),
            self._processor_costs(seen),
        ]
        return cheapest_decision(seen, info["action_mask"], costs)

    def _processor_costs(self, seen: Observation) -> Floats:
        parameters, later = self.parameters, float(seen["devices_left"]) - 1
        flops, load = seen["server_flops"], seen["server_load"]
        size = _size(seen["flop"], seen["suitability"])
        sizes = np.sort(self._work.add(_least(size)))[::-1]
        if "fpga_left" not in seen:
            # Either there is no FPGA, or FPGAs have no resources and so always have room.
            to_come = parameters.server_foresight * later * sizes.mean()
            return np.append(_rise(size, flops, load, to_come), seen.get("fpga_seconds", []))
        demands = self._fpga_demands.add(seen["fpga_demand"])
        rooms = np.stack([seen["fpga_left"], seen["fpga_left"] - seen["fpga_demand"]])
        mean = demands.mean(axis=0)
        spread = parameters.size_spread * np.maximum(demands.std(axis=0), mean / (len(sizes) + 4))
        places, places_after = _places(rooms, parameters.task_size * mean, spread, later + 1)
        # The FPGAs will take the largest tasks, and the servers the rest.
        hosted = places.sum() / max(later, 1) * len(sizes)
        on_server = (np.arange(1, len(sizes) + 1) - hosted).clip(0, 1)
        work = later * float((sizes * on_server).mean())
        # In the best plan, a unit of size adds the same on every server.
        slope = 2 * (work + load @ np.sqrt(flops)) / (flops.sum() + TINY)
        usual_s = self._fpga_seconds.add(seen["fpga_seconds"].min()).mean()
        savings_s = np.maximum(sizes * (slope + sizes / (flops.max() + TINY)) - usual_s, 0.0)
        price = parameters.place_price * marginal_worth(savings_s, float(places.sum()), later)
        # Far larger tasks may not have shown up yet.
        price += savings_s[len(sizes) // 2] * (parameters.caution / len(sizes)) ** 2
        on_servers = _rise(size, flops, load, parameters.server_foresight * work)
        return np.append(on_servers, seen["fpga_seconds"] + price * (places - places_after))


def _size(work: Array, quality: Floats) -> Floats:
    """[channel]: a device's weight on a unit of capacity; infinite where it cannot go."""
    return np.where(quality > 0, weight_of(work, np.maximum(quality, TINY), 1.0), np.inf)


def _least(size: Floats) -> Floats:
    return np.asarray(size.min() if size.min() < np.inf else 0.0)


def _rise(size: Floats, capacity: Floats, load: Floats, size_to_come: float) -> Floats:
    """[channel]: the rise in load², after later devices have spread in proportion to capacity."""
    root = np.sqrt(capacity)
    with np.errstate(all="ignore"):  # the mask drops what cannot be used
        weight = size / root
        later = later_rise(weight, root, size_to_come / capacity.sum())
        return np.asarray(rise_s(weight, load) + later)


def _places(room: Floats, mean: Floats, spread: Floats, most: float) -> Floats:
    """[..., fpga]: how many more tasks are expected to fit in `room[..., fpga, resource]`."""
    spare = room[..., None] - mean[..., None] * _COUNTS
    fit = normal_cdf((spare + TINY**0.5) / (spread[..., None] * np.sqrt(_COUNTS) + TINY))
    ratio = ((room + TINY**0.5) / (mean + TINY)).min(axis=-1)
    beyond = np.maximum(ratio - len(_COUNTS) - 0.5, 0.0)
    return np.asarray(np.minimum(fit.prod(axis=-2).sum(axis=-1) + beyond, most))


def marginal_worth(falling: Floats, places: float, later: float) -> float:
    """The expected `places`-th largest of `later` draws from `falling`; 0 if there is none."""
    rank = max(places, 1.0)
    if rank >= later + 1:
        return 0.0
    reached = betainc(rank, later + 1 - rank, np.arange(1, len(falling) + 1) / len(falling))
    return float(reached @ (falling - np.append(falling[1:], 0.0)))
