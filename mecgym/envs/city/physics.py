"""City's physical laws, each once: coverage, a transfer's time and energy, and a server's time.

The dynamics, the views, the baselines and the bound all call these. Only the checker has its own.
"""

from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, formula, inlined
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.mobility.workload import forwarding_slots

UNCOVERED = NO_AP = -1
# A transfer is complete once no more than this share of it is left.
ROUNDING = 1e-9

Point = tuple[float, float]


class Network(NamedTuple):
    """An instance's fixed parts, per slot. The full view shows only those that env.py lists."""

    aps: Ints  # [ap]: its index
    ap_xy_m: Floats  # [ap, xy]: where it stands
    ring_radius_m: Floats  # [ring]: outer edges, from the innermost
    unit_uplink_mb: Floats  # [ap, ring]: what one unit of bandwidth carries in a slot
    downlink_mb: Floats  # [ap, ring]: what one slot carries
    backhaul_slots_per_mb: Floats  # [ap, server]: the delay in either direction
    ap_units: Ints  # [ap]: all of its bandwidth
    most_bandwidth_units: Ints  # [ap]: the α bound
    server_units: Ints  # [server]: all of its compute
    option_units: Ints  # [server, option]: 0 where there is no such option
    processing_slots: Ints  # [profile, server, option]: 0 if it cannot run there, or is above α
    upload_slot_j: float  # for a whole slot of uploading
    download_slot_j: float


def network_of(instance: CityInstance) -> Network:
    def alpha_bound(units: Ints) -> Ints:
        return (instance.alpha * units + ROUNDING).astype(np.int64)

    slot_s, options = instance.slot_s, instance.option_units
    allowed = (options > 0) & (options <= alpha_bound(instance.server_units)[:, None])
    network = Network(
        aps=np.arange(len(instance.ap_units)),
        ap_xy_m=instance.ap_xy_m,
        ring_radius_m=instance.ring_radius_m,
        unit_uplink_mb=instance.uplink_mb_per_s
        * slot_s
        / np.maximum(instance.ap_units, 1)[:, None],
        downlink_mb=instance.downlink_mb_per_s * slot_s,
        backhaul_slots_per_mb=instance.backhaul_ms_per_mb / (1000 * slot_s),
        ap_units=instance.ap_units,
        most_bandwidth_units=alpha_bound(instance.ap_units),
        server_units=instance.server_units,
        option_units=options,
        processing_slots=instance.processing_slots * allowed,
        upload_slot_j=instance.upload_w * slot_s,
        download_slot_j=instance.download_w * slot_s,
    )
    return Network._make(np.asarray(part, order="C")[()] for part in network)


@inlined
def network_in(batch: Any, env: int) -> Network:
    """Out of a `Network` whose fields each start with the batch's env."""
    return Network(
        batch.aps[env],
        batch.ap_xy_m[env],
        batch.ring_radius_m[env],
        batch.unit_uplink_mb[env],
        batch.downlink_mb[env],
        batch.backhaul_slots_per_mb[env],
        batch.ap_units[env],
        batch.most_bandwidth_units[env],
        batch.server_units[env],
        batch.option_units[env],
        batch.processing_slots[env],
        batch.upload_slot_j[env],
        batch.download_slot_j[env],
    )


@borrowing
def ring_of(network: Network, ap: int, x_m: float, y_m: float) -> int:
    """The innermost ring of the AP that holds the point, or UNCOVERED."""
    square_m2 = (x_m - network.ap_xy_m[ap, 0]) ** 2 + (y_m - network.ap_xy_m[ap, 1]) ** 2
    found = UNCOVERED
    for ring in range(len(network.ring_radius_m) - 1, -1, -1):
        if square_m2 <= network.ring_radius_m[ring] ** 2:
            found = ring
    return found


@borrowing
def uplink_mb(network: Network, ap: int, units: int, x_m: float, y_m: float) -> float:
    """What a slot carries from there, or -1 out of the AP's reach."""
    ring = ring_of(network, ap, x_m, y_m)
    return -1.0 if ring == UNCOVERED else float(units * network.unit_uplink_mb[ap, ring])


@borrowing
def best_uplink_mb(network: Network, ap: int, units: int) -> float:
    """The most that a slot carries from anywhere."""
    best_mb = 0.0
    for unit_mb in network.unit_uplink_mb[ap]:
        best_mb = max(best_mb, units * unit_mb)
    return best_mb


@borrowing
def fastest_downlink(
    network: Network, aps: Ints, xy_m: Floats, server: int, size_mb: float, waited_slots: int
) -> tuple[int, float]:
    """Of those of `aps` that cover the point and have the result: which, and its MB a slot."""
    fastest, slot_mb = NO_AP, 0.0
    for ap in aps:
        ring = ring_of(network, ap, xy_m[0], xy_m[1])
        if ring != UNCOVERED and network.downlink_mb[ap, ring] > slot_mb:
            delay = forwarding_slots(size_mb, network.backhaul_slots_per_mb[ap, server])
            if delay <= waited_slots:
                fastest, slot_mb = ap, network.downlink_mb[ap, ring]
    return fastest, slot_mb


@borrowing
def carry(left_mb: float, airtime_slots: float, slot_mb: float) -> tuple[float, float]:
    """Both after one more slot of a transfer. The radio is off once nothing is left."""
    if slot_mb <= 0:
        return left_mb, airtime_slots
    return left_mb - slot_mb, airtime_slots + min(left_mb / slot_mb, 1.0)


@borrowing
def is_across(left_mb: float, size_mb: float) -> bool:
    return left_mb <= ROUNDING * size_mb


@borrowing
def upload_j(network: Network, airtime_slots: float) -> float:
    """Of a whole upload."""
    return network.upload_slot_j * airtime_slots


@borrowing
def download_j(network: Network, airtime_slots: float) -> float:
    return network.download_slot_j * airtime_slots


@borrowing
def saving_j(local_j: float, uploading_j: float, downloading_j: float) -> float:
    """Of a job whose result arrives in time."""
    return local_j - (uploading_j + downloading_j)


@borrowing
def upload_along(
    network: Network, track: Floats, ap: int, units: int, size_mb: float
) -> tuple[int, float]:
    """Its slots and joules along `track[slot, xy]`. If cut off: more slots than those, and ∞."""
    left_mb, airtime_slots = size_mb, 0.0
    for slot in range(len(track)):
        slot_mb = uplink_mb(network, ap, units, track[slot, 0], track[slot, 1])
        if slot_mb < 0:
            break
        left_mb, airtime_slots = carry(left_mb, airtime_slots, slot_mb)
        if is_across(left_mb, size_mb):
            return slot + 1, upload_j(network, airtime_slots)
    return len(track) + 1, np.inf


@borrowing
def download_along(
    network: Network, aps: Ints, track: Floats, server: int, size_mb: float
) -> tuple[int, float]:
    """The same through `aps`, for a result that leaves the server in the track's first slot."""
    left_mb, airtime_slots = size_mb, 0.0
    for slot in range(len(track)):
        _, slot_mb = fastest_downlink(network, aps, track[slot], server, size_mb, slot)
        left_mb, airtime_slots = carry(left_mb, airtime_slots, slot_mb)
        if is_across(left_mb, size_mb):
            return slot + 1, download_j(network, airtime_slots)
    return len(track) + 1, np.inf


@formula
def server_time(units: Any, slots: Any, server_units: Any) -> Any:
    """The share of a server that a job holds, times the slots for which it does."""
    return units * slots / server_units


@borrowing
def least_server_time(network: Network, profile: int, server: int) -> float:
    """Over the server's options; infinite if the job cannot run there."""
    least, capacity = np.inf, network.server_units[server]
    for option, slots in enumerate(network.processing_slots[profile, server]):
        if slots:
            least = min(least, server_time(network.option_units[server, option], slots, capacity))
    return least
