"""The modified greedy algorithm (Jiang et al., Eq. (16))."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mecgym.base.settings import Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.tradeoff.assignment import Assignment
from mecgym.envs.tradeoff import Decision, TradeoffInstance

Exponent = Annotated[float, Field(ge=1, le=1e6)]


def mga(instance: TradeoffInstance, epsilon: float, zeta: float) -> list[Decision]:
    """As CGA, but each user puts forward its task of least cost^ε × demand^ζ."""
    assignment = Assignment(instance)
    while len(tasks := assignment.open_tasks()):
        cost, owner = assignment.best_cost[tasks], instance.owner[tasks]
        with np.errstate(divide="ignore"):  # in logarithms, since the powers overflow
            modified = epsilon * np.log(cost) + zeta * np.log(instance.demand[tasks])
        by_user = np.lexsort((modified, owner))
        put_forward = by_user[np.unique(owner[by_user], return_index=True)[1]]
        # Between users (step 3) the plain cost still decides.
        assignment.offload(int(tasks[put_forward[cost[put_forward].argmin()]]))
    return assignment.plan


class Mga(OfflineBaseline):
    """CGA, with each user's tasks ranked by cost and demand together."""

    class Parameters(Settings):
        epsilon: Exponent = 5.2
        zeta: Exponent = 3.0

    def plan(self, instance: TradeoffInstance, config: object) -> list[Decision]:
        return mga(instance, self.parameters.epsilon, self.parameters.zeta)


class MgaTuned(Mga):
    """MGA with ε tuned for `hard`: demand only breaks near ties."""

    class Parameters(Mga.Parameters):
        epsilon: Exponent = 58.8
