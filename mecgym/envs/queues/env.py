"""`mecgym/Queues-v0`: the full view, and the parts that make up the environment."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.base.compiled import compiled
from mecgym.base.errors import InputError, warn
from mecgym.core.problem import Problem
from mecgym.core.view import FullView
from mecgym.envs.queues.config import QueuesConfig
from mecgym.envs.queues.decision import PER_DEVICE, Decision, Field
from mecgym.envs.queues.dynamics import QueuesDynamics
from mecgym.envs.queues.instance import QueuesInstance, generate
from mecgym.envs.queues.state import Inputs, Ledger

# An action states amounts as shares of their limits. These are the largest limits, in multiples of
# the largest arrival, for which each precision errs by under 0.01% of that arrival.
_MOST_FOR_SINGLE, _MOST_FOR_DOUBLE = 3e3, 1e12


@compiled
def _decode(inputs: Inputs, actions: Floats) -> Floats:
    """Each entry's place in [-1, 1] picks one of equal bins, or a share of the amount's limit."""
    n_envs, n_devices, n_channels, n_servers = inputs.channel_mbit.shape
    decisions = (actions + 1.0) / 2.0
    for env in range(n_envs):
        decision = decisions[env]
        for device in range(n_devices):
            at = device * PER_DEVICE
            decision[at + Field.CHANNEL] = (
                min(int(decision[at + Field.CHANNEL] * (n_channels + 1)), n_channels) - 1
            )
            decision[at + Field.SERVER] = min(
                int(decision[at + Field.SERVER] * n_servers), n_servers - 1
            )
            decision[at + Field.SEND] *= inputs.send_limit_mbit[env, device]
            decision[at + Field.DROP] *= inputs.device_buffer_mbit[env, device]
        for vm, buffer_mbit in enumerate(inputs.vm_buffer_mbit[env].flat):
            decision[n_devices * PER_DEVICE + vm] *= buffer_mbit
    return decisions


@compiled
def _entry_for(amount: float, limit: float, single: bool) -> float:
    """Rounded up, so that it never drops or sends less than was decided."""
    if np.isnan(amount):
        return amount
    if amount <= 0 or limit <= 0:
        return -1.0
    exact = 2.0 * min(amount / limit, 1.0) - 1.0
    if not single:
        return float(np.nextafter(exact, 1.0))
    entry = np.float32(exact)
    return float(entry if entry >= exact else np.nextafter(entry, np.float32(1)))


@compiled
def _encode(inputs: Inputs, decision: Decision, single: bool) -> Floats:
    _, n_devices, n_channels, n_servers = inputs.channel_mbit.shape
    vm_buffers = inputs.vm_buffer_mbit[0].reshape(-1)
    action = np.empty(n_devices * PER_DEVICE + len(vm_buffers))
    for device in range(n_devices):
        at = device * PER_DEVICE
        action[at + Field.CHANNEL] = (2 * decision.channel[device] + 3) / (n_channels + 1) - 1
        action[at + Field.SERVER] = (2 * decision.server[device] + 1) / n_servers - 1
        action[at + Field.SEND] = _entry_for(
            decision.send_mbit[device], inputs.send_limit_mbit[0, device], single
        )
        action[at + Field.DROP] = _entry_for(
            decision.drop_mbit[device], inputs.device_buffer_mbit[0, device], single
        )
    for vm, drop_mbit in enumerate(decision.vm_drop_mbit.flat):
        action[n_devices * PER_DEVICE + vm] = _entry_for(drop_mbit, vm_buffers[vm], single)
    return action


class QueuesView(FullView[QueuesDynamics]):
    """One step decides one slot.

    Observation: this slot's arrivals and channel capacities, every backlog, each device's head age
    and data processed so far, the VMs' past service, and the fixed limits. Amounts are in Mbit and
    times in slots. `device_delay_limit_slots` is there only if devices have limits of their own.

    Action: a `Box` in [-1, 1]. Per device its channel (or none), server, amount to send and amount
    to drop; then per VM an amount to drop. Of devices that pick one channel, the lowest index keeps
    it. `env.full_view.encode` builds an action from a `Decision`.

    Reward: the rise in Σ log(1 + data processed within its delay limit ÷ slots) over devices.

    Ending: terminates after `n_slots` steps, and is never truncated. What is still queued then
    earns nothing.

    >>> from mecgym.envs.queues import IDLE, Decision
    >>> env = gym.make("mecgym/Queues-v0", n_devices=2, n_types=1, n_servers=1, n_slots=10)
    >>> obs, info = env.reset(seed=0)
    >>> first_sends = Decision([0, IDLE], [0, 0], [1.0, 0.0], [0.0, 0.0], [[0.0]])
    >>> obs, reward, terminated, truncated, info = env.step(env.full_view.encode(first_sends))
    """

    def __init__(self, dynamics: QueuesDynamics) -> None:
        sample = dynamics.scenario.sample
        devices, vms = (sample.n_devices,), (sample.n_servers, sample.n_types)
        per_device = (
            "device_type",
            "arrival_mbit",
            "device_backlog_mbit",
            "head_age_slots",
            "in_time_mbit",
            "device_buffer_mbit",
            "arrival_max_mbit",
            "send_limit_mbit",
        )
        per_vm = ("vm_backlog_mbit", "last_service_mbit", "mean_service_mbit", "vm_buffer_mbit")
        shapes = {
            **dict.fromkeys(("slot", "slots_left", "channel_max_mbit"), ()),
            **dict.fromkeys(per_device, devices),
            **dict.fromkeys(per_vm, vms),
            "delay_limit_slots": (sample.n_types,),
            "channel_mbit": (sample.n_devices, sample.n_channels, sample.n_servers),
        }
        if sample.device_delay_limit_slots is not None:
            shapes["device_delay_limit_slots"] = devices
        limits = sample.device_buffer_mbit, sample.vm_buffer_mbit, sample.send_limit_mbit
        self._limit_in_arrivals = max(map(np.max, limits)) / (sample.arrival_mbit.max() or np.inf)
        precision = np.float32 if self._limit_in_arrivals <= _MOST_FOR_SINGLE else np.float64
        action_space = spaces.Box(-1.0, 1.0, (dynamics.decision_size,), precision)
        super().__init__(dynamics, shapes, action_space, frozenset({"channel_mbit"}))
        self._envs = np.arange(dynamics.batch_size)

    def observe(self) -> tuple[dict[str, Array], Bools]:
        dynamics, envs = self.dynamics, self._envs
        inputs, queues, steps = dynamics.inputs, dynamics.queues, dynamics.progress.steps
        n_envs, n_slots, _ = inputs.arrival_mbit.shape
        slot = steps[:, None].astype(np.float64)
        seen = {
            "slot": slot,
            "slots_left": n_slots - slot,
            "channel_max_mbit": dynamics.channel_laws[:, :1].copy(),
            "device_type": inputs.device_type.astype(np.float64),
            "arrival_mbit": inputs.arrival_mbit[envs, steps % n_slots] * (slot < n_slots),
            "device_backlog_mbit": queues.device_backlog_mbit.copy(),
            "head_age_slots": (slot - queues.head_slot) * (queues.device_backlog_mbit > 0),
            "in_time_mbit": dynamics.tally.ledger_mbit[:, :, Ledger.IN_TIME].copy(),
            "device_buffer_mbit": inputs.device_buffer_mbit.copy(),
            "arrival_max_mbit": dynamics.arrival_max_mbit.copy(),
            "send_limit_mbit": inputs.send_limit_mbit.copy(),
            "vm_backlog_mbit": queues.vm_backlog_mbit.reshape(n_envs, -1).copy(),
            "last_service_mbit": inputs.service_mbit[envs, steps - 1].reshape(n_envs, -1)
            * (slot > 0),
            "mean_service_mbit": queues.vm_offered_mbit.reshape(n_envs, -1) / np.maximum(slot, 1),
            "vm_buffer_mbit": inputs.vm_buffer_mbit.reshape(n_envs, -1).copy(),
            "delay_limit_slots": inputs.delay_limit_slots.astype(np.float64),
            "channel_mbit": inputs.channel_mbit.reshape(n_envs, -1).copy(),
        }
        if "device_delay_limit_slots" in self.shapes:
            seen["device_delay_limit_slots"] = inputs.limit_slots.astype(np.float64)
        return seen, np.ones((n_envs, dynamics.decision_size), np.bool_)

    def decode(self, actions: Array) -> Floats:
        return _decode(self.dynamics.inputs, actions)

    def encode(self, decision: Decision) -> Array:
        sample = self.dynamics.scenario.sample
        shapes = [sample.device_type.shape] * 4 + [sample.vm_buffer_mbit.shape]
        # One type for every field, so that the kernel is compiled once; and it checks no index.
        fields = [np.ascontiguousarray(field, np.float64) for field in decision]
        if [field.shape for field in fields] != shapes:
            raise InputError(f"decision: its fields must have the shapes {shapes}")
        single = bool(self.action_space.dtype == np.float32)
        action = _encode(self.dynamics.inputs, Decision._make(fields), single)
        if self._limit_in_arrivals > _MOST_FOR_DOUBLE:
            warn(
                "device_buffer_mbit, vm_buffer_mbit or send_limit_mbit is too large for an action "
                "to state amounts exactly, so more is dropped or sent; 1e9 stands for no limit"
            )
        # A channel or server that does not exist lands outside [-1, 1].
        if not np.abs(action).max() <= 1:
            raise InputError("decision: has a NaN, or a channel or server that does not exist")
        return action.astype(self.action_space.dtype)


def _misfit(config: QueuesConfig, first: QueuesInstance, instance: QueuesInstance) -> str:
    for key in ("n_channels", "delay_limit_slots"):
        if np.max(getattr(instance, key)) != np.max(getattr(first, key)):
            return f"{key}: its largest value must be the same in every episode"
    return ""


PROBLEM = Problem(
    name="queues",
    paper="Yue et al., TODG: Distributed task offloading with delay guarantees for edge computing",
    return_label="utility",
    config=QueuesConfig,
    instance=QueuesInstance,
    generate=generate,
    dynamics=QueuesDynamics,
    full_view=QueuesView,
    bound_at="mecgym.envs.queues.bound:upper_bound",
    checker_at="mecgym.envs.queues.checker:check",
    account_at="mecgym.envs.queues.checker:account",
    drawing_at="mecgym.envs.queues.render:draw",
    headline_metrics=("late_share", "worst_delay_slots", "mean_delay_slots"),
    quick_episodes=10,
    misfit=_misfit,
)
