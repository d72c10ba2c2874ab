"""A record of the choices that were made, and the gradient of the network's scores through them."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.base.lanes import N_LANES, add_product, load, spread, store, where_positive
from mecgym.train.scorer import Layout, Network, Scored, Units, activate, copy, layer, units_for

# Rows less likely than this, and than half the mean, are left out, which saves most of the work.
_LEAST_PROBABILITY = 0.004
# Each of the two large arrays may take this much. Only what is used is ever touched.
_MOST_BYTES = 2**28

PLAY, TURN, PART, END = range(4)


class Tape(NamedTuple):
    """The steps that had more than one likely row, and those rows."""

    used: Ints  # the steps and the rows so far
    steps: Ints  # [step, field]: its play, the turns before it, its part, and its rows' end
    summaries: Floats32  # [step, feature]
    rows: Floats32  # [row, feature], step after step
    probability: Floats32  # [row]
    taken: Floats32  # [row]: 1 or 0

    @classmethod
    def empty(cls, layout: Layout) -> "Tape":
        n_steps = _MOST_BYTES // 4 // layout.n_summaries
        n_rows = _MOST_BYTES // 4 // len(layout.row_features)
        return cls(
            np.zeros(2, np.int64),
            np.empty((n_steps, END + 1), np.int64),
            np.empty((n_steps, layout.n_summaries), np.float32),
            np.empty((n_rows, len(layout.row_features)), np.float32),
            *np.empty((2, n_rows), np.float32),
        )


@borrowing
def note(
    plays: Ints,
    scored: Scored,
    observations: Floats32,
    n_context: int,
    actions: Ints,
    turns: Ints,
    tape: Tape,
) -> bool:
    """Whether there was room. `scored` holds probabilities."""
    n_columns = tape.rows.shape[1]
    for play in plays:
        (step, first), count = tape.used, scored.counts[play]
        if step == len(tape.steps) or first + count > len(tape.rows):
            return False
        end, mass, least = first, 0.0, min(_LEAST_PROBABILITY, 0.5 / count)
        for place in range(count if count > 1 else 0):
            row, chance = scored.candidates[play, place], scored.scores[play, place]
            if chance > least or row == actions[play]:
                copy(observations[play, n_context + row * n_columns :], tape.rows[end])
                tape.probability[end], tape.taken[end] = chance, row == actions[play]
                end, mass = end + 1, mass + chance
        if end - first > 1:
            for row in range(first, end):
                tape.probability[row] /= mass
            fields = tape.steps[step]
            fields[PLAY], fields[TURN] = play, turns[play]
            fields[PART], fields[END] = scored.parts[play], end
            copy(scored.summaries[play], tape.summaries[step])
            tape.used[0], tape.used[1] = step + 1, end
    return True


def gradient(
    network: Network, tape: Tape, n_rows: int, credit: Floats, first: int, entropy_weight: float
) -> Network:
    """Of the sum over steps of credit[play, turn] × log p(taken) + the weight × the entropy.

    `credit` starts at the `first` turn, and steps outside it are left out. `n_rows` is the most
    that a step can have.
    """
    out = Network._make(map(np.zeros_like, network))
    backwards = np.ascontiguousarray(network.hidden.transpose(0, 2, 1))
    passes = units_for(network, n_rows), units_for(network, n_rows)
    _add_gradient(
        network, backwards, tape, np.ascontiguousarray(credit), first, entropy_weight, *passes, out
    )
    return out


@borrowing
def _add_gradient(
    network: Network,
    backwards: Floats32,
    tape: Tape,
    credit: Floats,
    first: int,
    entropy_weight: float,
    units: Units,
    slopes: Units,
    out: Network,
) -> None:
    n_columns = tape.rows.shape[1]
    for step in range(tape.used[0]):
        play, turn, part, end = tape.steps[step]
        if not first <= turn < first + credit.shape[1]:
            continue
        start = tape.steps[step - 1, END] if step else 0
        chances, count, entropy = tape.probability[start:end], end - start, 0.0
        for row in range(count):
            copy(tape.rows[start + row], units.rows[row, :n_columns])
            entropy -= chances[row] * np.log(chances[row]) if entropy_weight else 0.0
        activate(network, part, tape.summaries[step], count, units)
        for row in range(count):
            slope = credit[play, turn - first] * (tape.taken[start + row] - chances[row])
            if entropy_weight:
                slope -= entropy_weight * chances[row] * (np.log(chances[row]) + entropy)
            _add(units.second[row], slope, out.head[part])
            for column in range(n_columns):
                out.direct[part, column] += np.float32(slope) * units.rows[row, column]
            _where_active(units.second[row], network.head[part], slope, slopes.second[row])
            _add(slopes.second[row], 1.0, out.hidden_bias[part])
        _add_outers(units.first, slopes.second, count, out.hidden[part])
        layer(slopes.second, count, backwards[part], slopes.shared, -np.inf, slopes.first)
        for row in range(count):
            _where_active(units.first[row], slopes.first[row], 1.0, slopes.first[row])
        _add_outers(units.rows, slopes.first, count, out.row[part])
        for row in range(1, count):  # the first row collects the slope of what they share
            _add(slopes.first[row], 1.0, slopes.first[0])
        _add(slopes.first[0], 1.0, out.bias[part])
        _add_outers(tape.summaries[step:], slopes.first, 1, out.summary[part])


@borrowing
def _where_active(units: Floats32, slopes: Floats32, factor: float, out: Floats32) -> None:
    for at in range(0, len(out), N_LANES):
        scaled = add_product(spread(0.0), load(slopes, at), spread(factor))
        store(out, at, where_positive(load(units, at), scaled))


@borrowing
def _add(values: Floats32, factor: float, out: Floats32) -> None:
    for at in range(0, len(out), N_LANES):
        store(out, at, add_product(load(out, at), load(values, at), spread(factor)))


@borrowing
def _add_outers(inputs: Floats32, slopes: Floats32, count: int, out: Floats32) -> None:
    """out += inputsᵀ · slopes, over `count` rows."""
    n_inputs, width = out.shape
    for row in range(count):
        own = inputs[row]
        for at in range(0, width, N_LANES):
            lanes = load(slopes[row], at)
            for index in range(n_inputs):
                place = index * width + at
                store(out, place, add_product(load(out, place), lanes, spread(own[index])))
