"""Send after send, in any order, four parts each: job and server, option, start and radio."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Ints
from mecgym.core.plain import Sheet
from mecgym.envs.city.decision import Field
from mecgym.envs.city.dynamics import CityDynamics
from mecgym.wrappers.plain.city.choices import NOT_BEGUN
from mecgym.wrappers.plain.city.v1 import choices, listing
from mecgym.wrappers.plain.city.v1.choices import Page, Scratch
from mecgym.wrappers.plain.city.v1.columns import Context, Part, Row
from mecgym.wrappers.plain.city.view import SendingView


class CityPlainViewV1(SendingView):
    """Each send takes four steps, and one more step ends the slot.

    Observation: a context, then a row per choice of the asked part. A row tells what would follow
    from the whole send if the vehicle kept repeating its last move.
    Action: a listed job and server; then the server's option; then the slots until processing;
    then `(units - 1) * n_aps + ap`. The last action, offered with the jobs, sends no more of them.
    Reward: with a slot's last step, the joules saved by the results that arrive in it. With
    `reward="prompt"`, a job's saving comes with its radio.
    Ending: after the last slot.

    >>> env = gym.make("mecgym/CityPlain-v1", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> savings = env.unflatten(obs)["rows"][:, env.view.row_features.index("saving")]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Row.names()
    cost_features = ("cost", "spoiled")

    def __init__(self, dynamics: CityDynamics) -> None:
        sizes, zeros = dynamics.sizes, dynamics.zeros
        one_vehicles_offers, radios = sizes.buffer * sizes.servers, sizes.aps * sizes.ap_units
        super().__init__(dynamics, max(one_vehicles_offers, sizes.options, sizes.lifetime, radios))
        first, end = zeros(dtype=np.int64), zeros(dtype=np.int64)
        self._page = Page(first, end, zeros(self.n_rows, 3, dtype=np.int64))
        self._scratch = Scratch(zeros(sizes.lifetime, 2), zeros(sizes.aps, dtype=np.int64))

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        dynamics, turns = self.dynamics, self._turns
        if np.count_nonzero(turns.vehicle == NOT_BEGUN):
            network, state = dynamics.network, dynamics.state
            choices.begin_slots(network, state, turns, self._page, self.draft.decision)
        own = self._page, self._scratch, self.draft, sheet
        dynamics.run(listing.observe, *self._slot(), *own, envs=chosen)

    def choose(self, actions: Ints, complete: Bools) -> None:
        choices.choose(*self._slot(), self._page, self.draft, actions, complete)

    def distances(self, decision: Array) -> Array:
        if (part := self.draft.part[0]) == Part.JOB:
            vehicle, place, server = self._page.offers[0].T
            wanted = (decision[vehicle, Field.PLACE] == place) & (
                decision[vehicle, Field.SERVER] == server
            )
            return np.append(np.where(wanted[:-1], 0.0, 2.0), 1.0)
        own = decision[self._turns.vehicle[0]]
        radio = (own[Field.BANDWIDTH] - 1) * self.dynamics.sizes.aps + own[Field.AP]
        return self.distances_to((own[Field.OPTION], own[Field.LEAD], radio)[part - Part.OPTION])
