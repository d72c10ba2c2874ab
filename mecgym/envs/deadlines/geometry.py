"""Which APs each task reaches, and how far each AP is from each server."""

import numpy as np

from mecgym.core.arrays import Floats
from mecgym.envs.deadlines.config import DeadlinesConfig

_LEAST_POPULARITY = 0.01


def draw_gains(config: DeadlinesConfig, n_tasks: int, rng: np.random.Generator) -> Floats:
    """[task, ap], 0 out of reach. APs are chosen by a normally distributed popularity."""
    popularity = rng.normal(1.0, config.ap_popularity_spread, config.n_aps)
    # Sorting exponential waiting times draws APs by weight without replacement.
    waits = rng.exponential(size=(n_tasks, config.n_aps)) / popularity.clip(_LEAST_POPULARITY)
    in_reach = rng.integers(*config.aps_in_reach, n_tasks, endpoint=True).clip(max=config.n_aps)
    reached = waits <= np.sort(waits)[np.arange(n_tasks), in_reach - 1, None]
    gains = np.zeros(reached.shape)
    gains[reached] = 10 ** (rng.uniform(*config.gain_db, int(reached.sum())) / 10)
    return gains


def draw_backhaul_s(config: DeadlinesConfig, rng: np.random.Generator) -> Floats:
    """[ap, server]. Server k stands at AP k, if there is one; delays are the same both ways."""
    delay_s = rng.uniform(*config.backhaul_s, (config.n_aps, config.n_servers))
    shared_sites = min(config.n_aps, config.n_servers)
    one_way = np.triu(delay_s[:shared_sites, :shared_sites], 1)
    delay_s[:shared_sites, :shared_sites] = one_way + one_way.T
    return delay_s
