"""What a view gives for free: a random action, and the best rule that follows one feature."""

import functools
import itertools
from typing import Any

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Floats, Floats32, Ints
from mecgym.base.seeds import policy_rng, tuning_seeds
from mecgym.base.settings import Settings
from mecgym.core.env import MecEnv
from mecgym.core.plays import Plays
from mecgym.core.registry import RowViewName
from mecgym.core.scenario import Scenario
from mecgym.core.view import RowView
from mecgym.core.view_policy import ViewPolicy

# Each entry of a constant action tries these in turn, in this many passes.
_LEVELS, _PASSES = np.linspace(-1.0, 1.0, 5), 2


class Parameters(Settings):
    view: RowViewName = "plain"


class _Control(ViewPolicy):
    is_baseline = True
    origin = "ours"

    def __init__(self, scenario: Scenario[Any, Any], parameters: Parameters) -> None:
        self.view = parameters.view
        view = MecEnv(scenario, self.view).view
        assert isinstance(view, RowView)
        self._n_context, self._features = len(view.context_features), view.row_features
        self._n_rows = view.n_rows
        is_box = isinstance(view.action_space, spaces.Box)
        self._per_row = spaces.flatdim(view.action_space) // view.n_rows if is_box else 0

    def _rows(self, observations: Floats32) -> Floats32:
        return observations[:, self._n_context :].reshape(len(observations), self._n_rows, -1)

    def identity(self) -> dict[str, Any]:
        return {"control": type(self).__name__, "view": self.view}


class Uniform(_Control):
    _rng: np.random.Generator | None = None

    def reset(self, seed: int | None = None) -> None:
        self._rng = policy_rng(seed)

    def act(self, observations: Floats32) -> Array:
        rng = self._rng = self._rng or policy_rng(None)
        if self._per_row:
            return rng.uniform(-1.0, 1.0, (len(observations), self._n_rows * self._per_row))
        allowed = self._rows(observations)[..., 0]
        return np.asarray((allowed * (1 + rng.random(allowed.shape))).argmax(axis=1))


class OneFeature(_Control):
    """The allowed row with the most, or the least, of a feature. For a Box, a constant action."""

    def __init__(self, scenario: Scenario[Any, Any], parameters: Parameters) -> None:
        super().__init__(scenario, parameters)
        seeds = tuning_seeds(max(scenario.problem.quick_episodes // 4, 2))
        instances = [scenario.instance_of(seed) for seed in seeds]

        def best_of(rules: Array) -> Array:
            plays = Plays(scenario, self.view, len(instances) * len(rules))
            act = functools.partial(self._follow, np.tile(rules, (len(instances), 1)))
            return np.asarray(rules[plays.returns(instances, act).mean(axis=0).argmax()])

        if not self._per_row:
            columns = range(1, len(self._features))
            self.rule = best_of(np.array(list(itertools.product(columns, (-1, 1)))))
            return
        self.rule = np.zeros(self._per_row)
        for entry in [*range(self._per_row)] * _PASSES:
            varied = np.arange(self._per_row) == entry
            self.rule = best_of(np.where(varied, _LEVELS[:, np.newaxis], self.rule))

    def act(self, observations: Floats32) -> Array:
        return self._follow(np.tile(self.rule, (len(observations), 1)), observations)

    def _follow(self, rules: Ints | Floats, observations: Floats32) -> Array:
        """A rule per observation: (column, sign), or one row's entries of a constant action."""
        if self._per_row:
            return np.tile(rules, self._n_rows)
        rows, (column, sign) = self._rows(observations), rules.T
        values = sign[:, np.newaxis] * rows[np.arange(len(rows)), :, column]
        return np.asarray(np.where(rows[..., 0] > 0, values, -np.inf).argmax(axis=1))

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"rule": self.rule.tolist()}

    def metrics(self) -> dict[str, float]:
        """The rule, so that results show it."""
        if self._per_row:
            return {f"constant_{entry}": value for entry, value in enumerate(self.rule.tolist())}
        return {f"follows_{self._features[self.rule[0]]}": float(self.rule[1])}


def uniform(env: MecEnv, parameters: dict[str, Any]) -> ViewPolicy:
    return Uniform(env.scenario, Parameters.parse(parameters, "random")).attached(env)


def one_feature(env: MecEnv, parameters: dict[str, Any]) -> ViewPolicy:
    return OneFeature(env.scenario, Parameters.parse(parameters, "one-feature")).attached(env)
