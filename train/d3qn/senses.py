"""What a device sees in the paper. None of it depends on the others' choices in this slot."""

import numpy as np

from mecgym.base.arrays import Bools, Floats32, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.offload import law
from mecgym.envs.offload.dynamics import OffloadDynamics, State, state_in
from mecgym.envs.offload.law import NONE, Rules, World, world_in

# The task's size, and the processor's and the radio's waits. Its backlog at each server follows.
N_OWN = 3


def own_state(dynamics: OffloadDynamics, envs: Ints, devices: Ints) -> tuple[Floats32, Bools]:
    """[device, feature] in Mbit and slots, and [device, action]: whether that is in reach."""
    own = np.zeros((len(envs), N_OWN + dynamics.n_choices - 1), np.float32)
    allowed = np.empty((len(envs), dynamics.n_choices), np.bool_)
    _fill(dynamics.rules, dynamics.world, dynamics.state, envs, devices, own, allowed)
    return own, allowed


def past_loads(dynamics: OffloadDynamics, envs: Ints, slots: Ints, length: int) -> Floats32:
    """[earlier slot, sample, server]: the busy queues in the `length` slots before each one."""
    earlier = slots + np.arange(-length, 0)[:, None]
    loads = dynamics.state.load[envs, :, earlier.clip(0)] * (earlier >= 0)[..., None]
    return np.asarray(loads, np.float32)


@borrowing
def _fill(
    rules: Rules,
    worlds: World,
    states: State,
    envs: Ints,
    devices: Ints,
    own: Floats32,
    allowed: Bools,
) -> None:
    for row, env in enumerate(envs):
        world, state, device = world_in(worlds, env), state_in(states, env), devices[row]
        task, now = state.trial[0], state.cursor[0].slot
        task.slot, task.before = now, state.latest_on_device[device]
        own[row, 0] = world.size_mbit[now, device]
        own[row, 1] = law.first_free_slot(rules, state.tasks, task, True) - now
        own[row, 2] = law.first_free_slot(rules, state.tasks, task, False) - now
        index = task.before
        while index != NONE and law.last_slot(rules, state.tasks[index]) >= now:
            earlier = state.tasks[index]
            if earlier.joins <= now <= earlier.leaves:
                own[row, N_OWN + earlier.choice - 1] += earlier.left_mbit
            index = earlier.before
        for choice in range(allowed.shape[1]):
            allowed[row, choice] = law.is_allowed(world, now, device, choice)
