"""Chan and Lau's weighted 3-dimensional matching, as in the paper's Algorithm 4."""

import numpy as np
from scipy import sparse

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.deadlines.graphs import NEGLIGIBLE
from mecgym.solvers.linear import LinearProgram


def kdma(nodes: Ints, weight: Floats) -> Ints:
    """The edges of a matching with at least half the weight of the best fractional one.

    `nodes[edge]` are an edge's three nodes, one from each part.
    """
    if not len(weight):
        return np.zeros(0, np.int64)
    fraction = fractional_matching(nodes, weight)
    kept = np.flatnonzero(fraction > NEGLIGIBLE)
    incidence = _incidence(nodes[kept])
    meeting = sparse.csr_array(incidence.T @ incidence)
    neighbours = np.split(meeting.indices, meeting.indptr[1:-1])  # N(e), which includes e
    order = _ordered(neighbours, fraction[kept])
    return kept[_local_ratio(order, neighbours, weight[kept])]


def fractional_matching(nodes: Ints, weight: Floats) -> Floats:
    """A basic optimal solution of 3DM, Eq. (12)."""
    incidence = _incidence(nodes)
    program = LinearProgram(np.ones(incidence.shape[0]), solver="simplex")
    program.add_columns(weight / weight.mean(), incidence)
    return program.solve().columns


def _incidence(nodes: Ints) -> sparse.csc_array:
    """[node, edge]."""
    return sparse.csc_array((np.ones(nodes.size), nodes.ravel(), 3 * np.arange(len(nodes) + 1)))


def _ordered(neighbours: list[Ints], fraction: Floats) -> list[int]:
    """Lines 2 to 5. In a basic solution some edge, and so the least crowded, has F(N(e)) ≤ 2."""
    crowding = np.array([fraction[near].sum() for near in neighbours])
    order = []
    for _ in neighbours:
        edge = int(crowding.argmin())
        order.append(edge)
        crowding[neighbours[edge]] -= fraction[edge]
        crowding[edge] = np.inf
    return order


def _local_ratio(order: list[int], neighbours: list[Ints], weight: Floats) -> list[int]:
    """LocalRatio with its recursion unrolled: the way down, then the way back up."""
    residual, stack = weight.copy(), []
    for edge in order:
        if residual[edge] > 0:
            stack.append(edge)
            residual[neighbours[edge]] -= residual[edge]
    matching, blocked = [], np.zeros(len(weight), np.bool_)
    for edge in reversed(stack):
        if not blocked[edge]:
            matching.append(edge)
            blocked[neighbours[edge]] = True
    return matching
