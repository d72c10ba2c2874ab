"""Agents' observations as vectors in [-1, 1], which a network can learn from."""

import dataclasses
from typing import Any

import numpy as np

from mecgym.base.arrays import Floats32
from mecgym.base.seeds import FIRST_TUNING_SEED
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.wrappers.multiagent.team import Team, team_on

_WATCHED_STEPS = 50


def usual_sizes(scenario: Scenario[Any, Any]) -> dict[str, float]:
    """Each key's mean size under random actions, on a tuning episode of the scenario's config."""
    env = MecEnv(dataclasses.replace(scenario, fixed=None))
    watched, (_, info), ended = team_on(env), env.reset(seed=FIRST_TUNING_SEED), False
    env.action_space.seed(0)
    seen = [watched.observe()]
    while not ended and len(seen) < _WATCHED_STEPS:
        _, _, ended, _, info = env.step(env.action_space.sample(mask=info["action_mask"]))
        seen.append(watched.observe())
    return {key: float(np.mean([np.abs(one[key]).mean() for one in seen])) for key in seen[0]}


def scaled(team: Team, sizes: dict[str, float]) -> Floats32:
    """[agent, feature]: the keys end to end, each at ½ for its usual size."""
    parts = [
        np.reshape(v, (team.size, -1)) / (sizes.get(k) or 1.0) for k, v in team.observe().items()
    ]
    joined = np.hstack(parts)
    return np.asarray(joined if team.is_scaled else joined / (1 + np.abs(joined)), np.float32)
