"""Channel after channel, then device after device, then VM after VM."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.core.dynamics import Envs
from mecgym.core.plain import PlainView, Sheet
from mecgym.envs.queues.decision import PER_DEVICE, Field
from mecgym.envs.queues.dynamics import QueuesDynamics
from mecgym.wrappers.plain.queues import choices, features
from mecgym.wrappers.plain.queues.choices import KEPT_SLOTS, NOT_BEGUN, SHARES, Turns
from mecgym.wrappers.plain.queues.columns import (
    Context,
    Part,
    Row,
)


class QueuesPlainView(PlainView[QueuesDynamics]):
    """A slot takes two steps per channel, then one per device and per VM that holds data.

    Observation: a context, then a row per choice of the asked part, and one for doing nothing.
    Action: the device that takes the channel; then `server * 3 + level`, to send all, half or a
    quarter of what the link can carry. Then each device keeps the arrivals of its latest 0
    to 128 slots, and each VM drops all, half or a quarter. The last action leaves a channel idle,
    or drops nothing.
    Reward: with a slot's last step, the rise in the utility of the data processed in time.
    Ending: after the last slot.

    >>> env = gym.make("mecgym/QueuesPlain-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> costs = env.unflatten(obs)["rows"][:, env.view.row_features.index("cost")]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Row.names()

    def __init__(self, dynamics: QueuesDynamics) -> None:
        sample, batch = dynamics.scenario.sample, dynamics.batch_size
        n_rows = max(sample.n_devices, sample.n_servers * len(SHARES), len(KEPT_SLOTS)) + 1
        super().__init__(dynamics, n_rows, np.zeros(dynamics.decision_size))
        vm_mbit = dynamics.queues.vm_backlog_mbit.copy()
        self._turns = Turns(np.full(batch, NOT_BEGUN), np.zeros(batch, np.int64), vm_mbit)

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        dynamics, turns = self.dynamics, self._turns
        if np.count_nonzero(turns.turn == NOT_BEGUN):
            choices.begin_slots(dynamics.queues, turns, self.draft.decision)
        state = dynamics.inputs, dynamics.queues, dynamics.pieces, dynamics.tally.ledger_mbit
        inputs = *state, dynamics.progress.steps, turns, self.draft
        dynamics.run(features.observe, *inputs, sheet, envs=chosen)

    def choose(self, actions: Ints, complete: Bools) -> None:
        inputs, queues = self.dynamics.inputs, self.dynamics.queues
        choices.choose(inputs, queues, self._turns, self.draft, actions, complete)

    def restart(self, env: Envs | Ints) -> None:
        super().restart(env)
        self._turns.turn[env] = NOT_BEGUN

    def settled_return(self) -> Floats:
        return self.dynamics.settled_return((self._turns.turn != NOT_BEGUN, self.draft.decision))

    def distances(self, decision: Array) -> Array:
        n_entries = PER_DEVICE * self.dynamics.scenario.sample.n_devices
        devices, vms = decision[:n_entries].reshape(-1, PER_DEVICE), decision[n_entries:]
        part, turn, amounts = self.draft.part[0], self._turns.turn[0], self.draft.amount[0]
        if part == Part.SENDER:
            senders = np.flatnonzero(
                (devices[:, Field.CHANNEL] == turn) & (devices[:, Field.SEND] > 0)
            )
            return self.distances_to(senders[0] if len(senders) else -1)
        if part == Part.ROUTE:
            own = devices[self._turns.sender[0]]
            elsewhere = np.arange(self.n_rows) // len(SHARES) != own[Field.SERVER]
            return np.where(elsewhere, np.inf, np.abs(amounts - own[Field.SEND]))
        return np.asarray(
            np.abs(amounts - (devices[turn, Field.DROP] if part == Part.DROP else vms[turn]))
        )
