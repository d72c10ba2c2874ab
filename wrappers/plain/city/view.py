"""Vehicle after vehicle, four parts each: job, radio, server and start."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.core.dynamics import Rows
from mecgym.core.plain import PlainView
from mecgym.envs.city.decision import AP, BANDWIDTH, LEAD, OPTION, PLACE, SERVER, WAIT, all_wait
from mecgym.envs.city.dynamics import CityDynamics
from mecgym.envs.city.physics import LOCAL_J, Network
from mecgym.envs.city.state import CUT_OFF, LATE, Jobs, State
from mecgym.wrappers.plain.city import choices, features
from mecgym.wrappers.plain.city.choices import NOT_BEGUN, Turns
from mecgym.wrappers.plain.city.columns import Context, Row


class CityPlainView(PlainView[CityDynamics]):
    """Each vehicle that can send takes up to four steps: job, radio, server and start.

    Observation: a context, then a row per choice of the asked part, and one for waiting.
    Action: the job's place in the queue; then `(units - 1) * n_aps + ap`; then
    `server * n_options + option`; then the slots until processing. The last action waits, and is
    offered with the job and with the server.
    Reward: with a slot's last step, the joules saved by the results that arrive in it.
    Ending: after the last slot.

    >>> env = gym.make("mecgym/CityPlain-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> costs = env.unflatten(obs)["rows"][:, env.view.row_features.index("cost")]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Row.names()

    def __init__(self, dynamics: CityDynamics) -> None:
        sizes, state = dynamics.sizes, dynamics.state
        counts = (
            sizes.buffer,
            sizes.aps * sizes.ap_units,
            sizes.servers * sizes.options,
            sizes.lifetime,
        )
        super().__init__(dynamics, max(counts) + 1, all_wait(sizes.vehicles))
        turn = np.full(dynamics.batch_size, NOT_BEGUN)
        demand = np.zeros((dynamics.batch_size, sizes.servers))
        self._turns = Turns(turn, state.bandwidth_left.copy(), state.booked.copy(), demand)

    def _slot(self) -> tuple[Network, Jobs, State, Ints, Turns]:
        dynamics = self.dynamics
        return dynamics.network, dynamics.jobs, dynamics.state, dynamics.progress.steps, self._turns

    def describe(self, chosen: Ints, observations: Floats32) -> None:
        if np.count_nonzero(self._turns.vehicle == NOT_BEGUN):
            choices.begin_slots(*self._slot(), self.draft.decision)
        self.dynamics.run(features.observe, *self._slot(), self.draft, observations, rows=chosen)

    def choose(self, actions: Ints, complete: Bools) -> None:
        choices.choose(*self._slot(), self.draft, actions, complete)

    def restart(self, row: Rows) -> None:
        super().restart(row)
        self._turns.vehicle[row] = NOT_BEGUN

    def failures(self, n_decisions: int) -> Floats:
        jobs, released = self.dynamics.jobs, self.dynamics.state.counts[:, :1]
        failed = np.isin(jobs.stage, (LATE, CUT_OFF)) & (jobs.sent_in < n_decisions)
        rows, lost = np.nonzero(failed & (np.arange(failed.shape[1]) < released))
        lost_j = np.zeros((len(failed), n_decisions))
        np.add.at(lost_j, (rows, jobs.sent_in[rows, lost]), jobs.table[rows, lost, LOCAL_J])
        return lost_j

    def distances(self, decision: Array) -> Array:
        sizes = self.dynamics.sizes
        own = decision[min(self._turns.vehicle[0], sizes.vehicles - 1)]
        radio = (own[BANDWIDTH] - 1) * sizes.aps + own[AP]
        wanted = own[PLACE], radio, own[SERVER] * sizes.options + own[OPTION], own[LEAD]
        return self.distances_to(-1 if own[PLACE] == WAIT else wanted[self.draft.part[0]])
