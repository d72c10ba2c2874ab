"""A view is how a policy sees a batch and acts on it: spaces, observations, masks, decoding."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.base.errors import InputError, brief
from mecgym.core.dynamics import Dynamics, Envs
from mecgym.core.registry import ViewName

D = TypeVar("D", bound=Dynamics[Any, Any])

# Gymnasium's checker asks for finite limits; physical quantities have no tighter common one.
_PHYSICAL_LIMIT = float(np.finfo(np.float32).max)


def physical_space(
    shapes: Mapping[str, tuple[int, ...]], single_precision: frozenset[str] = frozenset()
) -> spaces.Dict:
    """Each entry is flat, because Stable-Baselines3 takes any other shape for an image."""
    return spaces.Dict(
        {
            key: spaces.Box(
                -_PHYSICAL_LIMIT,
                _PHYSICAL_LIMIT,
                (math.prod(shape),),
                np.float32 if key in single_precision else np.float64,
            )
            for key, shape in shapes.items()
        }
    )


@borrowing
def clear(chosen: Ints, observations: Floats32) -> None:
    for env in chosen:
        out = observations[env]
        for feature in range(len(out)):
            out[feature] = 0.0


def row_of(observations: Any, env: int) -> Any:
    """One episode's observation out of a batch of them."""
    if isinstance(observations, dict):
        return {key: values[env] for key, values in observations.items()}
    return observations[env]


class View(ABC, Generic[D]):
    """Several views can share one `Dynamics`, since only `play` changes it.

    `decode` may reuse what the latest `observe` worked out: call that after each step and reset.
    """

    observation_space: spaces.Space[Any]
    action_space: spaces.Space[Any]
    # Whether the action is the full view's own, so that baselines' actions need no wrapping.
    takes_full_action: ClassVar[bool] = False
    upcoming_features: ClassVar[tuple[str, ...]] = ()
    """With `foresight=True`, the names of `unflatten(obs)["upcoming"]`'s columns."""

    def __init__(self, dynamics: D) -> None:
        self.dynamics = dynamics

    @abstractmethod
    def observe(self) -> tuple[Any, Bools]:
        """New arrays of observations [env, ...] and masks [env, action], also for finished envs.

        A MultiDiscrete mask is its components' masks end to end; a Box's mask is all true.
        """

    @abstractmethod
    def decode(self, actions: Array) -> Any:
        """Well-formed actions [env, ...] as the decisions that `Dynamics.step` takes."""

    @abstractmethod
    def unflatten(self, observation: Any) -> dict[str, Array]:
        """One observation with each part in its documented shape."""

    def play(self, actions: Array) -> Floats:
        """Carry out well-formed actions, and give the rewards."""
        return self.dynamics.step(self.decode(actions))

    def restart(self, env: Envs | Ints) -> None:
        """Forget a decision that is half made."""

    def settled_return(self) -> Floats:
        """[env]: the return if nothing were sent beyond the parts that have been chosen."""
        return self.dynamics.settled_return()


class FullView(View[D]):
    """The paper's whole decision, and physical quantities under their own names."""

    def __init__(
        self,
        dynamics: D,
        shapes: Mapping[str, tuple[int, ...]],
        action_space: spaces.Space[Any],
        single_precision: frozenset[str] = frozenset(),
    ) -> None:
        """`observe` gives float64 arrays [env, size], or float32 for `single_precision` keys."""
        super().__init__(dynamics)
        self.shapes = dict(shapes)
        self.action_space = action_space
        self.observation_space = physical_space(shapes, single_precision)

    def unflatten(self, observation: Mapping[str, Array]) -> dict[str, Array]:
        return {key: observation[key].reshape(shape) for key, shape in self.shapes.items()}

    @abstractmethod
    def encode(self, decision: Any) -> Any:
        """A typed decision as an action of this view."""


class RowView(View[D]):
    """A flat vector in [-1, 1]: the context features, then a row of features per candidate.

    With a Discrete action, row k describes action k and its first feature is the mask. With a Box
    action, each row (a device) owns an equal run of the action's entries.
    """

    context_features: tuple[str, ...]
    """The names of `unflatten(obs)["context"]`'s entries."""
    row_features: tuple[str, ...]
    """The names of `unflatten(obs)["rows"]`'s columns."""
    cost_features: tuple[str, ...] = ()
    """The row features that `RowNetwork`'s `prior` counts against a row."""
    idle_features: tuple[str, ...] = ()
    """Those that flag a row which sends nothing, and which its `reluctance` counts against."""
    # Whether a send can come to nothing. Its last part then has a prompt reward of 0.
    sends_can_fail = False

    def __init__(self, dynamics: D, n_rows: int, action_space: spaces.Space[Any]) -> None:
        super().__init__(dynamics)
        self.n_rows = n_rows
        self.action_space = action_space
        self.size = len(self.context_features) + n_rows * len(self.row_features)
        self.observation_space = spaces.Box(-1.0, 1.0, (self.size,), np.float32)

    def blank(self) -> Floats32:
        """Observations [env, feature] of zeros, for a kernel to fill."""
        return np.zeros((self.dynamics.batch_size, self.size), np.float32)

    def unflatten(self, observation: Array) -> dict[str, Array]:
        """One observation as `context[feature]` and `rows[candidate, feature]`."""
        split = len(self.context_features)
        return {
            "context": observation[:split],
            "rows": observation[split:].reshape(self.n_rows, -1),
        }

    def observe_running(self) -> Floats32:
        """As `observe`, without the masks. An ended env's observation may be all zeros."""
        observations: Floats32 = self.observe()[0]
        return observations

    @abstractmethod
    def nearest_action(self, decision: Array) -> Any:
        """The allowed action most like a decoded decision of the first env: a label to imitate."""

    def unavoidable_reward(self) -> Floats:
        """[env]: a part of the coming step's reward that no action of the episode can change.

        Training subtracts it, which lowers the noise and leaves the best policy as it is.
        """
        return np.zeros(self.dynamics.batch_size)


class CompactView(RowView[D]):
    """One step per decision, from a shortlist or through a hand-made decoder."""


class CompiledCompactView(CompactView[D]):
    """One whose envs a kernel describes apart, and so in threads."""

    @abstractmethod
    def describe(self, chosen: Ints, observations: Floats32, masks: Bools) -> None:
        """Fill the chosen envs, whose observations come uncleared and whose masks come all true."""

    def observe(self) -> tuple[Floats32, Bools]:
        observations = np.empty((len(self._all_allowed), self.size), np.float32)
        masks = self._all_allowed.copy()
        self.describe(self.dynamics.all_envs, observations, masks)
        return observations, masks

    @functools.cached_property
    def _all_allowed(self) -> Bools:
        return np.ones((self.dynamics.batch_size, spaces.flatdim(self.action_space)), np.bool_)


def make_view(dynamics: D, name: ViewName, foresight: bool = False) -> View[D]:
    entry = dynamics.scenario.entry
    kind = entry.view_type(name)
    if not isinstance(foresight, bool):
        raise InputError(f"foresight: must be true or false, not {brief(foresight)}")
    if foresight and not kind.upcoming_features:
        raise InputError(
            f"foresight: {entry.env_id(name)} has none; the per-task environments' Plain ids do"
        )
    view: View[D] = kind(dynamics, foresight=True) if foresight else kind(dynamics)
    return view
