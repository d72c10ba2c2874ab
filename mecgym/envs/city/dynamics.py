"""City's batch of episodes. The slot itself is in slot.py."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.core.dynamics import Dynamics, Envs
from mecgym.core.scenario import Scenario
from mecgym.envs.city import state as st
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.decision import Decision, all_wait
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import Network, network_of
from mecgym.envs.city.settling import add_pending
from mecgym.envs.city.slot import open_slot, run_slot
from mecgym.envs.city.state import Stage


class CityDynamics(Dynamics[CityConfig, CityInstance]):
    has_late_outcomes = True

    def __init__(self, scenario: Scenario[CityConfig, CityInstance], batch_size: int) -> None:
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.sizes = sample.sizes()
        self.network = Network._make(self.batched(network_of(sample)))
        self.state = st.State(*self.batched(st.initial_state(sample)))
        # [env, job], with room for the most jobs that any episode has had. An empty place in a
        # queue points at job 0.
        self.jobs = np.zeros((batch_size, 1), st.JOB)

    def load(self, env: Envs, instance: CityInstance) -> None:
        self.fill_env(self.network, env, network_of(instance))
        self.fill_env(self.state, env, st.initial_state(instance))
        count, earlier = len(instance.release), self.jobs
        if count > earlier.shape[1]:
            self.jobs = np.zeros((self.batch_size, count), st.JOB)
            self.jobs[:, : earlier.shape[1]] = earlier
        self.jobs[env, :count] = st.initial_jobs(instance)

    def begin(self, envs: Ints) -> None:
        for env in envs.tolist():
            open_slot(self.jobs[env], self.state, env, 0)

    def step(self, decisions: Ints) -> Floats:
        self.applied, rewards = decisions, np.zeros(self.batch_size)
        self.run(run_slot, self.network, self.jobs, self.state, self.progress, decisions, rewards)
        return rewards

    def settled_return(self, drafts: tuple[Bools, Array] | None = None) -> Floats:
        settled_j = super().settled_return()
        drafts = drafts or (self.zeros(dtype=np.bool_), all_wait(self.batch_size, 0))
        self.run(add_pending, self.network, self.jobs, self.state, self.progress, drafts, settled_j)
        return settled_j

    def motion(self) -> tuple[Floats, Floats]:
        """[env, vehicle, xy]: positions now, and their change since the previous slot."""
        envs, track = np.arange(self.batch_size), self.state.vehicle_xy_m
        now = np.minimum(self.progress.steps, self.sizes.slots - 1)
        xy_m = track[envs, now]
        return xy_m, xy_m - track[envs, np.maximum(now - 1, 0)]

    def stage_counts(self, env: int) -> Ints:
        """[stage]: of the jobs released so far."""
        released = self.jobs["stage"][env, : self.state.tally[env].n_released]
        return np.bincount(released, minlength=len(Stage))

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.T.copy())

    def metrics(self, env: int) -> dict[str, float]:
        counts, tally = self.stage_counts(env), self.state.tally[env]
        instance, n_slots = self.instance_in(env), self.sizes.slots
        served = counts[Stage.IN_TIME]
        ratios = {
            f"{stage.name.lower()}_share": (counts[stage], counts.sum())
            for stage in list(Stage)[Stage.IN_TIME :]
        } | {
            "saved_share": (self.progress.episode_return[env], tally.released_j),
            "mean_delay_slots": (tally.delay_slots if served else np.nan, served),
            "bandwidth_used": (tally.bandwidth_held, instance.ap_units.sum() * n_slots),
            "compute_used": (tally.compute_held, instance.server_units.sum() * n_slots),
        }
        return {name: float(part / (whole or 1)) for name, (part, whole) in ratios.items()}

    def action_shares(self, env: int) -> dict[str, float]:
        counts = self.stage_counts(env)
        offloaded = float(
            counts[[Stage.IN_TIME, Stage.LATE, Stage.CUT_OFF]].sum() / (counts.sum() or 1)
        )
        # No job runs on its vehicle. The key `local` was released, so it stays.
        return {"offloaded": offloaded, "unsent": 1 - offloaded, "local": 0.0}
