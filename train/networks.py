"""Networks that share their weights across rows, so that one fits any number of them."""

import torch
from torch import Tensor, nn

from mecgym.train.shape import Shape, Weights

# Low enough for a probability of exactly zero, and finite so that entropies are.
MASKED_SCORE = -1e8


class _RowNetwork(nn.Module):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape

    def split(self, observations: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The context [batch, feature], the rows [batch, row, feature], and which rows count."""
        shape, n_context = self.shape, len(self.shape.context_features)
        rows = observations[:, n_context:].reshape(len(observations), -1, len(shape.row_features))
        present = torch.ones_like(rows[..., 0]) if shape.actions_per_row else rows[..., 0]
        return observations[:, :n_context], rows, present


class _RowEncoder(nn.Module):
    """Embeds each row in its context, and gives the mean over the rows that count."""

    def __init__(self, n_context: int, n_row_features: int, width: int) -> None:
        super().__init__()
        self.row = nn.Linear(n_row_features, width, bias=False)
        self.context = nn.Linear(n_context, width)
        # Features are mostly well inside [-1, 1], so the default start would be nearly linear.
        nn.init.normal_(self.row.weight, std=2 / n_row_features**0.5)

    def forward(self, context: Tensor, rows: Tensor, present: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.row(rows).add_(self.context(context)[:, None]).relu_()
        weights = present / present.sum(1, keepdim=True).clamp(min=1)
        return hidden, torch.bmm(weights[:, None], hidden)[:, 0]


class RowActor(_RowNetwork):
    """A score per candidate, with masked ones far below the rest; or each device's action."""

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape)
        n_features, n_outputs = len(shape.row_features), shape.actions_per_row or 1
        self.encoder = _RowEncoder(len(shape.context_features), n_features, shape.width)
        self.own = nn.Linear(shape.width, shape.width, bias=False)
        self.others = nn.Linear(shape.width, shape.width)
        self.head = nn.Linear(shape.width, n_outputs)
        self.direct = nn.Linear(n_features, n_outputs, bias=False)
        # Sharp choices need scores tens apart, which Adam's small steps would be slow to reach.
        self.gain = 1.0 if shape.actions_per_row else 8.0
        for parameter in (*self.head.parameters(), self.direct.weight):
            nn.init.normal_(parameter, std=0.001)

    def forward(self, observations: Tensor) -> Tensor:
        context, rows, present = self.split(observations)
        hidden, pooled = self.encoder(context, rows, present)
        hidden = self.own(hidden).add_(self.others(pooled)[:, None]).relu_()
        outputs: Tensor = (self.gain * (self.head(hidden) + self.direct(rows))).flatten(1)
        return (
            outputs
            if self.shape.actions_per_row
            else outputs.masked_fill(present == 0, MASKED_SCORE)
        )

    def weights(self) -> Weights:
        """As they are now, for `Shape.act`."""
        return {name: tensor.numpy().copy() for name, tensor in self.state_dict().items()}


class RowCritic(_RowNetwork):
    """A state's value; with `judges_action`, that of an observation and action end to end."""

    def __init__(self, shape: Shape, judges_action: bool = False) -> None:
        super().__init__(shape)
        self.n_actions = shape.actions_per_row if judges_action else 0
        n_context, width = len(shape.context_features), shape.width
        self.encoder = _RowEncoder(n_context, len(shape.row_features) + self.n_actions, width)
        self.head = nn.Sequential(
            nn.Linear(n_context + width, 2 * width),
            nn.ReLU(),
            nn.Linear(2 * width, 2 * width),
            nn.ReLU(),
            nn.Linear(2 * width, 1),
        )

    def forward(self, inputs: Tensor) -> Tensor:
        per_row = len(self.shape.row_features) + self.n_actions
        n_rows = (inputs.shape[1] - len(self.shape.context_features)) // per_row
        end = inputs.shape[1] - n_rows * self.n_actions
        context, rows, present = self.split(inputs[:, :end])
        if self.n_actions:
            rows = torch.cat([rows, inputs[:, end:].reshape(len(inputs), n_rows, -1)], dim=2)
        _, pooled = self.encoder(context, rows, present)
        value: Tensor = self.head(torch.cat([context, pooled], dim=1))
        return value
