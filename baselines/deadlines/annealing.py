"""Simulated annealing over each task's options. It knows units and values, and no physics."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing

# Of the random generator. A seed is above 0 and below this.
N_STATES = 2**32
# A machine's fine rises by this share after a sweep that leaves it overfull.
_FINE_STEP = 0.02
# The fines settle where this many machines are overfull on average, so that often none is.
_OVERFULL_MACHINES = 1.5
# The least fine for a machine's whole capacity, against the temperature. It lets a fine recover.
_LEAST_FINE = 0.1


class Options(NamedTuple):
    """What the tasks may do. Staying local is an option that takes no units."""

    first: Ints  # [task + 1]: task i has the options from first[i] to before first[i + 1]
    machine: Ints  # [option, 2]: its AP and its server, numbered in one sequence
    units: Ints  # [option, 2]: what it takes of each
    value: Floats  # [option]


class Walk(NamedTuple):
    """The search's state. It may overfill machines, at a fine."""

    capacity: Ints  # [machine]: its units
    choice: Ints  # [task]: its option
    excess: Ints  # [machine]: units taken less capacity
    fine: Floats  # [machine]: per unit of excess
    best: Ints  # [task]: the most valuable choice so far that overfilled nothing


@borrowing
def anneal(options: Options, walk: Walk, heats: Floats, sweep: int, seed: int) -> None:
    """Try `sweep` moves at each temperature. A move changes one task's option, or two tasks'."""
    bits = seed
    value, best_value = _value(options, walk.choice), _value(options, walk.best)
    n_overfull = 0
    for excess in walk.excess:
        n_overfull += int(excess > 0)
    for heat in heats:
        for _ in range(sweep):
            bits, task, option = _draw(options, bits)
            bits = _next(bits)
            least_gain = heat * np.log(bits / N_STATES)
            before = walk.choice[task]
            gain, fines, overfull = _change(options, walk, task, option)
            if gain - fines < least_gain:
                # A second task may make room for the first, or take what it gave up.
                bits, other, answer = _draw(options, bits)
                other_before = walk.choice[other]
                more_gain, more_fines, more_overfull = _change(options, walk, other, answer)
                gain, overfull = gain + more_gain, overfull + more_overfull
                if gain - fines - more_fines < least_gain:
                    _change(options, walk, other, other_before)
                    _change(options, walk, task, before)
                    continue
            value, n_overfull = value + gain, n_overfull + overfull
            if n_overfull == 0 and value > best_value:
                best_value = value
                for index in range(len(walk.choice)):
                    walk.best[index] = walk.choice[index]
        _adjust_fines(walk, heat)


@borrowing
def _value(options: Options, choice: Ints) -> float:
    total = 0.0
    for option in choice:
        total += options.value[option]
    return total


@borrowing
def _change(options: Options, walk: Walk, task: int, option: int) -> tuple[float, float, int]:
    """Give `task` this option; return the rises in value, in fines and in overfull machines."""
    before, fines, overfull = walk.choice[task], 0.0, 0
    for moved, sign in ((before, -1), (option, 1)):
        for part in range(2):
            machine = options.machine[moved, part]
            old = walk.excess[machine]
            new = walk.excess[machine] = old + sign * options.units[moved, part]
            fines += walk.fine[machine] * (max(new, 0) - max(old, 0))
            overfull += int(new > 0) - int(old > 0)
    walk.choice[task] = option
    return options.value[option] - options.value[before], fines, overfull


@borrowing
def _adjust_fines(walk: Walk, heat: float) -> None:
    overfull_share = min(_OVERFULL_MACHINES / len(walk.fine), 0.5)
    for machine in range(len(walk.fine)):
        factor = 1.0 + _FINE_STEP * (int(walk.excess[machine] > 0) - overfull_share)
        least = _LEAST_FINE * heat / max(walk.capacity[machine], 1)
        walk.fine[machine] = max(walk.fine[machine] * factor, least)


@borrowing
def _draw(options: Options, bits: int) -> tuple[int, int, int]:
    """The generator's new state, a random task, and one of its options."""
    bits = _next(bits)
    task = bits * (len(options.first) - 1) // N_STATES
    bits = _next(bits)
    first = options.first[task]
    return bits, task, first + bits * (options.first[task + 1] - first) // N_STATES


@borrowing
def _next(bits: int) -> int:
    """Marsaglia's xorshift, which is quick and leaves NumPy's stream alone. It never gives 0."""
    bits ^= (bits << 13) % N_STATES
    bits ^= bits >> 17
    return bits ^ (bits << 5) % N_STATES
