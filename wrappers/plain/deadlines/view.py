"""Four parts, numbered as a decision's fields: AP, server, bandwidth and compute."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats32, Ints
from mecgym.core.plain import PlainView
from mecgym.envs.deadlines import LOCAL
from mecgym.envs.deadlines.dynamics import DeadlinesDynamics
from mecgym.wrappers.plain.deadlines import features
from mecgym.wrappers.plain.deadlines.columns import (
    AP_PART,
    BANDWIDTH_PART,
    COMPUTE_PART,
    Context,
    Row,
    Upcoming,
)


class DeadlinesPlainView(PlainView[DeadlinesDynamics]):
    """Four steps decide one task: its AP, its server, its bandwidth and its compute.

    Observation: a context, then a row per AP, server or amount, and one for local.
    Action: the AP's or server's index, or one of 16 amounts from the least that meets the deadline.
    The last action is local: it comes with the compute, or at once if nothing else is feasible.
    Reward: with the last step, the joules that the task saves.
    Ending: after the last task.

    >>> env = gym.make("mecgym/DeadlinesPlain-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> costs = env.unflatten(obs)["rows"][:, env.view.row_features.index("cost")]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Row.names()
    upcoming_features = Upcoming.names()

    def __init__(self, dynamics: DeadlinesDynamics, foresight: bool = False) -> None:
        n_rows = max(dynamics.n_aps, dynamics.n_servers, features.N_LEVELS) + 1
        super().__init__(dynamics, n_rows, np.array(LOCAL), foresight * dynamics.most_tasks)

    def describe(self, observations: Floats32) -> None:
        features.observe(
            self.dynamics.state, self.dynamics.progress.steps, self.draft, observations
        )

    def describe_upcoming(self, upcoming: Floats32) -> None:
        features.observe_upcoming(self.dynamics.state, self.dynamics.progress.steps, upcoming)

    def choose(self, actions: Ints, complete: Bools) -> None:
        (part, decision, amount), rows = self.draft, np.arange(len(actions))
        local = actions == self.n_rows - 1
        decision[rows, part] = np.where(part < BANDWIDTH_PART, actions, amount[rows, actions])
        decision[local] = LOCAL
        complete[:] = local | (part == COMPUTE_PART)
        part += 1

    def distances(self, decision: Array) -> Array:
        part = self.draft.part[0]
        if part < BANDWIDTH_PART or decision[AP_PART] < 0:
            return self.distances_to(decision[part])
        return np.append(np.abs(self.draft.amount[0, :-1] - decision[part]), np.inf)
