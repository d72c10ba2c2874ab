"""The arrays of one episode. The dynamics keep them with a leading axis for the batch's row."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.city.decision import N_FIELDS
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import NO_AP as NO_AP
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


class Jobs(NamedTuple):
    """By job, and padded to the most that any episode of the batch has had."""

    table: Floats  # [job, field]: what the instance says of it; the fields are in physics.py
    stage: Ints  # [job]: one of STAGES
    sent_with: Ints  # [job, field]: the decision that sent it, with LEAD counted from slot 0
    sent_in: Ints  # [job]: the slot of that decision
    left_mb: Floats  # [job]: what is left of the transfer under way
    radio_j: Floats  # [job]: spent on its transfers so far


class State(NamedTuple):
    vehicle_xy_m: Floats  # [slot, vehicle, xy]: the whole routes, which policies do not see
    counts: Ints  # [2]: the jobs released so far, and all of the episode's
    queue: Ints  # [vehicle, place]: jobs, oldest first
    queued: Ints  # [vehicle]: the places of its queue that are taken
    upload_ap: Ints  # [vehicle]: the AP that it is uploading to, or NO_AP
    download_ap: Ints  # [vehicle]: the AP that it downloaded from in the last slot, or NO_AP
    bandwidth_left: Ints  # [ap]: units that no upload holds
    booked: Ints  # [server, slots from now]: units booked
    saved_j: Floats  # [vehicle]: its part of the return
    released: Floats  # [profile]: the jobs so far
    released_j: Floats  # [profile]: their local energy
    totals: Floats  # [4]: sums over the episode, from BANDWIDTH_HELD to RELEASED_J


def initial_jobs(instance: CityInstance) -> Jobs:
    count = len(instance.release)
    return Jobs(
        table=job_table(instance),
        stage=np.full(count, QUEUED),
        sent_with=np.zeros((count, N_FIELDS), np.int64),
        sent_in=np.zeros(count, np.int64),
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
        released=np.zeros(len(instance.processing_slots)),
        released_j=np.zeros(len(instance.processing_slots)),
        totals=np.zeros(4),
    )
