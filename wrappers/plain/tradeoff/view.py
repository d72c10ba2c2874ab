"""One part: the path."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats32, Ints
from mecgym.core.plain import PlainView, Sheet
from mecgym.envs.tradeoff.dynamics import TradeoffDynamics
from mecgym.wrappers.plain.tradeoff import features
from mecgym.wrappers.plain.tradeoff.columns import Context, Row, Upcoming


class TradeoffPlainView(PlainView[TradeoffDynamics]):
    """One step decides one task.

    Observation: a context, then a row per path and one for unserved.
    Action: `ap * n_servers + server`, or the last action to leave the task unserved.
    Reward: minus the task's cost; for `fairness`, minus the rise in the worst user's mean cost.
    Ending: after the last task.

    >>> env = gym.make("mecgym/TradeoffPlain-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> costs = env.unflatten(obs)["rows"][:, env.view.row_features.index("cost")]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Row.names()
    upcoming_features = Upcoming.names()

    def __init__(self, dynamics: TradeoffDynamics, foresight: bool = False) -> None:
        n_upcoming = foresight * dynamics.scenario.sample.n_tasks
        super().__init__(dynamics, dynamics.unserved_path + 1, np.array(0), n_upcoming)

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        state, steps = self.dynamics.state, self.dynamics.progress.steps
        self.dynamics.run(features.observe, state, steps, sheet, envs=chosen)

    def describe_upcoming(self, chosen: Ints, upcoming: Floats32) -> None:
        state, steps = self.dynamics.state, self.dynamics.progress.steps
        self.dynamics.run(features.observe_upcoming, state, steps, upcoming, envs=chosen)

    def choose(self, actions: Ints, complete: Bools) -> None:
        self.draft.decision[:], complete[:] = actions, True

    def distances(self, decision: Array) -> Array:
        return self.distances_to(int(decision))
