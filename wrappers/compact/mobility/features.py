"""A row of features for each shortlisted schedule. Each squash's scale is a typical value."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, squash
from mecgym.core.view import clear
from mecgym.envs.mobility.booking import booked_total
from mecgym.envs.mobility.dynamics import (
    REFUSED,
    State,
    count_waiting,
    current_job,
    workload_in,
)
from mecgym.envs.mobility.shortlist import empty_scratch, fill_shortlist
from mecgym.envs.mobility.workload import (
    N_FIELDS,
    Field,
    Window,
    Workload,
    saving_j,
)
from mecgym.wrappers.compact.mobility.columns import N_COLUMNS, N_CONTEXT, Context, Schedule

PAIRS, SERVERS, SHARES = 4, 6, 3
# About a typical job's server time and transfer time, as shares of the mean lifetime.
_SERVER_TIME, _TRANSFER_TIME = 0.2, 0.1
# A server's rent is this, plus up to 1 as its demand rises to this many times the mean.
_LEAST_RENT, _DEAREST_DEMAND = 0.1, 4
# A typical job's server time, at a rent of 1, costs this many mean local energies.
_RENT_PRICE = 4


class Job(NamedTuple):
    """The job to decide. Means are of the jobs so far: later ones are estimated, never read."""

    number: int
    seen: int  # the jobs so far, this one included
    now: int
    life: int  # slots
    release_slots: int  # the span of all releases
    mean_j: float  # local energy
    mean_life: float
    mean_demand_j: float  # a server's, as in `State.demand_j`


class Best(NamedTuple):
    """Over the shortlist."""

    saving_j: float
    server_time: float
    rent: float


class Workspace(NamedTuple):
    load: Floats  # [machine]: mean units booked over the job's life; negative until needed
    rent: Floats  # [action]: share × slots, weighted by how much later jobs should want them


@compiled
def observe(
    chosen: Ints,
    batch: Workload,
    state: State,
    steps: Ints,
    release_slots: int,
    shortlists: Ints,
    observations: Floats32,
    masks: Bools,
) -> None:
    """Fill the last three."""
    _, n_servers, n_options = batch.option_units.shape
    scratch = empty_scratch(batch.windows.shape[2], n_servers, n_options)
    space = Workspace(np.empty(state.booked.shape[1]), np.empty(shortlists.shape[1] - 1))
    clear(chosen, observations)
    n_listed = min(SERVERS, n_servers)
    for env in chosen:
        for action in range(shortlists.shape[1]):
            for field in range(N_FIELDS):
                shortlists[env, action, field] = REFUSED if action < len(space.rent) else -1
        context, rows = split(observations[env], N_CONTEXT, N_COLUMNS)
        work, booked, shortlist = workload_in(batch, env), state.booked[env], shortlists[env, :-1]
        job = _current(work, state, steps, env, release_slots)
        _describe_episode(work, state, env, job, context)
        _describe_bookings(work, state, env, job, context)
        fill_shortlist(work, booked, job.number, n_listed, SHARES, shortlist, scratch)
        best = _weigh(work, state.demand_j[env], job, shortlist, space.rent)
        for machine in range(len(booked)):
            space.load[machine] = -1.0
        for action in range(len(shortlist)):
            decision, out = shortlist[action], rows[action]
            masks[env, action] = decision[Field.UP] >= 0
            if decision[Field.UP] >= 0:
                out[Schedule.ALLOWED] = 1.0
                _describe_worth(work, job, decision, best, space.rent[action], out)
                _describe_server(work, state, env, job, decision, space.load, out)
                _describe_links(work, booked, job, decision, space.load, out)
        rows[-1, Schedule.ALLOWED] = rows[-1, Schedule.LOCAL] = 1.0
        rows[-1, Schedule.REGRET] = squash(best.saving_j, 0.1 * job.mean_j)


@borrowing
def _current(work: Workload, state: State, steps: Ints, env: int, release_slots: int) -> Job:
    number, seen, mean_demand_j = current_job(state.n_jobs, steps, env), steps[env] + 1, 0.0
    life = work.deadline[number] - work.release[number] + 1
    for demand_j in state.demand_j[env]:
        mean_demand_j += demand_j / len(work.server_units)
    return Job(
        number=number,
        seen=seen,
        now=work.release[number],
        life=life,
        release_slots=release_slots,
        mean_j=(state.local_j_decided[env] + work.local_j[number]) / seen,
        mean_life=(state.lifetime_decided[env] + life) / seen,
        mean_demand_j=mean_demand_j,
    )


@borrowing
def _describe_episode(work: Workload, state: State, env: int, job: Job, context: Floats32) -> None:
    (n_aps, n_servers), decided = work.backhaul_ms_per_mb.shape, job.seen - 1
    waiting = count_waiting(work.release, state.n_jobs[env], decided)
    jobs_per_life = (decided + waiting) * job.mean_life / (job.now + 1 + 0.05 * job.mean_life)
    context[Context.PROGRESS] = job.now / job.release_slots
    context[Context.RELEASE_TIME_LEFT] = squash(job.release_slots - job.now, job.mean_life)
    context[Context.WAITING] = squash(waiting - 1, 2.0)
    context[Context.JOBS_PER_SERVER] = squash(jobs_per_life / n_servers - 10.0, 5.0)
    context[Context.JOBS_PER_AP] = squash(jobs_per_life / n_aps - 10.0, 5.0)
    context[Context.OFFLOADED_SO_FAR] = (state.offloaded[env] + 1) / job.seen
    context[Context.LOCAL_ENERGY] = squash(work.local_j[job.number] - job.mean_j, 0.5 * job.mean_j)
    context[Context.LIFETIME] = squash(job.life - job.mean_life, 0.25 * job.mean_life)


@borrowing
def _describe_bookings(work: Workload, state: State, env: int, job: Job, context: Floats32) -> None:
    (n_aps, n_servers), ahead = work.backhaul_ms_per_mb.shape, int(2 * job.mean_life)
    booked, uplinks, servers, wanted = state.booked[env], 0.0, 0.0, 0.0
    for ap in range(n_aps):
        uplinks += booked_total(booked, ap, job.now, ahead) / n_aps
    for server in range(n_servers):
        units = max(work.server_units[server], 1)
        slots = booked_total(booked, 2 * n_aps + server, job.now, ahead) / units
        servers += slots / n_servers
        wanted += slots * share(state.demand_j[env, server], state.local_j_decided[env])
    context[Context.UPLINKS_BOOKED] = 2 * share(uplinks, job.mean_life) - 1
    context[Context.SERVERS_BOOKED] = 2 * share(servers, job.mean_life) - 1
    context[Context.WANTED_SERVERS_BOOKED] = 2 * share(wanted, job.mean_life) - 1


@borrowing
def _wanted(job: Job, slot: float) -> float:
    """The share of a life's releases that are still to come and could use this slot."""
    releases = min(slot, job.release_slots) - max(job.now, slot - job.mean_life)
    return share(releases + 0.02 * job.mean_life, job.mean_life)


@borrowing
def _processing(work: Workload, job: Job, decision: Ints) -> tuple[float, int]:
    """The share of the server that a decision takes, and for how many slots."""
    server, option = decision[Field.SERVER], decision[Field.OPTION]
    slots = work.processing_slots[work.profile[job.number], server, option]
    return work.option_units[server, option] / work.server_units[server], slots


@borrowing
def _weigh(work: Workload, demand_j: Floats, job: Job, shortlist: Ints, rents: Floats) -> Best:
    most_j, least_time, least_rent = 0.0, np.inf, np.inf
    for action, decision in enumerate(shortlist):
        if decision[Field.UP] >= 0:
            taken, slots = _processing(work, job, decision)
            wanted = _wanted(job, decision[Field.PROCESSING_START] + slots / 2)
            demand = share(demand_j[decision[Field.SERVER]], _DEAREST_DEMAND * job.mean_demand_j)
            rents[action] = taken * slots * wanted * (_LEAST_RENT + demand)
            most_j = max(
                most_j, saving_j(work, job.number, decision[Field.UP], decision[Field.DOWN])
            )
            least_time, least_rent = min(least_time, taken * slots), min(least_rent, rents[action])
    return Best(most_j, least_time, least_rent)


@borrowing
def _describe_worth(
    work: Workload, job: Job, decision: Ints, best: Best, rent: float, out: Floats32
) -> None:
    saved_j, mean_j = (
        saving_j(work, job.number, decision[Field.UP], decision[Field.DOWN]),
        job.mean_j,
    )
    (taken, slots), unit = _processing(work, job, decision), _SERVER_TIME * job.mean_life
    time = taken * slots
    out[Schedule.SAVING] = squash(saved_j, mean_j)
    out[Schedule.REGRET] = squash(best.saving_j - saved_j, 0.1 * mean_j)
    out[Schedule.SHARE] = taken
    out[Schedule.SERVER_TIME] = squash(time, unit)
    out[Schedule.EXTRA_SERVER_TIME] = squash(time - best.server_time, 0.25 * unit)
    out[Schedule.SAVING_PER_SERVER_TIME] = squash(saved_j * unit / time - mean_j, 0.5 * mean_j)
    out[Schedule.EXTRA_RENT] = squash(rent - best.rent, 0.05 * unit)
    out[Schedule.PROFIT] = squash(saved_j - _RENT_PRICE * mean_j * rent / unit, 0.5 * mean_j)


@borrowing
def _load(booked: Array, machine: int, job: Job, known: Floats) -> float:
    if known[machine] < 0:
        known[machine] = booked_total(booked, machine, job.now, job.life) / job.life
    return float(known[machine])


@borrowing
def _describe_server(
    work: Workload, state: State, env: int, job: Job, decision: Ints, load: Floats, out: Floats32
) -> None:
    server, start, booked = (
        decision[Field.SERVER],
        decision[Field.PROCESSING_START],
        state.booked[env],
    )
    machine, units = 2 * len(work.backhaul_ms_per_mb) + server, work.server_units[server]
    _, slots = _processing(work, job, decision)
    demand_j, meanwhile = state.demand_j[env, server], booked_total(booked, machine, start, slots)
    out[Schedule.SERVER_LOAD] = _load(booked, machine, job, load) / units
    out[Schedule.LOAD_WHILE_PROCESSING] = meanwhile / (units * slots)
    out[Schedule.PROCESSING_WAIT] = share(start - job.now, job.mean_life)
    out[Schedule.SERVER_DEMAND] = squash(demand_j - job.mean_demand_j, job.mean_demand_j)


@borrowing
def _describe_links(
    work: Workload, booked: Array, job: Job, decision: Ints, load: Floats, out: Floats32
) -> None:
    sent, received = (
        work.windows[job.number, decision[Field.UP]],
        work.windows[job.number, decision[Field.DOWN]],
    )
    downlink, unit = (
        len(work.backhaul_ms_per_mb) + received[Window.AP],
        _TRANSFER_TIME * job.mean_life,
    )
    wanted = _wanted(job, decision[Field.UPLOAD_START] + sent[Window.UPLOAD_SLOTS] / 2)
    out[Schedule.UPLOAD_TIME] = squash(sent[Window.UPLOAD_SLOTS], unit)
    out[Schedule.UPLOAD_WAIT] = squash(decision[Field.UPLOAD_START] - job.now, unit)
    out[Schedule.UPLINK_LOAD] = _load(booked, sent[Window.AP], job, load)
    out[Schedule.DOWNLOAD_TIME] = squash(received[Window.DOWNLOAD_SLOTS], unit)
    out[Schedule.DOWNLINK_LOAD] = _load(booked, downlink, job, load)
    out[Schedule.FINISH] = (
        decision[Field.DOWNLOAD_START] + received[Window.DOWNLOAD_SLOTS] - job.now
    ) / job.life
    out[Schedule.LINK_RENT] = squash(sent[Window.UPLOAD_SLOTS] * wanted, 0.2 * unit)
