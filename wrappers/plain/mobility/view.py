"""Five parts: the windows, the server and option, and three starts."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.plain import Draft, PlainView, Sheet
from mecgym.envs.mobility import LOCAL
from mecgym.envs.mobility.dynamics import MobilityDynamics
from mecgym.envs.mobility.workload import (
    N_FIELDS,
    Field,
)
from mecgym.wrappers.plain.mobility import choices, features
from mecgym.wrappers.plain.mobility.columns import (
    Context,
    Part,
    Row,
    Upcoming,
)

# [part]: the field of a decision that a start's part sets.
_START_FIELDS = np.array([-1, -1, Field.PROCESSING_START, Field.UPLOAD_START, Field.DOWNLOAD_START])


class MobilityPlainView(PlainView[MobilityDynamics]):
    """Five steps decide one job: windows, server, and the starts of its three operations.

    Observation: a context, then a row per choice of the asked part, and one for local.
    Action: `upload_window * n_windows + download_window`; then `server * n_options + option`; then
    one of eight free starts each for processing, upload and download. The last action is local: it
    is offered with the server, or at once if nothing else is feasible.
    Reward: with the last step, the joules that the job saves.
    Ending: after the last job.

    >>> env = gym.make("mecgym/MobilityPlain-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> costs = env.unflatten(obs)["rows"][:, env.view.row_features.index("cost")]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Row.names()
    upcoming_features = Upcoming.names()
    idle_features = ("local",)

    def __init__(self, dynamics: MobilityDynamics, foresight: bool = False) -> None:
        sample = dynamics.scenario.sample
        self._n_windows, self._n_options = sample.n_windows, sample.n_options
        n_rows = max(sample.n_windows**2, sample.n_servers * sample.n_options, choices.N_STARTS) + 1
        super().__init__(dynamics, n_rows, np.array(LOCAL), foresight * dynamics.sizes.jobs)

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        dynamics, steps = self.dynamics, self.dynamics.progress.steps
        inputs = dynamics.work, dynamics.state, steps, dynamics.sizes.release_slots, self.draft
        dynamics.run(features.observe, *inputs, sheet, envs=chosen)

    def describe_upcoming(self, chosen: Ints, upcoming: Floats32) -> None:
        dynamics, steps = self.dynamics, self.dynamics.progress.steps
        self.dynamics.run(
            features.observe_upcoming,
            dynamics.work,
            dynamics.state.n_jobs,
            steps,
            upcoming,
            envs=chosen,
        )

    def choose(self, actions: Ints, complete: Bools) -> None:
        _choose(self.draft, actions, self._n_windows, self._n_options, complete)

    def distances(self, decision: Array) -> Array:
        part = self.draft.part[0]
        if decision[Field.UP] < 0:
            return self.distances_to(-1)
        if part == Part.WINDOWS:
            return self.distances_to(decision[Field.UP] * self._n_windows + decision[Field.DOWN])
        if part == Part.SERVER:
            return self.distances_to(
                decision[Field.SERVER] * self._n_options + decision[Field.OPTION]
            )
        return np.asarray(np.abs(self.draft.amount[0] - decision[_START_FIELDS[part]]))


@borrowing
def _choose(draft: Draft, actions: Ints, n_windows: int, n_options: int, complete: Bools) -> None:
    for env, action in enumerate(actions):
        part, decision, local = (
            draft.part[env],
            draft.decision[env],
            action == draft.amount.shape[1] - 1,
        )
        if local:
            for field in range(N_FIELDS):
                decision[field] = -1
        elif part == Part.WINDOWS:
            decision[Field.UP], decision[Field.DOWN] = divmod(action, n_windows)
        elif part == Part.SERVER:
            decision[Field.SERVER], decision[Field.OPTION] = divmod(action, n_options)
        else:
            decision[_START_FIELDS[part]] = draft.amount[env, action]
        complete[env], draft.part[env] = local or part == Part.DOWNLOAD, part + 1
