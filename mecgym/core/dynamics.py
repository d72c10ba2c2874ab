"""The rules of an environment, written once over a batch of episodes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.base.threads import in_threads
from mecgym.core.scenario import C, I, Scenario

# One row, or a run of rows that play the same episode.
Rows = int | slice


class Progress(NamedTuple):
    """Each episode's score-keeping. A step kernel skips the rows that are `done`."""

    steps: Ints
    done: Bools
    episode_return: Floats
    invalid_actions: Ints


class Dynamics(ABC, Generic[C, I]):
    """A batch of episodes. The only place where reward is computed.

    State lives in arrays whose first axis is the row of the batch. No state array may be a view
    of another, since a copy or a pickle would separate them.
    """

    # [row, ...]: the last step's decision as carried out, after any fallback.
    applied: Array
    threads = 1

    def __init__(self, scenario: Scenario[C, I], batch_size: int) -> None:
        self.scenario = scenario
        self.config = scenario.config
        self.batch_size = batch_size
        self.instances: list[I] = [scenario.sample] * batch_size
        self.progress = Progress(
            steps=np.zeros(batch_size, np.int64),
            done=np.ones(batch_size, np.bool_),
            episode_return=np.zeros(batch_size),
            invalid_actions=np.zeros(batch_size, np.int64),
        )

    def reset(self, row: int, rng: np.random.Generator) -> None:
        """Start a new episode. Chance enters here alone, so it cannot depend on actions."""
        self.start(row, self.scenario.draw(rng))

    def start(self, row: Rows, instance: I) -> None:
        for index in self.indices(row):
            self.instances[index] = instance
        for array in self.progress:
            array[row] = 0
        self.load(row, instance)

    def step_rows(self, decisions: Any, rows: Bools) -> Floats:
        """`step`, while the other rows wait."""
        done = self.progress.done
        waiting = ~(rows | done)
        done |= waiting
        rewards = self.step(decisions)
        done &= ~waiting
        return rewards

    def indices(self, row: Rows) -> range:
        return range(self.batch_size)[row] if isinstance(row, slice) else range(row, row + 1)

    def run(
        self, kernel: Callable[..., Any], *arguments: Any, rows: Ints | None = None
    ) -> list[Any]:
        """`kernel(some rows, *arguments)` in each thread, over `rows` or else all."""
        chosen = np.arange(self.batch_size) if rows is None else rows
        return in_threads(self.threads, kernel, chosen, *arguments)

    def batched(self, arrays: Iterable[Array]) -> list[Array]:
        """A batch of copies of each of one episode's arrays."""
        return [np.repeat(array[np.newaxis], self.batch_size, axis=0) for array in arrays]

    @staticmethod
    def fill_row(batches: Iterable[Array], row: Rows, arrays: Iterable[Array]) -> None:
        for batch, array in zip(batches, arrays, strict=True):
            batch[row] = array

    @staticmethod
    def fill_padded(batches: Iterable[Array], row: Rows, arrays: Iterable[Array]) -> None:
        """As `fill_row`, for arrays that may be shorter than their batch's: zeros follow."""
        for batch, array in zip(batches, arrays, strict=True):
            batch[row, : len(array)], batch[row, len(array) :] = array, 0

    @abstractmethod
    def load(self, row: Rows, instance: I) -> None:
        """Put `instance` in `row`, leaving nothing of the row's previous episode."""

    @abstractmethod
    def step(self, decisions: Any) -> Floats:
        """Carry out one decision per row, update `progress` and `applied`, return the rewards.

        `decisions` is what the view's `decode` gives. Rows that are done get a reward of 0.
        """

    @abstractmethod
    def typed_decision(self, applied: Array) -> Any:
        """One row of `applied` as the typed decision that the checker reads."""

    @abstractmethod
    def metrics(self, row: int) -> dict[str, float]:
        """The paper's own measures of a finished episode."""

    @abstractmethod
    def action_shares(self, row: int) -> dict[str, float]:
        """How a finished episode's choices divide among their kinds. The shares sum to 1."""
