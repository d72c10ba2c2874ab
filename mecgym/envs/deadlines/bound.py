"""Ceilings on the saving: the LP over whole allocations, and the paper's looser one."""

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.envs.deadlines.combinations import Grid, Levels, even_levels, geometric_levels
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.instance import DeadlinesInstance
from mecgym.envs.deadlines.relaxation import Relaxation, relax

# Beyond this many units per task, allocations within `_FINE_RATIO` of each other count as one.
_MOST_WHOLE_LEVELS = 1000
_FINE_RATIO = 1.005


def upper_bound(config: DeadlinesConfig, instance: DeadlinesInstance) -> float:
    return relax_at_capacity(instance, bounding_grid(instance)).ceiling_j


def paper_bound(instance: DeadlinesInstance, epsilon: float = 0.2) -> float:
    """The denominator of the paper's ratio R: RDP with φ times each capacity (Section V)."""
    ratio = 1 + epsilon / 2
    grid = geometric_grid(instance, ratio)
    return relax(grid, ratio * instance.ap_units, ratio * instance.server_units).ceiling_j


def relax_at_capacity(instance: DeadlinesInstance, grid: Grid) -> Relaxation:
    return relax(grid, instance.ap_units, instance.server_units)


def geometric_grid(instance: DeadlinesInstance, ratio: float) -> Grid:
    return Grid.of(
        instance,
        geometric_levels(instance.most_bandwidth(), ratio),
        geometric_levels(instance.most_compute(), ratio),
    )


def bounding_grid(instance: DeadlinesInstance) -> Grid:
    """A grid on which every whole allocation has a level that saves as much and takes no more."""
    most = instance.most_bandwidth(), instance.most_compute()
    return Grid.of(instance, *map(bounding_levels, most))


def bounding_levels(most: Ints) -> Levels:
    if most.max() <= _MOST_WHOLE_LEVELS:
        return even_levels(most, 1)
    units = geometric_levels(most, _FINE_RATIO).units
    return Levels(units, np.append(0, units[:-1]) + 1)
