"""What an environment's folder gives the core."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mecgym.base.errors import InputError
from mecgym.core.addresses import Address, load
from mecgym.core.checking import Account
from mecgym.core.config import Config
from mecgym.core.instance import Instance, Stack

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Problem:
    """One environment's parts. Those that need solvers or Matplotlib are imported on first use."""

    name: str
    paper: str
    return_label: str
    config: type[Config]
    instance: type[Instance]
    generate: Callable[[Any, np.random.Generator], Instance]
    # Subclasses of `Dynamics` and `FullView`. Both build on this file, so it cannot name them.
    dynamics: type[Any]
    full_view: type[Any]
    # The functions behind `upper_bound`, `check` and `draw`. The first two may be None.
    bound_at: Address
    checker_at: Address
    drawing_at: Address
    # The metrics that the terminal table has room for; JSON and CSV hold them all.
    headline_metrics: tuple[str, ...]
    # The default for `evaluate`: the quick baselines finish this many in well under a minute.
    quick_episodes: int = 20
    # For users' generators: the axes whose length may change between episodes, and a function of
    # (config, first instance, instance) that says why an instance does not fit the spaces, or "".
    varying_axes: frozenset[str] = frozenset()
    misfit: Callable[[Any, Any, Any], str] = lambda config, first, instance: ""
    # For an outside package's environment: its `Episode` class.
    rules: Any = None
    # `generate` for many episodes at once. The dynamics' `load` must take their `Stack` whole.
    generate_many: Callable[[Any, Sequence[np.random.Generator]], Stack[Any]] | None = None
    # As the checker, but giving an `Account`, which `env.records()` comes from.
    account_at: Address = None

    def upper_bound(self, config: Config, instance: Instance) -> float:
        """A proven ceiling on any policy's return on this instance."""
        if self.bound_at is None:
            raise InputError(f"{self.name} has no bound")
        if math.isnan(bound := float(load(self.bound_at)(config, instance))):
            raise InputError(f"{self.name}: its bound is NaN")
        return bound

    def check(self, config: Config, instance: Instance, decisions: Sequence[Any]) -> float:
        """The return of `decisions`, from the paper's constraints. Raises `CheckError`."""
        if self.checker_at is None:
            raise InputError(f"{self.name} has no checker")
        return float(load(self.checker_at)(config, instance, decisions))

    def account(self, config: Config, instance: Instance, decisions: Sequence[Any]) -> Account:
        """As `check`, with each task's record."""
        found: Account = load(self.account_at)(config, instance, decisions)
        return found

    def draw(self, figure: "Figure", dynamics: Any) -> None:
        """Draw the first episode of the batch."""
        load(self.drawing_at)(figure, dynamics)
