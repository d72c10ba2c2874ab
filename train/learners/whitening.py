"""An optimiser for small networks whose inputs are strongly correlated.

Adam scales each weight's step by its own gradient's noise. This does so along the principal axes of
each layer's gradients: Shampoo with the exponent ½, which is SOAP's factored form (Vyas et al.,
2024). With layers this small, the eigenvectors cost little beside playing the episodes.
"""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.8, 0.98
# No axis counts as quieter than this share of the mean, lest weights grow along unused ones.
_DAMPING = 1e-2


class Whitened(torch.optim.Optimizer):
    """Ascends. A layer's weights all feed the same units, and each starts with the part."""

    def __init__(self, layers: Sequence[Sequence[Tensor]], decay: float) -> None:
        super().__init__([{"params": list(layer)} for layer in layers], {"lr": 0.0, "decay": decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            weights = group["params"]
            if weights[0].grad is None:
                continue
            n_units = weights[0].shape[2] if weights[0].ndim == 3 else 1
            slopes = [weight.grad.reshape(len(weight), -1, n_units) for weight in weights]
            change = _direction(torch.cat(slopes, 1).double(), self.state[weights[0]]).float()
            pieces = torch.split(change, [slope.shape[1] for slope in slopes], 1)
            for weight, piece in zip(weights, pieces, strict=True):
                weight += group["lr"] * (piece.reshape(weight.shape) - group["decay"] * weight)


def _direction(slope: Tensor, state: dict[str, Any]) -> Tensor:
    """[part, input, unit], with entries of size about 1 where the slope is steady."""
    state["step"] = step = int(state.get("step", 0)) + 1

    def mean(name: str, value: Tensor, memory: float) -> Tensor:
        weight = (1 - memory) / (1 - memory**step)
        state[name] = torch.lerp(state.get(name, value).double(), value, weight).float()
        return torch.as_tensor(state[name]).double()

    steady = mean("slope", slope, _MOMENTUM)
    inputs, units = (
        mean("inputs", slope @ slope.mT, _MEMORY),
        mean("units", slope.mT @ slope, _MEMORY),
    )
    size = units.diagonal(dim1=1, dim2=2).sum(1).sqrt()[:, None, None]
    return size * _inverse_root(inputs) @ steady @ _inverse_root(units)


def _inverse_root(moments: Tensor) -> Tensor:
    variances, axes = torch.linalg.eigh(moments)
    floor = _DAMPING * variances.mean(1, keepdim=True) + 1e-30
    return torch.as_tensor(axes * (variances.clamp(min=0) + floor).rsqrt()[:, None] @ axes.mT)
