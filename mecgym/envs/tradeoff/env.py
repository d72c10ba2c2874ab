"""`mecgym/Tradeoff-v0`: the full view, and the parts that make up the environment."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.base.compiled import compiled
from mecgym.base.errors import InputError
from mecgym.core.problem import Problem
from mecgym.core.view import FullView
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.envs.tradeoff.decision import UNSERVED, Decision
from mecgym.envs.tradeoff.dynamics import State, TradeoffDynamics, current_task, fill_mask
from mecgym.envs.tradeoff.instance import TradeoffInstance, generate, generate_many


@compiled
def _observe_tasks(state: State, steps: Ints) -> tuple[Floats, Floats, Floats, Floats, Bools]:
    n_envs, n_aps, n_servers = state.access_cost.shape
    numbers, weights = np.empty((4, n_envs, 1)), np.empty((n_envs, 3))
    delay, energy = np.empty((n_envs, n_aps)), np.empty((n_envs, n_aps))
    masks = np.empty((n_envs, n_aps * n_servers + 1), np.bool_)
    for env in range(n_envs):
        task = current_task(state, steps, env)
        numbers[0, env, 0] = state.owner.shape[1] - steps[env]
        numbers[1, env, 0] = state.owner[env, task]
        numbers[2, env, 0] = state.demand[env, task]
        numbers[3, env, 0] = state.unserved_cost[env]
        for kind in range(3):
            weights[env, kind] = state.weights[env, state.owner[env, task], kind]
        for ap in range(n_aps):
            delay[env, ap], energy[env, ap] = (
                state.delay[env, task, ap],
                state.energy[env, task, ap],
            )
        fill_mask(state, env, task, masks[env])
    return numbers, weights, delay, energy, masks


class TradeoffView(FullView[TradeoffDynamics]):
    """Users' tasks each take a path, an access point (AP) and then a server. A step decides one.

    Observation: a dictionary. Of this task: `owner`, `demand`, the owner's `weights` (α, β, γ),
    and `delay` and `energy` by AP. Of the network: `access_cost` by AP and server,
    `connections_left`, `capacity_left` and `unserved_cost`. By user: `user_cost` so far,
    `user_tasks`, `user_tasks_left` and `fairness_weight` (η). `tasks_left` counts this task too.
    If APs are linked to only some servers, `linked` says to which.

    Action: `ap * n_servers + server`, or the last action to leave the task unserved, which is also
    the fallback for a full AP or server, or a missing link. `info["action_mask"]` marks the others.

    Reward: minus the task's cost, α × delay + β × energy + γ × access cost, or `unserved_cost`.
    With `objective="fairness"`, minus the rise in the largest η × cost so far ÷ tasks of any user.

    Ending: terminated after the last task; never truncated.

    >>> env = gym.make("mecgym/Tradeoff-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> first_with_room = int(info["action_mask"].argmax())
    >>> obs, reward, terminated, truncated, info = env.step(first_with_room)
    """

    def __init__(self, dynamics: TradeoffDynamics) -> None:
        aps, servers = (dynamics.n_aps,), (dynamics.n_servers,)
        users = (dynamics.scenario.sample.n_users,)
        shapes = {
            **dict.fromkeys(("tasks_left", "owner", "demand", "unserved_cost"), ()),
            "weights": (3,),
            "delay": aps,
            "energy": aps,
            "access_cost": aps + servers,
            "connections_left": aps,
            "capacity_left": servers,
            **dict.fromkeys(("user_cost", "user_tasks", "user_tasks_left"), users),
            "fairness_weight": users,
        }
        if dynamics.scenario.sample.linked is not None:
            shapes["linked"] = aps + servers
        super().__init__(dynamics, shapes, spaces.Discrete(dynamics.unserved_path + 1))

    def observe(self) -> tuple[dict[str, Array], Bools]:
        state = self.dynamics.state
        numbers, weights, delay, energy, masks = _observe_tasks(state, self.dynamics.progress.steps)
        seen = {
            "tasks_left": numbers[0],
            "owner": numbers[1],
            "demand": numbers[2],
            "unserved_cost": numbers[3],
            "weights": weights,
            "delay": delay,
            "energy": energy,
            "access_cost": state.access_cost.reshape(len(masks), -1).copy(),
            "connections_left": state.connections_left.astype(np.float64),
            "capacity_left": np.maximum(state.capacity_left, 0.0),
            "user_cost": state.user_cost.copy(),
            "user_tasks": state.user_tasks.astype(np.float64),
            "user_tasks_left": (state.user_tasks - state.user_tasks_decided).astype(np.float64),
            "fairness_weight": state.fairness_weight.copy(),
        }
        if "linked" in self.shapes:
            seen["linked"] = state.linked.reshape(len(masks), -1).astype(np.float64)
        return seen, masks

    def decode(self, actions: Array) -> Array:
        return actions

    def encode(self, decision: Decision) -> int:
        if decision == UNSERVED:
            return self.dynamics.unserved_path
        if not (
            0 <= decision.ap < self.dynamics.n_aps
            and 0 <= decision.server < self.dynamics.n_servers
        ):
            raise InputError(f"decision: there is no such path as {decision}")
        return int(decision.ap * self.dynamics.n_servers + decision.server)


PROBLEM = Problem(
    name="tradeoff",
    paper="Jiang et al., Energy-delay-cost tradeoff for task offloading in imbalanced edge cloud",
    return_label="negative total cost",
    config=TradeoffConfig,
    instance=TradeoffInstance,
    generate=generate,
    generate_many=generate_many,
    dynamics=TradeoffDynamics,
    full_view=TradeoffView,
    bound_at="mecgym.envs.tradeoff.bound:upper_bound",
    checker_at="mecgym.envs.tradeoff.checker:check",
    account_at="mecgym.envs.tradeoff.checker:account",
    drawing_at="mecgym.envs.tradeoff.render:draw",
    headline_metrics=("jain_index", "worst_user_cost"),
    quick_episodes=50,
)
