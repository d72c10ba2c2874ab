"""A Plain view of any user's environment, made from its observation and action space."""

import functools
from typing import Any

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.base.errors import InputError
from mecgym.base.seeds import FIRST_TUNING_SEED
from mecgym.core.actions import gymnasium_mask
from mecgym.core.plain import PlainView, Sheet
from mecgym.custom.batch import EpisodeBatch
from mecgym.custom.episode import Episode

# The amounts offered for each entry of a Box.
_LEVELS = 11
# The most steps that are watched to learn the size of each key's values.
_WATCHED_STEPS = 200


class EpisodePlainView(PlainView[EpisodeBatch]):
    """A step per component of the environment's action.

    Observation: the environment's, each key scaled by its usual size, and the components so far.
    Action: the component's choice; for a Box, one of eleven even amounts.
    Reward: the environment's, with the last component.
    Ending: the environment's.
    """

    def __init__(self, dynamics: EpisodeBatch) -> None:
        space, parts = dynamics.space, range(len(dynamics.counts))
        is_box = isinstance(space, spaces.Box)
        self._counts = np.full(len(parts), _LEVELS) if is_box else dynamics.counts
        n_rows = int(self._counts.max())
        # [component, choice]
        self._values: Array = np.tile(np.arange(n_rows), (len(parts), 1))
        if isinstance(space, spaces.Box):
            self._values = np.linspace(space.low, space.high, n_rows, axis=1, dtype=np.float64)
        self.context_features = (
            *(f"asks_{part}" for part in parts),
            *(f"chose_{part}" for part in parts),
            *(f"seen_{k}_{i}" for k, s in dynamics.shapes.items() for i in range(int(np.prod(s)))),
        )
        self.row_features = ("allowed", "cost", *(f"is_{choice}" for choice in range(n_rows)))
        super().__init__(dynamics, n_rows, dynamics.applied[0])
        self._chosen = np.zeros(dynamics.applied.shape)

    @functools.cached_property
    def _scales(self) -> dict[str, float]:
        """From a generated episode under random actions, so the same for all of a config's."""
        batch, rng = self.dynamics, np.random.default_rng(FIRST_TUNING_SEED)
        episode = batch.new_episode(batch.scenario.problem.generate(batch.config, rng))
        sizes: dict[str, list[float]] = {key: [] for key in batch.shapes}
        for _ in range(_WATCHED_STEPS):
            for key, values in self._finite(episode).items():
                sizes[key].append(float(np.abs(values).mean()))
            if episode.step(_random_action(episode.action_space, episode.mask(), rng))[1]:
                break
        return {key: float(np.mean(values)) or 1.0 for key, values in sizes.items()}

    def _finite(self, episode: Episode, has_ended: bool = False) -> dict[str, Floats]:
        seen = self.dynamics.seen(episode)
        if has_ended:  # nothing acts on it, and no next task may be left to describe
            return {key: np.where(np.isfinite(v), v, 0.0) for key, v in seen.items()}
        for key, values in seen.items():
            if not np.isfinite(values).all():
                raise InputError(f"{self.dynamics.name}.observe: {key}: holds NaN or infinity")
        return seen

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        batch, n_parts = self.dynamics, len(self._counts)
        for env in chosen:
            episode, part = batch.episodes[env], self.draft.part[env]
            sheet.observations[env] = 0
            context, rows = self.unflatten(sheet.observations[env]).values()
            observed = self._finite(episode, has_ended=batch.progress.done[env])
            seen = [values.ravel() / self._scales[key] for key, values in observed.items()]
            scaled, first = np.concatenate(seen), batch.counts[:part].sum()
            context[part], context[n_parts : n_parts + part] = 1.0, self._chosen[env, :part]
            context[2 * n_parts :] = scaled / (1 + np.abs(scaled))
            allowed = batch.mask(episode)[first : first + batch.counts[part]]
            choices = np.flatnonzero(np.broadcast_to(allowed, self._counts[part]))
            rows[choices, 0] = rows[choices, 2 + choices] = 1.0
            sheet.masks[env], sheet.costs[env] = rows[:, 0], np.where(rows[:, 0], 0, np.inf)

    def choose(self, actions: Ints, complete: Bools) -> None:
        (part, decision, _), envs = self.draft, np.arange(len(actions))
        decision[envs, part] = self._values[part, actions]
        self._chosen[envs, part] = 2 * actions / np.maximum(self._counts[part] - 1, 1) - 1
        complete[:] = part == len(self._counts) - 1
        part += 1

    def distances(self, decision: Array) -> Array:
        part = self.draft.part[0]
        return np.asarray(np.abs(self._values[part] - np.atleast_1d(decision)[part]))


def _random_action(space: spaces.Space[Any], mask: Any, rng: np.random.Generator) -> Any:
    space.seed(int(rng.integers(2**32)))
    if mask is None or isinstance(space, spaces.Box):
        return space.sample()
    return space.sample(mask=gymnasium_mask(space, np.ravel(mask)))
