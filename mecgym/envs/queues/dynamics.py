"""Queues' batch of episodes. The slot itself is in slot.py."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.base.compiled import compiled
from mecgym.core.dynamics import Dynamics, Envs, Progress
from mecgym.core.scenario import Scenario
from mecgym.envs.queues import state
from mecgym.envs.queues.channels import advance_channels
from mecgym.envs.queues.config import QueuesConfig
from mecgym.envs.queues.decision import PER_DEVICE, Decision
from mecgym.envs.queues.instance import QueuesInstance
from mecgym.envs.queues.settling import fill_settled
from mecgym.envs.queues.slot import run_slot, utility
from mecgym.envs.queues.state import Inputs, Ledger, Total

_FIRST_RING_LENGTH = 64
_LISTED = -1  # in place of a channel seed


@compiled
def _step(
    chosen: Ints,
    inputs: Inputs,
    queues: state.Queues,
    pieces: state.Pieces,
    tally: state.Tally,
    progress: Progress,
    channels: tuple[Ints, Floats],
    decisions: Floats,
    rewards: Floats,
    most_pieces: Ints,
) -> None:
    """`run_slot`, and then the next slot's channels."""
    run_slot(chosen, inputs, queues, pieces, tally, progress, decisions, rewards, most_pieces)
    seeds, laws = channels
    for env in chosen:
        if seeds[env] != _LISTED and not progress.done[env]:
            links = inputs.channel_mbit[env].reshape(-1)
            advance_channels(links, seeds[env], progress.steps[env], laws[env, 0], laws[env, 1])


class QueuesDynamics(Dynamics[QueuesConfig, QueuesInstance]):
    has_late_outcomes = True

    def __init__(self, scenario: Scenario[QueuesConfig, QueuesInstance], batch_size: int) -> None:
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.inputs = Inputs(*self.batched(state.initial_inputs(sample)))
        self.queues = state.Queues(*self.batched(state.initial_queues(sample)))
        self.tally = state.Tally(*self.batched(state.initial_tally(sample)))
        self.pieces = state.empty_pieces((*self.queues.vm_count.shape, _FIRST_RING_LENGTH))
        self.arrival_max_mbit = np.zeros((batch_size, sample.n_devices))
        self.channel_seeds = np.zeros(batch_size, np.int64)
        # [env, (largest capacity, correlation)]
        self.channel_laws = np.zeros((batch_size, 2))
        self.decision_size = PER_DEVICE * sample.n_devices + sample.vm_buffer_mbit.size
        self._has_listed_channels = sample.channel_mbit is not None

    def load(self, env: Envs, instance: QueuesInstance) -> None:
        self.fill_env(self.inputs, env, state.initial_inputs(instance))
        self.fill_env(self.queues, env, state.initial_queues(instance))
        self.fill_env(self.tally, env, state.initial_tally(instance))
        self.arrival_max_mbit[env] = instance.arrival_max_mbit
        self.channel_seeds[env] = (
            _LISTED if instance.channel_seed is None else instance.channel_seed
        )
        self.channel_laws[env] = instance.channel_max_mbit, instance.channel_correlation or 0.0

    def step(self, decisions: Floats) -> Floats:
        inputs, progress, rewards = self.inputs, self.progress, np.zeros(self.batch_size)
        arrays = inputs, self.queues, self.pieces, self.tally, progress
        channels = self.channel_seeds, self.channel_laws
        most_pieces = self.zeros(dtype=np.int64)
        self.run(_step, *arrays, channels, decisions, rewards, most_pieces)
        self.applied = decisions
        while np.count_nonzero(most_pieces > self.pieces.mbit.shape[3]):
            # Two laps of a ring hold its pieces in order from the same head.
            self.pieces = state.Pieces._make(np.tile(ring, 2) for ring in self.pieces)
        if self._has_listed_channels:
            for env in np.flatnonzero(~progress.done):
                listed = self.instance_in(int(env)).channel_mbit
                assert listed is not None
                inputs.channel_mbit[env] = listed[progress.steps[env]]
        return rewards

    def settled_return(self, drafts: tuple[Bools, Array] | None = None) -> Floats:
        settled, state = super().settled_return(), (self.inputs, self.queues, self.pieces)
        drafts = drafts or (self.zeros(dtype=np.bool_), self.zeros(0))
        self.run(fill_settled, *state, self.tally.ledger_mbit, self.progress, drafts, settled)
        return settled

    def typed_decision(self, applied: Array) -> Decision:
        vms = self.scenario.sample.vm_buffer_mbit
        channel, server, sent, dropped = applied[: -vms.size].reshape(-1, PER_DEVICE).T.copy()
        vm_dropped = applied[-vms.size :].reshape(vms.shape).copy()
        return Decision(
            channel.astype(np.int64), server.astype(np.int64), sent, dropped, vm_dropped
        )

    def metrics(self, env: int) -> dict[str, float]:
        ledger, totals = self.tally.ledger_mbit[env], self.tally.totals[env]
        mbit, n_slots = ledger.sum(axis=0), self.instance_in(env).n_slots
        arrived = mbit[Ledger.ARRIVED] or 1.0
        lost = ledger[:, [Ledger.DROPPED, Ledger.OVERFLOWED, Ledger.EXPIRED]].sum(axis=1)
        queued = self.queues.device_backlog_mbit[env].sum() + self.queues.vm_backlog_mbit[env].sum()
        processed = mbit[Ledger.IN_TIME] + mbit[Ledger.LATE]
        metrics = {
            "in_time_share": mbit[Ledger.IN_TIME] / arrived,
            "late_share": (mbit[Ledger.LATE] + mbit[Ledger.EXPIRED]) / arrived,
            "expired_share": mbit[Ledger.EXPIRED] / arrived,
            "dropped_share": mbit[Ledger.DROPPED] / arrived,
            "overflow_share": mbit[Ledger.OVERFLOWED] / arrived,
            "queued_share": queued / arrived,
            "worst_delay_slots": totals[Total.WORST_DELAY] if processed else np.nan,
            "mean_delay_slots": totals[Total.DELAY_SUM] / processed if processed else np.nan,
            "mean_backlog_mbit": totals[Total.BACKLOG_SUM] / n_slots,
            "peak_device_backlog_mbit": totals[Total.PEAK_DEVICE],
            "peak_vm_backlog_mbit": totals[Total.PEAK_VM],
            "paper_utility": utility(ledger[:, Ledger.ARRIVED] - lost, n_slots).sum(),
        }
        return {name: float(value) for name, value in metrics.items()}

    def action_shares(self, env: int) -> dict[str, float]:
        mbit = self.tally.ledger_mbit[env].sum(axis=0)
        sent, dropped = mbit[[Ledger.SENT, Ledger.DROPPED_UNSENT]] / (mbit[Ledger.ARRIVED] or 1.0)
        return {
            "sent": float(sent),
            "dropped": float(dropped),
            "left": float(max(1 - sent - dropped, 0)),
        }
