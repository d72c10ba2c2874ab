"""A shared channel's latency, for numbers in a kernel and for arrays alike.

Under the best split of a channel, its devices' latencies sum to its load squared, where the load is
the sum of their weights: Eqs. (21) and (56).
"""

from typing import Any

import numpy as np

from mecgym.base.compiled import formula


@formula
def weight_of(work: Any, quality: Any, capacity: Any) -> Any:
    """√(the seconds that the work would take alone there). It stays finite if `quality` is tiny."""
    return np.sqrt(np.minimum(work / quality / capacity, 1e300))


@formula
def rise_s(weight: Any, load: Any) -> Any:
    """(load + weight)² − load²."""
    return weight * (2 * load + weight)


@formula
def clash_s(upload_weight: Any, download_weight: Any) -> Any:
    """What two transfers on one band add to its latency beyond their separate rises."""
    return 2 * upload_weight * download_weight
