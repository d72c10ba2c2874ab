"""Trained networks as policies, and their files."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from mecgym.base.arrays import Array, Floats, Floats32, Ints
from mecgym.base.errors import InputError, unknown
from mecgym.base.seeds import policy_rng
from mecgym.core import addresses
from mecgym.core.env import MecEnv, played_instance
from mecgym.core.plays import Plays
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.core.view import RowView
from mecgym.core.view_policy import ViewPolicy
from mecgym.train.scorer import Layout, Scored, ScorerWeights, pick, score
from mecgym.train.shape import Shape, Weights
from mecgym.train.tensors import read_state, write_state

# In place of a random number: the row that scores best.
_BEST = -1.0


class Agent(ViewPolicy):
    """Acts deterministically. It needs no statistics beside its weights."""

    weights: Weights

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """What its file says of the network."""

    def identity(self) -> dict[str, Any]:
        content = b"".join(self.weights[name].tobytes() for name in sorted(self.weights))
        return {"agent": hashlib.sha256(content).hexdigest()}

    def save(self, path: Path, scenario: Scenario[Any, Any], provenance: dict[str, Any]) -> None:
        state = {"env": scenario.entry.env_id(self.view), **self.description()}
        write_state(path, state | {"weights": dict(self.weights)} | provenance)


class StockAgent(Agent):
    """The network that `es` trains, and Stable-Baselines3's learners without a recipe."""

    def __init__(self, view: ViewName, shape: Shape, weights: Weights, squashes: bool) -> None:
        self.view, self.shape, self.weights, self.squashes = view, shape, weights, squashes

    def act(self, observations: Floats32) -> Array:
        return self.shape.act(self.weights, observations, self.squashes)

    def description(self) -> dict[str, Any]:
        return {"shape": self.shape.model_dump(), "squashes": self.squashes}

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"squashes": self.squashes}


class ScoringAgent(Agent):
    """The network that `rloo` and the recipes train.

    With `samples` above 1, it plays that many copies of the episode first, one of them as it
    would anyway, and replays the best.
    """

    samples = 1
    _plan: Iterator[Ints] | None = None

    def __init__(self, view: ViewName, layout: Layout, weights: Weights, n_rows: int = 0) -> None:
        self._n_rows = n_rows  # only foresight needs it
        self.view, self.layout, self.weights = view, layout, weights
        self.foresight = bool(layout.upcoming_features)
        self.information = "offline" if self.foresight else "online"
        self.network = ScorerWeights(**weights)

    def attached(self, env: MecEnv) -> Self:
        twin = super().attached(env)
        view = twin._own_view or env.view
        assert isinstance(view, RowView)
        if self.layout != Layout.of(view, self.foresight, self.layout.width):
            own_id = env.scenario.entry.env_id(self.view)
            raise InputError(f"the network was made for other features than those of {own_id}")
        twin._n_rows, twin._plan = view.n_rows, None
        return twin

    def played(self, scenario: Scenario[Any, Any], seeds: range) -> Plays:
        return ViewPolicy.played(self.attached(self.stage(scenario)), scenario, seeds)

    def reset(self, seed: int | None = None) -> None:
        if self.samples == 1 or self._env is None:
            return
        plays = Plays(self._env.scenario, self.view, self.samples, self.foresight)
        rng, history = policy_rng(seed), []

        def act(observations: Floats32) -> Ints:
            draws = rng.random(self.samples)
            draws[0] = _BEST
            history.append(self._actions(observations, draws))
            return history[-1]

        best = int(plays.returns([played_instance(self._env)], act).argmax())
        self._plan = (actions[best : best + 1] for actions in history)

    def act(self, observations: Floats32) -> Array:
        if self.samples == 1:
            return self._actions(observations, np.full(len(observations), _BEST))
        if self._plan is None or (actions := next(self._plan, None)) is None:
            raise RuntimeError("there is no plan: call policy.reset() after each env.reset()")
        return actions

    def _actions(self, observations: Floats32, draws: Floats) -> Ints:
        actions = np.zeros(len(observations), np.int64)
        pick(np.arange(len(actions)), self.scored(observations), draws, actions)
        return actions

    def scored(self, observations: Floats32) -> Scored:
        layout, batch = self.layout, np.arange(len(observations))
        n_context = len(layout.context_features)
        n_rows, extra = divmod(observations.shape[1] - n_context, len(layout.row_features))
        if self.foresight:
            n_rows, extra = self._n_rows, n_rows < self._n_rows
        if extra or n_rows < 1:
            raise InputError(f"this policy acts on the observations of the {self.view} view")
        given = np.ascontiguousarray(observations, np.float32)
        scored = Scored.empty(len(batch), n_rows, layout)
        score(batch, self.network, given, n_context, scored)
        return scored

    def description(self) -> dict[str, Any]:
        return {"layout": self.layout.model_dump()}

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"samples": self.samples}


def read_agent(path: Path, scenario: Scenario[Any, Any]) -> Agent:
    state, entry = read_state(path), scenario.entry
    name = next((view for view in entry.views_at if entry.env_id(view) == state.get("env")), None)
    if name is None:
        ids = " or ".join(map(entry.env_id, entry.views_at))
        raise InputError(f"{path}: env: the agent is for {state.get('env')}, not {ids}")
    if "learner" in state:
        if (package := entry.learners_in.get(str(state["learner"]))) is None:
            raise InputError(
                f"{path}: learner: {unknown('learner', state['learner'], entry.learners_in)}"
            )
        agent: Agent = addresses.load(f"{package}.agent:read")(path, state)
        return agent
    view = MecEnv(scenario, name).view
    assert isinstance(view, RowView)
    mismatch = f"its features are not those of {entry.env_id(name)}"
    if "layout" in state:
        layout = Layout.parse(state["layout"], f"{path}: layout")
        if layout != Layout.of(view, bool(layout.upcoming_features), layout.width):
            raise InputError(f"{path}: layout: {mismatch}")
        return ScoringAgent(name, layout, checked_weights(path, state, layout.weight_shapes()))
    shape = Shape.parse(state.get("shape", {}), f"{path}: shape")
    if shape != Shape.of(view, shape.width):
        raise InputError(f"{path}: shape: {mismatch}")
    weights = checked_weights(path, state, shape.weight_shapes())
    return StockAgent(name, shape, weights, bool(state.get("squashes")))


def checked_weights(path: Path, state: Mapping[str, Any], shapes: Mapping[str, Any]) -> Weights:
    weights = state.get("weights")
    if not isinstance(weights, dict) or shapes != {
        name: getattr(array, "shape", None) for name, array in weights.items()
    }:
        raise InputError(f"{path}: weights: do not fit the network that it describes")
    if not all(np.isfinite(array).all() for array in weights.values()):
        raise InputError(f"{path}: weights: hold NaN or infinity")
    return {name: array.astype(np.float32) for name, array in weights.items()}
