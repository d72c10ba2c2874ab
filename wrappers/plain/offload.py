"""One part: where the task runs."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Ints
from mecgym.core.plain import PlainView, Sheet, read_masks
from mecgym.envs.offload import features
from mecgym.envs.offload.dynamics import OffloadDynamics
from mecgym.envs.offload.features import N_COLUMNS, N_CONTEXT, Context, Row


class OffloadPlainView(PlainView[OffloadDynamics]):
    """One step places one task, as on the full id, and more is shown of each choice.

    Observation: a context, then a row for each action.
    Action: 0 is local and k the k-th server. One out of reach falls back to the least `cost`.
    Reward: minus the rise that the step causes in the cost of all tasks so far.
    Ending: after the last task.

    >>> env = gym.make("mecgym/OffloadPlain-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> costs = env.unflatten(obs)["rows"][:, env.view.row_features.index("cost")]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Row.names()
    takes_full_action = True

    def __init__(self, dynamics: OffloadDynamics) -> None:
        super().__init__(dynamics, dynamics.n_choices, np.array(0))

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        dynamics = self.dynamics
        parts = dynamics.rules, dynamics.world, dynamics.state
        dynamics.run(features.observe, *parts, sheet.observations, sheet.masks, envs=chosen)
        read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)

    def choose(self, actions: Ints, complete: Bools) -> None:
        self.draft.decision[:], complete[:] = actions, True

    def distances(self, decision: Array) -> Array:
        return np.asarray(np.arange(self.n_rows) != decision)
