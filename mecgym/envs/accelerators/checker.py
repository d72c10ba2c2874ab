"""Eqs. (1) to (11) in plain Python, under the shares of Lemmas 1 and 3."""

import math
from collections import defaultdict
from collections.abc import Sequence

from mecgym.core.checking import at_most, require
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.decision import UNCOVERED, Decision
from mecgym.envs.accelerators.instance import AcceleratorsInstance

# The work and the quality (efficiency or suitability) of each device on one AP or server.
_Users = list[tuple[float, float]]


def check(
    config: AcceleratorsConfig, instance: AcceleratorsInstance, decisions: Sequence[Decision]
) -> float:
    n_devices, n_servers = len(instance.flop), len(instance.server_flops)
    fault = f"Eq. (5): {len(decisions)} decisions for {n_devices} devices"
    require(len(decisions) == n_devices, fault)
    capacity = {
        "uplink": instance.uplink_hz.tolist(),
        "downlink": instance.downlink_hz.tolist(),
        "server": instance.server_flops.tolist(),
    }
    users: dict[tuple[str, int], _Users] = defaultdict(list)
    hosted: dict[int, list[int]] = defaultdict(list)
    for device, (uplink_ap, downlink_ap, processor) in enumerate(decisions):
        efficiency = instance.efficiency[device].tolist()
        if (uplink_ap, downlink_ap, processor) == UNCOVERED:
            covered = all(_usable(efficiency, capacity[way]) for way in ("uplink", "downlink"))
            require(not covered, f"Eq. (1): device {device} is covered, but has no AP")
            continue
        uses = [
            ("uplink", uplink_ap, instance.upload_bits[device], efficiency),
            ("downlink", downlink_ap, instance.download_bits[device], efficiency),
        ]
        if processor < n_servers:
            suitability = instance.suitability[device].tolist()
            uses.append(("server", processor, instance.flop[device], suitability))
        else:
            fpga = processor - n_servers
            fault = f"Eq. (5): device {device}: there is no FPGA {fpga}"
            require(fpga < len(instance.fpga_capacity), fault)
            hosted[fpga].append(device)
        for kind, index, work, quality in uses:
            fault = f"Eqs. (1), (5): device {device} cannot use {kind} {index}"
            require(index in _usable(quality, capacity[kind]), fault)
            users[kind, index].append((float(work), quality[index]))
    seconds = [_shared_seconds(group, capacity[kind][at]) for (kind, at), group in users.items()]
    for fpga, devices in hosted.items():
        for resource, limit in enumerate(instance.fpga_capacity[fpga]):
            used = sum(instance.fpga_demand[device][fpga][resource] for device in devices)
            fault = f"Eq. (4): FPGA {fpga} holds {used:g} of {limit:g} of resource {resource}"
            require(at_most(used, limit), fault)
        seconds += [float(instance.fpga_seconds[device][fpga]) for device in devices]  # Eq. (7)
    return -math.fsum(seconds)


def _usable(quality: list[float], capacity: list[float]) -> list[int]:
    return [index for index, value in enumerate(quality) if value > 0 and capacity[index] > 0]


def _shared_seconds(users: _Users, capacity: float) -> float:
    claims = [math.sqrt(work) / math.sqrt(quality) for work, quality in users]
    total, seconds = math.fsum(claims), 0.0
    for (work, quality), claim in zip(users, claims, strict=True):
        if work > 0:
            share = claim / total  # Eqs. (19), (20) and (55)
            seconds += work / quality / capacity / share  # Eqs. (6), (9) and (10)
    return seconds
