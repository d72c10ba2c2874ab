"""The baselines. `random` comes with every environment."""

import collections
import importlib.util
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mecgym import baselines
from wireless_powered.rates import best_uploads, rates_bps


class Exact(baselines.OnlineBaseline):
    """The best of all choices."""

    origin = "ours"

    def decide(self, seen: dict[str, Any], info: dict[str, Any]) -> Any:
        return best_uploads(seen["gain"])


class Greedy(baselines.OnlineBaseline):
    """From all local, the change of one device that gains most, for as long as one gains."""

    origin = "ours"

    def decide(self, seen: dict[str, Any], info: dict[str, Any]) -> Any:
        uploads = np.zeros(len(seen["gain"]), np.int64)
        changes = np.eye(len(uploads) + 1, len(uploads), -1, np.int64)  # the first is none
        while best := rates_bps(seen["gain"], uploads ^ changes).argmax():
            uploads ^= changes[best]
        return uploads


class Droo(baselines.OnlineBaseline):
    """The paper's learner: a network proposes, the best candidate is played and then learnt."""

    quick = importlib.util.find_spec("torch") is not None

    class Parameters(baselines.Settings):
        memory: Annotated[int, Field(ge=1)] = 1024
        batch: Annotated[int, Field(ge=1)] = 128
        interval: Annotated[int, Field(ge=1)] = 10
        learning_rate: Annotated[float, Field(gt=0)] = 0.01

    def start(self) -> None:
        """It learns anew in each episode."""
        self._network: Any = None
        self._memory: Any = collections.deque(maxlen=self.parameters.memory)
        self._frames = 0

    def decide(self, seen: dict[str, Any], info: dict[str, Any]) -> Any:
        import torch

        if self._network is None:
            self._build(len(seen["gain"]))
        inputs = torch.tensor(seen["gain"] * 1e6, dtype=torch.float32)
        with torch.no_grad():
            candidates = candidates_of(self._network(inputs).double().sigmoid().numpy())
        best = candidates[rates_bps(seen["gain"], candidates).argmax()]
        self._memory.append((inputs, torch.tensor(best, dtype=torch.float32)))
        self._frames += 1
        if self._frames % self.parameters.interval == 0:
            drawn = self.rng.integers(len(self._memory), size=self.parameters.batch)
            gains, choices = map(torch.stack, zip(*(self._memory[i] for i in drawn), strict=True))
            self._optimiser.zero_grad()
            torch.nn.BCEWithLogitsLoss()(self._network(gains), choices).backward()
            self._optimiser.step()
        return best

    def _build(self, n_devices: int) -> None:
        import torch
        from torch.nn import Linear, ReLU, Sequential

        with torch.random.fork_rng():
            torch.manual_seed(int(self.rng.integers(2**32)))
            layers = Linear(n_devices, 120), ReLU(), Linear(120, 80), ReLU(), Linear(80, n_devices)
        self._network = Sequential(*layers)
        self._optimiser = torch.optim.Adam(
            self._network.parameters(), self.parameters.learning_rate
        )


def candidates_of(outputs: Any) -> Any:
    """Rounded at ½, and then with the threshold just past each next output nearest to ½."""
    marks = outputs[np.argsort(np.abs(outputs - 0.5), kind="stable")[:-1], None]
    moved = np.where(marks > 0.5, outputs > marks, outputs >= marks)
    return np.vstack([outputs > 0.5, moved]).astype(np.int64)
