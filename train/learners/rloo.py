"""REINFORCE in which several plays of the same episode are each other's baseline, as in POMO.

An episode's luck is far larger than one choice's effect, and the plays share it. So a choice is
credited with its play's prompt rewards from there on, less the other plays' from the same turn on.
No critic is needed. A turn is a step of a decision, counted from the decision's first.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import torch
from scipy.signal import lfilter

from mecgym.base.arrays import Array, Floats
from mecgym.core.plays import Plays
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.train.agent import ScoringAgent
from mecgym.train.blueprint import Blueprint, Design
from mecgym.train.learners.base import Learner
from mecgym.train.learners.hyperparameters import RlooSettings
from mecgym.train.learners.tape import Tape, note
from mecgym.train.row_network import RowNetwork
from mecgym.train.scorer import Scored, pick, score

# Within an episode, a decision is learnt from once the discount has fallen by e to this power.
_WAIT = 1.5
# A pass over this many choices stays in a core's cache.
_CHOICES_AT_ONCE = 2048


class Rloo(Learner):
    """Each update draws one of `scenarios`. `remaining` gives the share of the budget left."""

    keeps_latest = True

    def __init__(
        self,
        scenarios: Sequence[Scenario[Any, Any]],
        view: ViewName,
        foresight: bool,
        settings: RlooSettings,
        seed: int,
        remaining: Callable[[], float],
        threads: int = 1,
    ) -> None:
        n_envs = settings.episodes * settings.plays
        self.batches = [Plays(scenario, view, n_envs, foresight, threads) for scenario in scenarios]
        self.settings, self.remaining, self.steps = settings, remaining, 0
        design = Design(gamma=1.0, **settings.model_dump(include={"width", "prior", "reluctance"}))
        torch.manual_seed(seed)
        self.network = RowNetwork(Blueprint.measured(scenarios[0], view, foresight, design))
        self.optimizer = self.network.optimizer(settings.learning_rate, settings.weight_decay)
        self.layout = self.network.blueprint.layout
        self.tape = Tape.empty(self.layout)
        # For each batch, the share of the steps that is noted. It halves when the tape overflows.
        self.noted_shares = dict.fromkeys(self.batches, 1.0)
        # A slot's turns are many sends, each with a reward of its own. Without a discount, a turn
        # loses nothing by waiting for its decision's reward.
        is_slotted, discount = scenarios[0].entry.is_slotted, settings.discount
        self._credits_turns = discount == 1 or (is_slotted and discount > 0)
        self._rng = np.random.default_rng(seed)

    def learn(self, first_seed: int | None, go_on: Callable[[], bool], logger: Any) -> None:
        rng = self._rng = self._rng if first_seed is None else np.random.default_rng(first_seed)
        while go_on():
            batch = self.batches[rng.integers(len(self.batches))]
            batch.start([batch.dynamics.scenario.draw(rng) for _ in range(self.settings.episodes)])
            for (rewards, failures), decisions in self._play(batch, rng):
                self._update(self._credit(rewards, failures), decisions)
            logger.record_mean("rollout/ep_rew_mean", float(batch.progress.episode_return.mean()))

    def _play(self, batch: Plays, rng: np.random.Generator) -> Iterator[tuple[Floats, range]]:
        """Fills the tape. Whenever an update is due, gives the rewards and the failed sends that
        all plays have reached, as [play, decision, turn], and the decisions to learn from."""
        weights, view, progress = self.agent().network, batch.view, batch.progress
        n_context, plays = len(view.context_features), np.arange(len(progress.done))
        scored = Scored.empty(len(plays), view.n_rows, self.layout)
        actions, turns = np.zeros_like(plays), np.zeros_like(plays)
        outcomes, fits, self.tape.used[:] = np.zeros((2, len(plays), 1, 1)), True, 0
        first, span, discount = 0, self.settings.span, self.settings.discount
        wait = _WAIT / (1 - discount) if span and discount < 1 else np.inf
        n_parts, n_turns = self.layout.n_parts, 1
        while len(running := (~progress.done).nonzero()[0]):
            decisions = progress.steps.copy()
            if span and (reached := decisions[running].min()) >= first + span + wait:
                yield outcomes[:, :, :reached, :n_turns], range(first, first + span)
                weights, first = self.agent().network, first + span
                self.tape.forget_before(first)
            observations, draws = view.observe_running(), rng.random(len(plays) + 1)
            batch.dynamics.run(score, weights, observations, n_context, scored, envs=running)
            pick(running, scored, draws, actions)
            if draws[-1] < self.noted_shares[batch]:
                seen = running, scored, observations, n_context
                fits &= note(*seen, actions, (decisions, turns), self.tape)
            n_turns = max(n_turns, turns.max() + 1)
            outcomes = _with_room(outcomes, decisions.max() + 1, n_turns)
            outcomes[0, plays, decisions, turns] = rewards = batch.step(actions)
            if view.sends_can_fail and self.settings.blame:
                for play in running[((scored.parts == n_parts - 1) & (rewards <= 0))[running]]:
                    outcomes[
                        1, play, decisions[play], turns[play] + 1 - n_parts : turns[play] + 1
                    ] = 1
            turns = np.where(progress.done | (progress.steps > decisions), 0, turns + 1)
            self.steps += len(running)
        self.noted_shares[batch] /= 1 if fits else 2
        end = int(progress.steps.max())
        for start in range(first, end, span or end):
            yield outcomes[:, :, :end, :n_turns], range(start, start + (span or end))

    def _credit(self, rewards: Floats, failures: Floats) -> Floats:
        """[play, decision, turn]."""
        settings = self.settings
        if self._credits_turns:
            by_turn = rewards.reshape(len(rewards), -1)
            discount = settings.discount ** (1 / rewards.shape[2])
            credit = advantages(by_turn, settings.plays, discount).reshape(rewards.shape)
        else:  # a decision's last turn gets its reward, and its first has earned that as much
            credit = advantages(rewards.sum(axis=2), settings.plays, settings.discount)[..., None]
        return credit - settings.blame * self.remaining() * failures

    def _update(self, credit: Floats, decisions: range) -> None:
        entropy_weight, due = self.settings.entropy * self.remaining(), self.tape.within(decisions)
        self.optimizer.zero_grad()
        for first in range(0, len(due), _CHOICES_AT_ONCE):
            choices, inputs = self.tape.replay(due[first : first + _CHOICES_AT_ONCE])
            log_chances = self.network.scores(inputs).log_softmax(1)
            taken = log_chances.gather(1, torch.from_numpy(choices.taken)[:, None])[:, 0]
            earned = torch.from_numpy(credit[choices.play, choices.decision, choices.turn]).float()
            gain = (earned * taken).sum()
            if entropy_weight:
                gain -= entropy_weight * (log_chances.exp() * log_chances).sum()
            torch.autograd.backward(-gain / len(credit))
        for group in self.optimizer.param_groups:
            group["lr"] = self.settings.learning_rate * self.remaining()
        self.optimizer.step()

    def agent(self) -> ScoringAgent:
        return self.network.as_policy()

    def parameters(self) -> dict[str, Any]:
        return {"model": self.network.state_dict(), "optimizer": self.optimizer.state_dict()}

    def restore(self, parameters: dict[str, Any], steps: int) -> None:
        if "preference" not in parameters["model"]:
            parameters = self._from_release_0_2(**parameters)
        self.network.load_state_dict(parameters["model"])
        self.optimizer.load_state_dict(parameters["optimizer"])
        self.steps = steps

    def position(self) -> dict[str, Any]:
        return {"rng": self._rng.bit_generator.state, "noted": list(self.noted_shares.values())}

    def return_to(self, position: dict[str, Any]) -> None:
        self._rng.bit_generator.state = position["rng"]
        self.noted_shares = dict(zip(self.batches, position["noted"], strict=True))

    def _from_release_0_2(self, model: dict[str, Any], optimizer: dict[str, Any]) -> dict[str, Any]:
        """It stored no preference, which the settings fix, and no value. Its optimiser ascended."""
        unstored = ("preference", "value_unit", "critic.")
        present = {k: v for k, v in self.network.state_dict().items() if k.startswith(unstored)}
        state = {key: own | {"slope": -own["slope"]} for key, own in optimizer["state"].items()}
        return {
            "model": present | model,
            "optimizer": self.optimizer.state_dict() | {"state": state},
        }


def advantages(rewards: Floats, plays: int, discount: float) -> Floats:
    """[play, turn]: the return from there on, less the episode's other plays'; scaled."""
    by_episode = rewards.reshape(-1, plays, rewards.shape[1])
    by_episode = by_episode - by_episode[:, :1]  # so that ties leave no rounding to scale up
    others = (by_episode.sum(axis=1, keepdims=True) - by_episode) / (plays - 1)
    leads = (by_episode - others).reshape(rewards.shape)
    to_go = lfilter([1.0], [1.0, -discount], leads[:, ::-1])[:, ::-1]
    # A play that is ahead has often used up what the others still have. No later choice is to
    # blame for that, so the part of its return that its lead so far predicts is taken out.
    so_far = lfilter([0.0, 1.0], [1.0, -discount], leads)
    squares = (so_far**2).sum(axis=0)
    to_go -= so_far * (to_go * so_far).sum(axis=0) / np.where(squares > 0, squares, 1.0)
    # Neither ranked nor clipped, which would play down rare and costly mistakes.
    return np.asarray(to_go / np.sqrt(np.mean(to_go[to_go != 0] ** 2)) if to_go.any() else to_go)


def _with_room(array: Array, *sizes: int) -> Array:
    """With its last axes at least that long. One that is too short is doubled."""
    lengths = array.shape[-len(sizes) :]
    extra = [(0, length * (size > length)) for size, length in zip(sizes, lengths, strict=True)]
    if not any(after for _, after in extra):
        return array
    return np.pad(array, [(0, 0)] * (array.ndim - len(sizes)) + extra)
