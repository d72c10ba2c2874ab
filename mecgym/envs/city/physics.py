"""An instance per slot, as kernels read it, and what a transfer achieves along a track."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, compiled, inlined
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.mobility.workload import forwarding_slots

# The fields of a job held as an array.
VEHICLE, RELEASE, DEADLINE, PROFILE, INPUT_MB, OUTPUT_MB, LOCAL_J = range(7)
# The fields of a possible upload. END is the slot after its last.
UPLOAD_START, UPLOAD_END, UPLOAD_AP, UPLOAD_UNITS = range(4)
UNCOVERED = NO_AP = -1
# A transfer is complete once no more than this share of it is left.
ROUNDING = 1e-9

Point = tuple[float, float]


class Network(NamedTuple):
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
    radio_j: Floats  # [2]: for a whole slot of uploading, and of downloading


def network_of(instance: CityInstance) -> Network:
    def alpha_bound(units: Ints) -> Ints:
        return (instance.alpha * units + ROUNDING).astype(np.int64)

    slot_s, options = instance.slot_s, instance.option_units
    allowed = (options > 0) & (options <= alpha_bound(instance.server_units)[:, None])
    network = Network(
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
        radio_j=np.array([instance.upload_w, instance.download_w]) * slot_s,
    )
    return Network._make(map(np.ascontiguousarray, network))


def job_table(instance: CityInstance) -> Floats:
    """[job, field]."""
    times = (instance.vehicle, instance.release, instance.deadline, instance.profile)
    return np.column_stack([*times, instance.input_mb, instance.output_mb, instance.local_j])


@inlined
def network_in(batch: Network, row: int) -> Network:
    return Network(
        batch.ap_xy_m[row],
        batch.ring_radius_m[row],
        batch.unit_uplink_mb[row],
        batch.downlink_mb[row],
        batch.backhaul_slots_per_mb[row],
        batch.ap_units[row],
        batch.most_bandwidth_units[row],
        batch.server_units[row],
        batch.option_units[row],
        batch.processing_slots[row],
        batch.radio_j[row],
    )


@borrowing
def ring_of(ap_xy_m: Floats, radius_m: Floats, ap: int, x: float, y: float) -> int:
    """The innermost ring of the AP that holds the point, or UNCOVERED."""
    square_m2, found = (x - ap_xy_m[ap, 0]) ** 2 + (y - ap_xy_m[ap, 1]) ** 2, UNCOVERED
    for ring in range(len(radius_m) - 1, -1, -1):
        if square_m2 <= radius_m[ring] ** 2:
            found = ring
    return found


@borrowing
def uplink_mb(network: Network, xy_m: Floats, ap: int, units: int) -> float:
    """What a slot carries from there, or -1 out of the AP's reach."""
    ring = ring_of(network.ap_xy_m, network.ring_radius_m, ap, xy_m[0], xy_m[1])
    return -1.0 if ring == UNCOVERED else float(units * network.unit_uplink_mb[ap, ring])


@borrowing
def fastest_downlink(
    network: Network, xy_m: Floats, server: int, size_mb: float, waited_slots: int
) -> tuple[int, float]:
    """Of the covering APs that a result has reached: which, and what a slot of it carries."""
    fastest, slot_mb = NO_AP, 0.0
    for ap in range(len(network.ap_xy_m)):
        ring = ring_of(network.ap_xy_m, network.ring_radius_m, ap, xy_m[0], xy_m[1])
        if ring != UNCOVERED and network.downlink_mb[ap, ring] > slot_mb:
            delay = forwarding_slots(size_mb, network.backhaul_slots_per_mb[ap, server])
            if delay <= waited_slots:
                fastest, slot_mb = ap, network.downlink_mb[ap, ring]
    return fastest, slot_mb


@borrowing
def airtime_slots(left_mb: float, slot_mb: float) -> float:
    """The share of a slot for which the radio is on."""
    return min(left_mb / slot_mb, 1.0)


@borrowing
def is_across(left_mb: float, size_mb: float) -> bool:
    return left_mb <= ROUNDING * size_mb


@borrowing
def upload_along(
    network: Network, track: Floats, ap: int, units: int, size_mb: float
) -> tuple[int, float]:
    """Its slots and joules along `track[slot, xy]`; if it is cut off, more slots than those."""
    left_mb, joules = size_mb, 0.0
    for slot in range(len(track)):
        slot_mb = uplink_mb(network, track[slot], ap, units)
        if slot_mb < 0:
            break
        joules += network.radio_j[0] * airtime_slots(left_mb, slot_mb)
        left_mb -= slot_mb
        if is_across(left_mb, size_mb):
            return slot + 1, joules
    return len(track) + 1, np.inf


@borrowing
def download_along(
    network: Network, track: Floats, server: int, size_mb: float
) -> tuple[int, float]:
    """The same for a result that leaves the server in the track's first slot."""
    left_mb, joules = size_mb, 0.0
    for slot in range(len(track)):
        _, slot_mb = fastest_downlink(network, track[slot], server, size_mb, slot)
        if slot_mb > 0:
            joules += network.radio_j[1] * airtime_slots(left_mb, slot_mb)
            left_mb -= slot_mb
        if is_across(left_mb, size_mb):
            return slot + 1, joules
    return len(track) + 1, np.inf


@borrowing
def fill_rings(network: Network, track: Floats, aps: Ints, rings: Ints) -> int:
    """List the APs that ever cover `track[slot, xy]`, with `rings[those, slot]`; count them."""
    ap_xy_m, radius_m, count = network.ap_xy_m, network.ring_radius_m, 0
    west, east, south, north = np.inf, -np.inf, np.inf, -np.inf
    for slot in range(len(track)):
        west, east = min(west, track[slot, 0]), max(east, track[slot, 0])
        south, north = min(south, track[slot, 1]), max(north, track[slot, 1])
    for ap in range(len(ap_xy_m)):
        # Most APs do not even reach the nearest point of the box around the track.
        x, y = min(max(ap_xy_m[ap, 0], west), east), min(max(ap_xy_m[ap, 1], south), north)
        if ring_of(ap_xy_m, radius_m, ap, x, y) == UNCOVERED:
            continue
        aps[count], covers = ap, False
        for slot in range(len(track)):
            rings[count, slot] = ring_of(ap_xy_m, radius_m, ap, track[slot, 0], track[slot, 1])
            covers |= rings[count, slot] != UNCOVERED
        count += covers
    return count


@borrowing
def fill_uploads(
    network: Network,
    aps: Ints,
    rings: Ints,
    size_mb: float,
    n_starts: int,
    most_units: Ints,
    uploads: Ints,
    joules: Floats,
) -> int:
    """List `uploads[upload, field]` that start in the track's first `n_starts` slots; count them.

    They end in reach of their AP, and leave a slot each for processing and the download.
    """
    count = 0
    for near, ap in enumerate(aps):
        for start in range(n_starts):
            for units in range(1, most_units[ap] + 1):
                left_mb = size_mb
                for slot in range(start, rings.shape[1] - 2):
                    if rings[near, slot] == UNCOVERED:
                        break
                    slot_mb = units * network.unit_uplink_mb[ap, rings[near, slot]]
                    if left_mb - slot_mb <= ROUNDING * size_mb:
                        uploads[count, UPLOAD_START], uploads[count, UPLOAD_END] = start, slot + 1
                        uploads[count, UPLOAD_AP], uploads[count, UPLOAD_UNITS] = ap, units
                        airtime = slot - start + min(left_mb / slot_mb, 1.0)
                        joules[count] = network.radio_j[0] * airtime
                        count += 1
                        break
                    left_mb -= slot_mb
    return count


@borrowing
def download_cost_j(
    network: Network, aps: Ints, rings: Ints, size_mb: float, server: int, end: int
) -> float:
    """For a result that leaves the server in slot `end`; infinite if not in by the track's end."""
    left_mb, airtime = size_mb, 0.0
    for slot in range(end, rings.shape[1]):
        slot_mb = 0.0
        for near in range(len(aps)):
            ap, ring = aps[near], rings[near, slot]
            if ring != UNCOVERED and network.downlink_mb[ap, ring] > slot_mb:
                delay = forwarding_slots(size_mb, network.backhaul_slots_per_mb[ap, server])
                if end + delay <= slot:
                    slot_mb = network.downlink_mb[ap, ring]
        if slot_mb > 0:
            airtime += min(left_mb / slot_mb, 1.0)
            left_mb -= slot_mb
        if left_mb <= ROUNDING * size_mb:
            return float(network.radio_j[1] * airtime)
    return np.inf


@compiled
def download_joules(network: Network, aps: Ints, rings: Ints, size_mb: float) -> Floats:
    """[server, the slot after processing]: each `download_cost_j`."""
    joules = np.empty((len(network.server_units), rings.shape[1]))
    for server in range(len(joules)):
        for end in range(rings.shape[1]):
            joules[server, end] = download_cost_j(network, aps, rings, size_mb, server, end)
    return joules
