"""Vehicle after vehicle, four parts each: job, radio, server and start."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints, Records
from mecgym.core.dynamics import Envs
from mecgym.core.plain import PlainView, Sheet
from mecgym.envs.city.decision import (
    WAIT,
    Field,
    all_wait,
)
from mecgym.envs.city.dynamics import CityDynamics
from mecgym.envs.city.physics import Network
from mecgym.envs.city.state import State
from mecgym.wrappers.plain.city import choices, features
from mecgym.wrappers.plain.city.choices import NOT_BEGUN, Turns
from mecgym.wrappers.plain.city.columns import Context, Row


class SendingView(PlainView[CityDynamics]):
    """In both versions, a slot's sends are chosen one by one, from what earlier ones leave."""

    idle_features = ("waits",)
    sends_can_fail = True

    def __init__(self, dynamics: CityDynamics, most_choices: int) -> None:
        sizes, state = dynamics.sizes, dynamics.state
        super().__init__(dynamics, most_choices + 1, all_wait(sizes.vehicles))
        turn = np.full(dynamics.batch_size, NOT_BEGUN)
        demands = dynamics.zeros(sizes.servers), dynamics.zeros(sizes.servers)
        self._turns = Turns(turn, state.bandwidth_left.copy(), state.booked.copy(), *demands)

    def _slot(self) -> tuple[Network, Records, State, Ints, Turns]:
        dynamics = self.dynamics
        return dynamics.network, dynamics.jobs, dynamics.state, dynamics.progress.steps, self._turns

    def restart(self, env: Envs | Ints) -> None:
        super().restart(env)
        self._turns.vehicle[env] = NOT_BEGUN

    def settled_return(self) -> Floats:
        return self.dynamics.settled_return((self._turns.vehicle != NOT_BEGUN, self.draft.decision))


class CityPlainView(SendingView):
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
    cost_features = ("cost", "early")

    def __init__(self, dynamics: CityDynamics) -> None:
        sizes = dynamics.sizes
        counts = (
            sizes.buffer,
            sizes.aps * sizes.ap_units,
            sizes.servers * sizes.options,
            sizes.lifetime,
        )
        super().__init__(dynamics, max(counts))

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        if np.count_nonzero(self._turns.vehicle == NOT_BEGUN):
            choices.begin_slots(*self._slot(), self.draft.decision)
        self.dynamics.run(features.observe, *self._slot(), self.draft, sheet, envs=chosen)

    def choose(self, actions: Ints, complete: Bools) -> None:
        choices.choose(*self._slot(), self.draft, actions, complete)

    def distances(self, decision: Array) -> Array:
        sizes = self.dynamics.sizes
        own = decision[min(self._turns.vehicle[0], sizes.vehicles - 1)]
        radio = (own[Field.BANDWIDTH] - 1) * sizes.aps + own[Field.AP]
        wanted = (
            own[Field.PLACE],
            radio,
            own[Field.SERVER] * sizes.options + own[Field.OPTION],
            own[Field.LEAD],
        )
        return self.distances_to(-1 if own[Field.PLACE] == WAIT else wanted[self.draft.part[0]])
