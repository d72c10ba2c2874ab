"""From a fractional solution to a schedule: RandRound, SortSched and FracLR (Algorithms 2-4)."""

from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.mobility.operations import JOB, Operations, operations_of
from mecgym.envs.mobility.workload import Workload, nothing_booked

KAPPA = 8.0
_MOST_CROWDING = 6  # Proposition 1
# Shares are ratios of whole units, so a sum that is over 1 is over it by far more than this.
_FULL = 1 + 1e-9


class Sorting(NamedTuple):
    """What Algorithm 3 leaves open."""

    # An overlap on a server counts as the neighbour's share to this power: at 0, always in full.
    overlap_exponent: float = 1.0
    # Line 3 takes the least crowded instance, after these × (1 − its fraction) and × its saving
    # against the mean are added. FracLR favours the instances that come late.
    fraction_bias: float = 0.0
    saving_bias: float = 0.0


_LEAST_CROWDED = Sorting()


def rand_round(
    work: Workload, instances: Ints, fractions: Floats, kappa: float, rng: np.random.Generator
) -> Ints:
    """Algorithm 2. For light instances and κ = 8 it keeps 1/16 of the LP's value on average."""
    selected = []
    for job in np.unique(instances[:, JOB]):
        own = np.flatnonzero(instances[:, JOB] == job)
        total = fractions[own].sum()
        if rng.random() <= total / kappa:  # step 1
            selected.append(rng.choice(own, p=fractions[own] / total))  # step 2
    chosen = instances[np.array(selected, np.int64)]
    machine, start, slots, share = (field.ravel() for field in operations_of(work, chosen)[:4])
    load, kept = np.zeros(nothing_booked(work).shape), np.zeros(len(start), np.bool_)
    for interval in np.argsort(start, kind="stable"):  # step 3, on all machines at once
        during = load[machine[interval], start[interval] : start[interval] + slots[interval]]
        if share[interval] + during[0] <= _FULL:  # line 16
            during += share[interval]
            kept[interval] = True
    return np.asarray(chosen[kept.reshape(-1, 3).all(axis=1)])  # line 18


def sort_sched(
    work: Workload,
    instances: Ints,
    fractions: Floats,
    shares: Floats,
    sorting: Sorting = _LEAST_CROWDED,
) -> Ints:
    """Algorithm 3. For heavy instances, each with a share of 1, it keeps 1/7 of the LP's value."""
    if not len(instances):
        return instances
    operations = operations_of(work, instances, shares)
    shape = nothing_booked(work).shape
    conflict = _conflicts(operations, instances[:, JOB], shape)
    conflict.data **= sorting.overlap_exponent
    crowding, by_column = conflict @ fractions, conflict.tocsc()
    bias = sorting.saving_bias * operations.saving_j / operations.saving_j.mean()
    bias += sorting.fraction_bias * (1 - fractions)
    last_resort = _MOST_CROWDING + np.ptp(bias)
    order = []
    for _ in range(len(instances)):
        # Line 3 may take any instance that meets Proposition 1.
        allowed = fractions + crowding <= _MOST_CROWDING * _FULL
        order.append(int((crowding + bias + last_resort * ~allowed).argmin()))
        neighbours, weights = _entries(by_column, order[-1])
        crowding[neighbours] -= weights * fractions[order[-1]]
        crowding[order[-1]] = np.inf
    return instances[_frac_lr(operations, instances[:, JOB], conflict, order, shape)]


def _frac_lr(
    operations: Operations, jobs: Ints, conflict: Any, order: list[int], shape: tuple[int, ...]
) -> Ints:
    """Algorithm 4, with a stack for its recursion."""
    weights_j, stack = operations.saving_j.copy(), []
    for instance in order:
        weight_j = weights_j[instance]
        if weight_j > 0:  # lines 1 and 3
            stack.append(instance)
            neighbours, overlap = _entries(conflict, instance)
            weights_j[neighbours] -= weight_j * overlap  # line 4
            weights_j[jobs == jobs[instance]] -= weight_j
    usage, load = operations.usage(*shape), np.zeros(np.prod(shape))
    schedule: dict[int, int] = {}
    for instance in reversed(stack):  # line 6
        rows, taken = _entries(usage, instance)
        if jobs[instance] not in schedule and (load[rows] + taken <= _FULL).all():
            load[rows] += taken
            schedule[jobs[instance]] = instance
    return np.array(list(schedule.values()), np.int64)


def _conflicts(operations: Operations, jobs: Ints, shape: tuple[int, ...]) -> Any:
    """Sparse [ℓ, ℓ']: for ℓ' in A(ℓ), the largest share that ℓ' holds of a machine where they meet.

    That is 1 throughout for SortSched. The paper does not say how SortAll counts an overlap on a
    server that both could share.
    """
    from scipy import sparse

    def overlaps(kept: list[int]) -> Any:
        usage = operations._replace(share=np.tile(kept, (len(jobs), 1))).usage(*shape)
        return ((usage.T @ usage) > 0).astype(np.float64)

    on_server = overlaps([0, 1, 0]).multiply(operations.share[:, 1][None, :])
    pairs = overlaps([1, 0, 1]).maximum(on_server).tocoo()
    apart = jobs[pairs.row] != jobs[pairs.col]
    return sparse.csr_array((pairs.data[apart], (pairs.row[apart], pairs.col[apart])), pairs.shape)


def _entries(matrix: Any, line: int) -> tuple[Ints, Floats]:
    """The indices and values of one row of a CSR matrix, or one column of a CSC matrix."""
    span = slice(matrix.indptr[line], matrix.indptr[line + 1])
    return matrix.indices[span], matrix.data[span]
