"""Our online rule: the least cost once connections and capacity are paid for."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Array, Floats
from mecgym.base.settings import NonNegative, Positive, Settings
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.envs.tradeoff import UNSERVED, Decision
from mecgym.envs.tradeoff.costs import link_cost, path_cost
from mecgym.solvers.prices import (
    TINY,
    Recent,
    clear_market,
    later_variance,
    normal_cdf,
    projected_term,
)

_ROUNDS = 4


class Price(OnlineBaseline):
    """The least cost plus rent, at prices that would fit the tasks to come into what is left."""

    origin = "ours"

    class Parameters(Settings):
        # How loosely later tasks are taken to choose, in deviations of a task's path costs.
        softness: Positive = 0.141
        # The tasks' worth of room that is counted as used, since demand is uncertain.
        margin: NonNegative = 0.0625
        # The weight of capacity that no task will fit into, and how much of it, in smallest
        # demands, a server that is still open should expect.
        waste_weight: NonNegative = 1.0
        open_waste: NonNegative = 1.0
        # For `fairness`: a user this many deviations worse off counts e times as much, and room
        # costs this multiple of its price.
        tolerance: Positive = 1.0
        fair_rent: NonNegative = 1.0
        # For `fairness`: a later task should cost this many deviations over its cheapest path.
        pessimism: NonNegative = 1.4

    def start(self) -> None:
        self._links, self._demands, self._weights = Recent(), Recent(), Recent()
        self._fairness = self._env.config.objective == "fairness"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        linked = seen.get("linked", np.ones(seen["access_cost"].shape))
        if not linked.any():
            return UNSERVED
        link = link_cost(seen["weights"], seen["delay"], seen["energy"])
        links, demands = self._links.add(link), self._demands.add(seen["demand"])
        weights = self._weights.add(seen["weights"]).T[..., None, None]
        samples = path_cost(weights, _without_luck(links)[:, :, None], seen["access_cost"])
        samples = samples.reshape(len(links), -1).compress(linked.ravel(), axis=1)
        deviation = float(np.sqrt(samples.var(axis=1).mean())) + TINY
        usual = float(samples.min(axis=1).mean())
        ap_price, server_price = self._prices(seen, linked, samples, demands, deviation)
        rent = ap_price[:, None] + server_price * seen["demand"]
        allowed = info["action_mask"].astype(np.bool_)
        # Every task needs some path, so only the differences count against leaving it unserved.
        rent -= rent.ravel()[allowed[:-1]].min(initial=rent.max())
        rent += self._shortage_rent(seen, demands, max(float(seen["unserved_cost"]) - usual, 0.0))
        costs = np.append(
            path_cost(seen["weights"], link[:, None], seen["access_cost"]), seen["unserved_cost"]
        )
        if self._fairness:
            costs = self._unfairness(seen, costs, usual, deviation)
            rent *= self.parameters.fair_rent
        total = costs + np.append(rent, 0.0)
        if self._fairness and allowed[:-1].any() and costs[-1] > costs[:-1][allowed[:-1]].min():
            allowed[-1] = False  # one unserved task can decide the worst user
        best = int(np.where(allowed, total, np.inf).argmin())
        return UNSERVED if best == rent.size else Decision(*divmod(best, rent.shape[1]))

    def _prices(
        self, seen: Observation, linked: Floats, samples: Floats, demands: Floats, deviation: float
    ) -> tuple[Floats, Floats]:
        """Per connection and per unit of demand."""
        n_aps, n_servers = seen["access_cost"].shape
        if len(samples) == 1:
            self._price = np.zeros(n_aps + n_servers)
            self._paths = np.argwhere(linked).copy() + np.array([0, n_aps])
        later, supply = max(float(seen["tasks_left"]) - 1, 1.0), []
        for left, need in (seen["connections_left"], 1.0), (seen["capacity_left"], demands.mean()):
            room = np.maximum(left - self.parameters.margin * need, left / 100)
            # A shortage of all machines is priced apart; these prices only share out the load.
            supply.append(room * max(1 / later, need / (room.sum() + TINY)))
        use = np.ones((*samples.shape, 2))
        use[:, :, 1] = demands[:, None]
        softness = self.parameters.softness * deviation
        supplies = np.concatenate(supply)
        clear_market(-samples, self._paths, use, supplies, softness, _ROUNDS, self._price)
        return self._price[:n_aps], self._price[n_aps:]

    def _shortage_rent(self, seen: Observation, demands: Floats, loss: float) -> Floats:
        """[server]: the expected cost of later tasks that this one would leave unserved."""
        left, later, smallest = seen["capacity_left"], seen["tasks_left"] - 1, demands.min()
        if later == 0 or demands.max() == 0:
            return np.zeros(len(left))

        def waste(room: Array) -> Floats:
            return np.where(room < smallest, room, self.parameters.open_waste * smallest)

        after = left - seen["demand"]
        excess = later * demands.mean() + seen["demand"] - (left - waste(left)).sum()
        spread = max(demands.std(), demands.mean() / len(demands))
        chance = normal_cdf(excess / (spread * np.sqrt(later_variance(later, len(demands)))))
        taken = seen["demand"] + self.parameters.waste_weight * (waste(after) - waste(left))
        # A shortage is best met by leaving out the largest tasks.
        return np.asarray(chance * loss * taken / (demands.max() + spread))

    def _unfairness(
        self, seen: Observation, costs: Floats, usual: float, deviation: float
    ) -> Floats:
        """Each cost as its rise in a soft maximum of the users' projected terms."""
        owner, scale = int(seen["owner"]), seen["fairness_weight"] / seen["user_tasks"].clip(1)
        usual += self.parameters.pessimism * deviation
        tasks, left = seen["user_tasks"], seen["user_tasks_left"]
        projected = projected_term(seen["fairness_weight"], seen["user_cost"], tasks, left, usual)
        width = self.parameters.tolerance * deviation
        terms = (projected - projected.max()) / (width * scale.mean())
        level = np.log(np.exp(terms).mean())
        rise = (costs - usual) / width * (scale[owner] / scale.mean())
        exponent = terms[owner] - level + rise
        # Linear from e^30 on, which keeps the order and stays finite.
        capped = np.minimum(exponent, 30.0)
        return np.asarray(width * np.exp(capped) * (1 + exponent - capped))


def _without_luck(links: Floats) -> Floats:
    """[task, ap], less the part of each AP's mean that chance explains (James and Stein)."""
    centred = links - links.mean(axis=1, keepdims=True)
    means = centred.mean(axis=0)
    noise = ((centred - means) ** 2).mean() / (len(links) - 1) if len(links) > 1 else np.inf
    return np.asarray(links - means * min(1.0, noise / ((means**2).mean() + TINY)))
