"""The graph-matching approximation, Algorithm 1."""

from typing import Annotated

import pydantic

from mecgym.base.arrays import Floats
from mecgym.base.settings import Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.deadlines.graphs import tripartite_graph
from mecgym.baselines.deadlines.kdma import kdma
from mecgym.baselines.deadlines.plans import as_plan
from mecgym.envs.deadlines import DeadlinesInstance, Decision
from mecgym.envs.deadlines.bound import geometric_grid
from mecgym.envs.deadlines.combinations import Combinations
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.relaxation import Relaxation, relax


def gma(instance: DeadlinesInstance, epsilon: float = 0.2) -> list[Decision]:
    """Saves at least (1 − α) ÷ (2 + ε) of the optimum, with α the larger of the two bounds."""
    relaxed = solve_rdp(instance, epsilon)
    return as_plan(rounded(relaxed.columns, relaxed.fraction), instance.n_tasks)


def solve_rdp(instance: DeadlinesInstance, epsilon: float) -> Relaxation:
    """Line 1. Rounding may overfill a machine by one task, so α of each capacity is held back."""
    return relax(
        geometric_grid(instance, ratio=1 + epsilon / 2),
        (1 - instance.alpha) * instance.ap_units,
        (1 - instance.server_alpha) * instance.server_units,
    )


def rounded(columns: Combinations, fraction: Floats) -> Combinations:
    """Lines 2 to 6, for any values that do not fall as an allocation grows.

    The result has at most one combination per task and at least half the fractions' value, and
    takes from each machine at most what the fractions did plus one largest allocation.
    """
    graph = tripartite_graph(columns, fraction)
    return graph.edges.take(kdma(graph.nodes, graph.edges.value))


class Gma(OfflineBaseline):
    """Graph-matching approximation: an LP over geometric levels, rounded by a 3D matching."""

    class Parameters(Settings):
        epsilon: Annotated[float, pydantic.Field(ge=1e-3, le=1e3)] = 0.2

    def plan(self, instance: DeadlinesInstance, config: DeadlinesConfig) -> list[Decision]:
        return gma(instance, self.parameters.epsilon)
