"""Telling malformed actions from well-formed ones, before anything changes."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools
from mecgym.base.errors import InputError

_INT64 = np.dtype(np.int64)


@dataclass(frozen=True)
class FullAction:
    """An action of the full view, which a Compact view's `step` accepts too."""

    action: Any


class MaskableBox(spaces.Box):
    """Its `sample` takes `info["action_mask"]`, as the other action spaces' do.

    Saved Stable-Baselines3 models name this class, so it keeps its path.
    """

    def sample(self, mask: Any = None, probability: None = None) -> Any:
        allows_all = mask is not None and np.shape(mask) == self.shape and np.all(mask)
        return super().sample(None if allows_all else mask, probability)


class BoxInfo(dict[str, Any]):
    """The `info` of an id whose action is a Box. Its mask allows everything.

    Gymnasium's action wrappers make a plain Box, whose `sample` refuses any mask but None. So
    `get`, by which code asks whether there is a mask to respect, finds none. The item itself is
    part of the released `info`, and stays.
    """

    def get(self, key: str, default: Any = None, /) -> Any:
        return default if key == "action_mask" else super().get(key, default)


def info_for(space: spaces.Space[Any], info: dict[str, Any]) -> dict[str, Any]:
    return BoxInfo(info) if type(space) in (spaces.Box, MaskableBox) else info


def maskable(space: spaces.Space[Any]) -> spaces.Space[Any]:
    if not isinstance(space, spaces.Box):
        return space
    return MaskableBox(space.low, space.high, dtype=space.low.dtype.type)


def single_action(space: spaces.Space[Any], action: Any) -> Array:
    """One action as a batch of one."""
    if type(action) in (int, np.int64) and type(space) is spaces.Discrete and 0 <= action < space.n:
        return np.array((action,), np.int64)  # the hot path
    return well_formed(space, action, ())[np.newaxis]


def well_formed(space: spaces.Space[Any], actions: Any, batch_shape: tuple[int, ...]) -> Array:
    """A new int64 array of the actions or, for a Box, a float64 one clipped to its limits."""
    if type(space) is spaces.Discrete and _all_below(actions, batch_shape, int(space.n)):
        return np.array(actions)  # the hot path
    try:
        array = np.asarray(actions)
    except ValueError:
        raise InputError("action: is ragged") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"action: must be numbers, not {repr(actions)[:60]}")
    shape = (*batch_shape, *(space.shape or ()))
    if array.shape != shape:
        raise InputError(f"action: must have shape {shape}, not {array.shape}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError("action: holds NaN or infinity")
    if isinstance(space, spaces.Box):
        clipped: Array = array.astype(np.float64, order="C")
        np.maximum(clipped, space.low.astype(np.float64), out=clipped)
        return np.minimum(clipped, space.high.astype(np.float64), out=clipped)
    if array.dtype.kind == "f" and (array != np.floor(array)).any():
        raise InputError("action: must be whole numbers")
    assert isinstance(space, spaces.Discrete | spaces.MultiDiscrete)
    choices = space.n if isinstance(space, spaces.Discrete) else space.nvec
    if np.count_nonzero((array < 0) | (array >= choices)):
        raise InputError(f"action: {repr(actions)[:60]} is outside {space}")
    return array.astype(np.int64, order="C")


def _all_below(actions: Any, shape: tuple[int, ...], count: int) -> bool:
    if type(actions) is not np.ndarray or actions.dtype != _INT64 or actions.shape != shape:
        return False
    return not np.count_nonzero(actions.view(np.uint64) >= count)  # negative ones are huge


def gymnasium_mask(space: spaces.Space[Any], mask: Bools) -> Any:
    """A copy of `mask` in the form that `space.sample(mask=...)` takes."""
    flags = mask.astype(np.int8)
    if type(space) is not spaces.MultiDiscrete:
        return flags
    return tuple(map(flags.__getitem__, _components(space.nvec.astype(np.int64).tobytes())))


@functools.lru_cache(maxsize=16)
def _components(counts: bytes) -> list[tuple[Any, slice]]:
    """Each component's place in a mask. City has hundreds, which every step asks for."""
    ends = [0, *np.frombuffer(counts, np.int64).cumsum().tolist()]
    return [(..., slice(start, end)) for start, end in itertools.pairwise(ends)]
