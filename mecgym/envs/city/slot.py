"""One slot: uploads start, transfers move on, and the next slot's jobs arrive."""

from mecgym.base.arrays import Floats, Ints, Record, Records
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Progress
from mecgym.envs.city import physics
from mecgym.envs.city.decision import WAIT, Field
from mecgym.envs.city.physics import NO_AP, UNCOVERED, Network, network_in
from mecgym.envs.city.state import Stage, State
from mecgym.envs.mobility.workload import forwarding_slots


@borrowing
def run_slot(
    chosen: Ints,
    networks: Network,
    jobs: Records,
    state: State,
    progress: Progress,
    decisions: Ints,
    rewards: Floats,
) -> None:
    """Add to `rewards`. In `decisions[env, vehicle, field]`, infeasible ones become WAIT."""
    for env in chosen:
        if progress.done[env]:
            continue
        network, now, booked = network_in(networks, env), progress.steps[env], state.booked[env]
        for vehicle, decision in enumerate(decisions[env]):
            state.download_ap[env, vehicle] = NO_AP
            if decision[Field.PLACE] == WAIT:
                continue
            if _is_feasible(network, jobs[env], state, env, now, vehicle, decision):
                _send(network, jobs[env], state, env, now, vehicle, decision)
            else:
                decision[Field.PLACE] = WAIT
                progress.invalid_actions[env] += 1
        for index in range(state.tally[env].n_released - 1, -1, -1):
            job = jobs[env, index]
            if job.release + booked.shape[1] <= now:  # it and all before it have had their lives
                break
            if job.stage == Stage.UPLOADING:
                _upload(network, job, state, env, now)
            elif job.stage == Stage.SENT:
                rewards[env] += _download(network, job, state, env, now)
        for server in range(len(booked)):
            state.tally[env].compute_held += booked[server, 0]
            for lead in range(1, booked.shape[1]):
                booked[server, lead - 1] = booked[server, lead]
            booked[server, -1] = 0
        open_slot(jobs[env], state, env, now + 1)
        progress.steps[env] += 1
        progress.episode_return[env] += rewards[env]
        progress.done[env] = now + 1 == state.vehicle_xy_m.shape[1]


@borrowing
def open_slot(jobs: Records, state: State, env: int, now: int) -> None:
    """Jobs past their deadlines leave the queues, and then the slot's new jobs join them."""
    queue, queued, tally = state.queue[env], state.queued[env], state.tally[env]
    for vehicle in range(len(queue)):
        kept = 0
        for place in range(queued[vehicle]):
            index = queue[vehicle, place]
            if jobs[index].deadline < now:
                jobs[index].stage = Stage.EXPIRED
            else:
                queue[vehicle, kept], kept = index, kept + 1
        queued[vehicle] = kept
    for index in range(tally.n_released, tally.n_jobs):
        job = jobs[index]
        if job.release > now:
            break
        if queued[job.vehicle] == queue.shape[1]:
            jobs[queue[job.vehicle, 0]].stage = Stage.OVERFLOWED
            for place in range(1, queue.shape[1]):
                queue[job.vehicle, place - 1] = queue[job.vehicle, place]
            queued[job.vehicle] -= 1
        queue[job.vehicle, queued[job.vehicle]] = index
        queued[job.vehicle] += 1
        tally.n_released += 1
        tally.released_j += job.local_j
        state.released[env, job.profile] += 1
        state.released_j[env, job.profile] += job.local_j


@borrowing
def _is_feasible(
    network: Network, jobs: Records, state: State, env: int, now: int, vehicle: int, decision: Ints
) -> bool:
    place, ap, units = decision[Field.PLACE], decision[Field.AP], decision[Field.BANDWIDTH]
    server, option, lead = decision[Field.SERVER], decision[Field.OPTION], decision[Field.LEAD]
    if place >= state.queued[env, vehicle] or state.upload_ap[env, vehicle] != NO_AP:
        return False
    job, xy_m = jobs[state.queue[env, vehicle, place]], state.vehicle_xy_m[env, now, vehicle]
    length = network.processing_slots[job.profile, server, option]
    if (
        physics.ring_of(network, ap, xy_m[0], xy_m[1]) == UNCOVERED
        or not 1 <= units <= min(network.most_bandwidth_units[ap], state.bandwidth_left[env, ap])
        or length == 0
        or lead <= forwarding_slots(job.input_mb, network.backhaul_slots_per_mb[ap, server])
        or now + lead + length > job.deadline
    ):
        return False
    most, fits = network.server_units[server] - network.option_units[server, option], True
    for slot in range(lead, lead + length):
        fits &= state.booked[env, server, slot] <= most
    return fits


@borrowing
def _send(
    network: Network, jobs: Records, state: State, env: int, now: int, vehicle: int, decision: Ints
) -> None:
    queue, place = state.queue[env, vehicle], decision[Field.PLACE]
    job = jobs[queue[place]]
    job.stage, job.sent_in, job.left_mb = Stage.UPLOADING, now, job.input_mb
    job.ap, job.bandwidth_units = decision[Field.AP], decision[Field.BANDWIDTH]
    job.server, job.option, job.start = (
        decision[Field.SERVER],
        decision[Field.OPTION],
        now + decision[Field.LEAD],
    )
    _book(network, job, state.booked[env], now, 1)
    state.bandwidth_left[env, job.ap] -= job.bandwidth_units
    state.upload_ap[env, vehicle] = job.ap
    for ahead in range(place):
        jobs[queue[ahead]].stage = Stage.SKIPPED
    state.queued[env, vehicle] -= place + 1
    for behind in range(state.queued[env, vehicle]):
        queue[behind] = queue[behind + place + 1]


@borrowing
def _book(network: Network, job: Record, booked: Ints, now: int, sign: int) -> None:
    """Take the job's share of its server or, with a sign of −1, give that back."""
    units = sign * network.option_units[job.server, job.option]
    for slot in range(network.processing_slots[job.profile, job.server, job.option]):
        booked[job.server, job.start - now + slot] += units


@borrowing
def _upload(network: Network, job: Record, state: State, env: int, now: int) -> None:
    xy_m = state.vehicle_xy_m[env, now, job.vehicle]
    slot_mb = physics.uplink_mb(network, job.ap, job.bandwidth_units, xy_m[0], xy_m[1])
    state.tally[env].bandwidth_held += job.bandwidth_units
    job.left_mb, job.upload_airtime_slots = physics.carry(
        job.left_mb, job.upload_airtime_slots, slot_mb
    )
    forwarding = forwarding_slots(job.input_mb, network.backhaul_slots_per_mb[job.ap, job.server])
    if physics.is_across(job.left_mb, job.input_mb):
        job.stage, job.left_mb = Stage.SENT, job.output_mb
    elif slot_mb < 0 or now + 1 + forwarding >= job.start:
        job.stage = Stage.CUT_OFF
        _book(network, job, state.booked[env], now, -1)
    else:
        return
    state.bandwidth_left[env, job.ap] += job.bandwidth_units
    state.upload_ap[env, job.vehicle] = NO_AP


@borrowing
def _download(network: Network, job: Record, state: State, env: int, now: int) -> float:
    """Through the fastest covering AP that the result has reached. Gives the joules saved."""
    end = job.start + network.processing_slots[job.profile, job.server, job.option]
    if now < end:
        return 0.0
    xy_m = state.vehicle_xy_m[env, now, job.vehicle]
    ap, slot_mb = physics.fastest_downlink(
        network, network.aps, xy_m, job.server, job.output_mb, now - end
    )
    if ap != NO_AP:
        state.download_ap[env, job.vehicle] = ap
    job.left_mb, job.download_airtime_slots = physics.carry(
        job.left_mb, job.download_airtime_slots, slot_mb
    )
    if not physics.is_across(job.left_mb, job.output_mb):
        if now == job.deadline:
            job.stage = Stage.LATE
        return 0.0
    saved_j = physics.saving_j(
        job.local_j,
        physics.upload_j(network, job.upload_airtime_slots),
        physics.download_j(network, job.download_airtime_slots),
    )
    job.stage = Stage.IN_TIME
    state.saved_j[env, job.vehicle] += saved_j
    state.tally[env].delay_slots += now - job.release + 1
    return saved_j
