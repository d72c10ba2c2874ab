"""The centralised greedy algorithm (Jiang et al., Algorithm 2)."""

from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.tradeoff.assignment import Assignment
from mecgym.envs.tradeoff import Decision, TradeoffInstance


def cga(instance: TradeoffInstance) -> list[Decision]:
    assignment = Assignment(instance)
    while len(assignment.open_tasks()):
        # The cheapest of each user's cheapest task (steps 2-3 and 3) is the cheapest of all.
        assignment.offload(int(assignment.best_cost.argmin()))
    return assignment.plan


class Cga(OfflineBaseline):
    """Offloads the cheapest remaining task first."""

    def plan(self, instance: TradeoffInstance, config: object) -> list[Decision]:
        return cga(instance)
