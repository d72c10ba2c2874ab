"""All devices' networks at once. The same code runs on NumPy's arrays and on torch's."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mecgym.base.settings import Count, Settings
from mecgym.train.d3qn.senses import N_OWN
from mecgym.train.shape import Weights


class Sizes(Settings):
    n_devices: Count
    n_servers: Count
    width: Count
    history_slots: Count

    def weight_shapes(self) -> dict[str, tuple[int, ...]]:
        """Each is [device, input, output]."""
        width, n_servers = self.width, self.n_servers
        matrices = {
            "loads": (n_servers, 4 * width),
            "recurrent": (width, 4 * width),
            "memory": (width, width),
            "own": (N_OWN + n_servers, width),
            "second": (width, width),
            "value": (width, 1),
            "advantage": (width, 1 + n_servers),
        }
        biased = ("loads", "own", "second", "value", "advantage")
        biases = {f"{name}_bias": (1, matrices[name][1]) for name in biased}
        return {name: (self.n_devices, *shape) for name, shape in (matrices | biases).items()}

    def initial_weights(self, rng: np.random.Generator) -> Weights:
        """As the authors' code starts: Glorot's for the LSTM, else normal with biases of 0.1."""
        limit, weights = np.sqrt(6 / (self.n_servers + 5 * self.width)), {}
        for name, shape in self.weight_shapes().items():
            if name.endswith("_bias"):
                weights[name] = np.full(shape, 0.0 if name == "loads_bias" else 0.1)
            elif name in ("loads", "recurrent"):
                weights[name] = rng.uniform(-limit, limit, shape)
            else:
                weights[name] = rng.normal(0, 0.3, shape)
        return {name: array.astype(np.float32) for name, array in weights.items()}


def q_values(weights: Mapping[str, Any], own: Any, loads: Any, tanh: Callable[[Any], Any]) -> Any:
    """[device, sample, action], of `own[device, sample]` and `loads[slot, device, sample]`."""
    width, cell, memory = weights["memory"].shape[1], 0.0, None
    for load in loads:
        gates = load @ weights["loads"] + weights["loads_bias"]
        if memory is not None:
            gates = gates + memory @ weights["recurrent"]
        # The logistic function, by way of tanh. The forget gate has a bias of 1.
        opens = 0.5 + 0.5 * tanh(0.5 * gates[..., : 2 * width])
        keeps = 0.5 + 0.5 * tanh(0.5 * gates[..., 2 * width : 3 * width] + 0.5)
        cell = keeps * cell + opens[..., :width] * tanh(gates[..., 3 * width :])
        memory = opens[..., width:] * tanh(cell)
    hidden = (memory @ weights["memory"] + own @ weights["own"] + weights["own_bias"]).clip(min=0)
    hidden = (hidden @ weights["second"] + weights["second_bias"]).clip(min=0)
    advantage = hidden @ weights["advantage"] + weights["advantage_bias"]
    value = hidden @ weights["value"] + weights["value_bias"]
    return value + advantage - advantage.mean(-1)[..., None]
