"""Our strongest offline solver: annealing over the allocations that the LP's prices favour."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
import pydantic

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.deadlines.annealing import N_STATES, Options, Walk, anneal
from mecgym.baselines.deadlines.lp_round import lp_rounds
from mecgym.baselines.deadlines.plans import as_combinations, as_plan
from mecgym.baselines.deadlines.shortlist import shortlist
from mecgym.envs.deadlines import DeadlinesInstance, Decision
from mecgym.envs.deadlines.bound import bounding_grid, relax_at_capacity
from mecgym.envs.deadlines.checker import check
from mecgym.envs.deadlines.combinations import Combinations
from mecgym.envs.deadlines.config import DeadlinesConfig

# Temperatures, as shares of what the rounded LP leaves to the bound per machine.
_HOTTEST, _COLDEST = 0.15, 0.004
_MOVES_PER_TASK_AND_SWEEP = 10
# More than this many moves per option and task find nothing new on small instances.
_MOST_MOVES_PER_PAIR = 100
_COOLINGS = 2
# A plan within this share of the bound is left as it is.
_CLOSED_GAP = 1e-6


def best_known(
    instance: DeadlinesInstance,
    saved_j: Callable[[list[Decision]], float],
    moves: int,
    rng: np.random.Generator,
) -> list[Decision]:
    grid = bounding_grid(instance)
    relaxed = relax_at_capacity(instance, grid)
    start = max(lp_rounds(instance, grid, relaxed), key=saved_j)
    open_j = relaxed.ceiling_j - saved_j(start)
    if open_j <= _CLOSED_GAP * relaxed.ceiling_j or not len(relaxed.columns.task):
        return start
    n_tasks = instance.n_tasks
    local = Combinations.from_table(np.zeros((n_tasks, 5), np.int64), np.zeros(n_tasks))
    local.task[:] = range(n_tasks)
    in_use = relaxed.columns.take(relaxed.fraction > 0)
    listed = shortlist(instance, grid, relaxed, open_j)
    columns = Combinations.joined([as_combinations(instance, start), local, in_use, listed])
    columns = columns.take(np.argsort(columns.task, kind="stable"))
    capacity = np.append(instance.ap_units, instance.server_units)
    price = np.append(relaxed.ap_price, relaxed.server_price)
    moves = min(moves, _MOST_MOVES_PER_PAIR * n_tasks * len(columns.task))
    chosen = columns.take(
        _annealed(_options(instance, columns), capacity, price, open_j, moves, rng)
    )
    return as_plan(chosen.take(chosen.bandwidth_units > 0), n_tasks)


def _options(instance: DeadlinesInstance, columns: Combinations) -> Options:
    return Options(
        first=np.searchsorted(columns.task, np.arange(instance.n_tasks + 1)),
        machine=np.column_stack([columns.ap, instance.n_aps + columns.server]),
        units=np.column_stack([columns.bandwidth_units, columns.compute_units]),
        value=columns.value,
    )


def _annealed(
    options: Options,
    capacity: Ints,
    price: Floats,
    open_j: float,
    moves: int,
    rng: np.random.Generator,
) -> Ints:
    """[task]: the best choice found, starting from each task's first option."""
    choice, excess = options.first[:-1].copy(), -capacity
    np.add.at(excess, options.machine[choice], options.units[choice])
    fine = 2 * price + open_j / np.maximum(capacity, 1)
    walk = Walk(capacity, choice, excess, fine, best=choice.copy())
    sweep = _MOVES_PER_TASK_AND_SWEEP * len(choice)
    heats = open_j / len(capacity) * np.geomspace(_HOTTEST, _COLDEST, moves // (_COOLINGS * sweep))
    for seed in rng.integers(1, N_STATES, size=_COOLINGS).tolist():
        anneal(options, walk, heats, sweep, seed)
    return walk.best


class BestKnown(OfflineBaseline):
    """Our strongest solver: `lp-round`'s plan, annealed over the allocations that lose least."""

    class Parameters(Settings):
        moves: Annotated[int, pydantic.Field(ge=0, le=10**10)] = 40_000_000

    origin = "ours"
    quick = False

    def plan(self, instance: DeadlinesInstance, config: DeadlinesConfig) -> list[Decision]:
        saved_j, moves = partial(check, config, instance), self.parameters.moves
        return best_known(instance, saved_j, moves, self.rng)
