"""The Compact view's spaces, and what training needs of it."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.core.view import CompiledCompactView
from mecgym.envs.mobility.dynamics import (
    MobilityDynamics,
)
from mecgym.envs.mobility.workload import (
    N_FIELDS,
    Field,
    Window,
    radio_j,
)
from mecgym.wrappers.compact.mobility import features
from mecgym.wrappers.compact.mobility.columns import Context, Schedule
from mecgym.wrappers.compact.mobility.features import PAIRS, SERVERS, SHARES


class MobilityCompactView(CompiledCompactView[MobilityDynamics]):
    """One step decides one job, among shortlisted schedules that fit.

    Observation: a context, then a row per schedule and one for local. They hold estimated rents.
    Action: `(pair * servers + server) * 3 + share` takes one of the job's four best pairs of
    windows, one of its six least loaded servers, and one of the smallest allocations that fit. Each
    operation starts as early as it can. The last action is local.
    Reward: the joules that the job saves.
    Ending: after the last job.

    >>> env = gym.make("mecgym/MobilityCompact-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> rows = env.unflatten(obs)["rows"]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Schedule.names()

    def __init__(self, dynamics: MobilityDynamics) -> None:
        sample = dynamics.scenario.sample
        self._local = PAIRS * min(SERVERS, sample.n_servers) * SHARES
        self._decisions = dynamics.zeros(self._local + 1, N_FIELDS, dtype=np.int64)
        super().__init__(dynamics, self._local + 1, spaces.Discrete(self._local + 1))

    def describe(self, chosen: Ints, observations: Floats32, masks: Bools) -> None:
        dynamics = self.dynamics
        inputs = (
            dynamics.work,
            dynamics.state,
            dynamics.progress.steps,
            dynamics.sizes.release_slots,
        )
        dynamics.run(features.observe, *inputs, self._decisions, observations, masks, envs=chosen)

    def decode(self, actions: Array) -> Ints:
        chosen: Ints = self._decisions[np.arange(len(actions)), actions]
        return chosen

    def nearest_action(self, decision: Array) -> int:
        """The upload window matters most, then the server, the option and the download window."""
        allowed = self.observe()[1][0, :-1]
        options = self._decisions[0, :-1]
        if decision[Field.UP] < 0 or not allowed.any():
            return self._local
        fields = [Field.UP, Field.SERVER, Field.OPTION, Field.DOWN]
        distance = (options[:, fields] != decision[fields]) @ [8, 4, 2, 1]
        return int(np.where(allowed, distance, np.inf).argmin())

    def unavoidable_reward(self) -> Floats:
        """The job's saving in its best windows, were there room: the rest is what was lost."""
        dynamics = self.dynamics
        job = np.minimum(dynamics.progress.steps, dynamics.state.n_jobs - 1)
        work, at = dynamics.work, (np.arange(dynamics.batch_size), job)
        slots = work.windows[at][:, :, Window.UPLOAD_SLOTS :]
        fewest = np.where(slots > 0, slots, 2**40).min(axis=1)
        best_j: Floats = work.local_j[at] - radio_j(work.radio_w.T, *fewest.T)
        return np.maximum(best_j, 0.0)
