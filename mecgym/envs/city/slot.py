"""One slot: uploads start, transfers move on, and the next slot's jobs arrive."""

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Progress
from mecgym.envs.city import state as st
from mecgym.envs.city.decision import AP, BANDWIDTH, LEAD, N_FIELDS, OPTION, PLACE, SERVER, WAIT
from mecgym.envs.city.physics import (
    DEADLINE,
    INPUT_MB,
    LOCAL_J,
    OUTPUT_MB,
    PROFILE,
    RELEASE,
    UNCOVERED,
    VEHICLE,
    Network,
    airtime_slots,
    fastest_downlink,
    is_across,
    network_in,
    ring_of,
    uplink_mb,
)
from mecgym.envs.city.state import NO_AP, Jobs, State
from mecgym.envs.mobility.workload import forwarding_slots


@borrowing
def run_slot(
    chosen: Ints,
    networks: Network,
    jobs: Jobs,
    state: State,
    progress: Progress,
    decisions: Ints,
    rewards: Floats,
) -> None:
    """Add to `rewards`. In `decisions[row, vehicle, field]`, infeasible ones become WAIT."""
    for row in chosen:
        if progress.done[row]:
            continue
        network, now = network_in(networks, row), progress.steps[row]
        for vehicle in range(decisions.shape[1]):
            state.download_ap[row, vehicle] = NO_AP
            if decisions[row, vehicle, PLACE] == WAIT:
                continue
            if not _try_to_send(network, jobs, state, row, now, vehicle, decisions[row, vehicle]):
                decisions[row, vehicle, PLACE] = WAIT
                progress.invalid_actions[row] += 1
        for job in range(state.counts[row, 0] - 1, -1, -1):
            if jobs.table[row, job, RELEASE] + state.booked.shape[2] <= now:
                break
            if jobs.stage[row, job] == st.UPLOADING:
                _upload(network, jobs, state, row, now, job)
            elif jobs.stage[row, job] == st.SENT:
                rewards[row] += _download(network, jobs, state, row, now, job)
        booked = state.booked[row]
        for server in range(len(booked)):
            state.totals[row, st.COMPUTE_HELD] += booked[server, 0]
            for lead in range(1, booked.shape[1]):
                booked[server, lead - 1] = booked[server, lead]
            booked[server, -1] = 0
        sums = state.counts[row], state.totals[row], state.released[row], state.released_j[row]
        open_slot(
            jobs.table[row], jobs.stage[row], state.queue[row], state.queued[row], sums, now + 1
        )
        progress.steps[row] += 1
        progress.episode_return[row] += rewards[row]
        progress.done[row] = now + 1 == state.vehicle_xy_m.shape[1]


@borrowing
def open_slot(
    table: Floats,
    stage: Ints,
    queue: Ints,
    queued: Ints,
    sums: tuple[Ints, Floats, Floats, Floats],
    now: int,
) -> None:
    """Jobs past their deadlines leave the queues, and then the slot's new jobs join them."""
    counts, totals, released, released_j = sums
    for vehicle in range(len(queue)):
        kept = 0
        for place in range(queued[vehicle]):
            job = queue[vehicle, place]
            if table[job, DEADLINE] < now:
                stage[job] = st.EXPIRED
            else:
                queue[vehicle, kept], kept = job, kept + 1
        queued[vehicle] = kept
    for job in range(counts[0], counts[1]):
        if table[job, RELEASE] > now:
            break
        vehicle = int(table[job, VEHICLE])
        if queued[vehicle] == queue.shape[1]:
            stage[queue[vehicle, 0]] = st.OVERFLOWED
            for place in range(1, queue.shape[1]):
                queue[vehicle, place - 1] = queue[vehicle, place]
            queued[vehicle] -= 1
        queue[vehicle, queued[vehicle]] = job
        queued[vehicle] += 1
        counts[0] += 1
        totals[st.RELEASED_J] += table[job, LOCAL_J]
        released[int(table[job, PROFILE])] += 1
        released_j[int(table[job, PROFILE])] += table[job, LOCAL_J]


@borrowing
def _try_to_send(
    network: Network, jobs: Jobs, state: State, row: int, now: int, vehicle: int, decision: Ints
) -> bool:
    place, ap, units = decision[PLACE], decision[AP], decision[BANDWIDTH]
    server, option, lead = decision[SERVER], decision[OPTION], decision[LEAD]
    queue, booked = state.queue[row, vehicle], state.booked[row, server]
    if place >= state.queued[row, vehicle] or state.upload_ap[row, vehicle] != NO_AP:
        return False
    job, xy = queue[place], state.vehicle_xy_m[row, now, vehicle]
    facts, compute = jobs.table[row, job], network.option_units[server, option]
    length = network.processing_slots[int(facts[PROFILE]), server, option]
    if (
        ring_of(network.ap_xy_m, network.ring_radius_m, ap, xy[0], xy[1]) == UNCOVERED
        or not 1 <= units <= min(network.most_bandwidth_units[ap], state.bandwidth_left[row, ap])
        or length == 0
        or lead <= forwarding_slots(facts[INPUT_MB], network.backhaul_slots_per_mb[ap, server])
        or now + lead + length > facts[DEADLINE]
    ):
        return False
    for slot in range(lead, lead + length):
        if booked[slot] + compute > network.server_units[server]:
            return False

    for slot in range(lead, lead + length):
        booked[slot] += compute
    state.bandwidth_left[row, ap] -= units
    state.upload_ap[row, vehicle] = ap
    for ahead in range(place):
        jobs.stage[row, queue[ahead]] = st.SKIPPED
    state.queued[row, vehicle] -= place + 1
    for behind in range(state.queued[row, vehicle]):
        queue[behind] = queue[behind + place + 1]
    for field in range(N_FIELDS):
        jobs.sent_with[row, job, field] = decision[field]
    jobs.sent_with[row, job, LEAD] += now
    jobs.sent_in[row, job] = now
    jobs.stage[row, job], jobs.left_mb[row, job] = st.UPLOADING, facts[INPUT_MB]
    return True


@borrowing
def _upload(network: Network, jobs: Jobs, state: State, row: int, now: int, job: int) -> None:
    facts, sent = jobs.table[row, job], jobs.sent_with[row, job]
    vehicle, ap, server, start = int(facts[VEHICLE]), sent[AP], sent[SERVER], sent[LEAD]
    slot_mb = uplink_mb(network, state.vehicle_xy_m[row, now, vehicle], ap, sent[BANDWIDTH])
    state.totals[row, st.BANDWIDTH_HELD] += sent[BANDWIDTH]
    if slot_mb >= 0:
        jobs.radio_j[row, job] += network.radio_j[0] * airtime_slots(
            jobs.left_mb[row, job], slot_mb
        )
        jobs.left_mb[row, job] -= slot_mb
    forwarding = forwarding_slots(facts[INPUT_MB], network.backhaul_slots_per_mb[ap, server])
    if is_across(jobs.left_mb[row, job], facts[INPUT_MB]):
        jobs.stage[row, job], jobs.left_mb[row, job] = st.SENT, facts[OUTPUT_MB]
    elif slot_mb < 0 or now + 1 + forwarding >= start:
        jobs.stage[row, job] = st.CUT_OFF
        for slot in range(network.processing_slots[int(facts[PROFILE]), server, sent[OPTION]]):
            lead = start - now + slot
            state.booked[row, server, lead] -= network.option_units[server, sent[OPTION]]
    else:
        return
    state.bandwidth_left[row, ap] += sent[BANDWIDTH]
    state.upload_ap[row, vehicle] = NO_AP


@borrowing
def _download(network: Network, jobs: Jobs, state: State, row: int, now: int, job: int) -> float:
    """Through the fastest covering AP that the result has reached. Gives the joules saved."""
    facts, sent = jobs.table[row, job], jobs.sent_with[row, job]
    vehicle, server = int(facts[VEHICLE]), sent[SERVER]
    end = sent[LEAD] + network.processing_slots[int(facts[PROFILE]), server, sent[OPTION]]
    if now < end:
        return 0.0
    xy = state.vehicle_xy_m[row, now, vehicle]
    ap, slot_mb = fastest_downlink(network, xy, server, facts[OUTPUT_MB], now - end)
    if slot_mb > 0:
        state.download_ap[row, vehicle] = ap
        jobs.radio_j[row, job] += network.radio_j[1] * airtime_slots(
            jobs.left_mb[row, job], slot_mb
        )
        jobs.left_mb[row, job] -= slot_mb
    if not is_across(jobs.left_mb[row, job], facts[OUTPUT_MB]):
        if now == facts[DEADLINE]:
            jobs.stage[row, job] = st.LATE
        return 0.0
    saved_j = float(facts[LOCAL_J] - jobs.radio_j[row, job])
    jobs.stage[row, job] = st.IN_TIME
    state.saved_j[row, vehicle] += saved_j
    state.totals[row, st.DELAY_SLOTS] += now - facts[RELEASE] + 1
    return saved_j
