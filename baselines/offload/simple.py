"""The simple rules that papers on offloading compare with."""

from typing import Any

import numpy as np

from mecgym.baselines.base import Observation
from mecgym.baselines.offload.rule import Rule
from mecgym.envs.offload import LOCAL, Decision


class Local(Rule):
    """Every task runs on its device."""

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        return LOCAL


class Offload(Rule):
    """Every task goes to a random server in reach."""

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        servers = self.candidates(seen)
        return Decision(int(servers[self.rng.integers(len(servers))])) if len(servers) else LOCAL

    def candidates(self, seen: Observation) -> Any:
        return 1 + np.flatnonzero(seen["allowed"][1:])


class Nearest(Offload):
    """Every task goes to the server with the fastest link, short of a cloud; at random if equal."""

    def candidates(self, seen: Observation) -> Any:
        servers = super().candidates(seen)
        servers = servers[seen["link"][servers] == seen["link"].max()]
        return servers[seen["backhaul"][servers] == seen["backhaul"][servers].min(initial=1)]


class Greedy(Rule):
    """Each task goes where its own expected cost is least."""

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        # Delays are charged in whole slots, so ties are common: take the one that ends soonest.
        keys = seen["holds"], seen["delay"], seen["cost"], -seen["allowed"]
        return Decision(int(np.lexsort(keys)[0]))
