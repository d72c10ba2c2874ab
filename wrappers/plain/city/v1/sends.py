"""What follows from a send if the vehicle keeps repeating its last move.

A send that this forecast spoils stays on offer, since the vehicle may turn. Only one that would be
cut off even at its AP's best rate is left out.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.city.physics import Network, best_uplink_mb, download_along, saving_j, upload_along
from mecgym.envs.mobility.workload import forwarding_slots
from mecgym.wrappers.plain.city import choices
from mecgym.wrappers.plain.city.choices import Sender

# In place of a lead or an option.
NONE = -1


class Upload(NamedTuple):
    """To one server. If the forecast cuts it off, it takes more slots than the job has."""

    ap: int
    units: int
    slots: int
    joules: float
    ready: int  # the lead at which the input is at the server
    soonest: int  # the same at the AP's best rate


class Send(NamedTuple):
    upload: Upload
    server: int
    option: int
    lead: int
    end: int  # the lead after processing
    spare_slots: int  # after the result is back; -1 if the send is spoiled
    saving_j: float  # 0 if it is


@borrowing
def upload_of(
    network: Network, job: Sender, track: Floats, ap: int, units: int, server: int
) -> Upload:
    slots, joules = upload_along(network, track, ap, units, job.input_mb)
    ready = slots + forwarding_slots(job.input_mb, network.backhaul_slots_per_mb[ap, server])
    soonest = choices.arrival(network, job, ap, best_uplink_mb(network, ap, units), server)
    return Upload(ap, units, slots, joules, ready, soonest)


@borrowing
def quickest_upload(
    network: Network, free: Ints, job: Sender, track: Floats, aps: Ints, server: int
) -> Upload:
    """Through one of `aps`, with all the units that it gives. `soonest` is the least of any."""
    best, soonest = Upload(NONE, 0, 0, 0.0, 0, 0), job.life + 1
    for ap in aps:
        own = upload_of(network, job, track, ap, choices.most_units(network, free, job, ap), server)
        if best.ap == NONE or (own.ready, own.joules) < (best.ready, best.joules):
            best = own
        soonest = min(soonest, own.soonest)
    return Upload(best.ap, best.units, best.slots, best.joules, best.ready, soonest)


@borrowing
def send_at(
    network: Network, job: Sender, track: Floats, upload: Upload, booking: tuple[int, int, int]
) -> Send:
    server, option, lead = booking
    end = lead + network.processing_slots[job.profile, server, option]
    if upload.ready <= lead:
        slots, joules = download_along(network, network.aps, track[end:], server, job.output_mb)
        if joules < np.inf:
            saved_j = saving_j(job.local_j, upload.joules, joules)
            return Send(upload, server, option, lead, end, job.life - end - slots, saved_j)
    return Send(upload, server, option, lead, end, -1, 0.0)


@borrowing
def earliest_send(
    network: Network, booked: Ints, job: Sender, track: Floats, upload: Upload, at: tuple[int, int]
) -> Send:
    """At a server and option. Its `lead` is NONE if there is no room."""
    server, option = at
    lead = choices.first_lead(network, booked, job, server, option, upload.soonest)
    if lead == NONE:
        return Send(upload, server, option, NONE, 0, -1, 0.0)
    if lead < upload.ready:
        lead = max(lead, choices.first_lead(network, booked, job, server, option, upload.ready))
    return send_at(network, job, track, upload, (server, option, lead))


@borrowing
def lightest_send(
    network: Network, booked: Ints, job: Sender, track: Floats, upload: Upload, server: int
) -> Send:
    """With the option that takes least of the server's time, and is not spoiled if any is not."""
    best, least = Send(upload, server, NONE, NONE, 0, -1, 0.0), np.inf
    for option, slots in enumerate(network.processing_slots[job.profile, server]):
        time = slots * network.option_units[server, option]
        if slots == 0 or (best.spare_slots >= 0 and time >= least):
            continue
        own = earliest_send(network, booked, job, track, upload, (server, option))
        if own.lead != NONE and (own.spare_slots >= 0 or (best.spare_slots < 0 and time < least)):
            best, least = own, time
    return best
