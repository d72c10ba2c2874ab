"""The fairness-based greedy algorithm (Jiang et al., Algorithm 5)."""

import numpy as np

from mecgym.base.settings import Positive, Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.tradeoff.assignment import Assignment
from mecgym.envs.tradeoff import Decision, TradeoffInstance


def fga(
    instance: TradeoffInstance, rng: np.random.Generator, target_scale: float
) -> list[Decision]:
    assignment = Assignment(instance)
    dearest_access = instance.access_cost.max(where=instance.links(), initial=0.0)
    target = instance.delay.max() + instance.energy.max() + dearest_access  # Y
    tasks_left = instance.tasks_per_user()
    budget = target_scale * target * tasks_left / instance.fairness_weight
    while len(tasks := assignment.open_tasks()):
        users = np.unique(instance.owner[tasks])
        priority = budget[users] / tasks_left[users]  # Eq. (27)
        user = rng.choice(users[priority <= priority.min() + 1e-12 * abs(priority.min())])
        own = tasks[instance.owner[tasks] == user]
        task = int(own[assignment.best_cost[own].argmin()])
        budget[user] -= assignment.best_cost[task]
        tasks_left[user] -= 1
        assignment.offload(task)
    return assignment.plan


class Fga(OfflineBaseline):
    """Serves next the user with the least budget per remaining task."""

    class Parameters(Settings):
        # Y of Eq. (27), as a multiple of the paper's value. Footnote 9 allows any.
        target_scale: Positive = 1.0

    def plan(self, instance: TradeoffInstance, config: object) -> list[Decision]:
        return fga(instance, self.rng, self.parameters.target_scale)
