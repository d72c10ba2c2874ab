"""Three parts: uplink, downlink and processor."""

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.plain import Draft, PlainView, Sheet
from mecgym.envs.accelerators.dynamics import AcceleratorsDynamics
from mecgym.wrappers.plain.accelerators import features
from mecgym.wrappers.plain.accelerators.columns import Context, Part, Row, Upcoming


class AcceleratorsPlainView(PlainView[AcceleratorsDynamics]):
    """Three steps decide one device: its uplink AP, its downlink AP and its processor.

    Observation: a context, then a row per AP or processor.
    Action: the AP's index, or the processor's, with servers before FPGAs.
    Reward: with the third step, minus the rise in all devices' total latency, in seconds.
    Ending: after the last device.

    >>> env = gym.make("mecgym/AcceleratorsPlain-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> costs = env.unflatten(obs)["rows"][:, env.view.row_features.index("cost")]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Row.names()
    upcoming_features = Upcoming.names()

    def __init__(self, dynamics: AcceleratorsDynamics, foresight: bool = False) -> None:
        n_rows = max(dynamics.n_aps, dynamics.n_servers + dynamics.n_fpgas)
        n_upcoming = foresight * dynamics.scenario.sample.n_devices
        super().__init__(dynamics, n_rows, np.zeros(Part.PROCESSOR + 1, np.int64), n_upcoming)

    def describe(self, chosen: Ints, sheet: Sheet) -> None:
        dynamics = self.dynamics
        inputs = dynamics.state, dynamics.progress.steps, self.draft.part, dynamics.n_aps
        dynamics.run(features.observe, *inputs, sheet, envs=chosen)
        if dynamics.shared_band:
            drafted = dynamics.state, dynamics.progress.steps, self.draft, dynamics.n_aps
            dynamics.run(features.add_own_upload, *drafted, sheet, envs=chosen)

    def describe_upcoming(self, chosen: Ints, upcoming: Floats32) -> None:
        dynamics, capacity = self.dynamics, self.dynamics.inputs.fpga_capacity
        self.dynamics.run(
            features.observe_upcoming,
            dynamics.state,
            dynamics.progress.steps,
            capacity,
            upcoming,
            envs=chosen,
        )

    def choose(self, actions: Ints, complete: Bools) -> None:
        _choose(self.draft, actions, complete)

    def distances(self, decision: Array) -> Array:
        return self.distances_to(decision[self.draft.part[0]])


@borrowing
def _choose(draft: Draft, actions: Ints, complete: Bools) -> None:
    for env in range(len(actions)):
        part = draft.part[env]
        draft.decision[env, part] = actions[env]
        complete[env], draft.part[env] = part == Part.PROCESSOR, part + 1
