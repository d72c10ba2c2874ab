"""The arrays of one episode. The dynamics keep them with a leading axis for the batch's env."""

from enum import auto
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints, Record, Records, record_type, records
from mecgym.base.columns import Columns
from mecgym.base.compiled import borrowing
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import NO_AP as NO_AP


class Stage(Columns):
    """A released job is in exactly one of these. Those from IN_TIME on are final."""

    QUEUED = auto()
    UPLOADING = auto()
    SENT = auto()
    IN_TIME = auto()
    LATE = auto()
    CUT_OFF = auto()
    SKIPPED = auto()
    OVERFLOWED = auto()
    EXPIRED = auto()


_FROM_INSTANCE = dict.fromkeys(("vehicle", "release", "deadline", "profile"), int) | dict.fromkeys(
    ("input_mb", "output_mb", "local_j"), float
)
JOB = record_type(
    **_FROM_INSTANCE,
    stage=int,
    # Once it is sent: the slot, the decision, and the first slot of its processing.
    sent_in=int,
    ap=int,
    bandwidth_units=int,
    server=int,
    option=int,
    start=int,
    left_mb=float,  # of the transfer under way
    upload_airtime_slots=float,
    download_airtime_slots=float,
)
TALLY = record_type(
    n_jobs=int,  # in the whole episode, which policies do not see
    n_released=int,
    released_j=float,  # their local energy
    bandwidth_held=float,  # units × slots
    compute_held=float,
    delay_slots=float,  # summed over the jobs that came in time
)


class State(NamedTuple):
    vehicle_xy_m: Floats  # [slot, vehicle, xy]: the whole routes, which policies do not see
    tally: Records  # one TALLY
    queue: Ints  # [vehicle, place]: jobs, oldest first
    queued: Ints  # [vehicle]: the places of its queue that are taken
    upload_ap: Ints  # [vehicle]: the AP that it is uploading to, or NO_AP
    download_ap: Ints  # [vehicle]: the AP that it downloaded from in the last slot, or NO_AP
    bandwidth_left: Ints  # [ap]: units that no upload holds
    booked: Ints  # [server, slots from now]: units booked
    saved_j: Floats  # [vehicle]: its part of the return
    released: Floats  # [profile]: the jobs so far
    released_j: Floats  # [profile]: their local energy


def initial_jobs(instance: CityInstance) -> Records:
    """[job] of JOB, all in the first stage."""
    return records(JOB, {name: getattr(instance, name) for name in _FROM_INSTANCE})


def initial_state(instance: CityInstance) -> State:
    sizes = instance.sizes()
    return State(
        vehicle_xy_m=instance.vehicle_xy_m,
        tally=records(TALLY, {"n_jobs": sizes.jobs}),
        queue=np.zeros((sizes.vehicles, sizes.buffer), np.int64),
        queued=np.zeros(sizes.vehicles, np.int64),
        upload_ap=np.full(sizes.vehicles, NO_AP),
        download_ap=np.full(sizes.vehicles, NO_AP),
        bandwidth_left=instance.ap_units,
        booked=np.zeros((sizes.servers, sizes.lifetime), np.int64),
        saved_j=np.zeros(sizes.vehicles),
        released=np.zeros(len(instance.processing_slots)),
        released_j=np.zeros(len(instance.processing_slots)),
    )


@borrowing
def mean_local_j(tally: Record) -> float:
    """Of the jobs so far."""
    return float(tally.released_j / max(tally.n_released, 1))
