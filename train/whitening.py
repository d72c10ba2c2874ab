"""An optimiser for small networks whose inputs are strongly correlated.

Adam scales each weight's step by its own gradient's noise. This does so along the principal axes of
each layer's gradients: Shampoo with the exponent ½, which is SOAP's factored form (Vyas et al.,
2024). With layers this small, the eigenvectors cost little beside playing the episodes.
"""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.8, 0.98
# No axis counts as quieter than this share of the mean, lest weights grow along unused ones.
_DAMPING = 1e-2
_OTHERS_PACE = 0.2


class Whitened(torch.optim.Optimizer):
    """A layer's weights all feed the same units, and each starts with the part.

    `others` are further weights, which take Adam's steps at a fifth of the learning rate.
    """

    def __init__(
        self,
        layers: Sequence[Sequence[Tensor]],
        lr: float,
        decay: float = 0.0,
        others: Sequence[Tensor] = (),
    ) -> None:
        groups = [{"params": list(layer), "whitens": True} for layer in layers]
        groups.append({"params": list(others), "whitens": False})
        super().__init__(groups, {"lr": lr, "decay": decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            weights = [weight for weight in group["params"] if weight.grad is not None]
            if not group["whitens"]:
                for weight in weights:
                    weight -= _OTHERS_PACE * group["lr"] * _adams(weight.grad, self.state[weight])
            elif weights:
                n_units = weights[0].shape[2] if weights[0].ndim == 3 else 1
                slopes = [weight.grad.reshape(len(weight), -1, n_units) for weight in weights]
                change = _direction(torch.cat(slopes, 1).double(), self.state[weights[0]]).float()
                pieces = torch.split(change, [slope.shape[1] for slope in slopes], 1)
                for weight, piece in zip(weights, pieces, strict=True):
                    weight -= group["lr"] * (piece.reshape(weight.shape) + group["decay"] * weight)


def _running_means(state: dict[str, Any]) -> Callable[[str, Tensor, float], Tensor]:
    """Counts a step, and gives the function that takes a value into the mean of that name."""
    state["step"] = step = int(state.get("step", 0)) + 1

    def mean(name: str, value: Tensor, memory: float) -> Tensor:
        weight = (1 - memory) / (1 - memory**step)
        state[name] = torch.lerp(state.get(name, value).to(value), value, weight).float()
        return torch.as_tensor(state[name]).to(value)

    return mean


def _adams(slope: Tensor, state: dict[str, Any]) -> Tensor:
    mean = _running_means(state)
    return mean("slope", slope, _MOMENTUM) / (mean("square", slope**2, _MEMORY).sqrt() + 1e-12)


def _direction(slope: Tensor, state: dict[str, Any]) -> Tensor:
    """[part, input, unit], with entries of size about 1 where the slope is steady."""
    mean = _running_means(state)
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
