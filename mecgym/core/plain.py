"""The frame of a Plain view, which builds each decision over one or more steps."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.core.view import D, RowView

# The part of a row that is between two decisions.
FIRST_PART = 0


class Draft(NamedTuple):
    """Each row's decision while it is being built."""

    part: Ints  # [row]: the part that is asked
    decision: Array  # [row, ...]: the parts so far, laid out as the dynamics take them
    amount: Floats  # [row, candidate]: what a candidate on a grid stands for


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
        self.n_upcoming = n_upcoming
        size = self.size + n_upcoming * len(self.upcoming_features)
        self.observation_space = spaces.Box(-1.0, 1.0, (size,), np.float32)

    @abstractmethod
    def describe(self, observations: Floats32) -> None:
        """Fill the context and the rows, which come as zeros."""

    def describe_upcoming(self, upcoming: Floats32) -> None:
        """Fill [row, task, feature] for the tasks after the current one."""

    @abstractmethod
    def choose(self, actions: Ints, complete: Bools) -> None:
        """Write allowed actions into the draft, and flag the rows whose decisions are whole."""

    @abstractmethod
    def distances(self, decision: Array) -> Array:
        """[candidate]: how unlike `decision` each of the first row's candidates is."""

    def observe(self) -> tuple[Floats32, Bools]:
        observations, batch = self.blank(), self.dynamics.batch_size
        self.describe(observations)
        first, stride = len(self.context_features), len(self.row_features)
        masks = observations[:, first::stride] > 0
        self._costs = np.where(masks, observations[:, first + 1 :: stride], np.inf)
        if self.n_upcoming:
            upcoming = np.zeros((batch, self.n_upcoming, len(self.upcoming_features)), np.float32)
            self.describe_upcoming(upcoming)
            observations = np.concatenate([observations, upcoming.reshape(batch, -1)], axis=1)
        return observations, masks

    def advance(self, actions: Array) -> Bools:
        """Take one part. Gives the rows whose decisions are now whole, in `draft.decision`."""
        progress = self.dynamics.progress
        masked = self._costs[np.arange(len(actions)), actions] == np.inf
        if masked.any():
            progress.invalid_actions[masked & ~progress.done] += 1
            actions = np.where(masked, self._costs.argmin(axis=1), actions)
        complete = np.zeros(len(actions), np.bool_)
        self.choose(actions, complete)
        self.draft.part[complete] = FIRST_PART
        return complete

    def play(self, actions: Array) -> Floats:
        complete = self.advance(actions)
        if not complete.any():
            return np.zeros(len(actions))
        return self.dynamics.step_rows(self.draft.decision.copy(), complete)

    def decode(self, actions: Array) -> Any:
        """None until the first row's decision is whole."""
        return self.draft.decision.copy() if self.advance(actions)[0] else None

    def restart(self, row: int) -> None:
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
