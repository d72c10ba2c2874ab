"""`RowNetwork`'s scores, compiled so that acting is quick and needs no torch.

One small network scores every allowed row from its features and a summary of the observation: the
context, each column's mean, least and most over the allowed rows, and the later tasks' means and
sums. So it runs at any size. Each part of a decision has weights of its own.
"""

from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.fast.lanes import N_LANES, add_product, least, load, most, spread, store, summed
from mecgym.base.scaling import squash
from mecgym.base.settings import Settings
from mecgym.core.view import RowView

_N_POOLS = 3
_ROWS_AT_ONCE = 4
# The later tasks' sums are squashed to ½ at this size.
HALF_SUM = 4.0
# A row that scores this much below the best is never sampled.
_FAR = 12.0
# Learning may leave out a row that is less likely than this, and than half the mean.
LEAST_PROBABILITY = 0.004

AnyWidth = Annotated[int, Field(ge=1, le=4096)]
Width = Annotated[AnyWidth, Field(multiple_of=N_LANES)]


class Layout(Settings):
    context_features: tuple[str, ...]
    row_features: tuple[str, ...]
    upcoming_features: tuple[str, ...]
    width: Width

    @classmethod
    def of(cls, view: RowView[Any], foresight: bool, width: int) -> Self:
        return cls(
            context_features=view.context_features,
            row_features=view.row_features,
            upcoming_features=view.upcoming_features if foresight else (),
            width=width,
        )

    @property
    def n_parts(self) -> int:
        return max(sum(name.startswith("asks_") for name in self.context_features), 1)

    @property
    def n_summaries(self) -> int:
        pools = _N_POOLS * len(self.row_features)
        return len(self.context_features) + pools + 2 * len(self.upcoming_features)

    def weight_shapes(self) -> dict[str, tuple[int, ...]]:
        width, n_columns = self.width, len(self.row_features)
        shapes = (n_columns, width), (self.n_summaries, width), (width,), (width, width)
        named = zip(ScorerWeights._fields, (*shapes, (width,), (width,), (n_columns,)), strict=True)
        return {name: (self.n_parts, *shape) for name, shape in named}


class ScorerWeights(NamedTuple):
    """score = relu(relu(row·`row` + summary·`summary` + `bias`)·`hidden` + `hidden_bias`)·`head`,
    plus row·`direct`. Each array starts with the part."""

    row: Floats32
    summary: Floats32
    bias: Floats32
    hidden: Floats32
    hidden_bias: Floats32
    head: Floats32
    direct: Floats32


class Scored(NamedTuple):
    """A batch of observations. Each lists its allowed rows first."""

    counts: Ints  # [observation]: its allowed rows
    candidates: Ints  # [observation, place]: the rows
    scores: Floats32  # [observation, place]: 0 if there is no choice
    summaries: Floats32  # [observation, feature]
    parts: Ints  # [observation]

    @classmethod
    def empty(cls, batch: int, n_rows: int, layout: Layout) -> "Scored":
        return cls(
            np.ones(batch, np.int64),
            np.zeros((batch, n_rows), np.int64),
            np.zeros((batch, n_rows), np.float32),
            np.zeros((batch, layout.n_summaries), np.float32),
            np.zeros(batch, np.int64),
        )


class Units(NamedTuple):
    """Room for one observation's pass. Rows and columns are padded, so that loops need no tails."""

    rows: Floats32  # [row, feature]
    shared: Floats32  # [unit]: what the summary adds to the first layer
    first: Floats32  # [row, unit]
    second: Floats32  # [row, unit]


@compiled
def units_for(network: ScorerWeights, n_rows: int) -> Units:
    (_, n_columns, width), room = network.row.shape, n_rows + _ROWS_AT_ONCE
    return Units(
        np.zeros((room, N_LANES * (n_columns // N_LANES + 1)), np.float32),
        np.zeros((1, width), np.float32)[0],
        np.zeros((room, width), np.float32),
        np.zeros((room, width), np.float32),
    )


@compiled
def score(
    chosen: Ints, network: ScorerWeights, observations: Floats32, n_context: int, out: Scored
) -> None:
    units = units_for(network, out.scores.shape[1])
    spare = np.zeros((_N_POOLS + 1, units.rows.shape[1]), np.float32)
    _score(chosen, network, observations, n_context, units, spare, out)


@borrowing
def _score(
    chosen: Ints,
    network: ScorerWeights,
    observations: Floats32,
    n_context: int,
    units: Units,
    spare: Floats32,
    out: Scored,
) -> None:
    (n_parts, n_columns, width), direct = network.row.shape, spare[_N_POOLS]
    end = n_context + out.scores.shape[1] * n_columns
    for index in chosen:
        own, summary = observations[index], out.summaries[index]
        count = _gather(own[n_context:], n_columns, out.candidates[index], units.rows)
        part = _part(own[:n_parts])
        out.counts[index], out.parts[index], out.scores[index, 0] = count, part, 0.0
        copy(own, summary[:n_context])
        _pool_rows(units.rows[:count], n_columns, spare, summary[n_context:])
        _pool_later(own[end:], summary[n_context + _N_POOLS * n_columns :])
        if count < 2:
            continue
        activate(network, part, summary, count, units)
        copy(network.direct[part], direct[:n_columns])
        for place in range(count):
            products = spread(0.0)
            for at in range(0, width, N_LANES):
                values = load(units.second[place], at)
                products = add_product(products, values, load(network.head[part], at))
            for at in range(0, len(direct), N_LANES):
                products = add_product(products, load(units.rows[place], at), load(direct, at))
            out.scores[index, place] = summed(products)


@borrowing
def activate(
    network: ScorerWeights, part: int, summary: Floats32, count: int, units: Units
) -> None:
    """Both layers, for the first `count` of `units.rows`."""
    width, weights = len(units.shared), network.summary[part]
    for at in range(0, width, N_LANES):
        even, odd = load(network.bias[part], at), spread(0.0)
        for index in range(len(summary)):  # two sums in turn, so that neither waits for itself
            product = spread(summary[index]), load(weights, index * width + at)
            even, odd = odd, add_product(even, product[0], product[1])
        store(units.shared, at, add_product(even, odd, spread(1.0)))
    layer(units.rows, count, network.row[part], units.shared, units.first)
    layer(units.first, count, network.hidden[part], network.hidden_bias[part], units.second)


@borrowing
def layer(inputs: Floats32, count: int, weights: Floats32, bias: Floats32, out: Floats32) -> None:
    """out = max(inputs · weights + bias, 0), for `count` rows."""
    (n_inputs, width), zeros = weights.shape, spread(0.0)
    for row in range(0, count, _ROWS_AT_ONCE):
        x0, x1, x2, x3 = inputs[row], inputs[row + 1], inputs[row + 2], inputs[row + 3]
        for at in range(0, width, N_LANES):
            y0 = y1 = y2 = y3 = load(bias, at)
            for index in range(n_inputs):
                lanes = load(weights, index * width + at)
                y0 = add_product(y0, spread(x0[index]), lanes)
                y1 = add_product(y1, spread(x1[index]), lanes)
                y2 = add_product(y2, spread(x2[index]), lanes)
                y3 = add_product(y3, spread(x3[index]), lanes)
            store(out, row * width + at, most(y0, zeros))
            store(out, (row + 1) * width + at, most(y1, zeros))
            store(out, (row + 2) * width + at, most(y2, zeros))
            store(out, (row + 3) * width + at, most(y3, zeros))


@borrowing
def copy(source: Floats32, target: Floats32) -> None:
    """As many as `target` holds."""
    whole = len(target) // N_LANES * N_LANES
    for at in range(0, whole, N_LANES):
        store(target, at, load(source, at))
    for index in range(whole, len(target)):
        target[index] = source[index]


@borrowing
def _part(flags: Floats32) -> int:
    for part in range(1, len(flags)):
        if flags[part] > 0:
            return part
    return 0


@borrowing
def _gather(flat_rows: Floats32, n_columns: int, allowed: Ints, rows: Floats32) -> int:
    """List the allowed rows and copy them out, with what follows them as padding; count them."""
    count = 0
    for row in range(len(allowed)):
        allowed[count] = row
        count += int(flat_rows[row * n_columns] > 0)
    for place in range(count):
        source = flat_rows[allowed[place] * n_columns :]
        copy(source, rows[place, : len(source)])
    return count


@borrowing
def _pool_rows(rows: Floats32, n_columns: int, spare: Floats32, out: Floats32) -> None:
    for at in range(0, n_columns, N_LANES):
        means, low, high = spread(0.0), spread(np.inf), spread(-np.inf)
        for row in range(len(rows)):
            values = load(rows[row], at)
            means = add_product(means, values, spread(1 / len(rows)))
            low, high = least(low, values), most(high, values)
        store(spare[0], at, means)
        store(spare[1], at, low)
        store(spare[2], at, high)
    for pool in range(_N_POOLS):
        copy(spare[pool], out[pool * n_columns : (pool + 1) * n_columns])


@borrowing
def _pool_later(tasks: Floats32, out: Floats32) -> None:
    """The first column flags the tasks that are to come."""
    n_columns = len(out) // 2
    for column in range(n_columns):
        out[column] = 0.0
    for at in range(0, len(tasks), max(n_columns, 1)):
        if tasks[at]:
            for column in range(n_columns):
                out[column] += tasks[at + column]
    for column in range(n_columns - 1, -1, -1):
        out[n_columns + column] = squash(out[column], HALF_SUM)
        out[column] /= max(out[0], 1.0)


@borrowing
def pick(chosen: Ints, scored: Scored, draws: Floats, actions: Ints) -> None:
    """By a softmax or, for a draw below 0, the best. The scores become the probabilities."""
    for index in chosen:
        odds, best, total = scored.scores[index, : scored.counts[index]], 0, 0.0
        for place in range(len(odds)):
            best = place if odds[place] > odds[best] else best
        highest, left = odds[best], draws[index]
        for place in range(len(odds)):
            odds[place] = np.exp(odds[place] - highest) if odds[place] > highest - _FAR else 0.0
            total += odds[place]
        for place in range(len(odds)):
            if odds[place] > 0:
                odds[place] /= total
                best, left = (place if left >= 0 else best), left - odds[place]
        actions[index] = scored.candidates[index, best]
