"""The Compact view's spaces, and what training needs of it."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.core.view import CompiledCompactView
from mecgym.envs.queues.decision import IDLE, PER_DEVICE, Field
from mecgym.envs.queues.dynamics import QueuesDynamics
from mecgym.wrappers.compact.queues import decoder, features
from mecgym.wrappers.compact.queues.columns import (
    N_CONTROLS,
    Context,
    Device,
)


class QueuesCompactView(CompiledCompactView[QueuesDynamics]):
    """One step decides one slot, through a hand-made decoder.

    Observation: a context, then a row per device.
    Action: three numbers in [-1, 1] per device, each read as a share from 0 to 1. Devices choose in
    order of priority. Each takes the free channel and the VM with the largest (pressure − the VM's
    load) × amount, or stays idle if that is not positive. It then drops what is older than the
    share, patience, of its useful life.
    Reward: the rise in the utility of the data processed in time.
    Ending: after the last slot.

    >>> env = gym.make("mecgym/QueuesCompact-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> rows = env.unflatten(obs)["rows"]
    >>> step = env.step(env.action_space.sample())
    """

    context_features = Context.names()
    row_features = Device.names()

    def __init__(self, dynamics: QueuesDynamics) -> None:
        n_devices = dynamics.scenario.sample.n_devices
        action_space = spaces.Box(-1.0, 1.0, (N_CONTROLS * n_devices,), np.float32)
        super().__init__(dynamics, n_devices, action_space)

    def describe(self, chosen: Ints, observations: Floats32, masks: Bools) -> None:
        dynamics, steps = self.dynamics, self.dynamics.progress.steps
        inputs = dynamics.inputs, dynamics.queues, dynamics.tally.ledger_mbit, steps
        dynamics.run(features.observe, *inputs, observations, envs=chosen)

    def decode(self, actions: Array) -> Floats:
        dynamics, by_device = self.dynamics, actions.reshape(len(actions), -1, N_CONTROLS)
        decisions, steps = np.zeros((len(actions), dynamics.decision_size)), dynamics.progress.steps
        dynamics.run(decoder.decode, dynamics.inputs, dynamics.queues, steps, by_device, decisions)
        return decisions

    def nearest_action(self, decision: Array) -> Floats:
        """Priority and pressure for a device that sends, and no patience for one that drops."""
        devices = decision[: self.n_rows * PER_DEVICE].reshape(-1, PER_DEVICE)
        sends = (devices[:, Field.CHANNEL] != IDLE) & (devices[:, Field.SEND] > 0)
        return np.where(
            np.column_stack([sends, sends, devices[:, Field.DROP] == 0]), 1.0, -1.0
        ).ravel()
