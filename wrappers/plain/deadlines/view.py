"""Four parts, numbered as a decision's fields: AP, server, bandwidth and compute."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.plain import Draft, PlainView, Sheet
from mecgym.envs.deadlines import LOCAL
from mecgym.envs.deadlines.dynamics import DeadlinesDynamics
from mecgym.wrappers.plain.deadlines import features
from mecgym.wrappers.plain.deadlines.columns import (
    Context,
    Part,
    Row,
    Upcoming,
)

_LOCAL = tuple(LOCAL)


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
    idle_features = ("local",)

    def __init__(self, dynamics: DeadlinesDynamics, foresight: bool = False) -> None:
        n_rows = max(dynamics.n_aps, dynamics.n_servers, features.N_LEVELS) + 1
        super().__init__(dynamics, n_rows, np.array(LOCAL), foresight * dynamics.most_tasks)

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        state, steps = self.dynamics.state, self.dynamics.progress.steps
        self.dynamics.run(features.observe, state, steps, self.draft, sheet, envs=chosen)

    def describe_upcoming(self, chosen: Ints, upcoming: Floats32) -> None:
        state, steps = self.dynamics.state, self.dynamics.progress.steps
        self.dynamics.run(features.observe_upcoming, state, steps, upcoming, envs=chosen)

    def choose(self, actions: Ints, complete: Bools) -> None:
        _choose(self.draft, actions, complete)

    def distances(self, decision: Array) -> Array:
        part = self.draft.part[0]
        if decision[Part.AP] < 0:
            return self.distances_to(-1)
        if part < Part.BANDWIDTH:
            return self.distances_to(decision[part])
        return np.append(np.abs(self.draft.amount[0, :-1] - decision[part]), np.inf)


@borrowing
def _choose(draft: Draft, actions: Ints, complete: Bools) -> None:
    for env, action in enumerate(actions):
        part, local = draft.part[env], action == draft.amount.shape[1] - 1
        draft.decision[env, part] = action if part < Part.BANDWIDTH else draft.amount[env, action]
        if local:
            for field in range(len(_LOCAL)):
                draft.decision[env, field] = _LOCAL[field]
        complete[env], draft.part[env] = local or part == Part.COMPUTE, part + 1
