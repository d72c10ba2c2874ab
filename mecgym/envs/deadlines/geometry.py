"""Which APs each task reaches, and how far each AP is from each server."""

import functools

import numpy as np

from mecgym.base.arrays import Bools, Floats
from mecgym.base.compiled import borrowing
from mecgym.base.fast.raw_draws import stream_of, uniform, within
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
    _fill_gains(stream_of(rng), reached, *config.gain_db, gains)
    return gains


@borrowing
def _fill_gains(stream: int, reached: Bools, low_db: float, high_db: float, gains: Floats) -> None:
    for task in range(len(reached)):
        for ap in range(reached.shape[1]):
            if reached[task, ap]:
                gains[task, ap] = 10.0 ** (uniform(stream, low_db, high_db) / 10)


def _nearest(config: DeadlinesConfig, remoteness: Floats, rng: np.random.Generator) -> Bools:
    reached = np.empty(remoteness.shape, np.bool_)
    _mark_nearest(stream_of(rng), remoteness, *config.aps_in_reach, reached)
    return reached


@borrowing
def _mark_nearest(stream: int, remoteness: Floats, fewest: int, most: int, reached: Bools) -> None:
    """A drawn number of APs for each task, and any that tie with them."""
    for task in range(len(remoteness)):
        values, farthest, count = remoteness[task], -np.inf, 0
        wanted = min(within(stream, fewest, most), len(values))
        while count < wanted:
            nearest, count = np.inf, 0
            for ap in range(len(values)):
                nearest = min(nearest, values[ap] if values[ap] > farthest else np.inf)
            farthest = nearest
            for ap in range(len(values)):
                reached[task, ap] = values[ap] <= farthest
                count += reached[task, ap]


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
