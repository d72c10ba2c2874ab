"""What `RowNetwork` reads of a batch of observations: the allowed rows, and a summary of each."""

from typing import NamedTuple

import torch
from torch import Tensor

from mecgym.base.errors import InputError
from mecgym.train.scorer import HALF_SUM, Layout


class RowInputs(NamedTuple):
    """Observations in the order of their parts, so that each part's weights meet one slice."""

    parts: Tensor  # [observation]
    summaries: Tensor  # [observation, feature]
    rows: Tensor  # [allowed row, feature], observation after observation
    owners: Tensor  # [allowed row]: its observation
    actions: Tensor  # [allowed row]: its index in that observation
    n_actions: int


def read(observations: Tensor, layout: Layout, n_rows: int) -> tuple[RowInputs, Tensor]:
    """Also gives each input's place in `observations`. Only foresight needs `n_rows`."""
    (batch, size), n_context = observations.shape, len(layout.context_features)
    n_columns, n_upcoming_columns = len(layout.row_features), len(layout.upcoming_features)
    if not n_upcoming_columns:
        n_rows = (size - n_context) // n_columns
    end = n_context + n_rows * n_columns
    if n_rows < 1 or end > size or (size - end) % (n_upcoming_columns or size):
        raise InputError(f"observations: {size} numbers each do not fit the network's view")
    parts, order = observations[:, : layout.n_parts].argmax(1).sort(stable=True)
    allowed = (observations[:, n_context:end:n_columns] > 0)[order]
    owners, actions = allowed.nonzero(as_tuple=True)
    # Every run of `n_columns` numbers, without a copy: quicker to pick from than by two indices.
    windows = observations.reshape(-1).unfold(0, n_columns, 1)
    rows = windows.index_select(0, order[owners] * size + n_context + actions * n_columns)
    counts = torch.bincount(owners, minlength=batch)
    pools = [torch.segment_reduce(rows, how, lengths=counts) for how in ("mean", "min", "max")]
    summary = [observations[order, :n_context], torch.cat(pools, 1).nan_to_num(0.0, 0.0, 0.0)]
    if n_upcoming_columns:
        sums = observations[:, end:].reshape(batch, -1, n_upcoming_columns).sum(1)[order]
        summary += [sums / sums[:, :1].clamp(min=1), sums / (sums.abs() + HALF_SUM)]
    return RowInputs(parts, torch.cat(summary, 1), rows, owners, actions, n_rows), order
