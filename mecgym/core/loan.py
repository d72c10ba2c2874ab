"""`env.instance` is a copy, so that an edit of it is noticed and ends with its episode."""

from typing import Any

from mecgym.base.errors import warn
from mecgym.core.dynamics import Dynamics
from mecgym.core.instance import copy_of, differing_keys


class Loan:
    """The copy of a single environment's instance that its user holds."""

    def __init__(self, dynamics: Dynamics[Any, Any]) -> None:
        self._dynamics = dynamics
        self.instance = copy_of(dynamics.instance_in(0))

    def take_edits(self, has_stepped: bool) -> bool:
        """Whether the episode was started again, as edited. After a step, that is too late."""
        if not (keys := self._edited_keys()):
            return False
        if has_stepped:
            _warn(keys, "an edit after the first step has no effect")
            return False
        self._dynamics.start(0, self._dynamics.scenario.fitted(self.instance, "env.instance"))
        _warn(keys, "the edit holds, but `reset` gave the old observation")
        return True

    def end(self) -> None:
        if keys := self._edited_keys():
            _warn(keys, "`reset` discards the edit")

    def _edited_keys(self) -> list[str]:
        return differing_keys(self.instance, self._dynamics.instance_in(0))


def _warn(keys: list[str], effect: str) -> None:
    way = "To play an edited instance, pass it to `gym.make` as `instance`"
    warn(f"env.instance: {', '.join(keys)}: {effect}. {way}")
