"""REINFORCE in which several plays of the same episode are each other's baseline, as in POMO.

An episode's luck is far larger than one choice's effect, and the plays share it. So a choice is
credited with its play's return from there on, less the other plays' from the same decision on.
No critic is needed.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy.signal import lfilter
from torch import Tensor, nn

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.core.plays import Plays
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.train.agent import ScoringAgent
from mecgym.train.learners.base import Learner
from mecgym.train.learners.hyperparameters import RlooSettings
from mecgym.train.scorer import Layout, Network, Scored, sample, score

# Rows this much less likely than the likeliest are left out of the gradient, which saves most work.
_LEAST_PROBABILITY = 0.01
# Beyond this many rows, an update uses every second step, then every fourth, and so on.
_MOST_ROWS = 2_000_000
# A feature that hardly varies at first is not blown up beyond this.
_LEAST_DEVIATION = 0.05
# Sharp choices need scores tens apart, which Adam's small steps would be slow to reach.
_GAIN = 4.0


class Choices(NamedTuple):
    """The steps that had more than one likely row, and those rows."""

    play: Ints  # [step]: its row of the batch
    decision: Ints  # [step]: how many came before it
    part: Ints  # [step]
    summary: Floats32  # [step, feature]
    n_rows: Ints  # [step]
    rows: Floats32  # [row, feature], step after step
    probability: Floats32  # [row]
    taken: Floats32  # [row]: 1 or 0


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
        penalties = {"cost": settings.prior} | dict.fromkeys(
            ("local", "waits"), settings.reluctance
        )
        self.prior = -torch.tensor([penalties.get(name, 0.0) for name in layout.row_features])

    def standardise(self, choices: Choices) -> None:
        parts = {"summary": choices.part, "row": choices.part.repeat(choices.n_rows)}
        for name, inputs in (("summary", choices.summary), ("row", choices.rows)):
            for part in np.unique(choices.part):
                own = torch.from_numpy(inputs[parts[name] == part])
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

    def forward(self, part: int, summary: Tensor, n_rows: Tensor, rows: Tensor) -> Tensor:
        """What `scorer.score` computes, for the steps of one part."""
        weights = {name: weight[part] for name, weight in self.for_raw_inputs().items()}
        shared = (summary @ weights["summary"] + weights["bias"]).repeat_interleave(n_rows, 0)
        first = torch.addmm(shared, rows, weights["row"]).relu_()
        second = torch.addmm(weights["hidden_bias"], first, weights["hidden"]).relu_()
        return second @ weights["head"] + rows @ weights["direct"]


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
    ) -> None:
        n_rows = settings.episodes * settings.plays
        self.batches = [Plays(scenario, view, n_rows, foresight) for scenario in scenarios]
        self.view, self.settings, self.remaining, self.steps = view, settings, remaining, 0
        self.layout = Layout.of(self.batches[0].view, foresight, settings.width)
        torch.manual_seed(seed)
        self.model = Model(self.layout, settings)
        self.optimizer = torch.optim.Adam(self.model.parameters(), betas=(0.9, 0.99), maximize=True)

    def learn(self, first_seed: int, go_on: Callable[[], bool], logger: Any) -> None:
        rng = np.random.default_rng(first_seed)
        while go_on():
            batch = self.batches[rng.integers(len(self.batches))]
            batch.start([batch.dynamics.scenario.draw(rng) for _ in range(self.settings.episodes)])
            choices, rewards = self._play(batch, rng)
            if not self.optimizer.state:
                self.model.standardise(choices)
            self._update(choices, advantages(rewards, self.settings.plays, self.settings.discount))
            logger.record_mean("rollout/ep_rew_mean", float(batch.progress.episode_return.mean()))

    def _play(self, batch: Plays, rng: np.random.Generator) -> tuple[Choices, Floats]:
        """Also gives the rewards [play, decision]."""
        network, view, progress = self.model.network(), batch.view, batch.progress
        n_context, plays = len(view.context_features), np.arange(len(progress.done))
        noted: list[Choices] = []
        rewards, step, stride, n_rows = np.zeros((len(plays), 1)), 0, 1, 0
        while not progress.done.all():
            observations, decisions = view.observe()[0], progress.steps.copy()
            scored = score(network, observations, n_context, view.n_rows, progress.done)
            actions = sample(scored.scores, rng.random(len(plays)))
            if step % stride == 0:
                rows = observations[:, n_context : view.size].reshape(*scored.scores.shape, -1)
                noted.append(_likely_choices(scored, rows, actions, decisions, progress.done))
                n_rows += len(noted[-1].rows)
            if n_rows > _MOST_ROWS:
                noted, stride, n_rows = noted[::2], 2 * stride, n_rows // 2
            if decisions.max() == rewards.shape[1]:
                rewards = np.hstack([rewards, np.zeros_like(rewards)])
            step, self.steps = step + 1, self.steps + int((~progress.done).sum())
            rewards[plays, decisions] += view.play(actions)
        return Choices(*map(np.concatenate, zip(*noted, strict=True))), rewards

    def _update(self, choices: Choices, credit: Floats) -> None:
        """The gradient of log p(taken) in the scores is taken − p, so no softmax is needed here."""
        step_of = np.arange(len(choices.part)).repeat(choices.n_rows)

        def by_step(values: Any) -> Any:
            return np.bincount(step_of, values)[step_of]

        probability = choices.probability / by_step(choices.probability)
        slope = credit[choices.play, choices.decision][step_of] * (choices.taken - probability)
        surprise = -probability * np.log(probability)
        entropy_slope = surprise - probability * by_step(surprise)
        slope += self.settings.entropy * self.remaining() * entropy_slope
        self.optimizer.zero_grad()
        for part in np.unique(choices.part).tolist():
            steps, rows = choices.part == part, choices.part[step_of] == part
            inputs = choices.summary[steps], choices.n_rows[steps], choices.rows[rows]
            scores = self.model(part, *map(torch.from_numpy, inputs))
            scores.backward(torch.from_numpy(slope[rows] / len(credit)).float())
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
    """[play, decision]: the return from there on, less the episode's other plays'; scaled."""
    by_episode = rewards.reshape(-1, plays, rewards.shape[1])
    others = (by_episode.sum(axis=1, keepdims=True) - by_episode) / (plays - 1)
    leads = (by_episode - others).reshape(rewards.shape)
    to_go = lfilter([1.0], [1.0, -discount], leads[:, ::-1])[:, ::-1]
    # A play that is ahead has often used up what the others still have. No later choice is to
    # blame for that, so the part of its return that its lead so far predicts is taken out.
    so_far = leads.cumsum(axis=1) - leads
    squares = (so_far**2).sum(axis=0)
    to_go -= so_far * (to_go * so_far).sum(axis=0) / np.where(squares > 0, squares, 1.0)
    # Neither ranked nor clipped, which would play down rare and costly mistakes.
    return np.asarray(to_go / np.sqrt(np.mean(to_go[to_go != 0] ** 2)) if to_go.any() else to_go)


def _likely_choices(
    scored: Scored, rows: Floats32, actions: Ints, decisions: Ints, ended: Any
) -> Choices:
    """`scored.scores` holds the probabilities."""
    likely = scored.scores > _LEAST_PROBABILITY * scored.scores.max(axis=1, keepdims=True)
    likely[np.arange(len(actions)), actions] = True
    n_rows = likely.sum(axis=1)
    likely[idle := (n_rows == 1) | ended] = False
    plays, (play, row) = np.flatnonzero(~idle), np.nonzero(likely)
    return Choices(
        play=plays,
        decision=decisions[plays],
        part=scored.parts[plays],
        summary=scored.summaries[plays],
        n_rows=n_rows[plays],
        rows=rows[play, row],
        probability=scored.scores[play, row],
        taken=(row == actions[play]).astype(np.float32),
    )
