"""Mobility's rules. A decision is an array of `Decision`'s fields, all -1 for local."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints, true_share
from mecgym.base.compiled import borrowing, inlined
from mecgym.core.dynamics import Dynamics, Envs, Progress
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

    # [env]: the episode's jobs; arrays are padded past them.
    n_jobs: Ints
    # [env, machine, slot]: the units in use on uplinks, then downlinks, then servers.
    booked: Array
    # [env, job, field]: the decisions so far, as carried out.
    schedule: Ints
    # [env]: the jobs offloaded so far.
    offloaded: Ints
    # [env]: the local energy of all jobs decided.
    local_j_decided: Floats
    # [env]: the sum of their lifetimes, in slots.
    lifetime_decided: Ints
    # [env, server]: their local energy, each job's shared evenly by the servers that can run it.
    demand_j: Floats


@inlined
def workload_in(batch: Workload, env: int) -> Workload:
    return Workload(
        batch.release[env],
        batch.deadline[env],
        batch.input_mb[env],
        batch.output_mb[env],
        batch.local_j[env],
        batch.profile[env],
        batch.windows[env],
        batch.processing_slots[env],
        batch.server_units[env],
        batch.option_units[env],
        batch.backhaul_ms_per_mb[env],
        batch.radio_w[env],
    )


@borrowing
def current_job(n_jobs: Ints, steps: Ints, env: int) -> int:
    """The job to decide; a finished episode keeps showing its last."""
    return int(min(steps[env], n_jobs[env] - 1))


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
    for env in chosen:
        if progress.done[env]:
            continue
        work, job, decision = workload_in(batch, env), progress.steps[env], decisions[env]
        offloaded = decision[Field.UP] >= 0 and try_to_book(work, state.booked[env], job, decision)
        if offloaded:
            rewards[env] = saving_j(work, job, decision[Field.UP], decision[Field.DOWN])
        elif decision[Field.UP] != -1:
            progress.invalid_actions[env] += 1
        for field in range(N_FIELDS):
            applied[env, field] = decision[field] if offloaded else -1
            state.schedule[env, job, field] = applied[env, field]
        state.offloaded[env] += offloaded
        state.local_j_decided[env] += work.local_j[job]
        state.lifetime_decided[env] += work.deadline[job] - work.release[job] + 1
        n_capable = 0
        for server in range(len(work.server_units)):
            n_capable += can_run(work, job, server)
        for server in range(len(work.server_units)):
            if can_run(work, job, server):
                state.demand_j[env, server] += work.local_j[job] / n_capable
        progress.episode_return[env] += rewards[env]
        progress.steps[env] += 1
        progress.done[env] = progress.steps[env] == state.n_jobs[env]


@borrowing
def _utilisation(batch: Workload, env: int, n_jobs: int) -> tuple[float, float]:
    return utilisation(workload_in(batch, env), n_jobs)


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

    def load(self, env: Envs, instance: MobilityInstance) -> None:
        work = workload_of(instance)
        self.fill_padded(self.work[:_N_JOB_ARRAYS], env, work[:_N_JOB_ARRAYS])
        self.fill_env(self.work[_N_JOB_ARRAYS:], env, work[_N_JOB_ARRAYS:])
        for array in self.state:
            array[env] = 0
        self.state.n_jobs[env] = instance.n_jobs

    def step(self, decisions: Ints) -> Floats:
        rewards = np.zeros(self.batch_size)
        self.run(_step, self.work, self.state, self.progress, decisions, self.applied, rewards)
        return rewards

    def now(self) -> Ints:
        """[env]: the slot in which the job to decide was released."""
        job = np.minimum(self.progress.steps, self.state.n_jobs - 1)
        return self.work.release[np.arange(self.batch_size), job]

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.tolist())

    def metrics(self, env: int) -> dict[str, float]:
        instance, (light, heavy, shares) = self.instance_in(env), self._offloads(env)
        local_j, saved_j = float(self.state.local_j_decided[env]), self.progress.episode_return[env]
        ap_utilisation, server_utilisation = _utilisation(self.work, env, instance.n_jobs)
        return {
            "offloaded_ratio": (light + heavy) / instance.n_jobs,
            "saved_ratio": float(saved_j) / local_j if local_j else 0.0,
            "mean_server_share": shares / max(light + heavy, 1),
            "ring_change_ratio": true_share(instance.changes_ring()),
            "ap_utilisation": ap_utilisation,
            "server_utilisation": server_utilisation,
        }

    def action_shares(self, env: int) -> dict[str, float]:
        (light, heavy, _), n_jobs = self._offloads(env), self.instance_in(env).n_jobs
        counts = {"local": n_jobs - light - heavy, "light": light, "heavy": heavy}
        return {kind: count / n_jobs for kind, count in counts.items()}

    def _offloads(self, env: int) -> tuple[int, int, float]:
        decided = self.state.schedule[env, : self.progress.steps[env]]
        return _count_offloads(decided, self.work.option_units[env], self.work.server_units[env])
