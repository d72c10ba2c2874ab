"""All that a `RowNetwork` takes from an environment, as plain values that a saved model keeps."""

import math
from typing import Any, Self

import numpy as np
import torch
from gymnasium import spaces
from scipy.signal import lfilter
from torch import Tensor

from mecgym.base.arrays import Array
from mecgym.base.errors import InputError
from mecgym.base.fast.lanes import N_LANES
from mecgym.base.seeds import training_seed
from mecgym.base.settings import NonNegative, Settings, Share
from mecgym.core.plays import Plays
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.core.view import RowView
from mecgym.train.row_inputs import read
from mecgym.train.scorer import LEAST_PROBABILITY, AnyWidth, Layout

# The sample: whole episodes, unless they have more steps or more numbers than this.
_EPISODES, _MOST_STEPS, _MOST_NUMBERS = 8, 1500, 2**25
# A feature that hardly varies in the sample is not blown up beyond this.
_LEAST_DEVIATION = 0.05
# The same for the context of episodes that were cut short, which may yet change much.
_LEAST_UNSEEN_DEVIATION = 0.25


class Design(Settings):
    """`RowNetwork`'s arguments."""

    width: AnyWidth
    prior: NonNegative
    reluctance: NonNegative
    gamma: Share


class Blueprint(Settings):
    view: ViewName
    layout: Layout  # its width is the compiled network's, which has whole lanes
    width: AnyWidth
    n_rows: int
    preference: list[float]  # [row feature]: the untrained scores
    statistics: dict[str, list[list[float]]]  # [part, feature]: the inputs' means and deviations
    episode_steps: int  # the most in the sample
    value_unit: float  # the size of a return from some step on

    @classmethod
    def measured(
        cls, scenario: Scenario[Any, Any], name: ViewName, foresight: bool, design: Design
    ) -> Self:
        """From play by the untrained network, on training seeds that are the same every time."""
        plays = Plays(scenario, name, _EPISODES, foresight)
        view, rng = plays.view, np.random.default_rng(training_seed(0))
        layout = Layout.of(view, foresight, N_LANES * math.ceil(design.width / N_LANES))
        preference = np.array(
            [
                -design.prior * (feature in view.cost_features)
                - design.reluctance * (feature in view.idle_features)
                for feature in view.row_features
            ],
            np.float32,
        )
        plays.start([scenario.draw(rng) for _ in range(_EPISODES)])
        seen: list[Array] = []
        rewards, running, n_context = [], [], len(view.context_features)
        most_steps = min(_MOST_STEPS, max(_MOST_NUMBERS // (_EPISODES * view.size), 100))
        while len(seen) < most_steps and not plays.progress.done.all():
            observations, masks = view.observe()
            running.append(~plays.progress.done)
            seen.append(observations[running[-1]])
            rows = observations[:, n_context : view.size].reshape(*masks.shape, -1)
            noisy = np.where(masks, rows @ preference + rng.gumbel(size=masks.shape), -np.inf)
            rewards.append(plays.step(noisy.argmax(axis=1)))
        statistics = _statistics(torch.from_numpy(np.concatenate(seen)), view, layout, preference)
        if not plays.progress.done.all():
            statistics["summary_deviation"][:, :n_context].clamp_(min=_LEAST_UNSEEN_DEVIATION)
        to_go = lfilter([1.0], [1.0, -design.gamma], rewards[::-1], axis=0)[::-1]
        return cls(
            view=name,
            layout=layout,
            width=design.width,
            n_rows=view.n_rows,
            preference=preference.tolist(),
            statistics={key: values.tolist() for key, values in statistics.items()},
            episode_steps=len(seen),
            value_unit=float(np.sqrt(np.mean(to_go[np.array(running)] ** 2))) or 1.0,
        )


def _statistics(
    observations: Tensor, view: RowView[Any], layout: Layout, preference: Any
) -> dict[str, Tensor]:
    """By part, over the rows that the untrained network might choose."""
    inputs, _ = read(observations, layout, view.n_rows)
    scores = torch.full((len(observations), view.n_rows), -math.inf)
    scores[inputs.owners, inputs.actions] = inputs.rows @ torch.from_numpy(preference)
    chances = scores.softmax(1)[inputs.owners, inputs.actions]
    likely = chances > min(LEAST_PROBABILITY, 0.5 / view.n_rows)
    samples = {
        "summary": (inputs.summaries, inputs.parts),
        "row": (inputs.rows[likely], inputs.parts[inputs.owners[likely]]),
    }
    found: dict[str, Tensor] = {}
    for name, (values, parts) in samples.items():
        mean, deviation = (torch.full((layout.n_parts, values.shape[1]), x) for x in (0.0, 1.0))
        for part in set(parts.tolist()):
            own = values[parts == part].double()
            mean[part] = own.mean(0)
            deviation[part] = own.std(0, correction=0).clamp(min=_LEAST_DEVIATION)
        found |= {f"{name}_mean": mean, f"{name}_deviation": deviation}
    return found


def row_view_of(env: Any) -> tuple[Scenario[Any, Any], ViewName, bool, RowView[Any]]:
    """The scenario, view's name, foresight and view of an environment or of any kind of batch."""
    inner, names = getattr(env, "unwrapped", env), ("scenario", "view_name", "foresight", "view")
    try:
        scenario, name, foresight, view = (
            inner.get_attr(key)[0] if hasattr(inner, "get_attr") else getattr(inner, key)
            for key in names
        )
    except AttributeError:
        raise InputError(f"env: expected a mecgym environment or batch, not {env!r}") from None
    if not (isinstance(view, RowView) and isinstance(view.action_space, spaces.Discrete)):
        raise InputError(
            f"env: {scenario.entry.env_id(name)} has no row for each action; "
            f"use {scenario.entry.env_id(scenario.entry.newest_plain)}"
        )
    return scenario, name, foresight, view
