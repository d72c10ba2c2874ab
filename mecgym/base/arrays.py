"""Short names for array types."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# An array of `record_type`, and one of its entries.
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any


def true_share(flags: Bools) -> float:
    """Their mean, which takes NumPy ten times as long on a short array."""
    return int(np.count_nonzero(flags)) / flags.size


def record_type(**fields: type) -> np.dtype[Any]:
    """For a table of mixed columns. Kernels and Python alike read an entry's fields by name."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records(kind: np.dtype[Any], columns: Mapping[str, Any]) -> Records:
    """Of the columns' common shape. Fields that are not given are 0."""
    table = np.zeros(np.broadcast_shapes(*map(np.shape, columns.values())), kind)
    for name, values in columns.items():
        table[name] = values
    return table
