"""The rules of an environment, written once over a batch of episodes."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, cast

import numpy as np
from numpy.typing import DTypeLike

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.base.threads import in_threads
from mecgym.core.instance import Stack
from mecgym.core.scenario import C, I, Scenario

# One env, or a run of envs that play the same episode.
Envs = int | slice
# New episodes are held beside the old until they are loaded.
_DRAWN_AT_ONCE = 64


class Progress(NamedTuple):
    """Each episode's score-keeping. A step kernel skips the envs that are `done`."""

    steps: Ints
    done: Bools
    episode_return: Floats
    invalid_actions: Ints


@functools.lru_cache(maxsize=16)
def _first_envs(count: int) -> Ints:
    """Shared, so never to be changed."""
    return np.arange(count)


def only_env(metrics: dict[str, Floats]) -> dict[str, float]:
    return {name: float(values[0]) for name, values in metrics.items()}


class Dynamics(ABC, Generic[C, I]):
    """A batch of episodes. The only place where reward is computed.

    State lives in arrays whose first axis is `env`: which of the batch's environments.
    No state array may be a view
    of another, since a copy or a pickle would separate them.
    """

    # [env, ...]: the last step's decision as carried out, after any fallback.
    applied: Array
    threads = 1
    # Whether a decision can earn its reward in later steps. Then `settled_return` foresees that.
    has_late_outcomes = False
    # The default of the keyword `reward`.
    usual_timing = "late"
    # The keys of `info["costs"]`, if the return weighs several costs. See `costs_so_far`.
    cost_names: tuple[str, ...] = ()

    def __init__(self, scenario: Scenario[C, I], batch_size: int) -> None:
        self.scenario = scenario
        self.config = scenario.config
        self.batch_size = batch_size
        self._episodes: list[I | tuple[Stack[I], int]] = [scenario.sample] * batch_size
        self.progress = Progress(
            steps=np.zeros(batch_size, np.int64),
            done=np.ones(batch_size, np.bool_),
            episode_return=np.zeros(batch_size),
            invalid_actions=np.zeros(batch_size, np.int64),
        )

    @property
    def instances(self) -> list[I]:
        return [self.instance_in(env) for env in range(self.batch_size)]

    def instance_in(self, env: int) -> I:
        """Episodes that were drawn together are only taken apart when they are asked for."""
        if isinstance(episode := self._episodes[env], tuple):
            episode = self._episodes[env] = episode[0].instance(episode[1])
        return episode

    @property
    def all_envs(self) -> Ints:
        return _first_envs(self.batch_size)

    def reset(self, env: int, rng: np.random.Generator) -> None:
        """Start a new episode. Chance enters here alone, so it cannot depend on actions."""
        self.start(env, self.scenario.draw(rng))

    def reset_envs(self, envs: Ints, rngs: Sequence[np.random.Generator]) -> None:
        for first in range(0, len(envs), _DRAWN_AT_ONCE):
            group = slice(first, first + _DRAWN_AT_ONCE)
            self._load_drawn(envs[group], rngs[group])
            self._begin(envs[group])

    def _load_drawn(self, envs: Ints, rngs: Sequence[np.random.Generator]) -> None:
        if stack := self.scenario.draw_many(rngs):
            for episode, env in enumerate(envs.tolist()):
                self._episodes[env] = stack, episode
            self.load(cast(Envs, envs), stack.whole())
            return
        drawn = [self.scenario.draw(rng) for rng in rngs]
        for env, instance in zip(envs.tolist(), drawn, strict=True):
            self._episodes[env] = instance
            self.load(env, instance)

    def start(self, env: Envs, instance: I) -> None:
        for index in self.indices(env):
            self._episodes[index] = instance
        self.load(env, instance)
        self._begin(np.array(self.indices(env)))

    def show_sample(self) -> None:
        """For a constructor: envs that have not started can be observed too."""
        self.load(slice(None), self.scenario.sample)
        self.begin(self.all_envs)

    def _begin(self, envs: Ints) -> None:
        for array in self.progress:
            array[envs] = 0
        self.begin(envs)

    def step_envs(self, decisions: Any, envs: Bools) -> Floats:
        """`step`, while the other envs wait."""
        done = self.progress.done
        kept = envs | done
        done |= ~kept
        rewards = self.step(decisions)
        done &= kept
        return rewards

    def indices(self, env: Envs) -> range:
        return range(self.batch_size)[env] if isinstance(env, slice) else range(env, env + 1)

    def run(self, kernel: Callable[..., None], *arguments: Any, envs: Ints | None = None) -> None:
        """`kernel(some envs, *arguments)` in each thread, over `envs` or else all."""
        chosen = _first_envs(self.batch_size) if envs is None else envs
        if self.threads == 1:
            kernel(chosen, *arguments)
        else:
            in_threads(self.threads, kernel, chosen, *arguments)

    def zeros(self, *shape: int, dtype: DTypeLike = np.float64) -> Array:
        """[env, ...]."""
        return np.zeros((self.batch_size, *shape), dtype)

    def batched(self, arrays: Iterable[Any]) -> list[Array]:
        """A batch of copies of each of one episode's arrays."""
        return [np.repeat(array[np.newaxis], self.batch_size, axis=0) for array in arrays]

    def batched_keys(self, names: Sequence[str]) -> dict[str, Array]:
        """A batch of each of these keys of the instance, for `fill_keys`."""
        arrays = (np.asarray(getattr(self.scenario.sample, name)) for name in names)
        return dict(zip(names, self.batched(arrays), strict=True))

    @staticmethod
    def fill_keys(batches: Any, env: Envs, instance: I, names: Iterable[str]) -> None:
        """Copy these keys of the instance to the members of `batches` of the same names."""
        for name in names:
            getattr(batches, name)[env] = getattr(instance, name)

    @staticmethod
    def fill_env(batches: Iterable[Any], env: Envs, arrays: Iterable[Any]) -> None:
        for batch, array in zip(batches, arrays, strict=True):
            batch[env] = array

    @staticmethod
    def fill_padded(batches: Iterable[Array], env: Envs, arrays: Iterable[Array]) -> None:
        """As `fill_env`, for arrays that may be shorter than their batch's: zeros follow."""
        for batch, array in zip(batches, arrays, strict=True):
            batch[env, : len(array)], batch[env, len(array) :] = array, 0

    @abstractmethod
    def load(self, env: Envs, instance: I) -> None:
        """Put `instance` in `env`. After `begin`, nothing is left of the env's last episode."""

    def begin(self, envs: Ints) -> None:
        """What follows from `load`, and is quicker for many envs at once."""

    @abstractmethod
    def step(self, decisions: Any) -> Floats:
        """Carry out one decision per env, update `progress` and `applied`, return the rewards.

        `decisions` is what the view's `decode` gives. Envs that are done get a reward of 0.
        """

    def settled_return(self, drafts: tuple[Bools, Array] | None = None) -> Floats:
        """[env]: the return if nothing more were sent. It may read the episode's future.

        `drafts` flags the envs whose next decisions are partly made, and holds those decisions.
        """
        return self.progress.episode_return.copy()

    def costs_so_far(self, settled: bool) -> Floats:
        """[env, cost], unweighted: those behind `settled_return`, or else the return so far."""
        return self.zeros(0)

    @abstractmethod
    def typed_decision(self, applied: Array) -> Any:
        """One env of `applied` as the typed decision that the checker reads."""

    @abstractmethod
    def metrics(self, env: int) -> dict[str, float]:
        """The paper's own measures of a finished episode."""

    def records(self, env: int) -> dict[str, list[Any]] | None:
        """A finished episode's tasks by column, where the problem has no `account_at`."""
        return None

    def metrics_of(self, envs: Ints) -> dict[str, Any] | None:
        """`metrics` as arrays over `envs`, where working out many at once is quicker."""
        return None

    @abstractmethod
    def action_shares(self, env: int) -> dict[str, float]:
        """How a finished episode's choices divide among their kinds. The shares sum to 1."""
