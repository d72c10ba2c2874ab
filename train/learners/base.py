"""What the training loop needs of a learner."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from mecgym.train.agent import Agent

# A larger `position` would make checkpoints slow, and is not kept.
MOST_POSITION_BYTES = 2**27


class Learner(ABC):
    # Environment steps so far.
    steps: int
    # Whether it improves so steadily that a few validation episodes would only add noise to the
    # choice of the agent to keep.
    keeps_latest: bool

    @abstractmethod
    def learn(self, first_seed: int | None, go_on: Callable[[], bool], logger: Any) -> None:
        """Update for as long as `go_on`, which is called before each batch, says so.

        Without a seed, it goes on from the position that it has returned to.
        """

    @abstractmethod
    def agent(self) -> Agent:
        """As it is now."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Weights and optimiser state, as nested dictionaries of tensors."""

    @abstractmethod
    def restore(self, parameters: dict[str, Any], steps: int) -> None:
        pass

    @abstractmethod
    def position(self) -> dict[str, Any] | None:
        """From within `go_on`: all but `parameters` that later updates depend on, such as random
        generators and running episodes. None if that is too much to keep."""

    @abstractmethod
    def return_to(self, position: dict[str, Any]) -> None:
        """After `restore`. Then it learns as if it had never stopped."""
