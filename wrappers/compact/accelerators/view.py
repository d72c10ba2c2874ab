"""The Compact view's spaces, and what training needs of it."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.core.view import CompiledCompactView
from mecgym.envs.accelerators.dynamics import AcceleratorsDynamics
from mecgym.wrappers.compact.accelerators import features, shortlist
from mecgym.wrappers.compact.accelerators.columns import Choice, Context
from mecgym.wrappers.compact.accelerators.shortlist import N_ACTIONS


class AcceleratorsCompactView(CompiledCompactView[AcceleratorsDynamics]):
    """One step decides one device, among sixteen shortlisted decisions.

    Observation: a context, then a row per decision. They hold forecasts of later load and places.
    Action: `8 * uplink + 4 * downlink + processor`, each a place on the device's shortlist of two
    uplinks, two downlinks, and two servers and two FPGAs.
    Reward: minus the rise in all devices' total latency, in seconds.
    Ending: after the last device.

    >>> env = gym.make("mecgym/AcceleratorsCompact-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> rows = env.unflatten(obs)["rows"]
    >>> step = env.step(env.action_space.sample(mask=info["action_mask"]))
    """

    context_features = Context.names()
    row_features = Choice.names()

    def __init__(self, dynamics: AcceleratorsDynamics) -> None:
        super().__init__(dynamics, N_ACTIONS, spaces.Discrete(N_ACTIONS))
        self._listed = shortlist.Shortlist.empty(dynamics.batch_size)

    def describe(self, chosen: Ints, observations: Floats32, masks: Bools) -> None:
        dynamics = self.dynamics
        inputs = dynamics.state, dynamics.progress.steps, dynamics.n_aps
        dynamics.run(features.observe, *inputs, self._listed, observations, masks, envs=chosen)
        if dynamics.shared_band:
            dynamics.run(features.add_clashes, *inputs, self._listed, observations, envs=chosen)

    def decode(self, actions: Array) -> Array:
        return shortlist.decode(self._listed.option, self.dynamics.n_aps, actions)

    def nearest_action(self, decision: Array) -> int:
        """The kind of processor matters most, then which one, then the APs."""
        dynamics, allowed = self.dynamics, self.observe()[1][0]
        options = np.array([self.decode(np.array([action]))[0] for action in range(N_ACTIONS)])
        other_kind = (options[:, 2] < dynamics.n_servers) != (decision[2] < dynamics.n_servers)
        distance = 6 * other_kind + (options != decision) @ [1, 1, 3]
        return int(np.where(allowed, distance, np.inf).argmin())

    def unavoidable_reward(self) -> Floats:
        """The task's rise in latency if all tasks shared one server as fast as all together."""
        dynamics, state = self.dynamics, self.dynamics.state
        device = np.minimum(dynamics.progress.steps, state.root_flop.shape[1] - 1)
        size = state.root_flop[np.arange(len(device)), device]
        flops = np.maximum(dynamics.inputs.server_flops.sum(axis=1), 1e-200)
        return np.asarray(-size * (2 * state.flop_seen[:, 0] - size) / flops)
