"""The rules of one episode, in plain NumPy."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from gymnasium import spaces
from numpy.typing import ArrayLike


class Episode(ABC):
    """One play of one instance. It draws no chance: all of that is in the instance."""

    action_space: spaces.Space[Any]
    """A `Discrete`, or a flat `MultiDiscrete` or `Box`. Set it in `__init__`."""

    def __init__(self, config: Any, instance: Any) -> None:
        self.config, self.instance = config, instance

    @abstractmethod
    def observe(self) -> Mapping[str, ArrayLike]:
        """What a policy may know now, in shapes that never change. It is also called at the end."""

    @abstractmethod
    def step(self, action: Any) -> tuple[float, bool]:
        """Carry out an allowed action. Gives the reward, and whether the episode has ended."""

    def mask(self) -> ArrayLike | None:
        """The allowed choices, each component's end to end; None if all are.

        A masked choice is counted as invalid, and replaced by its component's first allowed one.
        """
        return None

    def metrics(self) -> dict[str, float]:
        """Measures of the finished episode, beside its return."""
        return {}

    def records(self) -> Mapping[str, ArrayLike] | None:
        """For `env.records()`: by column, a value for each task of the finished episode.

        The columns `served`, `delay_s` (NaN unless served) and `energy_j` give the common metrics.
        """
        return None

    def draw(self, figure: Any) -> None:  # noqa: B027
        """Draw the present state on a Matplotlib figure."""
