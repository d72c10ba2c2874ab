"""Policies that act on a Plain or Compact view, and so can play on any id."""

import copy
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from mecgym.base.arrays import Array, Floats32
from mecgym.base.errors import InputError
from mecgym.core.actions import FullAction
from mecgym.core.env import MecEnv
from mecgym.core.plays import Plays
from mecgym.core.policy import Policy
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.core.view import View, make_view


class ViewPolicy(Policy):
    """On another id, it looks at the same episode through a view of its own."""

    view: ViewName
    _env: MecEnv | None = None
    _own_view: View[Any] | None = None

    @abstractmethod
    def act(self, observations: Floats32) -> Array:
        """An action for each of a batch of its view's observations."""

    def attached(self, env: MecEnv) -> Self:
        twin = self.detached()
        twin._env = env
        if (env.view_name, env.foresight) != (self.view, self.foresight):
            twin._own_view = make_view(env.dynamics, self.view, self.foresight)
        return twin

    def detached(self) -> Self:
        bare = copy.copy(self)
        bare._env = bare._own_view = None
        return bare

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        env, view = self._env, self._own_view
        on_full_id = env is None or env.view_name == "full"
        is_full = env is not None and np.shape(obs) == env.full_view.observation_space.shape
        if isinstance(obs, np.ndarray) and (view is None or (on_full_id and not is_full)):
            return self.act(obs[np.newaxis])[0]
        if env is None or view is None:
            raise InputError(f"this policy acts on the observations of the {self.view} view")
        decisions = None
        while decisions is None:
            decisions = view.decode(self.act(view.observe()[0]))
        action = env.full_view.encode(env.dynamics.typed_decision(np.atleast_1d(decisions[0])))
        return action if on_full_id or env.view.takes_full_action else FullAction(action)

    def mean_return(self, scenario: Scenario[Any, Any], seeds: range) -> float:
        """Over the episodes of `seeds`, played as one batch."""
        return float(self.played(scenario, seeds).progress.episode_return.mean())

    def played(self, scenario: Scenario[Any, Any], seeds: range) -> Plays:
        """A batch in which it has played the episodes of `seeds` to their ends."""
        plays = Plays(scenario, self.view, len(seeds), self.foresight)
        plays.returns([scenario.instance_of(seed) for seed in seeds], self.act)
        return plays
