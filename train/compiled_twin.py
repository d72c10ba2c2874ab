"""A `RowNetwork`'s outputs without gradients, by scorer.py. A rollout's many small batches would
spend most of their time in torch's overhead."""

import numpy as np
import torch
from torch import Tensor

from mecgym.train.networks import MASKED_SCORE
from mecgym.train.row_network import RowNetwork


class CompiledTwin:
    """It follows the network's weights. A lone allowed row scores 0."""

    def __init__(self, network: RowNetwork) -> None:
        self._network = network
        self._copy_weights()

    def __call__(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        if not all(map(torch.equal, self._copied, self._network.weights.values())):
            self._copy_weights()
        scored = self._agent.scored(observations.numpy())
        scores = np.full(scored.scores.shape, MASKED_SCORE, np.float32)
        owners, places = np.argwhere(
            np.arange(scored.scores.shape[1]) < scored.counts[:, np.newaxis]
        ).T
        scores[owners, scored.candidates[owners, places]] = scored.scores[owners, places]
        values = self._network.values(*map(torch.from_numpy, (scored.parts, scored.summaries)))
        return torch.from_numpy(scores), values

    def _copy_weights(self) -> None:
        self._copied = [each.detach().clone() for each in self._network.weights.values()]
        self._agent = self._network.as_policy()
