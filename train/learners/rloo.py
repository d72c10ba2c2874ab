"""REINFORCE in which several plays of the same episode are each other's baseline, as in POMO.

An episode's luck is far larger than one choice's effect, and the plays share it. So a choice is
credited with its play's return from there on, less the other plays' from the same decision on.
No critic is needed.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import torch
from scipy.signal import lfilter
from torch import Tensor, nn

from mecgym.base.arrays import Floats
from mecgym.core.plays import Plays
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.core.view import RowView
from mecgym.train.agent import ScoringAgent
from mecgym.train.learners.base import Learner
from mecgym.train.learners.hyperparameters import RlooSettings
from mecgym.train.learners.tape import END, PART, Tape, gradient, note
from mecgym.train.learners.whitening import Whitened
from mecgym.train.scorer import Layout, Network, Scored, pick, score

# A feature that hardly varies at first is not blown up beyond this.
_LEAST_DEVIATION = 0.05
# Sharp choices need scores tens apart, which small steps would be slow to reach.
_GAIN = 4.0
# Within an episode, a decision is learnt from once the discount has fallen by e to this power.
_WAIT = 1.5


class Model(nn.Module):
    """The weights of a `Network`, held for inputs of mean 0 and deviation 1."""

    def __init__(self, layout: Layout, settings: RlooSettings) -> None:
        super().__init__()
        shapes = layout.weight_shapes()
        self.weights = nn.ParameterDict({name: torch.zeros(s) for name, s in shapes.items()})
        for name, scale in (("row", 1.0), ("summary", 0.5), ("hidden", 1.4)):
            nn.init.normal_(self.weights[name], std=scale / shapes[name][1] ** 0.5)
        for name in ("row", "summary"):
            self.register_buffer(f"{name}_mean", torch.zeros(shapes[name][:2]))
            self.register_buffer(f"{name}_deviation", torch.ones(shapes[name][:2]))
        # Untrained, it prefers what costs least now.
        penalties = dict.fromkeys(("cost", "early"), settings.prior)
        penalties |= dict.fromkeys(("local", "waits"), settings.reluctance)
        self.prior = -torch.tensor([penalties.get(name, 0.0) for name in layout.row_features])

    def layers(self) -> list[list[Tensor]]:
        """The weights that feed the same units."""
        names = ("row", "summary", "bias"), ("hidden", "hidden_bias"), ("head", "direct")
        return [[self.weights[name] for name in layer] for layer in names]

    def standardise(self, tape: Tape) -> None:
        steps = tape.steps[: tape.used[0]]
        by_row = steps[:, PART].repeat(np.diff(steps[:, END], prepend=0))
        for name, inputs, parts in (
            ("summary", tape.summaries, steps[:, PART]),
            ("row", tape.rows, by_row),
        ):
            for part in np.unique(parts):
                own = torch.from_numpy(inputs[: len(parts)][parts == part])
                self.get_buffer(f"{name}_mean")[part] = own.mean(0)
                deviation = own.std(0, correction=0).clamp(min=_LEAST_DEVIATION)
                self.get_buffer(f"{name}_deviation")[part] = deviation

    def for_raw_inputs(self) -> dict[str, Tensor]:
        raw: dict[str, Tensor] = dict(self.weights)
        for name in ("row", "summary"):
            raw[name] = raw[name] / self.get_buffer(f"{name}_deviation")[..., None]
            shift = self.get_buffer(f"{name}_mean")[..., None] * raw[name]
            raw["bias"] = raw["bias"] - shift.sum(1)
        raw["head"] = _GAIN * raw["head"]
        raw["direct"] = self.prior + _GAIN * raw["direct"] / self.get_buffer("row_deviation")
        return raw

    def network(self) -> Network:
        return Network(**{n: w.detach().numpy().copy() for n, w in self.for_raw_inputs().items()})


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
        n_rows = settings.episodes * settings.plays
        self.batches = [Plays(scenario, view, n_rows, foresight, threads) for scenario in scenarios]
        self.view, self.settings, self.remaining, self.steps = view, settings, remaining, 0
        self.layout = Layout.of(self.batches[0].view, foresight, settings.width)
        self.tape = Tape.empty(self.layout)
        # For each batch, the share of the steps that is noted. It halves when the tape overflows.
        self.noted_shares = dict.fromkeys(self.batches, 1.0)
        torch.manual_seed(seed)
        self.model = Model(self.layout, settings)
        self.optimizer = Whitened(self.model.layers(), settings.weight_decay)

    def learn(self, first_seed: int, go_on: Callable[[], bool], logger: Any) -> None:
        rng = np.random.default_rng(first_seed)
        while go_on():
            batch = self.batches[rng.integers(len(self.batches))]
            batch.start([batch.dynamics.scenario.draw(rng) for _ in range(self.settings.episodes)])
            for rewards, decisions in self._play(batch, rng):
                if not self.optimizer.state:
                    self.model.standardise(self.tape)
                credit, each = self._credit(batch.view, rewards), batch.view.turns_per_decision
                first = decisions.start * each
                self._update(credit[:, first : decisions.stop * each], first)
            logger.record_mean("rollout/ep_rew_mean", float(batch.progress.episode_return.mean()))

    def _play(self, batch: Plays, rng: np.random.Generator) -> Iterator[tuple[Floats, slice]]:
        """Fills the tape. Whenever an update is due, gives the rewards [play, decision] that all
        plays have reached, and the decisions to learn from."""
        network, view, progress = self.model.network(), batch.view, batch.progress
        n_context, plays = len(view.context_features), np.arange(len(progress.done))
        scored, actions = Scored.empty(len(plays), view.n_rows, self.layout), np.zeros_like(plays)
        rewards, fits, self.tape.used[:] = np.zeros((len(plays), 1)), True, 0
        first, span, discount = 0, self.settings.span, self.settings.discount
        wait = _WAIT / (1 - discount) if span and discount < 1 else np.inf
        while len(running := (~progress.done).nonzero()[0]):
            decisions = progress.steps.copy()
            if span and (reached := decisions[running].min()) >= first + span + wait:
                yield rewards[:, :reached], slice(first, first + span)
                network, first = self.model.network(), first + span
            observations, draws = view.observe_running(), rng.random(len(plays) + 1)
            batch.dynamics.run(score, network, observations, n_context, scored, rows=running)
            pick(running, scored, draws, actions)
            if draws[-1] < self.noted_shares[batch]:
                seen = running, scored, observations, n_context
                fits &= note(*seen, actions, view.turns(), self.tape)
            if decisions.max() == rewards.shape[1]:
                rewards = np.hstack([rewards, np.zeros_like(rewards)])
            rewards[plays, decisions] += view.play(actions)
            self.steps += len(running)
        self.noted_shares[batch] /= 1 if fits else 2
        end = int(progress.steps.max())
        for start in range(first, end, span or end):
            yield rewards[:, :end], slice(start, start + (span or end))

    def _credit(self, view: RowView[Any], rewards: Floats) -> Floats:
        """[play, turn]."""
        (earned, lost), settings = view.outcomes(rewards), self.settings
        discount = settings.discount ** (1 / view.turns_per_decision)
        blame = settings.blame * self.remaining()
        return advantages(earned, settings.plays, discount) - blame * _relative(lost)

    def _update(self, credit: Floats, first: int) -> None:
        """`credit` is [play, turn], from the `first` turn on."""
        entropy_weight = self.settings.entropy * self.remaining()
        most_rows = max(batch.view.n_rows for batch in self.batches)
        slopes = gradient(self.model.network(), self.tape, most_rows, credit, first, entropy_weight)
        raw = self.model.for_raw_inputs()
        self.optimizer.zero_grad()
        torch.autograd.backward(
            [raw[name] for name in slopes._fields],
            [torch.from_numpy(slope) / len(credit) for slope in slopes],
        )
        for group in self.optimizer.param_groups:
            group["lr"] = self.settings.learning_rate * self.remaining()
        self.optimizer.step()

    def agent(self) -> ScoringAgent:
        return ScoringAgent(self.view, self.layout, self.model.network()._asdict())

    def parameters(self) -> dict[str, Any]:
        return {"model": self.model.state_dict(), "optimizer": self.optimizer.state_dict()}

    def restore(self, parameters: dict[str, Any], steps: int) -> None:
        self.model.load_state_dict(parameters["model"])
        self.optimizer.load_state_dict(parameters["optimizer"])
        self.steps = steps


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


def _relative(failures: Floats) -> Floats:
    """In mean failures, and against the mean turn."""
    if not failures.any():
        return failures
    return np.asarray((failures - failures.mean()) / failures[failures > 0].mean())
