"""`mecgym/MobilityCompact-v0`: a short list of schedule instances that fit, and local.

Action (pair × servers + server) × SHARES + share takes one of the job's best window pairs, one of
its least loaded servers, and one of the smallest allocations that fit. Each operation starts as
early as it can. The last action is local.
"""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.base.scaling import share, squash
from mecgym.core.view import CompactView
from mecgym.envs.mobility.booking import booked_total
from mecgym.envs.mobility.dynamics import (
    REFUSED,
    MobilityDynamics,
    State,
    count_waiting,
    current_job,
    workload_in,
)
from mecgym.envs.mobility.shortlist import Scratch, fill_shortlist
from mecgym.envs.mobility.workload import (
    AP,
    DOWN,
    DOWNLOAD_SLOTS,
    DOWNLOAD_START,
    N_FIELDS,
    OPTION,
    PROCESSING_START,
    SERVER,
    SLOT_S,
    UP,
    UPLOAD_SLOTS,
    UPLOAD_START,
    Workload,
    saving_j,
)

PAIRS, SERVERS, SHARES = 4, 6, 3

CONTEXT = (
    "progress",
    "release_time_left",
    "waiting",
    "jobs_per_server",
    "jobs_per_ap",
    "offloaded_so_far",
    "local_energy",
    "lifetime",
    "uplinks_booked",
    "servers_booked",
    "wanted_servers_booked",
)
ROW = (
    "allowed",
    "local",
    "saving",
    "regret",
    "share",
    "server_time",
    "extra_server_time",
    "saving_per_server_time",
    "server_load",
    "load_while_processing",
    "processing_wait",
    "upload_time",
    "upload_wait",
    "uplink_load",
    "download_time",
    "downlink_load",
    "finish",
    "server_demand",
    "extra_rent",
    "profit",
    "link_rent",
)
_N_CONTEXT, _N_ROW = len(CONTEXT), len(ROW)
# About a typical job's server time and transfer time, as shares of the mean lifetime.
_SERVER_TIME, _TRANSFER_TIME = 0.2, 0.1


@borrowing
def _wanted(slot: float, now: int, release_slots: int, mean_life: float) -> float:
    """The share of a life's releases that are still to come and could use this slot."""
    return share(
        min(slot, release_slots) - max(now, slot - mean_life) + 0.02 * mean_life, mean_life
    )


@borrowing
def _describe_shortlist(
    work: Workload,
    booked: Array,
    job: int,
    shortlist: Ints,
    mean_j: float,
    mean_life: float,
    release_slots: int,
    demand_j: Floats,
    load: Floats,
    rents: Floats,
    rows: Floats32,
) -> None:
    n_aps, now = len(work.backhaul_ms_per_mb), work.release[job]
    life, lengths = work.deadline[job] - now + 1, work.processing_slots[work.profile[job]]
    best_j, least_time, least_rent = 0.0, np.inf, np.inf
    mean_demand_j = 0.0
    for machine in range(len(booked)):
        load[machine] = -1.0
    for server in range(len(demand_j)):
        mean_demand_j += demand_j[server] / len(demand_j)
    for action, decision in enumerate(shortlist):
        if decision[UP] >= 0:
            server, option = decision[SERVER], decision[OPTION]
            taken = work.option_units[server, option] / work.server_units[server]
            best_j = max(best_j, saving_j(work, job, decision[UP], decision[DOWN]))
            least_time = min(least_time, taken * lengths[server, option])
            start, length = decision[PROCESSING_START], lengths[server, option]
            wanted = _wanted(start + length / 2, now, release_slots, mean_life)
            rents[action] = (
                taken * length * wanted * (0.1 + share(demand_j[server], 4 * mean_demand_j))
            )
            least_rent = min(least_rent, rents[action])
    server_unit, transfer_unit = _SERVER_TIME * mean_life, _TRANSFER_TIME * mean_life
    for action in range(len(shortlist)):
        decision, out = shortlist[action], rows[action * _N_ROW :]
        if decision[UP] < 0:
            continue
        server, option, start = decision[SERVER], decision[OPTION], decision[PROCESSING_START]
        sent, received = work.windows[job, decision[UP]], work.windows[job, decision[DOWN]]
        machine, units = 2 * n_aps + server, work.server_units[server]
        for used in (sent[AP], machine, n_aps + received[AP]):
            if load[used] < 0:
                load[used] = booked_total(booked, used, now, life) / life
        saved_j, length = saving_j(work, job, decision[UP], decision[DOWN]), lengths[server, option]
        taken = work.option_units[server, option] / units
        out[0] = 1.0
        out[2] = squash(saved_j, mean_j)
        out[3] = squash(best_j - saved_j, 0.1 * mean_j)
        out[4] = taken
        out[5] = squash(taken * length, server_unit)
        out[6] = squash(taken * length - least_time, 0.25 * server_unit)
        density_j = saved_j * server_unit / (taken * length)
        out[7] = squash(density_j - mean_j, 0.5 * mean_j)
        out[8] = load[machine] / units
        out[9] = booked_total(booked, machine, start, length) / (units * length)
        out[10] = share(start - now, mean_life)
        out[11] = squash(sent[UPLOAD_SLOTS], transfer_unit)
        out[12] = squash(decision[UPLOAD_START] - now, transfer_unit)
        out[13] = load[sent[AP]]
        out[14] = squash(received[DOWNLOAD_SLOTS], transfer_unit)
        out[15] = load[n_aps + received[AP]]
        out[16] = (decision[DOWNLOAD_START] + received[DOWNLOAD_SLOTS] - now) / life
        out[17] = squash(demand_j[server] - mean_demand_j, mean_demand_j)
        out[18] = squash(rents[action] - least_rent, 0.05 * server_unit)
        out[19] = squash(saved_j - 4 * mean_j * rents[action] / server_unit, 0.5 * mean_j)
        middle = decision[UPLOAD_START] + sent[UPLOAD_SLOTS] / 2
        out[20] = squash(
            sent[UPLOAD_SLOTS] * _wanted(middle, now, release_slots, mean_life), 0.2 * transfer_unit
        )
    local = rows[len(shortlist) * _N_ROW :]
    local[0] = local[1] = 1.0
    local[3] = squash(best_j, 0.1 * mean_j)


@borrowing
def _observe(
    batch: Workload,
    state: State,
    steps: Ints,
    release_slots: int,
    scratch: Scratch,
    load: Floats,
    rents: Floats,
    shortlists: Ints,
    observations: Floats32,
    masks: Bools,
) -> None:
    """Fill the last three. `load[machine]` and `rents[action]` are working room."""
    n_aps, n_servers = batch.backhaul_ms_per_mb.shape[1:]
    for row in range(len(steps)):
        job, work = current_job(state.n_jobs, steps, row), workload_in(batch, row)
        now, out = work.release[job], observations[row]
        life, seen = work.deadline[job] - now + 1, steps[row] + 1
        # Scales come from the jobs seen so far: those still to come are estimated, never read.
        mean_j = (state.local_j_decided[row] + work.local_j[job]) / seen
        mean_life = (state.lifetime_decided[row] + life) / seen
        waiting = count_waiting(work.release, state.n_jobs[row], steps[row])
        jobs_per_life = (steps[row] + waiting) * mean_life / (now + 1 + 0.05 * mean_life)
        for feature in range(len(out)):
            out[feature] = 0.0
        out[0] = now / release_slots
        out[1] = squash(release_slots - now, mean_life)
        out[2] = squash(waiting - 1, 2.0)
        out[3] = squash(jobs_per_life / n_servers - 10.0, 5.0)
        out[4] = squash(jobs_per_life / n_aps - 10.0, 5.0)
        out[5] = (state.offloaded[row] + 1) / seen
        out[6] = squash(work.local_j[job] - mean_j, 0.5 * mean_j)
        out[7] = squash(life - mean_life, 0.25 * mean_life)
        booked, demand_j, ahead = state.booked[row], state.demand_j[row], int(2 * mean_life)
        uplinks = servers = wanted = 0.0
        for ap in range(n_aps):
            uplinks += booked_total(booked, ap, now, ahead) / n_aps
        for server in range(n_servers):
            units = max(work.server_units[server], 1)
            slots = booked_total(booked, 2 * n_aps + server, now, ahead) / units
            servers += slots / n_servers
            wanted += slots * share(demand_j[server], state.local_j_decided[row])
        out[8] = 2 * share(uplinks, mean_life) - 1
        out[9] = 2 * share(servers, mean_life) - 1
        out[10] = 2 * share(wanted, mean_life) - 1
        shortlist, rows = shortlists[row, :-1], out[_N_CONTEXT:]
        fill_shortlist(work, booked, job, min(SERVERS, n_servers), SHARES, shortlist, scratch)
        _describe_shortlist(
            work,
            booked,
            job,
            shortlist,
            mean_j,
            mean_life,
            release_slots,
            demand_j,
            load,
            rents,
            rows,
        )
        for action in range(masks.shape[1]):
            masks[row, action] = rows[action * _N_ROW] > 0


class MobilityCompactView(CompactView[MobilityDynamics]):
    """The agent chooses whether to offload, the windows, the server and the share; not starts."""

    context_features = CONTEXT
    row_features = ROW

    def __init__(self, dynamics: MobilityDynamics) -> None:
        sample = dynamics.scenario.sample
        self._local = PAIRS * min(SERVERS, sample.n_servers) * SHARES
        self._scratch = Scratch.sized(sample.n_windows, sample.n_servers, sample.n_options)
        super().__init__(dynamics, self._local + 1, spaces.Discrete(self._local + 1))

    def observe(self) -> tuple[Floats32, Bools]:
        dynamics, observations = self.dynamics, self.blank()
        masks = np.empty((dynamics.batch_size, self.n_rows), np.bool_)
        self._decisions = np.full((*masks.shape, N_FIELDS), REFUSED)
        self._decisions[:, self._local] = -1
        _observe(
            dynamics.work,
            dynamics.state,
            dynamics.progress.steps,
            dynamics.sizes.release_slots,
            self._scratch,
            np.empty(dynamics.state.booked.shape[1]),
            np.empty(self._local),
            self._decisions,
            observations,
            masks,
        )
        return observations, masks

    def decode(self, actions: Array) -> Ints:
        chosen: Ints = self._decisions[np.arange(len(actions)), actions]
        return chosen

    def nearest_action(self, decision: Array) -> int:
        """The upload window matters most, then the server, the option and the download window."""
        allowed = self.observe()[1][0, :-1]
        options = self._decisions[0, :-1]
        if decision[UP] < 0 or not allowed.any():
            return self._local
        fields = [UP, SERVER, OPTION, DOWN]
        distance = (options[:, fields] != decision[fields]) @ [8, 4, 2, 1]
        return int(np.where(allowed, distance, np.inf).argmin())

    def unavoidable_reward(self) -> Floats:
        """The job's saving in its best windows, were there room: the rest is what was lost."""
        dynamics = self.dynamics
        job = np.minimum(dynamics.progress.steps, dynamics.state.n_jobs - 1)
        work, at = dynamics.work, (np.arange(dynamics.batch_size), job)
        slots = work.windows[at][:, :, UPLOAD_SLOTS:]
        fewest = np.where(slots > 0, slots, 2**40).min(axis=1)
        best_j: Floats = work.local_j[at] - SLOT_S * (fewest * work.radio_w).sum(axis=1)
        return np.maximum(best_j, 0.0)
