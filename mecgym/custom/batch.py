"""A list of users' episodes as the batch and the full view that the core expects."""

from typing import Any

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.base.errors import InputError, warn
from mecgym.core.dynamics import Dynamics, Envs
from mecgym.core.instance import copy_of
from mecgym.core.scenario import Scenario
from mecgym.core.view import FullView
from mecgym.custom.episode import Episode


class EpisodeBatch(Dynamics[Any, Any]):
    def __init__(self, scenario: Scenario[Any, Any], batch_size: int) -> None:
        super().__init__(scenario, batch_size)
        first = self.new_episode(scenario.sample)
        self.episodes, self.name = [first] * batch_size, type(first).__name__
        self.space = space = first.action_space
        self.shapes = {key: np.shape(values) for key, values in first.observe().items()}
        self.counts = _choice_counts(space, self.name)
        dtype = np.float64 if isinstance(space, spaces.Box) else np.int64
        self.applied = np.zeros((batch_size, len(self.counts)), dtype)

    def new_episode(self, instance: Any) -> Episode:
        """With a copy, so that what it does to its arrays reaches no checker and no other play."""
        episode: Episode = self.scenario.problem.rules(self.config, copy_of(instance))
        return episode

    def load(self, env: Envs, instance: Any) -> None:
        for index in self.indices(env):
            self.episodes[index] = self.new_episode(instance)

    def step(self, decisions: Array) -> Floats:
        rewards, progress = np.zeros(self.batch_size), self.progress
        self.applied[:] = decisions.reshape(self.applied.shape)
        for env in np.flatnonzero(~progress.done).tolist():
            progress.invalid_actions[env] += self._fall_back(env)
            action = self.typed_decision(self.applied[env])
            rewards[env], progress.done[env] = self.episodes[env].step(action)
            progress.steps[env] += 1
        if not np.isfinite(rewards).all():
            raise InputError(f"{self.name}.step: gave a reward that is not finite")
        progress.episode_return[:] += rewards
        return rewards

    def seen(self, episode: Episode) -> dict[str, Floats]:
        seen = {key: np.asarray(values, np.float64) for key, values in episode.observe().items()}
        if (shapes := {key: values.shape for key, values in seen.items()}) != self.shapes:
            raise InputError(f"{self.name}.observe: has shapes {shapes}, but had {self.shapes}")
        return seen

    def mask(self, episode: Episode) -> Bools:
        given, size = episode.mask(), int(self.counts.sum())
        mask = np.ones(size, np.bool_) if given is None else np.array(given, np.bool_).ravel()
        if len(mask) != size:
            raise InputError(f"{self.name}.mask: must have {size} entries, not {len(mask)}")
        if not np.logical_or.reduceat(mask, self.counts.cumsum() - self.counts).all():
            raise InputError(f"{self.name}.mask: must allow a choice of every component")
        return mask

    def _fall_back(self, env: int) -> bool:
        if isinstance(self.space, spaces.Box):
            return False
        mask, starts = self.mask(self.episodes[env]), self.counts.cumsum() - self.counts
        masked = np.flatnonzero(~mask[starts + self.applied[env]])
        for component in masked:
            self.applied[env, component] = mask[starts[component] :].argmax()
        return len(masked) > 0

    def typed_decision(self, applied: Array) -> Any:
        """The action itself."""
        return int(applied[0]) if isinstance(self.space, spaces.Discrete) else applied.copy()

    def metrics(self, env: int) -> dict[str, float]:
        return dict(self.episodes[env].metrics())

    def records(self, env: int) -> dict[str, list[Any]] | None:
        # An episode may use the name for something of its own.
        records: Any = self.episodes[env].records
        given: Any = records() if callable(records) else None
        if not hasattr(given, "items"):  # as a mapping and a pandas table have
            return None
        columns = {name: np.asarray(values) for name, values in given.items()}
        if len({c.shape for c in columns.values()}) > 1 or any(
            c.ndim != 1 for c in columns.values()
        ):
            raise InputError(f"{self.name}.records: each column needs one value for each task")
        # NaN is not JSON, and cells are.
        return {name: [v if v == v else None for v in c.tolist()] for name, c in columns.items()}

    def action_shares(self, env: int) -> dict[str, float]:
        return {}


class EpisodeView(FullView[EpisodeBatch]):
    """An environment from another package. Its `Episode` class says what it observes and does."""

    def __init__(self, dynamics: EpisodeBatch) -> None:
        super().__init__(dynamics, dynamics.shapes, dynamics.space)

    def observe(self) -> tuple[dict[str, Array], Bools]:
        batch = self.dynamics
        seen = [batch.seen(episode) for episode in batch.episodes]
        stacked = {key: np.stack([one[key].ravel() for one in seen]) for key in self.shapes}
        for key, values in stacked.items():
            if np.isnan(values).any():
                warn(f"{batch.name}.observe: {key}: holds NaN, which is outside the space")
        return stacked, np.stack([batch.mask(episode) for episode in batch.episodes])

    def decode(self, actions: Array) -> Array:
        return actions

    def encode(self, decision: Any) -> Any:
        return decision


def draw(figure: Any, dynamics: EpisodeBatch) -> None:
    dynamics.episodes[0].draw(figure)


def _choice_counts(space: spaces.Space[Any], owner: str) -> Ints:
    """[component]; 1 for each entry of a Box, whose mask is all true."""
    if isinstance(space, spaces.Discrete) and space.start == 0:
        return np.array([space.n])
    if isinstance(space, spaces.MultiDiscrete) and space.nvec.ndim == 1 and not space.start.any():
        return space.nvec.astype(np.int64)
    if isinstance(space, spaces.Box) and len(space.shape) == 1 and space.is_bounded():
        return np.ones(space.shape, np.int64)
    raise InputError(
        f"{owner}.action_space: must be a Discrete or flat MultiDiscrete from 0, or a flat and "
        f"bounded Box, not {space}"
    )
