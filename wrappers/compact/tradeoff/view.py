"""The Compact view's spaces, and what training needs of it."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import compiled
from mecgym.core.view import CompiledCompactView
from mecgym.envs.tradeoff.dynamics import (
    State,
    TradeoffDynamics,
    current_task,
    fill_path_costs,
)
from mecgym.wrappers.compact.tradeoff import features
from mecgym.wrappers.compact.tradeoff.columns import Context, Path


@compiled
def _cheapest_path_costs(state: State, steps: Ints) -> Floats:
    n_envs, n_aps, n_servers = state.access_cost.shape
    costs, cheapest = np.empty(n_aps * n_servers + 1), np.empty(n_envs)
    for env in range(n_envs):
        fill_path_costs(state, env, current_task(state, steps, env), costs)
        cheapest[env] = costs.min()
    return cheapest


class TradeoffCompactView(CompiledCompactView[TradeoffDynamics]):
    """One step decides one task, with features that mean the same at any size and in any units.

    Observation: a context, then a row per path and one for unserved. They hold estimated prices.
    Action: `ap * n_servers + server`, or the last action to leave the task unserved.
    Reward: minus the task's cost; for `fairness`, minus the rise in the worst user's mean cost.
    Ending: after the last task.

    >>> env = gym.make("mecgym/TradeoffCompact-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> rows = env.unflatten(obs)["rows"]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Path.names()
    takes_full_action = True

    def __init__(self, dynamics: TradeoffDynamics) -> None:
        n_actions = dynamics.unserved_path + 1
        super().__init__(dynamics, n_actions, spaces.Discrete(n_actions))

    def describe(self, chosen: Ints, observations: Floats32, masks: Bools) -> None:
        dynamics = self.dynamics
        inputs = dynamics.state, dynamics.progress.steps, dynamics.fairness
        dynamics.run(features.observe, *inputs, observations, masks, envs=chosen)

    def decode(self, actions: Array) -> Array:
        return actions

    def nearest_action(self, decision: Array) -> Array:
        return decision

    def unavoidable_reward(self) -> Floats:
        if self.dynamics.fairness:
            return super().unavoidable_reward()
        return -_cheapest_path_costs(self.dynamics.state, self.dynamics.progress.steps)
