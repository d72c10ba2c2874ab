"""City's batch of episodes. The slot itself is in slot.py."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.core.dynamics import Dynamics, Rows
from mecgym.core.scenario import Scenario
from mecgym.envs.city import state as st
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.decision import Decision, all_wait
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import Network, network_of
from mecgym.envs.city.settling import add_pending
from mecgym.envs.city.slot import open_slot, run_slot


class CityDynamics(Dynamics[CityConfig, CityInstance]):
    has_late_outcomes = True

    def __init__(self, scenario: Scenario[CityConfig, CityInstance], batch_size: int) -> None:
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.sizes = sample.sizes()
        self.network = Network(*self.batched(network_of(sample)))
        self.state = st.State(*self.batched(st.initial_state(sample)))
        self.jobs = st.Jobs(*self.batched(st.initial_jobs(sample)))
        self._make_room(1)  # an empty place in a queue points at job 0

    def load(self, row: Rows, instance: CityInstance) -> None:
        self.fill_row(self.network, row, network_of(instance))
        self.fill_row(self.state, row, st.initial_state(instance))
        count = len(instance.release)
        self._make_room(count)
        self.fill_row((array[:, :count] for array in self.jobs), row, st.initial_jobs(instance))

    def begin(self, rows: Ints) -> None:
        jobs, state = self.jobs, self.state
        for row in rows.tolist():
            sums = state.counts[row], state.totals[row], state.released[row], state.released_j[row]
            open_slot(
                jobs.table[row], jobs.stage[row], state.queue[row], state.queued[row], sums, 0
            )

    def _make_room(self, n_jobs: int) -> None:
        extra = n_jobs - self.jobs.stage.shape[1]
        if extra > 0:
            self.jobs = st.Jobs._make(
                np.pad(array, [(0, 0), (0, extra), (0, 0)][: array.ndim]) for array in self.jobs
            )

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
        """[row, vehicle, xy]: positions now, and their change since the previous slot."""
        rows, track = np.arange(self.batch_size), self.state.vehicle_xy_m
        now = np.minimum(self.progress.steps, self.sizes.slots - 1)
        xy_m = track[rows, now]
        return xy_m, xy_m - track[rows, np.maximum(now - 1, 0)]

    def stage_counts(self, row: int) -> Ints:
        """[stage]: of the jobs released so far."""
        released = self.jobs.stage[row, : self.state.counts[row, 0]]
        return np.bincount(released, minlength=len(st.STAGES))

    def typed_decision(self, applied: Array) -> Decision:
        return Decision(*applied.T.copy())

    def metrics(self, row: int) -> dict[str, float]:
        counts, totals = self.stage_counts(row), self.state.totals[row]
        instance, n_slots = self.instance_in(row), self.sizes.slots
        ratios = {
            f"{st.STAGES[stage]}_share": (counts[stage], counts.sum())
            for stage in range(st.IN_TIME, len(st.STAGES))
        } | {
            "saved_share": (self.progress.episode_return[row], totals[st.RELEASED_J]),
            "mean_delay_slots": (totals[st.DELAY_SLOTS], counts[st.IN_TIME]),
            "bandwidth_used": (totals[st.BANDWIDTH_HELD], instance.ap_units.sum() * n_slots),
            "compute_used": (totals[st.COMPUTE_HELD], instance.server_units.sum() * n_slots),
        }
        return {name: float(part / (whole or 1)) for name, (part, whole) in ratios.items()}

    def action_shares(self, row: int) -> dict[str, float]:
        counts = self.stage_counts(row)
        offloaded = float(counts[[st.IN_TIME, st.LATE, st.CUT_OFF]].sum() / (counts.sum() or 1))
        return {"offloaded": offloaded, "local": 1 - offloaded}
