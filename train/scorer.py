"""The network that `rloo` trains, compiled so that acting is quick and needs no torch.

One small network scores every allowed row from its features and a summary of the observation: the
context, each column's mean, least and most over the allowed rows, and the later tasks' means. So it
runs at any size. Each part of a decision has weights of its own.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from mecgym.base.arrays import Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.settings import Count, Settings
from mecgym.core.view import RowView

_N_POOLS = 3


class Layout(Settings):
    context_features: tuple[str, ...]
    row_features: tuple[str, ...]
    upcoming_features: tuple[str, ...]
    width: Count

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
        return len(self.context_features) + pools + len(self.upcoming_features)

    def weight_shapes(self) -> dict[str, tuple[int, ...]]:
        width, n_columns = self.width, len(self.row_features)
        shapes = (n_columns, width), (self.n_summaries, width), (width,), (width, width)
        named = zip(Network._fields, (*shapes, (width,), (width,), (n_columns,)), strict=True)
        return {name: (self.n_parts, *shape) for name, shape in named}


class Network(NamedTuple):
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
    scores: Floats32  # [observation, row]: -inf where masked
    summaries: Floats32  # [observation, feature]
    parts: Ints  # [observation]


@compiled
def score(
    network: Network, observations: Floats32, n_context: int, n_rows: int, ended: Bools
) -> Scored:
    """Where an episode has ended, or only one row is allowed, the allowed rows score 0."""
    (_, n_columns, width), batch = network.row.shape, len(observations)
    scores = np.full((batch, n_rows), -np.inf, np.float32)
    summaries = np.zeros((batch, network.summary.shape[1]), np.float32)
    parts, allowed = np.zeros(batch, np.int64), np.empty(n_rows, np.int64)
    rows, shared = np.empty((n_rows, n_columns), np.float32), np.empty(width, np.float32)
    first, second = np.empty((n_rows, width), np.float32), np.empty((n_rows, width), np.float32)
    deep, direct = np.empty(n_rows, np.float32), np.empty(n_rows, np.float32)
    for index in range(batch):
        observation, end = observations[index], n_context + n_rows * n_columns
        count = _gather(observation[n_context:end], allowed, rows, scores[index])
        if count == 1 or ended[index]:
            continue
        part = parts[index] = _part(observation[: len(network.row)])
        _summarise(observation[:n_context], rows[:count], observation[end:], summaries[index])
        np.dot(summaries[index], network.summary[part], shared)
        for unit in range(width):
            shared[unit] += network.bias[part, unit]
        _activate(np.dot(rows[:count], network.row[part], first[:count]), shared)
        np.dot(first[:count], network.hidden[part], second[:count])
        _activate(second[:count], network.hidden_bias[part])
        np.dot(second[:count], network.head[part], deep[:count])
        np.dot(rows[:count], network.direct[part], direct[:count])
        for place in range(count):
            scores[index, allowed[place]] = deep[place] + direct[place]
    return Scored(scores, summaries, parts)


@borrowing
def _part(flags: Floats32) -> int:
    for part in range(1, len(flags)):
        if flags[part] > 0:
            return part
    return 0


@borrowing
def _gather(flat_rows: Floats32, allowed: Ints, rows: Floats32, scores: Floats32) -> int:
    """List the allowed rows and copy them out; count them."""
    count, n_columns = 0, rows.shape[1]
    for row in range(len(allowed)):
        own = flat_rows[row * n_columns :]
        if own[0] > 0:
            for column in range(n_columns):
                rows[count, column] = own[column]
            allowed[count], scores[row], count = row, 0.0, count + 1
    return count


@borrowing
def _summarise(context: Floats32, rows: Floats32, upcoming: Floats32, summary: Floats32) -> None:
    n_columns = rows.shape[1]
    for column in range(len(context)):
        summary[column] = context[column]
    means = summary[len(context) :]
    least, most, later = means[n_columns:], means[2 * n_columns :], means[_N_POOLS * n_columns :]
    for column in range(n_columns):
        total, low, high = np.float32(0), rows[0, column], rows[0, column]
        for row in range(len(rows)):
            value = rows[row, column]
            total, low, high = total + value, min(low, value), max(high, value)
        means[column], least[column], most[column] = total / len(rows), low, high
    for start in range(0, len(upcoming), max(len(later), 1)):
        for column in range(len(later) if upcoming[start] else 0):
            later[column] += upcoming[start + column]
    for column in range(len(later) - 1, -1, -1):  # the first, which counts them, comes last
        later[column] /= max(later[0], 1.0)


@borrowing
def _activate(units: Floats32, bias: Floats32) -> None:
    for row in range(len(units)):
        for unit in range(len(bias)):
            value = units[row, unit] + bias[unit]
            units[row, unit] = value if value > 0 else np.float32(0)


@compiled
def sample(scores: Floats32, draws: Floats) -> Ints:
    """A row for each observation, by a softmax. `scores` becomes the probabilities."""
    actions = np.zeros(len(scores), np.int64)
    for index, odds in enumerate(scores):
        highest, total = np.float32(-np.inf), 0.0
        for value in odds:
            highest = max(highest, value)
        for row in range(len(odds)):
            odds[row] = np.exp(odds[row] - highest) if odds[row] > -np.inf else 0.0
            total += odds[row]
        left = draws[index]
        for row in range(len(odds)):
            if odds[row] > 0:
                odds[row] /= total
                actions[index], left = (row if left >= 0 else actions[index]), left - odds[row]
    return actions
