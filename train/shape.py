"""A network's dimensions, and the actor's arithmetic in NumPy, so that acting needs no torch."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Floats32
from mecgym.base.settings import Count, Settings
from mecgym.core.view import RowView

Weights = Mapping[str, Floats32]


class Shape(Settings):
    context_features: tuple[str, ...]
    row_features: tuple[str, ...]
    # 0 for a Discrete action, where each row is a candidate; else the action's entries per row.
    actions_per_row: int
    width: Count

    @classmethod
    def of(cls, view: RowView[Any], width: int) -> Self:
        space = view.action_space
        return cls(
            context_features=view.context_features,
            row_features=view.row_features,
            actions_per_row=space.shape[0] // view.n_rows if isinstance(space, spaces.Box) else 0,
            width=width,
        )

    def weight_shapes(self) -> dict[str, tuple[int, ...]]:
        """Under the names that `RowActor` gives them."""
        width, n_features, n_outputs = self.width, len(self.row_features), self.actions_per_row or 1
        return {
            "encoder.row.weight": (width, n_features),
            "encoder.context.weight": (width, len(self.context_features)),
            "encoder.context.bias": (width,),
            "own.weight": (width, width),
            "others.weight": (width, width),
            "others.bias": (width,),
            "head.weight": (n_outputs, width),
            "head.bias": (n_outputs,),
            "direct.weight": (n_outputs, n_features),
        }

    def act(self, weights: Weights, observations: Floats32, squashes: bool = False) -> Array:
        """`RowActor`'s choice for each observation. The weights may have a leading axis too."""

        def layer(name: str, inputs: Floats32) -> Floats32:
            outputs: Floats32 = inputs @ weights[f"{name}.weight"].swapaxes(-1, -2)
            if f"{name}.bias" in weights:
                outputs += weights[f"{name}.bias"][..., np.newaxis, :]
            return outputs

        n_context = len(self.context_features)
        rows = observations[:, n_context:].reshape(len(observations), -1, len(self.row_features))
        present = np.ones_like(rows[..., 0]) if self.actions_per_row else rows[..., 0]
        hidden = layer("encoder.row", rows)
        hidden += layer("encoder.context", observations[:, np.newaxis, :n_context])
        np.maximum(hidden, 0, out=hidden)
        shares = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
        others = layer("others", shares[:, np.newaxis] @ hidden)
        hidden = layer("own", hidden)
        hidden += others
        np.maximum(hidden, 0, out=hidden)
        outputs = (layer("head", hidden) + layer("direct", rows)).reshape(len(rows), -1)
        if not self.actions_per_row:
            return np.asarray(np.where(present > 0, outputs, -np.inf).argmax(axis=1))
        return np.tanh(outputs) if squashes else outputs.clip(-1, 1)
