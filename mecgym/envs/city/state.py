"""The arrays of one episode. The dynamics keep them with a leading axis for the batch's row."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.city.decision import N_FIELDS
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import job_table

# A released job is in exactly one of these stages, and those from IN_TIME on are final.
STAGES = (
    "queued",
    "uploading",
    "sent",
    "in_time",
    "late",
    "cut_off",
    "skipped",
    "overflowed",
    "expired",
)
QUEUED, UPLOADING, SENT, IN_TIME, LATE, CUT_OFF, SKIPPED, OVERFLOWED, EXPIRED = range(9)
# Sums over the episode: unit-slots held, the jobs in time's delays, and released jobs' energy.
BANDWIDTH_HELD, COMPUTE_HELD, DELAY_SLOTS, RELEASED_J = range(4)
NO_AP = -1


class Jobs(NamedTuple):
    """By job, and padded to the most that any episode of the batch has had."""

    table: Floats
    stage: Ints
    # [job, field]: the decision that sent it, with LEAD counted from slot 0.
    sent_with: Ints
    # Of the transfer under way.
    left_mb: Floats
    radio_j: Floats


class State(NamedTuple):
    vehicle_xy_m: Floats
    # The jobs that have been released, and all of the episode's.
    counts: Ints
    # [vehicle, place]: jobs, oldest first, of which `queued[vehicle]` are there.
    queue: Ints
    queued: Ints
    # [vehicle]: the AP that it is uploading to, and the one that it last slot downloaded from.
    upload_ap: Ints
    download_ap: Ints
    bandwidth_left: Ints
    # [server, slots from now]: units.
    booked: Ints
    # [vehicle]: its part of the return.
    saved_j: Floats
    totals: Floats


def initial_jobs(instance: CityInstance) -> Jobs:
    count = len(instance.release)
    return Jobs(
        table=job_table(instance),
        stage=np.full(count, QUEUED),
        sent_with=np.zeros((count, N_FIELDS), np.int64),
        left_mb=np.zeros(count),
        radio_j=np.zeros(count),
    )


def initial_state(instance: CityInstance) -> State:
    sizes = instance.sizes()
    return State(
        vehicle_xy_m=instance.vehicle_xy_m,
        counts=np.array([0, sizes.jobs]),
        queue=np.zeros((sizes.vehicles, sizes.buffer), np.int64),
        queued=np.zeros(sizes.vehicles, np.int64),
        upload_ap=np.full(sizes.vehicles, NO_AP),
        download_ap=np.full(sizes.vehicles, NO_AP),
        bandwidth_left=instance.ap_units,
        booked=np.zeros((sizes.servers, sizes.lifetime), np.int64),
        saved_j=np.zeros(sizes.vehicles),
        totals=np.zeros(4),
    )
