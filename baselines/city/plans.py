"""From the schedules that a solver chose to one decision per slot."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mecgym.envs.city import CityInstance, Decision
from mecgym.envs.city.decision import all_wait
from mecgym.envs.city.hindsight import last_queued_slots


class Schedule(NamedTuple):
    """How one job is sent. Slots are counted from the episode's start."""

    upload_start: int
    ap: int
    bandwidth_units: int
    server: int
    option: int
    processing_start: int


def as_plan(instance: CityInstance, sent: dict[int, Schedule]) -> list[Decision]:
    table, last_queued = all_wait(*instance.vehicle_xy_m.shape[:2]), last_queued_slots(instance)
    first_unsent: dict[int, int] = defaultdict(int)
    for job, (now, ap, units, server, option, processing_start) in sorted(sent.items()):
        vehicle = instance.vehicle[job]
        between = slice(first_unsent[vehicle], job)
        place = np.count_nonzero(
            (instance.vehicle[between] == vehicle) & (last_queued[between] >= now)
        )
        table[now, vehicle] = (int(place), ap, units, server, option, processing_start - now)
        first_unsent[vehicle] = job + 1
    return [Decision(*slot.T) for slot in table]
