"""The frame of a Plain view, which builds each decision over one or more steps."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Envs, Progress
from mecgym.core.view import D, RowView

# The part of an env that is between two decisions.
FIRST_PART = 0
# [allowed]. A branch on the mask would often be mispredicted.
_PENALTY = np.array([np.inf, 0], np.float32)


class Draft(NamedTuple):
    """Each env's decision while it is being built."""

    part: Ints  # [env]: the part that is asked
    decision: Array  # [env, ...]: the parts so far, laid out as the dynamics take them
    amount: Floats  # [env, candidate]: what a candidate on a grid stands for


class Sheet(NamedTuple):
    """What a view fills in.

    Its kernel does `clear`, the features, then `read_masks`, while they are in a core's cache.
    """

    observations: Floats32  # [env, feature]
    masks: Bools  # [env, candidate]
    costs: Floats32  # [env, candidate]: infinite where masked


@borrowing
def read_masks(chosen: Ints, sheet: Sheet, n_context: int, n_columns: int) -> None:
    for env in chosen:
        rows, mask, costs = sheet.observations[env, n_context:], sheet.masks[env], sheet.costs[env]
        for action in range(len(mask)):
            mask[action] = allowed = rows[action * n_columns] > 0
            costs[action] = rows[action * n_columns + 1] + _PENALTY[int(allowed)]


@borrowing
def _replace_masked(costs: Floats32, progress: Progress, actions: Ints) -> None:
    for env in range(len(actions)):
        if progress.done[env]:  # its mask may be stale, and every view can take its last action
            actions[env] = costs.shape[1] - 1
        elif costs[env, actions[env]] == np.inf:
            progress.invalid_actions[env] += 1
            actions[env] = 0
            for action in range(costs.shape[1]):
                if costs[env, action] < costs[env, actions[env]]:
                    actions[env] = action


class PlainView(RowView[D]):
    """A `Discrete` action with an exact mask. The reward comes with a decision's last part.

    The context starts with a flag `asks_<part>` for each part. A row starts with `allowed` and
    `cost`, which is what the candidate takes or loses at once. A masked action counts as invalid,
    and falls back to the allowed one of least `cost`.
    """

    cost_features: tuple[str, ...] = ("cost",)

    def __init__(self, dynamics: D, n_rows: int, decision: Array, n_upcoming: int = 0) -> None:
        """`decision` is one env's, in any state. `n_upcoming` is 0 without foresight."""
        super().__init__(dynamics, n_rows, spaces.Discrete(n_rows))
        batch = dynamics.batch_size
        self.draft = Draft(
            np.full(batch, FIRST_PART), *dynamics.batched([decision, np.zeros(n_rows)])
        )
        self._costs = np.full((batch, n_rows), np.inf, np.float32)
        self.n_upcoming = n_upcoming
        size = self.size + n_upcoming * len(self.upcoming_features)
        self.observation_space = spaces.Box(-1.0, 1.0, (size,), np.float32)

    @abstractmethod
    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        """Fill the chosen episodes' parts of the sheet."""

    def describe_upcoming(self, chosen: Ints, upcoming: Floats32) -> None:
        """Fill [env, task, feature] for the tasks after the current one."""

    @abstractmethod
    def choose(self, actions: Ints, complete: Bools) -> None:
        """Write allowed actions into the draft, and flag the envs whose decisions are whole."""

    @abstractmethod
    def distances(self, decision: Array) -> Array:
        """[candidate]: how unlike `decision` each of the first env's candidates is."""

    def observe(self) -> tuple[Floats32, Bools]:
        envs = self.dynamics.all_envs
        sheet = self._sheet(np.empty((len(envs), self.size), np.float32))
        self.describe(envs, sheet)
        return self._with_upcoming(envs, sheet.observations), sheet.masks

    def observe_running(self) -> Floats32:
        running, sheet = (~self.dynamics.progress.done).nonzero()[0], self._sheet(self.blank())
        self.describe(running, sheet)
        return self._with_upcoming(running, sheet.observations)

    def _sheet(self, observations: Floats32) -> Sheet:
        return Sheet(observations, np.empty(self._costs.shape, np.bool_), self._costs)

    def _with_upcoming(self, chosen: Ints, observations: Floats32) -> Floats32:
        if not self.n_upcoming:
            return observations
        batch = len(observations)
        upcoming = np.zeros((batch, self.n_upcoming, len(self.upcoming_features)), np.float32)
        self.describe_upcoming(chosen, upcoming)
        return np.concatenate([observations, upcoming.reshape(batch, -1)], axis=1)

    def advance(self, actions: Array) -> Bools:
        """Take one part. Gives the envs whose decisions are now whole, in `draft.decision`."""
        actions = np.array(actions, np.int64)
        _replace_masked(self._costs, self.dynamics.progress, actions)
        complete = np.zeros(len(actions), np.bool_)
        self.choose(actions, complete)
        np.putmask(self.draft.part, complete, FIRST_PART)
        return complete

    def play(self, actions: Array) -> Floats:
        complete = self.advance(actions)
        n_complete = np.count_nonzero(complete)
        if n_complete == len(complete):
            return self.dynamics.step(self.draft.decision.copy())
        if n_complete:
            return self.dynamics.step_envs(self.draft.decision.copy(), complete)
        return np.zeros(len(actions))

    def decode(self, actions: Array) -> Any:
        """None until the first env's decision is whole."""
        return self.draft.decision.copy() if self.advance(actions)[0] else None

    def restart(self, env: Envs | Ints) -> None:
        self.draft.part[env] = FIRST_PART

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
