"""Mobility's rules. A decision is an array of `Decision`'s fields, all -1 for local."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints, true_share
from mecgym.base.compiled import borrowing, inlined
from mecgym.core.dynamics import Dynamics, Progress, Rows
from mecgym.core.scenario import Scenario
from mecgym.envs.mobility.booking import try_to_book
from mecgym.envs.mobility.config import MobilityConfig
from mecgym.envs.mobility.decision import Decision
from mecgym.envs.mobility.instance import MobilityInstance
from mecgym.envs.mobility.utilisation import utilisation
from mecgym.envs.mobility.workload import (
    DOWN,
    N_FIELDS,
    OPTION,
    SERVER,
    UP,
    Workload,
    can_run,
    saving_j,
    workload_of,
)

# An upload window below -1 stands for an action that is known to be infeasible.
REFUSED = -2
_N_JOB_ARRAYS = Workload._fields.index("windows") + 1


class State(NamedTuple):
    """What the decisions so far have left behind."""

    # [row]: the episode's jobs; arrays are padded past them.
    n_jobs: Ints
    # [row, machine, slot]: the units in use on uplinks, then downlinks, then servers.
    booked: Array
    # [row, job, field]: the decisions so far, as carried out.
    schedule: Ints
    # [row]: the jobs offloaded so far.
    offloaded: Ints
    # [row]: the local energy of all jobs decided.
    local_j_decided: Floats
    # [row]: the sum of their lifetimes, in slots.
    lifetime_decided: Ints
    # [row, server]: their local energy, each job's shared evenly by the servers that can run it.
    demand_j: Floats


@inlined
def workload_in(batch: Workload, row: int) -> Workload:
    return Workload(
        batch.release[row],
        batch.deadline[row],
        batch.input_mb[row],
        batch.output_mb[row],
        batch.local_j[row],
        batch.profile[row],
        batch.windows[row],
        batch.processing_slots[row],
        batch.server_units[row],
        batch.option_units[row],
        batch.backhaul_ms_per_mb[row],
        batch.radio_w[row],
    )


@borrowing
def current_job(n_jobs: Ints, steps: Ints, row: int) -> int:
    """The job to decide; a finished episode keeps showing its last."""
    return int(min(steps[row], n_jobs[row] - 1))


@borrowing
def count_waiting(release: Ints, n_jobs: int, decided: int) -> int:
    """The undecided jobs that were released in the present slot."""
    job = decided
    while job < n_jobs and release[job] == release[decided]:
        job += 1
    return job - decided


@borrowing
def _step(
    batch: Workload,
    state: State,
    progress: Progress,
    decisions: Ints,
    applied: Ints,
    rewards: Floats,
) -> None:
    for row in range(len(decisions)):
        if progress.done[row]:
            continue
        work, job, decision = workload_in(batch, row), progress.steps[row], decisions[row]
        offloaded = decision[UP] >= 0 and try_to_book(work, state.booked[row], job, decision)
        if offloaded:
            rewards[row] = saving_j(work, job, decision[UP], decision[DOWN])
        elif decision[UP] != -1:
            progress.invalid_actions[row] += 1
        for field in range(N_FIELDS):
            applied[row, field] = decision[field] if offloaded else -1
            state.schedule[row, job, field] = applied[row, field]
        state.offloaded[row] += offloaded
        state.local_j_decided[row] += work.local_j[job]
        state.lifetime_decided[row] += work.deadline[job] - work.release[job] + 1
        n_capable = 0
        for server in range(len(work.server_units)):
            n_capable += can_run(work, job, server)
        for server in range(len(work.server_units)):
            if can_run(work, job, server):
                state.demand_j[row, server] += work.local_j[job] / n_capable
        progress.episode_return[row] += rewards[row]
        progress.steps[row] += 1
        progress.done[row] = progress.steps[row] == state.n_jobs[row]


class MobilityDynamics(Dynamics[MobilityConfig, MobilityInstance]):
    def __init__(self, scenario: Scenario[MobilityConfig, MobilityInstance], batch_size: int):
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.sizes = sizes = self.config.sizes() if scenario.fixed is None else sample.sizes()
        self.work = Workload(*self.batched(self._padded(sample)))
        self.state = State(
            n_jobs=np.full(batch_size, sample.n_jobs),
            booked=np.zeros(
                (batch_size, 2 * sample.n_aps + sample.n_servers, sizes.slots), np.int16
            ),
            schedule=np.zeros((batch_size, sizes.jobs, N_FIELDS), np.int64),
            offloaded=np.zeros(batch_size, np.int64),
            local_j_decided=np.zeros(batch_size),
            lifetime_decided=np.zeros(batch_size, np.int64),
            demand_j=np.zeros((batch_size, sample.n_servers)),
        )
        self.applied = np.zeros((batch_size, N_FIELDS), np.int64)

    def load(self, row: Rows, instance: MobilityInstance) -> None:
        work = workload_of(instance)
        self.fill_padded(self.work[:_N_JOB_ARRAYS], row, work[:_N_JOB_ARRAYS])
        self.fill_row(self.work[_N_JOB_ARRAYS:], row, work[_N_JOB_ARRAYS:])
        for array in self.state:
            array[row] = 0
        self.state.n_jobs[row] = instance.n_jobs

    def step(self, decisions: Ints) -> Floats:
        rewards = np.zeros(self.batch_size)
        _step(self.work, self.state, self.progress, decisions, self.applied, rewards)
        return rewards

    def now(self) -> Ints:
        """[row]: the slot in which the job to decide was released."""
        job = np.minimum(self.progress.steps, self.state.n_jobs - 1)
        return self.work.release[np.arange(self.batch_size), job]

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def metrics(self, row: int) -> dict[str, float]:
        instance, shares = self.instances[row], self._server_shares(row)
        local_j, saved_j = float(instance.local_j.sum()), float(self.progress.episode_return[row])
        ap_utilisation, server_utilisation = utilisation(workload_of(instance))
        return {
            "offloaded_ratio": len(shares) / instance.n_jobs,
            "saved_ratio": saved_j / local_j if local_j else 0.0,
            "mean_server_share": float(shares.mean()) if len(shares) else 0.0,
            "ring_change_ratio": true_share(instance.changes_ring()),
            "ap_utilisation": ap_utilisation,
            "server_utilisation": server_utilisation,
        }

    def action_shares(self, row: int) -> dict[str, float]:
        shares, n_jobs = self._server_shares(row), self.instances[row].n_jobs
        heavy = int((shares > 0.5).sum())
        counts = {"local": n_jobs - len(shares), "light": len(shares) - heavy, "heavy": heavy}
        return {kind: count / n_jobs for kind, count in counts.items()}

    def _server_shares(self, row: int) -> Floats:
        """c of each job offloaded so far."""
        instance, schedule = self.instances[row], self.state.schedule[row]
        decided = schedule[: self.progress.steps[row]]
        server, option = decided[decided[:, UP] >= 0][:, [SERVER, OPTION]].T
        return np.asarray(instance.option_units[server, option] / instance.server_units[server])

    def _padded(self, instance: MobilityInstance) -> list[Array]:
        arrays: list[Array] = list(workload_of(instance))
        for field, array in enumerate(arrays[:_N_JOB_ARRAYS]):
            arrays[field] = np.zeros((self.sizes.jobs, *array.shape[1:]), array.dtype)
            arrays[field][: len(array)] = array
        return arrays
