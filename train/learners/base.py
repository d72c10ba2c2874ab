"""What the training loop needs of a learner."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from mecgym.train.agent import Agent


class Learner(ABC):
    # Environment steps so far.
    steps: int
    # Whether it improves so steadily that a few validation episodes would only add noise to the
    # choice of the agent to keep.
    keeps_latest: bool

    @abstractmethod
    def learn(self, first_seed: int, go_on: Callable[[], bool], logger: Any) -> None:
        """Update for as long as `go_on`, which is called before each batch, says so."""

    @abstractmethod
    def agent(self) -> Agent:
        """As it is now."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Weights and optimiser state, as nested dictionaries of tensors."""

    @abstractmethod
    def restore(self, parameters: dict[str, Any], steps: int) -> None:
        pass
