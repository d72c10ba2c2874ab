"""Short names for array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def true_share(flags: Bools) -> float:
    """Their mean, which takes NumPy ten times as long on a short array."""
    return int(np.count_nonzero(flags)) / flags.size
