"""The return that an episode would have if nothing more were sent.

A job holds all that it needs once it is sent, so its vehicle's true route alone decides its fate.
Policies do not see routes, so only rewards may use this.
"""

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints, Record, Records
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Progress
from mecgym.envs.city import physics
from mecgym.envs.city.decision import WAIT, Field
from mecgym.envs.city.physics import Network, download_along, network_in, upload_along
from mecgym.envs.city.state import Stage, State
from mecgym.envs.mobility.workload import forwarding_slots


@borrowing
def add_pending(
    chosen: Ints,
    networks: Network,
    jobs: Records,
    state: State,
    progress: Progress,
    drafts: tuple[Bools, Ints],
    settled_j: Floats,
) -> None:
    """`drafts` flags the envs that have part of this slot's decision, and holds those parts."""
    for env in chosen:
        if progress.done[env]:
            continue
        network, now, routes = (
            network_in(networks, env),
            progress.steps[env],
            state.vehicle_xy_m[env],
        )
        for index in range(state.tally[env].n_released - 1, -1, -1):
            job = jobs[env, index]
            if job.release + state.booked.shape[2] <= now:
                break
            if job.stage == Stage.UPLOADING or job.stage == Stage.SENT:
                way = job.ap, job.bandwidth_units, job.server, job.option, job.start - job.sent_in
                settled_j[env] += _saving_j(network, routes, job, job.sent_in, way)
        if not drafts[0][env]:
            continue
        for vehicle, sent in enumerate(drafts[1][env]):
            if (
                sent[Field.PLACE] != WAIT and sent[Field.BANDWIDTH] > 0 and sent[Field.LEAD] > 0
            ):  # else half chosen
                job = jobs[env, state.queue[env, vehicle, sent[Field.PLACE]]]
                way = (
                    sent[Field.AP],
                    sent[Field.BANDWIDTH],
                    sent[Field.SERVER],
                    sent[Field.OPTION],
                    sent[Field.LEAD],
                )
                settled_j[env] += _saving_j(network, routes, job, now, way)


@borrowing
def _saving_j(
    network: Network, routes: Floats, job: Record, slot: int, way: tuple[int, int, int, int, int]
) -> float:
    """Of a job that is sent in `slot`; 0 unless it comes in time."""
    (ap, units, server, option, lead), track = way, routes[slot : job.deadline + 1, job.vehicle]
    slots, upload_j = upload_along(network, track, ap, units, job.input_mb)
    if slots + forwarding_slots(job.input_mb, network.backhaul_slots_per_mb[ap, server]) > lead:
        return 0.0
    end = lead + network.processing_slots[job.profile, server, option]
    _, download_j = download_along(network, network.aps, track[end:], server, job.output_mb)
    return physics.saving_j(job.local_j, upload_j, download_j) if download_j < np.inf else 0.0
