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
        dynamics = self._dynamics
        if not (keys := ", ".join(differing_keys(self.instance, dynamics.instance_in(0)))):
            return False
        way = "To play an edited instance, pass it to `gym.make` as `instance`"
        if has_stepped:
            warn(f"env.instance: {keys}: an edit after the first step has no effect. {way}")
            return False
        dynamics.start(0, dynamics.scenario.fitted(self.instance, "env.instance"))
        warn(f"env.instance: {keys}: the edit holds, but `reset` gave the old observation. {way}")
        return True
