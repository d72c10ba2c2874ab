"""Which APs each task reaches, and how far each AP is from each server."""

import functools

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.world.geography import Geography, distances_m, geography

_LEAST_POPULARITY = 0.01
# Reach is a number of APs here, not a distance, so this only tells whether two files overlap.
_OVERLAP_M = 2000.0
_LONE_AP_RADIUS_M = 100.0


def draw_gains(config: DeadlinesConfig, n_tasks: int, rng: np.random.Generator) -> Floats:
    """[task, ap], 0 out of reach. A task reaches the nearest APs or, with no map, popular ones."""
    if place := _place(config):
        tasks_m = place.draw_users(n_tasks, _spacing_m(place), rng)
        remoteness = distances_m(tasks_m, place.ap_xy_m)
        if config.channels:
            axes = {"task": n_tasks, "ap": config.n_aps}
            return config.channels.draw((rng, remoteness), axes, most=1e10)
        # Sites on one mast would tie.
        reached = _nearest(config, remoteness + 1e-6 * rng.random(remoteness.shape), rng)
    elif config.tasksets == "authors":
        reached = _around_the_middle(config, n_tasks, rng)
    else:
        popularity = rng.normal(1.0, config.ap_popularity_spread, config.n_aps)
        # Sorting exponential waiting times draws APs by weight without replacement.
        waits = rng.exponential(size=(n_tasks, config.n_aps))
        reached = _nearest(config, waits / np.maximum(popularity, _LEAST_POPULARITY), rng)
    gains = np.zeros(reached.shape)
    gains[reached] = 10 ** (rng.uniform(*config.gain_db, np.count_nonzero(reached)) / 10)
    return gains


def _nearest(config: DeadlinesConfig, remoteness: Floats, rng: np.random.Generator) -> Bools:
    in_reach = rng.integers(*config.aps_in_reach, len(remoteness), endpoint=True)
    reached = np.empty(remoteness.shape, np.bool_)
    _mark_least(remoteness, in_reach, reached)
    return reached


@borrowing
def _mark_least(values: Floats, counts: Ints, marked: Bools) -> None:
    """The `counts[row]` least of each row, and whatever ties with them."""
    for row in range(len(values)):
        highest, count = -np.inf, 0
        while count < min(counts[row], values.shape[1]):
            next_least, count = np.inf, 0
            for column in range(values.shape[1]):
                value = values[row, column]
                next_least = min(next_least, value if value > highest else np.inf)
            highest = next_least
            for column in range(values.shape[1]):
                marked[row, column] = values[row, column] <= highest
                count += marked[row, column]


def _around_the_middle(config: DeadlinesConfig, n_tasks: int, rng: np.random.Generator) -> Bools:
    """Draws, with replacement, of a rounded normal index. The APs span ±3 deviations."""
    from scipy.special import ndtr

    chance = np.diff(ndtr(np.linspace(-3, 3, config.n_aps + 1)))
    draws = rng.integers(*config.aps_in_reach, n_tasks, endpoint=True)
    return rng.multinomial(draws, chance / chance.sum()) > 0


def draw_backhaul_s(config: DeadlinesConfig, rng: np.random.Generator) -> Floats:
    """[ap, server]. Server k stands at AP k, if there is one; delays are the same both ways."""
    if place := _place(config):
        return _backhaul_by_distance_s(place, config.n_servers, config.backhaul_s).copy()
    delay_s = rng.uniform(*config.backhaul_s, (config.n_aps, config.n_servers))
    _mirror(delay_s)
    return delay_s


@borrowing
def _mirror(delay_s: Floats) -> None:
    for site in range(min(delay_s.shape)):
        delay_s[site, site] = 0.0
        for other in range(site):
            delay_s[site, other] = delay_s[other, site]


def _place(config: DeadlinesConfig) -> Geography | None:
    if config.sites or config.users:
        return geography(config.sites, config.users, config.n_aps, _OVERLAP_M)
    return None


@functools.lru_cache(maxsize=4)
def _spacing_m(place: Geography) -> float:
    """The median distance from a site to the next."""
    from scipy.spatial import KDTree

    distinct = np.unique(place.ap_xy_m, axis=0)
    if len(distinct) == 1:
        return _LONE_AP_RADIUS_M
    return float(np.median(KDTree(distinct).query(distinct, k=2)[0][:, 1]))


@functools.lru_cache(maxsize=4)
def _backhaul_by_distance_s(
    place: Geography, n_servers: int, range_s: tuple[float, float]
) -> Floats:
    """None within a site, and else rising through `range_s` up to the farthest pair."""
    distance_m = distances_m(place.ap_xy_m, np.resize(place.ap_xy_m, (n_servers, 2)))
    return np.where(distance_m > 0, np.interp(distance_m, (0, distance_m.max()), range_s), 0.0)
