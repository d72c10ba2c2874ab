"""Eqs. (1) to (11) in plain Python, under the shares of Lemmas 1 and 3."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from mecgym.core.checking import Account, at_most, by_column, require
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.envs.accelerators.decision import UNCOVERED, Decision
from mecgym.envs.accelerators.instance import AcceleratorsInstance

_COLUMNS = (
    "device size_mbit server outcome served delay_s "
    "fpga uplink_ap downlink_ap uplink_s downlink_s processing_s"
)

# By device and kind of use on one band or server: its work, its quality (efficiency or
# suitability), and the capacity of which it gets a share.
_Users = dict[tuple[int, str], tuple[float, float, float]]
_STAGES = {"uplink": "uplink_s", "downlink": "downlink_s", "server": "processing_s"}


def check(
    config: AcceleratorsConfig, instance: AcceleratorsInstance, decisions: Sequence[Decision]
) -> float:
    return account(config, instance, decisions).episode_return


def account(
    config: AcceleratorsConfig, instance: AcceleratorsInstance, decisions: Sequence[Decision]
) -> Account:
    n_devices, n_servers = len(instance.flop), len(instance.server_flops)
    fault = f"Eq. (5): {len(decisions)} decisions for {n_devices} devices"
    require(len(decisions) == n_devices, fault)
    capacity = {
        "uplink": instance.uplink_hz.tolist(),
        "downlink": instance.downlink_hz.tolist(),
        "server": instance.server_flops.tolist(),
    }
    users: dict[tuple[str, int], _Users] = defaultdict(dict)
    hosted: dict[int, list[int]] = defaultdict(list)
    rows: list[dict[str, Any]] = [
        {"device": device, "size_mbit": bits / 1e6, "outcome": "uncovered", "served": False}
        for device, bits in enumerate(instance.upload_bits.tolist())
    ]
    for device, (uplink_ap, downlink_ap, processor) in enumerate(decisions):
        efficiency = instance.efficiency[device].tolist()
        if (uplink_ap, downlink_ap, processor) == UNCOVERED:
            covered = all(_usable(efficiency, capacity[way]) for way in ("uplink", "downlink"))
            require(not covered, f"Eq. (1): device {device} is covered, but has no AP")
            continue
        rows[device] |= {"outcome": "served", "served": True}
        rows[device] |= {"uplink_ap": int(uplink_ap), "downlink_ap": int(downlink_ap)}
        uses = [
            ("uplink", uplink_ap, instance.upload_bits[device], efficiency),
            ("downlink", downlink_ap, instance.download_bits[device], efficiency),
        ]
        if processor < n_servers:
            suitability = instance.suitability[device].tolist()
            uses.append(("server", processor, instance.flop[device], suitability))
            rows[device]["server"] = int(processor)
        else:
            fpga = processor - n_servers
            fault = f"Eq. (5): device {device}: there is no FPGA {fpga}"
            require(fpga < len(instance.fpga_capacity), fault)
            hosted[fpga].append(device)
        for kind, index, work, quality in uses:
            fault = f"Eqs. (1), (5): device {device} cannot use {kind} {index}"
            require(index in _usable(quality, capacity[kind]), fault)
            pool = "band" if instance.shared_band and kind != "server" else kind  # Section III-B
            users[pool, index][device, kind] = float(work), quality[index], capacity[kind][index]
    for group in users.values():
        for (device, kind), seconds in _shared_seconds(group).items():
            rows[device][_STAGES[kind]] = seconds
    for fpga, devices in hosted.items():
        for resource, limit in enumerate(instance.fpga_capacity[fpga]):
            used = sum(instance.fpga_demand[device][fpga][resource] for device in devices)
            fault = f"Eq. (4): FPGA {fpga} holds {used:g} of {limit:g} of resource {resource}"
            require(at_most(used, limit), fault)
        for device in devices:  # Eq. (7)
            rows[device] |= {
                "fpga": int(fpga),
                "processing_s": instance.fpga_seconds.item(device, fpga),
            }
    served = [row for row in rows if row["served"]]
    for row in served:
        row["delay_s"] = sum(row[stage] for stage in _STAGES.values())
    return Account(-math.fsum(row["delay_s"] for row in served), by_column(_COLUMNS, rows))


def _usable(quality: list[float], capacity: list[float]) -> list[int]:
    return [index for index, value in enumerate(quality) if value > 0 and capacity[index] > 0]


def _shared_seconds(users: _Users) -> dict[tuple[int, str], float]:
    widest = max(capacity for _, _, capacity in users.values())
    claims = {
        key: math.sqrt(work) / math.sqrt(quality) * (math.sqrt(widest) / math.sqrt(capacity))
        for key, (work, quality, capacity) in users.items()
    }
    total, seconds = math.fsum(claims.values()), dict.fromkeys(users, 0.0)
    for key, (work, quality, capacity) in users.items():
        if work > 0:
            share = claims[key] / total  # Eqs. (19), (20) and (55)
            seconds[key] = work / quality / capacity / share  # Eqs. (6), (9) and (10)
    return seconds
