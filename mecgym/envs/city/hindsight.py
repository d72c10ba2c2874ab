"""What each job could do if the routes and arrivals were known: for the bound and the solvers."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import UPLOAD_END, Network, download_joules, fill_rings, fill_uploads


class Choices(NamedTuple):
    """Slots are counted from each job's release."""

    # [upload, field] and [upload]. Job j's are those from `first_upload[j]` to the next job's.
    uploads: Ints
    upload_j: Floats
    first_upload: Ints
    # [job, server, the slot after processing]; infinite where the result would be late.
    download_j: Floats


def last_queued_slots(instance: CityInstance) -> Ints:
    """[job]: the last slot in which it can be sent, or its release less 1 if there is none.

    No policy can change it. A job is pushed out once a full buffer of later ones is waiting, and
    sending one of those would remove the job as well.
    """
    last, release = instance.deadline.copy(), instance.release
    for vehicle in np.unique(instance.vehicle):
        jobs = np.flatnonzero(instance.vehicle == vehicle)
        ends = np.searchsorted(release[jobs], instance.deadline[jobs], side="right")
        for place in np.flatnonzero(ends - np.arange(len(jobs)) > instance.buffer_jobs):
            later = jobs[place + 1 : ends[place]]
            expired = np.searchsorted(np.sort(instance.deadline[later]), release[later])
            full = np.arange(1, len(later) + 1) - expired >= instance.buffer_jobs
            if full.any():
                last[jobs[place]] = release[later[full.argmax()]] - 1
    return last


def choices_of(instance: CityInstance, network: Network) -> Choices:
    sizes, n_starts = instance.sizes(), last_queued_slots(instance) - instance.release + 1
    tracks = np.ascontiguousarray(instance.vehicle_xy_m.swapaxes(0, 1))
    uploads, upload_j = [np.zeros((0, 4), np.int64)], [np.zeros(0)]
    download_j = np.full((sizes.jobs, sizes.servers, sizes.lifetime), np.inf)
    lengths = network.processing_slots
    quickest = lengths.min(axis=(1, 2), where=lengths > 0, initial=sizes.lifetime)
    for job, vehicle in enumerate(instance.vehicle):
        track = tracks[vehicle, instance.release[job] : instance.deadline[job] + 1]
        aps, rings = np.empty(sizes.aps, np.int64), np.empty((sizes.aps, len(track)), np.int64)
        aps = aps[: fill_rings(network, track, aps, rings)]
        most_units, input_mb = network.most_bandwidth_units, instance.input_mb[job]
        room = n_starts[job] * most_units[aps].sum()
        # Entries left unfilled stay too dear to be kept.
        table, joules = np.empty((room, 4), np.int64), np.full(room, np.inf)
        fill_uploads(network, aps, rings, input_mb, n_starts[job], most_units, table, joules)
        worthwhile = joules < instance.local_j[job]
        worthwhile &= table[:, UPLOAD_END] < len(track) - quickest[instance.profile[job]]
        uploads.append(table[worthwhile])
        upload_j.append(joules[worthwhile])
        output_mb = instance.output_mb[job]
        download_j[job, :, : len(track)] = download_joules(network, aps, rings, output_mb)
    first_upload = np.cumsum([len(joules) for joules in upload_j])
    return Choices(np.concatenate(uploads), np.concatenate(upload_j), first_upload, download_j)
