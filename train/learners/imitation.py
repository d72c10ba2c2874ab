"""`--warm-start`: fitting the actor to a baseline's choices before it learns from rewards."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from mecgym.base.arrays import Array
from mecgym.core.policy import Policy
from mecgym.core.scenario import Scenario
from mecgym.evaluation.demonstrations import demonstrate
from mecgym.train.networks import RowActor

# Rows of features: some 20,000 steps of a `paper` preset, and few of a large one.
_MOST_ROWS = 600_000
_EPOCHS, _LEAST_UPDATES, _BATCH_ROWS = 8, 200, 4096
# This share of each label goes to the other allowed actions, so that fine-tuning still tries them.
_DOUBT = 0.05


def imitate(
    actor: RowActor,
    teacher: Policy,
    scenario: Scenario[Any, Any],
    first_seed: int,
    has_enough: Callable[[int], bool],
) -> None:
    """Watch whole episodes until `has_enough(steps)`, then fit the actor to them."""
    seen: list[Array] = []
    chosen: list[Array] = []
    steps = n_rows = 0
    while not seen or not (has_enough(steps) or steps * n_rows >= _MOST_ROWS):
        episode = demonstrate(scenario, teacher, first_seed + len(seen))
        seen.append(episode.observations[:-1])
        chosen.append(episode.actions)
        steps += len(episode.actions)
        n_rows = episode.observations.shape[1] // len(actor.shape.row_features)
    observations, actions = (torch.from_numpy(np.concatenate(part)) for part in (seen, chosen))
    batch_size = max(1, _BATCH_ROWS // n_rows)
    updates = max(_LEAST_UPDATES, _EPOCHS * steps // batch_size)
    optimiser = torch.optim.Adam(actor.parameters(), 0.01)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, updates)
    for _ in range(updates):
        batch = torch.randint(steps, (batch_size,))
        optimiser.zero_grad()
        torch.autograd.backward(_loss(actor, observations[batch], actions[batch]))
        optimiser.step()
        schedule.step()


def _loss(actor: RowActor, observations: torch.Tensor, actions: torch.Tensor) -> torch.Tensor:
    outputs = actor(observations)
    if actor.shape.actions_per_row:
        return functional.mse_loss(outputs, actions)
    allowed = actor.split(observations)[2]
    labels = _DOUBT * allowed / allowed.sum(1, keepdim=True)
    labels += (1 - _DOUBT) * functional.one_hot(actions, allowed.shape[1])
    return functional.cross_entropy(outputs, labels)
