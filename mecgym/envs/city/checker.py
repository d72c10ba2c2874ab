"""City's rules in plain Python. Each job is followed to its end as soon as it is sent."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from mecgym.core.checking import Account, by_column, require
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.decision import WAIT, Decision
from mecgym.envs.city.instance import CityInstance

_COLUMNS = (
    "device released_s size_mbit server outcome served delay_s energy_j "
    "ap deadline_s local_j radio_j bandwidth_unit_slots compute_unit_slots"
)

_ROUNDING = 1e-9


def check(config: CityConfig, instance: CityInstance, decisions: Sequence[Decision]) -> float:
    return account(config, instance, decisions).episode_return


def account(config: CityConfig, instance: CityInstance, decisions: Sequence[Decision]) -> Account:
    n_slots, n_vehicles, _ = instance.vehicle_xy_m.shape
    require(len(decisions) == n_slots, f"{len(decisions)} decisions for {n_slots} slots")
    arrivals, deadline = defaultdict(list), instance.deadline.tolist()
    for job, slot in enumerate(instance.release.tolist()):
        arrivals[slot, int(instance.vehicle[job])].append(job)
    queues: list[list[int]] = [[] for _ in range(n_vehicles)]
    held: Counter[tuple[str, int, int]] = Counter()
    saved_j, rows = 0.0, [_unsent(instance, job) for job in range(len(deadline))]
    for slot, decision in enumerate(decisions):
        require(all(len(field) == n_vehicles for field in decision), f"slot {slot}: wrong shape")
        for vehicle, place in enumerate(decision.place.tolist()):
            alive = [job for job in queues[vehicle] if deadline[job] >= slot]
            queue = alive + arrivals.get((slot, vehicle), [])
            while len(queue) > instance.buffer_jobs:
                rows[queue.pop(0)]["outcome"] = "overflowed"
            if place != WAIT:
                fault = f"slot {slot}: vehicle {vehicle} has no job in place {place}"
                require(0 <= place < len(queue), fault)
                choice = [int(field[vehicle]) for field in decision[1:]]
                saved_j += _follow(instance, queue[place], slot, choice, held, rows[queue[place]])
                for job in queue[:place]:
                    rows[job]["outcome"] = "skipped"
                queue = queue[place + 1 :]
            queues[vehicle] = queue
    capacity = {"AP": instance.ap_units, "server": instance.server_units}
    for (kind, index, slot), units in held.items():
        limit = capacity[kind][index] if kind in capacity else 1
        require(units <= limit, f"slot {slot}: {kind} {index} holds {units} of {limit}")
    return Account(saved_j, by_column(_COLUMNS, rows))


def _unsent(instance: CityInstance, job: int) -> dict[str, Any]:
    release, local_j = instance.release.item(job), instance.local_j.item(job)
    return {
        "device": instance.vehicle.item(job),
        "released_s": release * instance.slot_s,
        "deadline_s": (instance.deadline.item(job) - release + 1) * instance.slot_s,
        "size_mbit": 8 * instance.input_mb.item(job),
        "outcome": "expired",
        "served": False,
        "energy_j": local_j,
        "local_j": local_j,
        "radio_j": 0.0,
        "bandwidth_unit_slots": 0,
        "compute_unit_slots": 0,
    }


def _follow(
    instance: CityInstance,
    job: int,
    now: int,
    choice: list[int],
    held: Counter[tuple[str, int, int]],
    row: dict[str, Any],
) -> float:
    """Check the decision for one job, fill in `held` and its record, and return its saving."""
    ap, units, server, option, lead = choice
    vehicle, deadline = int(instance.vehicle[job]), int(instance.deadline[job])

    def holds(condition: bool, fault: str) -> None:
        require(condition, f"slot {now}: job {job} {fault}")

    def ring(ap: int, slot: int) -> int | None:
        (x, y), (ap_x, ap_y) = instance.vehicle_xy_m[slot, vehicle].tolist(), sites[ap]
        inside = (k for k, r in enumerate(radii) if (x - ap_x) ** 2 + (y - ap_y) ** 2 <= r**2)
        return next(inside, None)

    def backhaul_slots(size_mb: float, ap: int) -> int:
        delay_s = size_mb * instance.backhaul_ms_per_mb[ap, server] / 1000
        return math.ceil(float(delay_s) / instance.slot_s - _ROUNDING)

    sites, radii = instance.ap_xy_m.tolist(), instance.ring_radius_m.tolist()
    times = instance.processing_slots[instance.profile[job]].tolist()
    holds(0 <= ap < len(sites) and ring(ap, now) is not None, f"is out of reach of AP {ap}")
    runs = 0 <= server < len(times) and 0 <= option < len(times[server])
    runs = runs and times[server][option] > 0 and instance.option_units[server, option] > 0
    holds(runs, f"cannot run on server {server} with option {option}")
    compute = int(instance.option_units[server, option])
    holds(units >= 1, "has no bandwidth")
    holds(units <= instance.alpha * instance.ap_units[ap] + _ROUNDING, "is above α of its AP")
    most_compute = instance.alpha * instance.server_units[server] + _ROUNDING
    holds(compute <= most_compute, "is above α of its server")
    input_mb, output_mb = instance.input_mb[job], instance.output_mb[job]
    start, end = now + lead, now + lead + times[server][option]
    upload_slots = range(now, start - backhaul_slots(input_mb, ap))
    holds(len(upload_slots) > 0, "is booked before it can arrive")
    holds(end <= deadline, "is booked too late for its deadline")

    row |= {"ap": ap, "server": server, "outcome": "cut off"}
    left_mb = input_mb
    for slot in upload_slots:
        held["AP", ap, slot] += units
        held["radio", vehicle, slot] += 1
        row["bandwidth_unit_slots"] += units
        if (now_in := ring(ap, slot)) is None:
            break
        mb_per_s = instance.uplink_mb_per_s[ap, now_in] * units / instance.ap_units[ap]
        row["radio_j"] += float(instance.upload_w * min(left_mb / mb_per_s, instance.slot_s))
        left_mb -= mb_per_s * instance.slot_s
        if left_mb <= _ROUNDING * input_mb:
            break
    if left_mb > _ROUNDING * input_mb:
        return 0.0
    held.update({("server", server, slot): compute for slot in range(start, end)})
    row |= {"outcome": "late", "compute_unit_slots": compute * (end - start)}

    left_mb = output_mb
    for slot in range(end, deadline + 1):
        rates = [
            instance.downlink_mb_per_s[other, now_in]
            for other in range(len(sites))
            if (now_in := ring(other, slot)) is not None
            and end + backhaul_slots(output_mb, other) <= slot
        ]
        if rates:
            row["radio_j"] += float(
                instance.download_w * min(left_mb / max(rates), instance.slot_s)
            )
            left_mb -= max(rates) * instance.slot_s
        if left_mb <= _ROUNDING * output_mb:
            delay_s = (slot + 1 - instance.release.item(job)) * instance.slot_s
            row |= {"outcome": "served", "served": True, "delay_s": delay_s}
            row["energy_j"] = row["radio_j"]
            return float(row["local_j"] - row["radio_j"])
    return 0.0
