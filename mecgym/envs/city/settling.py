"""The return that an episode would have if nothing more were sent.

A job holds all that it needs once it is sent, so its vehicle's true route alone decides its fate.
Policies do not see routes, so only rewards may use this.
"""

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Progress
from mecgym.envs.city import physics
from mecgym.envs.city.decision import AP, BANDWIDTH, LEAD, OPTION, PLACE, SERVER, WAIT
from mecgym.envs.city.physics import Network, download_along, network_in, upload_along
from mecgym.envs.city.state import SENT, UPLOADING, Jobs, State
from mecgym.envs.mobility.workload import forwarding_slots


@borrowing
def add_pending(
    chosen: Ints,
    networks: Network,
    jobs: Jobs,
    state: State,
    progress: Progress,
    drafts: tuple[Bools, Ints],
    settled_j: Floats,
) -> None:
    """`drafts` flags the rows that have part of this slot's decision, and holds those parts."""
    for row in chosen:
        if progress.done[row]:
            continue
        network, now, routes = (
            network_in(networks, row),
            progress.steps[row],
            state.vehicle_xy_m[row],
        )
        for job in range(state.counts[row, 0] - 1, -1, -1):
            facts, sent = jobs.table[row, job], jobs.sent_with[row, job]
            if facts[physics.RELEASE] + state.booked.shape[2] <= now:
                break
            if jobs.stage[row, job] == UPLOADING or jobs.stage[row, job] == SENT:
                slot = jobs.sent_in[row, job]
                settled_j[row] += _saving_j(network, routes, facts, sent, slot, sent[LEAD] - slot)
        if not drafts[0][row]:
            continue
        for vehicle, sent in enumerate(drafts[1][row]):
            if sent[PLACE] != WAIT and sent[BANDWIDTH] > 0 and sent[LEAD] > 0:  # else half chosen
                facts = jobs.table[row, state.queue[row, vehicle, sent[PLACE]]]
                settled_j[row] += _saving_j(network, routes, facts, sent, now, sent[LEAD])


@borrowing
def _saving_j(
    network: Network, routes: Floats, job: Floats, sent: Ints, slot: int, lead: int
) -> float:
    """Of a job that is sent in `slot`, to be processed `lead` slots later; 0 unless in time."""
    track = routes[slot : int(job[physics.DEADLINE]) + 1, int(job[physics.VEHICLE])]
    ap, server, input_mb = sent[AP], sent[SERVER], job[physics.INPUT_MB]
    upload_slots, upload_j = upload_along(network, track, ap, sent[BANDWIDTH], input_mb)
    if upload_slots + forwarding_slots(input_mb, network.backhaul_slots_per_mb[ap, server]) > lead:
        return 0.0
    end = lead + network.processing_slots[int(job[physics.PROFILE]), server, sent[OPTION]]
    _, download_j = download_along(network, track[end:], server, job[physics.OUTPUT_MB])
    return float(job[physics.LOCAL_J] - upload_j - download_j) if download_j < np.inf else 0.0
