"""The most profitable set of devices that one FPGA can hold: a knapsack with several resources."""

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.compiled import compiled

_MOST_NODES = 200_000


def best_packing(profit: Floats, share: Floats, room: float) -> tuple[Ints, float]:
    """The best devices, and their profit; infinite if the search was too long to prove it."""
    devices = np.flatnonzero(profit > 0)
    devices = devices[np.argsort(-profit[devices], kind="stable")]
    taken, total = _search(profit[devices], share[devices], room)
    return devices[taken], total


@compiled
def _search(profit: Floats, share: Floats, room: float) -> tuple[Bools, float]:
    """Depth-first branch and bound, over items in falling order of profit."""
    n_items, n_resources = share.shape
    # Over the items from each one on: total profit, least share, and best profit per share.
    later = np.zeros(n_items + 1)
    least, rate = np.full((n_items + 1, n_resources), np.inf), np.zeros((n_items + 1, n_resources))
    for item in range(n_items - 1, -1, -1):
        later[item] = later[item + 1] + profit[item]
        for resource in range(n_resources):
            size = share[item, resource]
            least[item, resource] = min(least[item + 1, resource], size)
            rate[item, resource] = max(rate[item + 1, resource], profit[item] / max(size, 1e-100))
    path, gained = np.empty(n_items, np.int64), np.zeros(n_items + 1)
    left = np.full((n_items + 1, n_resources), room)
    taken, best, depth, item = np.zeros(n_items, np.bool_), 0.0, 0, 0
    for _ in range(_MOST_NODES):
        ceiling, count, fits = later[item], float(n_items - item), item < n_items
        if fits:
            for resource in range(n_resources):
                free = left[depth, resource]
                ceiling = min(ceiling, (free + 1e-12) * rate[item, resource])
                count = min(count, (free + 1e-12) / least[item, resource])
                fits &= share[item, resource] <= free
        if gained[depth] + min(ceiling, later[item] - later[item + int(count)]) <= best:
            if depth == 0:
                return taken, best
            depth -= 1
            item = path[depth]
        elif fits:
            path[depth], gained[depth + 1] = item, gained[depth] + profit[item]
            for resource in range(n_resources):
                left[depth + 1, resource] = left[depth, resource] - share[item, resource]
            depth += 1
            if gained[depth] > best:
                best = gained[depth]
                taken[:] = False
                for level in range(depth):
                    taken[path[level]] = True
        item += 1
    return taken, np.inf
