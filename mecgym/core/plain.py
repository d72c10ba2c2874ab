"""The frame of a Plain view, which builds each decision over one or more steps."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Progress, Rows
from mecgym.core.view import D, RowView

# The part of a row that is between two decisions.
FIRST_PART = 0


class Draft(NamedTuple):
    """Each row's decision while it is being built."""

    part: Ints  # [row]: the part that is asked
    decision: Array  # [row, ...]: the parts so far, laid out as the dynamics take them
    amount: Floats  # [row, candidate]: what a candidate on a grid stands for


@borrowing
def _read_masks(
    chosen: Ints,
    observations: Floats32,
    n_context: int,
    n_columns: int,
    masks: Bools,
    fallbacks: Ints,
) -> None:
    """`fallbacks` gets each row's allowed action of least cost."""
    for row in chosen:
        rows, cheapest, least = observations[row, n_context:], 0, np.inf
        for action in range(masks.shape[1]):
            masks[row, action] = allowed = rows[action * n_columns] > 0
            if allowed and rows[action * n_columns + 1] < least:
                cheapest, least = action, rows[action * n_columns + 1]
        fallbacks[row] = cheapest


@borrowing
def _replace_masked(masks: Bools, fallbacks: Ints, progress: Progress, actions: Ints) -> None:
    for row in range(len(actions)):
        if progress.done[row]:  # its mask may be stale, and every view can take its last action
            actions[row] = masks.shape[1] - 1
        elif not masks[row, actions[row]]:
            actions[row] = fallbacks[row]
            progress.invalid_actions[row] += 1


class PlainView(RowView[D]):
    """A `Discrete` action with an exact mask. The reward comes with a decision's last part.

    The context starts with a flag `asks_<part>` for each part. A row starts with `allowed` and
    `cost`, which is what the candidate takes or loses at once. A masked action counts as invalid,
    and falls back to the allowed one of least `cost`.
    """

    def __init__(self, dynamics: D, n_rows: int, decision: Array, n_upcoming: int = 0) -> None:
        """`decision` is one row's, in any state. `n_upcoming` is 0 without foresight."""
        super().__init__(dynamics, n_rows, spaces.Discrete(n_rows))
        batch = dynamics.batch_size
        self.draft = Draft(
            np.full(batch, FIRST_PART), *dynamics.batched([decision, np.zeros(n_rows)])
        )
        self._masks = np.zeros((batch, n_rows), np.bool_)
        self._fallbacks = np.zeros(batch, np.int64)
        self.n_upcoming = n_upcoming
        size = self.size + n_upcoming * len(self.upcoming_features)
        self.observation_space = spaces.Box(-1.0, 1.0, (size,), np.float32)

    @abstractmethod
    def describe(self, chosen: Ints, observations: Floats32) -> None:
        """Fill the chosen episodes' contexts and rows, which come as zeros."""

    def describe_upcoming(self, chosen: Ints, upcoming: Floats32) -> None:
        """Fill [row, task, feature] for the tasks after the current one. Threads share `chosen`."""

    @abstractmethod
    def choose(self, actions: Ints, complete: Bools) -> None:
        """Write allowed actions into the draft, and flag the rows whose decisions are whole."""

    @abstractmethod
    def distances(self, decision: Array) -> Array:
        """[candidate]: how unlike `decision` each of the first row's candidates is."""

    def observe(self) -> tuple[Floats32, Bools]:
        return self._observe(np.arange(self.dynamics.batch_size)), self._masks.copy()

    def observe_running(self) -> Floats32:
        return self._observe((~self.dynamics.progress.done).nonzero()[0])

    def _observe(self, chosen: Ints) -> Floats32:
        observations, batch = self.blank(), self.dynamics.batch_size
        self.describe(chosen, observations)
        layout = len(self.context_features), len(self.row_features)
        _read_masks(chosen, observations, *layout, self._masks, self._fallbacks)
        if not self.n_upcoming:
            return observations
        upcoming = np.zeros((batch, self.n_upcoming, len(self.upcoming_features)), np.float32)
        self.dynamics.run(self.describe_upcoming, upcoming, rows=chosen)
        return np.concatenate([observations, upcoming.reshape(batch, -1)], axis=1)

    def advance(self, actions: Array) -> Bools:
        """Take one part. Gives the rows whose decisions are now whole, in `draft.decision`."""
        actions = np.array(actions, np.int64)
        _replace_masked(self._masks, self._fallbacks, self.dynamics.progress, actions)
        complete = np.zeros(len(actions), np.bool_)
        self.choose(actions, complete)
        self.draft.part[complete] = FIRST_PART
        return complete

    def play(self, actions: Array) -> Floats:
        complete = self.advance(actions)
        if not np.count_nonzero(complete):
            return np.zeros(len(actions))
        return self.dynamics.step_rows(self.draft.decision.copy(), complete)

    def decode(self, actions: Array) -> Any:
        """None until the first row's decision is whole."""
        return self.draft.decision.copy() if self.advance(actions)[0] else None

    def restart(self, row: Rows) -> None:
        self.draft.part[row] = FIRST_PART

    def nearest_action(self, decision: Array) -> int:
        allowed = np.flatnonzero(self.observe()[1][0])
        return int(allowed[self.distances(decision)[allowed].argmin()])

    def unflatten(self, observation: Array) -> dict[str, Array]:
        parts = super().unflatten(observation[: self.size])
        if self.n_upcoming:
            parts["upcoming"] = observation[self.size :].reshape(self.n_upcoming, -1)
        return parts

    def distances_to(self, candidate: int) -> Floats:
        """Where it is masked, the last row is next best: it declines, wherever a part can."""
        distances = np.full(self.n_rows, 2.0)
        distances[-1] = 1.0
        distances[candidate] = 0.0
        return distances
