"""A partial assignment, and Algorithm 1 on it: what the paper's greedy algorithms share."""

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.envs.tradeoff import UNSERVED, Decision, TradeoffInstance
from mecgym.envs.tradeoff.dynamics import CAPACITY_TOLERANCE


def usable_capacity(instance: TradeoffInstance) -> np.ndarray:
    """Each server's capacity, with half of the environment's allowance for rounding."""
    return instance.server_capacity * (1 + CAPACITY_TOLERANCE / 2)


class Assignment:
    """Keeps, for each task not yet offloaded, its cheapest path that still has room."""

    def __init__(self, instance: TradeoffInstance) -> None:
        self.instance = instance
        self.plan = [UNSERVED] * instance.n_tasks
        # [task]: infinite once the task is offloaded, or fits nowhere.
        self.best_cost = np.zeros(instance.n_tasks)
        self._best_path = np.zeros(instance.n_tasks, np.int64)
        self._costs = instance.path_costs()
        self._connections_left = instance.ap_connections.copy()
        self._capacity_left = usable_capacity(instance)
        self._find_best_paths(np.arange(instance.n_tasks))

    def open_tasks(self) -> Ints:
        """The tasks that can still be offloaded. The algorithms stop when there are none."""
        return np.flatnonzero(np.isfinite(self.best_cost))

    def try_paths(self, tasks: Ints, paths: Ints) -> None:
        """Offload each task in turn by that path, if it is still open and there is room."""
        for task, path in zip(tasks.tolist(), paths.tolist(), strict=True):
            ap, server = divmod(path, self.instance.n_servers)
            fits = self.instance.demand[task] <= self._capacity_left[server]
            if fits and self._connections_left[ap] >= 1 and self.best_cost[task] < np.inf:
                self._place(task, ap, server)
        self._replace_closed_paths()

    def offload(self, task: int) -> None:
        self._place(task, *divmod(int(self._best_path[task]), self.instance.n_servers))
        self._replace_closed_paths()

    def _place(self, task: int, ap: int, server: int) -> None:
        self.plan[task] = Decision(ap, server)
        self.best_cost[task] = np.inf
        self._connections_left[ap] -= 1
        self._capacity_left[server] -= self.instance.demand[task]

    def _replace_closed_paths(self) -> None:
        # Room only shrinks, so a best path stays the best until it closes.
        tasks = self.open_tasks()
        aps, servers = np.divmod(self._best_path[tasks], self.instance.n_servers)
        too_large = self.instance.demand[tasks] > self._capacity_left[servers]
        closed = too_large | (self._connections_left[aps] < 1)
        if closed.any():
            self._find_best_paths(tasks[closed])

    def _find_best_paths(self, tasks: Ints) -> None:
        """Algorithm 1, over the APs of Eq. (13) and the servers of Eq. (14)."""
        fits = self.instance.demand[tasks, None] <= self._capacity_left
        allowed = (self._connections_left >= 1)[:, None] & fits[:, None, :]
        costs = np.where(allowed, self._costs[tasks], np.inf).reshape(len(tasks), -1)
        self._best_path[tasks], self.best_cost[tasks] = costs.argmin(axis=1), costs.min(axis=1)
