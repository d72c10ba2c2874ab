"""GMA's graphs, Algorithms 2 and 3. They know tasks, machines, units and values, and no physics."""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.deadlines.combinations import Combinations

# Smaller fractions are the solver's rounding.
NEGLIGIBLE = 1e-9

# A machine and which of its nodes: the paper's w_jr, with r from 0.
Node = tuple[int, int]


class BipartiteGraph(NamedTuple):
    # By edge (task, node): b(e) or c(e), and the fractional matching F(e).
    units: dict[tuple[int, Node], int]
    fraction: dict[tuple[int, Node], float]
    # By (task, machine, units): the one or two nodes that this x̃ was linked to.
    nodes: dict[tuple[int, int, int], list[Node]]


class TripartiteGraph(NamedTuple):
    # Each hyperedge's task, AP, server, b(e), c(e) and weight u(e).
    edges: Combinations
    # [edge, 3]: its task, AP and server node, all numbered in one sequence.
    nodes: Ints


def bipartite_graph(task: Ints, machine: Ints, units: Ints, fraction: Floats) -> BipartiteGraph:
    """BGConstruct: pour each machine's fractions, largest allocation first, into nodes of size 1.

    No matching then takes more than the fractions did plus one largest allocation (Lemma 3).
    """
    portions: dict[tuple[int, int, int], float] = defaultdict(float)
    keys = zip(task.tolist(), machine.tolist(), units.tolist(), strict=True)
    for key, portion in zip(keys, fraction.tolist(), strict=True):
        portions[key] += portion  # Eqs. (9) and (10)
    graph = BipartiteGraph({}, defaultdict(float), defaultdict(list))
    poured: dict[int, float] = defaultdict(float)

    def assign(key: tuple[int, int, int], node: Node, portion: float) -> None:
        graph.units.setdefault((key[0], node), key[2])
        graph.fraction[key[0], node] += portion
        graph.nodes[key].append(node)

    for key in sorted(portions, key=lambda key: -key[2]):
        _, at, _ = key
        before, after = poured[at], poured[at] + portions[key]
        rank = int(before + NEGLIGIBLE)
        if after <= rank + 1 + NEGLIGIBLE:
            assign(key, (at, rank), portions[key])
        else:
            assign(key, (at, rank), rank + 1 - before)
            assign(key, (at, rank + 1), after - rank - 1)
        poured[at] = after
    return graph


def tripartite_graph(columns: Combinations, fraction: Floats) -> TripartiteGraph:
    """WTGConstruct: join the AP edges and the server edges that each combination in use gave."""
    used = np.flatnonzero(fraction > NEGLIGIBLE)
    used = used[np.argsort(-columns.value[used], kind="stable")]
    columns, fraction = columns.take(used), fraction[used]
    aps = bipartite_graph(columns.task, columns.ap, columns.bandwidth_units, fraction)
    servers = bipartite_graph(columns.task, columns.server, columns.compute_units, fraction)

    weights: dict[tuple[int, Node, Node], float] = {}
    for task, ap, server, bandwidth, compute, value in zip(
        *(array.tolist() for array in columns), strict=True
    ):
        for ap_node, server_node in itertools.product(
            aps.nodes[task, ap, bandwidth], servers.nodes[task, server, compute]
        ):
            weights.setdefault((task, ap_node, server_node), value)

    table = [
        (task, ap[0], server[0], aps.units[task, ap], servers.units[task, server])
        for task, ap, server in weights
    ]
    numbers: dict[object, int] = {}
    nodes = [[numbers.setdefault(node, len(numbers)) for node in enumerate(e)] for e in weights]
    edges = Combinations.from_table(
        np.array(table, np.int64).reshape(-1, 5), np.array(list(weights.values()))
    )
    return TripartiteGraph(edges, np.array(nodes, np.int64).reshape(-1, 3))
