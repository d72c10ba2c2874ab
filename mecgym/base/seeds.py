"""Three disjoint ranges of seeds, so that nothing is scored on what it was fitted to."""

import numpy as np

from mecgym.base.errors import InputError, brief
from mecgym.base.settings import require_count

MAX_EPISODES = 100_000
FIRST_TUNING_SEED = 2**32
_FIRST_TRAINING_SEED = 2**48
_ENVS_PER_TRAINING_SEED = 2**16


def evaluation_seeds(first: int, count: int) -> range:
    require_count("episodes", count, MAX_EPISODES)
    if not isinstance(first, int | np.integer) or not 0 <= first <= FIRST_TUNING_SEED - count:
        raise InputError(
            f"seed: evaluation seeds run from 0 to {FIRST_TUNING_SEED - 1} (higher ones are kept "
            f"for tuning and training), but {count} episodes from {brief(first)} were asked for"
        )
    return range(first, first + count)


def tuning_seeds(count: int, first: int = 0) -> range:
    """Each lies 2³² above an evaluation seed."""
    below = evaluation_seeds(first, count)
    return range(FIRST_TUNING_SEED + below.start, FIRST_TUNING_SEED + below.stop)


def training_seed(seed: int) -> int:
    """The seed of a training batch's first environment; environment i takes this plus i."""
    return _FIRST_TRAINING_SEED + seed * _ENVS_PER_TRAINING_SEED


def policy_rng(seed: int | None) -> np.random.Generator:
    """A policy's own stream. `default_rng(seed)` would replay the draws that made the instance."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
