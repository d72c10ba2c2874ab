"""The network that `rloo` and the recipes train. scorer.py is its compiled twin, for playing."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from mecgym.train.agent import ScoringAgent
from mecgym.train.blueprint import Blueprint, Design, row_view_of
from mecgym.train.networks import MASKED_SCORE
from mecgym.train.row_inputs import RowInputs, read
from mecgym.train.whitening import Whitened

# Sharp choices need scores tens apart, which small steps would be slow to reach.
_GAIN = 4.0
_CRITIC_WIDTH = 64
# The weights that feed the same units.
_LAYERS = ("row", "summary", "bias"), ("hidden", "hidden_bias"), ("head", "direct")


class RowNetwork(nn.Module):
    """Scores each action of a Plain view from its row, so that one network plays at any size.

    >>> scores, value = RowNetwork(envs)(observations)

    `env` is a Plain environment or batch, which is left as it was. `scores` has an entry for each
    action, to use as logits; a masked action's is -1e8. `value` is in the rewards' units.

    Two layers of `width` units read a row together with a summary: the context, and each
    feature's mean, least and most over the allowed rows. Each part of a decision has its own
    weights. Inputs are standardised by a fixed sample of training episodes, which also sets the
    value's scale for the discount `gamma`.

    Untrained, a row scores -`prior` × its `env.view.cost_features`, and -`reluctance` × its
    `env.view.idle_features`. By default all allowed rows score alike.
    """

    def __init__(
        self,
        env: Any,
        *,
        width: int = 32,
        prior: float = 0.0,
        reluctance: float = 0.0,
        gamma: float = 1.0,
    ) -> None:
        super().__init__()
        if not isinstance(blueprint := env, Blueprint):
            given = {"width": width, "prior": prior, "reluctance": reluctance, "gamma": gamma}
            blueprint = Blueprint.measured(*row_view_of(env)[:3], Design.parse(given, "RowNetwork"))
        self.blueprint: Blueprint = blueprint
        layout = blueprint.layout
        shapes = layout.model_copy(update={"width": blueprint.width}).weight_shapes()
        self.weights = nn.ParameterDict({name: torch.zeros(s) for name, s in shapes.items()})
        for name, scale in (("row", 1.0), ("summary", 0.5), ("hidden", 1.4)):
            nn.init.normal_(self.weights[name], std=scale / shapes[name][1] ** 0.5)
        self.critic = nn.Sequential(
            nn.Linear(layout.n_summaries + layout.n_parts, _CRITIC_WIDTH),
            nn.ReLU(),
            nn.Linear(_CRITIC_WIDTH, _CRITIC_WIDTH),
            nn.ReLU(),
            nn.Linear(_CRITIC_WIDTH, 1),
        )
        fixed = {"preference": blueprint.preference, "value_unit": blueprint.value_unit}
        for name, values in (blueprint.statistics | fixed).items():
            self.register_buffer(name, torch.tensor(values))

    def forward(self, observations: Any) -> tuple[Tensor, Tensor]:
        """`scores[..., action]` and `value[...]` of `observations[..., feature]`."""
        like = self.weights["row"]
        given = torch.as_tensor(observations, dtype=like.dtype, device=like.device)
        flat = given.reshape(-1, given.shape[-1])
        inputs, order = read(flat, self.blueprint.layout, self.blueprint.n_rows)
        scores, values = self.scores(inputs, order), self.values(inputs.parts, inputs.summaries)
        values = torch.empty_like(values).index_copy(0, order, values)
        return scores.reshape(*given.shape[:-1], -1), values.reshape(given.shape[:-1])

    def scores(self, inputs: RowInputs, order: Tensor | None = None) -> Tensor:
        """[observation, action], with each observation at its place in `order`."""
        n_parts = self.blueprint.layout.n_parts
        weights = {name: by_part.unbind() for name, by_part in self._for_raw_inputs().items()}
        sizes = torch.bincount(inputs.parts, minlength=n_parts).tolist()
        n_rows = torch.bincount(inputs.parts[inputs.owners], minlength=n_parts).tolist()
        by_part = (
            torch.split(inputs.summaries, sizes),
            torch.split(inputs.rows, n_rows),
            torch.split(inputs.owners, n_rows),
        )
        found: list[Tensor] = []
        for part, (summaries, rows, owners) in enumerate(zip(*by_part, strict=True)):
            if found and not len(rows):
                continue
            own = {name: each[part] for name, each in weights.items()}
            shared = torch.addmm(own["bias"], summaries, own["summary"])
            first = shared.index_select(0, owners - sum(sizes[:part])).addmm_(rows, own["row"])
            second = torch.addmm(own["hidden_bias"], first.relu_(), own["hidden"]).relu_()
            found.append(torch.addmv(rows @ own["direct"], second, own["head"]))
        owners = inputs.owners if order is None else order[inputs.owners]
        scores = inputs.rows.new_full((len(inputs.parts) * inputs.n_actions,), MASKED_SCORE)
        places = owners * inputs.n_actions + inputs.actions
        return scores.index_copy_(0, places, torch.cat(found)).view(-1, inputs.n_actions)

    def values(self, parts: Tensor, summaries: Tensor) -> Tensor:
        mean, deviation = (self.get_buffer(f"summary_{name}") for name in ("mean", "deviation"))
        standard = (summaries - mean[parts]) / deviation[parts]
        asked = nn.functional.one_hot(parts, len(mean))
        values: Tensor = self.critic(torch.cat([standard, asked], 1))[:, 0]
        return values * self.get_buffer("value_unit")

    def _for_raw_inputs(self) -> dict[str, Tensor]:
        """The weights with the standardisation, the gain and the preference folded in."""
        raw: dict[str, Tensor] = dict(self.weights.items())
        for name in ("row", "summary"):
            raw[name] = raw[name] / self.get_buffer(f"{name}_deviation")[..., None]
            shift = self.get_buffer(f"{name}_mean")[..., None] * raw[name]
            raw["bias"] = raw["bias"] - shift.sum(1)
        raw["head"] = _GAIN * raw["head"]
        learnt = _GAIN * raw["direct"] / self.get_buffer("row_deviation")
        raw["direct"] = self.get_buffer("preference") + learnt
        return raw

    def optimizer(self, lr: float = 0.02, weight_decay: float = 0.0) -> torch.optim.Optimizer:
        """What `rloo` and the recipes use in place of Adam, since the features are correlated."""
        layers = [[self.weights[name] for name in layer] for layer in _LAYERS]
        return Whitened(layers, lr, weight_decay, list(self.critic.parameters()))

    @torch.no_grad()
    def as_policy(self) -> ScoringAgent:
        """A copy for `mecgym.evaluate`, which takes the best-scoring action. It is compiled."""
        layout, weights = self.blueprint.layout, {}
        for name, raw in self._for_raw_inputs().items():
            weights[name] = np.zeros(layout.weight_shapes()[name], np.float32)
            weights[name][tuple(map(slice, raw.shape))] = raw.cpu().numpy()
        return ScoringAgent(self.blueprint.view, layout, weights, self.blueprint.n_rows)
