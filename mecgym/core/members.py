"""One environment of a native batch, which can be read as a single one can."""

import copy
import dataclasses
from typing import Any, NoReturn

import numpy as np
from gymnasium.envs.registration import EnvSpec

from mecgym.base.arrays import Bools
from mecgym.base.errors import InputError
from mecgym.core.dynamics import Dynamics
from mecgym.core.env import MecEnv, played_instance
from mecgym.core.instance import copy_of
from mecgym.core.view import View

_BATCH_KEYWORDS = ("num_envs", "vectorization_mode", "autoreset_mode", "masks_by_row", "threads")


@dataclasses.dataclass
class Shared:
    """What a batch keeps current for its envs. Holding the batch itself would delay its freeing."""

    view: View[Any]
    masks: Bools | None = None
    spec: EnvSpec | None = None


class Member(MecEnv):
    """It owns its random numbers and any attribute that is set on it, and reads the rest."""

    def __init__(self, shared: Shared, index: int, members: dict[str, Any]) -> None:
        vars(self).update(members, view=shared.view)
        self._shared, self._index = shared, index

    @property
    def dynamics(self) -> Dynamics[Any, Any]:  # type: ignore[override]
        return _one_env(self._shared.view.dynamics, self._index)

    @property
    def instance(self) -> Any:
        """Read-only, since a batch takes no edits."""
        instance = copy_of(played_instance(self))
        for value in vars(instance).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        return instance

    @property
    def full_view(self) -> Any:  # type: ignore[override]
        return self.scenario.problem.full_view(self.dynamics)

    @property
    def spec(self) -> EnvSpec | None:  # type: ignore[override]
        if (spec := self._shared.spec) is None:
            return None
        own = {key: value for key, value in spec.kwargs.items() if key not in _BATCH_KEYWORDS}
        return dataclasses.replace(spec, kwargs=own)

    @property
    def _mask(self) -> Bools | None:  # type: ignore[override]
        masks = self._shared.masks
        return None if masks is None else masks[self._index]

    def reset(self, **_: Any) -> NoReturn:
        _refuse("is reset through the batch, with options={'reset_mask': ...}")

    def step(self, action: Any) -> NoReturn:
        _refuse("cannot step alone")

    def decisions(self) -> NoReturn:
        _refuse("keeps no record of its decisions")


def _refuse(cause: str) -> NoReturn:
    raise InputError(
        f'an env of a native batch {cause}; vectorization_mode="sync" gives separate environments'
    )


def _one_env(batch: Dynamics[Any, Any], index: int) -> Dynamics[Any, Any]:
    """A batch of one, for reading: its arrays are views of `batch`'s."""

    def narrowed(value: Any) -> Any:
        if isinstance(value, np.ndarray | list) and len(value) == batch.batch_size:
            return value[index : index + 1]
        if isinstance(value, tuple) and hasattr(value, "_make"):
            return value._make(map(narrowed, value))
        return value

    single = copy.copy(batch)
    vars(single).update({key: narrowed(value) for key, value in vars(batch).items()}, batch_size=1)
    return single
