"""What each job could do if the routes and arrivals were known: for the bound and the solvers."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints, Records
from mecgym.base.compiled import borrowing
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import Network, download_along
from mecgym.envs.city.tracks import UPLOAD, fill_near_aps, fill_uploads


class Choices(NamedTuple):
    """Slots are counted from each job's release."""

    # [upload]. Job j's are those from `first_upload[j]` to the next job's.
    uploads: Records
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
    uploads, near = [np.zeros(0, UPLOAD)], np.empty(sizes.aps, np.int64)
    download_j = np.full((sizes.jobs, sizes.servers, sizes.lifetime), np.inf)
    lengths = network.processing_slots
    quickest = lengths.min(axis=(1, 2), where=lengths > 0, initial=sizes.lifetime)
    for job, vehicle in enumerate(instance.vehicle):
        track = tracks[vehicle, instance.release[job] : instance.deadline[job] + 1]
        aps, most_units = near[: fill_near_aps(network, track, near)], network.most_bandwidth_units
        own, input_mb = (
            np.empty(n_starts[job] * most_units[aps].sum(), UPLOAD),
            instance.input_mb[job],
        )
        own = own[: fill_uploads(network, aps, track, input_mb, n_starts[job], most_units, own)]
        worthwhile = own["joules"] < instance.local_j[job]
        uploads.append(
            own[worthwhile & (own["end"] < len(track) - quickest[instance.profile[job]])]
        )
        _fill_downloads(network, aps, track, instance.output_mb[job], download_j[job])
    return Choices(np.concatenate(uploads), np.cumsum([len(own) for own in uploads]), download_j)


@borrowing
def _fill_downloads(
    network: Network, aps: Ints, track: Floats, size_mb: float, joules: Floats
) -> None:
    for server in range(len(joules)):
        for end in range(len(track)):
            _, joules[server, end] = download_along(network, aps, track[end:], server, size_mb)
