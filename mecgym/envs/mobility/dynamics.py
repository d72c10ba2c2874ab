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
    N_FIELDS,
    Field,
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
    chosen: Ints,
    batch: Workload,
    state: State,
    progress: Progress,
    decisions: Ints,
    applied: Ints,
    rewards: Floats,
) -> None:
    for row in chosen:
        if progress.done[row]:
            continue
        work, job, decision = workload_in(batch, row), progress.steps[row], decisions[row]
        offloaded = decision[Field.UP] >= 0 and try_to_book(work, state.booked[row], job, decision)
        if offloaded:
            rewards[row] = saving_j(work, job, decision[Field.UP], decision[Field.DOWN])
        elif decision[Field.UP] != -1:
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


@borrowing
def _utilisation(batch: Workload, row: int, n_jobs: int) -> tuple[float, float]:
    return utilisation(workload_in(batch, row), n_jobs)


@borrowing
def _count_offloads(
    decided: Ints, option_units: Ints, server_units: Ints
) -> tuple[int, int, float]:
    """Those with c up to a half, those with more, and the sum of all their c."""
    light, heavy, shares = 0, 0, 0.0
    for job in range(len(decided)):
        if decided[job, Field.UP] >= 0:
            server = decided[job, Field.SERVER]
            share = option_units[server, decided[job, Field.OPTION]] / server_units[server]
            light, heavy, shares = light + (share <= 0.5), heavy + (share > 0.5), shares + share
    return light, heavy, shares


class MobilityDynamics(Dynamics[MobilityConfig, MobilityInstance]):
    def __init__(self, scenario: Scenario[MobilityConfig, MobilityInstance], batch_size: int):
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.sizes = sizes = self.config.sizes() if scenario.fixed is None else sample.sizes()
        work = workload_of(sample)
        by_job = [
            self.zeros(sizes.jobs, *array.shape[1:], dtype=array.dtype.type)
            for array in work[:_N_JOB_ARRAYS]
        ]
        self.work = Workload(*by_job, *self.batched(work[_N_JOB_ARRAYS:]))
        self.state = State(
            n_jobs=self.zeros(dtype=np.int64),
            booked=self.zeros(2 * sample.n_aps + sample.n_servers, sizes.slots, dtype=np.int16),
            schedule=self.zeros(sizes.jobs, N_FIELDS, dtype=np.int64),
            offloaded=self.zeros(dtype=np.int64),
            local_j_decided=self.zeros(),
            lifetime_decided=self.zeros(dtype=np.int64),
            demand_j=self.zeros(sample.n_servers),
        )
        self.applied = self.zeros(N_FIELDS, dtype=np.int64)
        self.show_sample()

    def load(self, row: Rows, instance: MobilityInstance) -> None:
        work = workload_of(instance)
        self.fill_padded(self.work[:_N_JOB_ARRAYS], row, work[:_N_JOB_ARRAYS])
        self.fill_row(self.work[_N_JOB_ARRAYS:], row, work[_N_JOB_ARRAYS:])
        for array in self.state:
            array[row] = 0
        self.state.n_jobs[row] = instance.n_jobs

    def step(self, decisions: Ints) -> Floats:
        rewards = np.zeros(self.batch_size)
        self.run(_step, self.work, self.state, self.progress, decisions, self.applied, rewards)
        return rewards

    def now(self) -> Ints:
        """[row]: the slot in which the job to decide was released."""
        job = np.minimum(self.progress.steps, self.state.n_jobs - 1)
        return self.work.release[np.arange(self.batch_size), job]

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def metrics(self, row: int) -> dict[str, float]:
        instance, (light, heavy, shares) = self.instance_in(row), self._offloads(row)
        local_j, saved_j = float(self.state.local_j_decided[row]), self.progress.episode_return[row]
        ap_utilisation, server_utilisation = _utilisation(self.work, row, instance.n_jobs)
        return {
            "offloaded_ratio": (light + heavy) / instance.n_jobs,
            "saved_ratio": float(saved_j) / local_j if local_j else 0.0,
            "mean_server_share": shares / max(light + heavy, 1),
            "ring_change_ratio": true_share(instance.changes_ring()),
            "ap_utilisation": ap_utilisation,
            "server_utilisation": server_utilisation,
        }

    def action_shares(self, row: int) -> dict[str, float]:
        (light, heavy, _), n_jobs = self._offloads(row), self.instance_in(row).n_jobs
        counts = {"local": n_jobs - light - heavy, "light": light, "heavy": heavy}
        return {kind: count / n_jobs for kind, count in counts.items()}

    def _offloads(self, row: int) -> tuple[int, int, float]:
        decided = self.state.schedule[row, : self.progress.steps[row]]
        return _count_offloads(decided, self.work.option_units[row], self.work.server_units[row])
