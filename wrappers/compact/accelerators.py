"""`mecgym/AcceleratorsCompact-v0`: sixteen shortlisted decisions, at any size of network.

The shortlist is two uplinks × two downlinks × (two servers and two FPGAs). APs and servers are
ranked by their outlook: what the device would add to the total latency once later devices, if they
are like those so far, have spread over the channels in proportion to capacity.
"""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, smooth_step, squash
from mecgym.core.view import CompactView
from mecgym.envs.accelerators.dynamics import AcceleratorsDynamics, State

CONTEXT = (
    "progress",
    "devices_left",
    "task_size",
    "size_spread",
    "fpga_supply",
    "fpga_surplus",
    "work_spared",
    "rivals",
    "larger_rivals",
)
ROW = (
    "allowed",
    "uplink_regret",
    "uplink_regret_now",
    "downlink_regret",
    "downlink_regret_now",
    "fpga",
    "processor_regret",
    "server_regret_now",
    "fpga_saving",
    "fpga_places_used",
    "fpga_small_places_used",
    "fpga_places_after",
)
_N_CONTEXT, _N_ROW, _N_ACTIONS = len(CONTEXT), len(ROW), 16
# The shortlist's slots come in pairs: uplinks, downlinks, servers, FPGAs.
_N_SLOTS, _SERVER, _FPGA = 8, 4, 6
# Regrets are measured in this share of the best outlook.
_REGRET_UNIT = 0.2
# A place holds a task of this many mean demands: below 1, since a policy can pick small tasks.
_USUAL_SIZE, _SMALL_SIZE, _DEMAND_SPREAD = 0.92, 0.78, 0.17
# From this many tasks on one FPGA, places are a plain ratio.
_WHOLE_TASKS = 12
_ROOTS = np.sqrt(np.arange(_WHOLE_TASKS + 3.0))
# How many earlier devices the current one is compared with.
_MEMORY = 128


@borrowing
def _slots(action: int) -> tuple[int, int, int]:
    return action // 8, 2 + action // 4 % 2, _SERVER + action % 4


@compiled
def _shortlist(state: State, steps: Ints, n_aps: int) -> tuple[Ints, Floats]:
    """Each [row, slot]'s option (-1 if none) and outlook. The FPGAs' slots are left empty."""
    weight, load, rise, root = state.weight, state.load, state.rise, state.root_capacity
    n_rows, n_devices, n_channels = weight.shape
    options, outlooks = np.full((n_rows, _N_SLOTS), -1), np.full((n_rows, _N_SLOTS), np.inf)
    for row in range(n_rows):
        device = min(steps[row], n_devices - 1)
        for kind in range(3):
            first = kind * n_aps
            last = first + n_aps if kind < 2 else n_channels
            # A weight or a load times the root of its channel's capacity is comparable across them.
            placed, capacity, own = 0.0, 1e-300, np.inf
            for channel in range(first, last):
                placed += load[row, channel] * root[row, channel]
                capacity += root[row, channel] ** 2
                if weight[row, device, channel] < np.inf:
                    own = min(own, weight[row, device, channel] * root[row, channel])
            mean = (placed + own) / (device + 1)
            to_come = mean * (n_devices - device - 1) / capacity
            best = second = -1
            least = next_least = np.inf
            for channel in range(first, last):
                later = 2.0 * weight[row, device, channel] * to_come * root[row, channel]
                outlook = rise[row, channel] + later  # infinite or NaN for an unusable channel
                if outlook < least:
                    second, next_least, best, least = best, least, channel, outlook
                elif outlook < next_least:
                    second, next_least = channel, outlook
            options[row, 2 * kind], options[row, 2 * kind + 1] = best, second
            outlooks[row, 2 * kind], outlooks[row, 2 * kind + 1] = least, next_least
    return options, outlooks


@borrowing
def _places(room: Floats, size: float, most: float) -> float:
    """How many more tasks should fit, if each needs about `size` of each resource in `room`."""
    least = most
    for free in room:
        least = min(least, free / size)
    if least >= _WHOLE_TASKS:
        return least - 0.5
    sure = max(int(least) - 1, 0)
    places = float(sure)
    for count in range(sure + 1, sure + 4):
        chance, deviation = 1.0, _DEMAND_SPREAD * size * _ROOTS[count]
        for free in room:
            chance *= smooth_step(free - count * size, deviation)
        places += chance
    return places


@compiled
def _shortlist_fpgas(
    state: State, steps: Ints, options: Ints, outlooks: Floats
) -> tuple[Floats, Floats]:
    """Fill the FPGAs' slots: the one where the task uses fewest places, then the best other.

    Return [row, FPGA slot, (places used, small places used, places left)], and each row's places.
    """
    demand, room, seen, rise = state.fpga_demand, state.fpga_room, state.demand_seen, state.rise
    n_rows, n_devices, n_fpgas, n_resources = demand.shape
    n_channels, most = rise.shape[1] - n_fpgas, float(n_devices)
    counted, supply = np.zeros((n_rows, 2, 3)), np.zeros(n_rows)
    # Room before and after this task, in mean demands so far.
    before, after = np.empty((n_fpgas, n_resources)), np.empty((n_fpgas, n_resources))
    uses, leaves = np.empty(n_fpgas), np.empty(n_fpgas)
    for row in range(n_rows):
        device, thriftiest, other = min(steps[row], n_devices - 1), -1, -1
        for fpga in range(n_fpgas):
            for resource in range(n_resources):
                before[fpga, resource] = after[fpga, resource] = most
                if seen[row, fpga, resource] > 0.0:
                    per_unit = (device + 1) / max(seen[row, fpga, resource], 1e-200)
                    free, need = room[row, fpga, resource], demand[row, device, fpga, resource]
                    before[fpga, resource] = min(free * per_unit, most)
                    after[fpga, resource] = min((free - need) * per_unit, most)
            places = _places(before[fpga], _USUAL_SIZE, most)
            supply[row] += places
            if rise[row, n_channels + fpga] < np.inf:
                leaves[fpga] = _places(after[fpga], _USUAL_SIZE, most)
                uses[fpga] = places - leaves[fpga]
                if thriftiest < 0 or uses[fpga] < uses[thriftiest]:
                    thriftiest = fpga
        least = np.inf
        for fpga in range(n_fpgas):
            if fpga != thriftiest and rise[row, n_channels + fpga] < np.inf:
                # A place is worth about what the task would take on a server.
                cost = uses[fpga] + share(rise[row, n_channels + fpga], outlooks[row, _SERVER])
                if cost < least:
                    other, least = fpga, cost
        for slot, fpga in enumerate((thriftiest, other)):
            if fpga >= 0:
                options[row, _FPGA + slot] = n_channels + fpga
                small = _places(before[fpga], _SMALL_SIZE, most)
                counted[row, slot, 0], counted[row, slot, 2] = uses[fpga], leaves[fpga]
                counted[row, slot, 1] = small - _places(after[fpga], _SMALL_SIZE, most)
    return counted, supply


@compiled
def _observe(state: State, steps: Ints, n_aps: int, observations: Floats32) -> tuple[Bools, Ints]:
    options, outlooks = _shortlist(state, steps, n_aps)
    counted, supply = _shortlist_fpgas(state, steps, options, outlooks)
    rise, (n_rows, n_devices) = state.rise, state.covered.shape
    root_flop, flop_seen = state.root_flop, state.flop_seen
    load, root = state.load, state.root_capacity
    masks = np.empty((n_rows, _N_ACTIONS), np.bool_)
    links, processors = np.zeros((_SERVER, 2), np.float32), np.zeros((4, 7), np.float32)
    for row in range(n_rows):
        device, left = min(steps[row], n_devices - 1), n_devices - steps[row]
        size, mean = root_flop[row, device], flop_seen[row, 0] / (device + 1)
        spread = np.sqrt(max(flop_seen[row, 1] / (device + 1) - mean**2, 0.0)) + 0.05 * mean
        on_server = outlooks[row, _SERVER]
        observations[row, 0] = steps[row] / n_devices
        observations[row, 1] = squash(left, 8.0)
        observations[row, 2] = squash(size - mean, spread)
        observations[row, 3] = squash(spread, 0.5 * mean)
        observations[row, 4] = 2.0 * squash(supply[row], 0.2 * left) - 1.0
        observations[row, 5] = share(supply[row], left)
        on_servers = 0.0
        for channel in range(2 * n_aps, load.shape[1]):
            on_servers += load[row, channel] * root[row, channel]
        earlier = flop_seen[row, 0] - (size if left else 0.0)
        observations[row, 6] = squash(earlier - on_servers, 0.15 * mean * n_devices)
        alike = larger = 0
        first = max(device - _MEMORY, 0)
        for other in range(first, device + 1):
            alike += root_flop[row, other] >= 0.7 * size
            larger += root_flop[row, other] > 1.4 * size
        for feature, count in enumerate((alike, larger)):
            # With a prior of one such task among four more.
            rivals = (count + 1 - feature / 2) / (device - first + 5) * max(left - 1, 0)
            observations[row, 7 + feature] = squash(rivals - supply[row], 1.0 + 0.5 * supply[row])
        for slot in range(_N_SLOTS):
            option, leader = options[row, slot], slot - slot % 2
            if option < 0:
                continue
            if slot >= _FPGA:
                saving = on_server - rise[row, option]
                processors[slot - _SERVER, 0] = 1.0
                processors[slot - _SERVER, 1] = squash(-saving, on_server)
                # The task's size, less the part of it that the FPGA's own time cancels.
                worth = size * share(saving, on_server)
                processors[slot - _SERVER, 3] = squash(worth - mean, spread)
                for feature in range(3):
                    places = counted[row, slot - _FPGA, feature]
                    scale = 0.4 if feature < 2 else 1.0
                    processors[slot - _SERVER, 4 + feature] = squash(places - 1.0, scale)
                continue
            unit = _REGRET_UNIT * outlooks[row, leader]
            regret = squash(outlooks[row, slot] - outlooks[row, leader], unit)
            regret_now = squash(rise[row, option] - rise[row, options[row, leader]], unit)
            if slot < _SERVER:
                links[slot, 0], links[slot, 1] = regret, regret_now
            else:
                processors[slot - _SERVER, 1], processors[slot - _SERVER, 2] = regret, regret_now
        for action in range(_N_ACTIONS):
            up, down, processor = _slots(action)
            allowed = min(options[row, up], options[row, down], options[row, processor]) >= 0
            masks[row, action] = allowed
            at, flag = _N_CONTEXT + action * _N_ROW, np.float32(allowed)
            observations[row, at] = flag
            for feature in range(2):
                observations[row, at + 1 + feature] = flag * links[up, feature]
                observations[row, at + 3 + feature] = flag * links[down, feature]
            for feature in range(7):
                observations[row, at + 5 + feature] = (
                    flag * processors[processor - _SERVER, feature]
                )
    return masks, options


@compiled
def _decode(options: Ints, n_aps: int, actions: Ints) -> Ints:
    decisions = np.empty((len(actions), 3), np.int64)
    for row in range(len(actions)):
        for kind, slot in enumerate(_slots(actions[row])):
            decisions[row, kind] = max(options[row, slot] - kind * n_aps, -1)
    return decisions


class AcceleratorsCompactView(CompactView[AcceleratorsDynamics]):
    """Action `8 * uplink + 4 * downlink + processor`, each a place on the device's shortlist."""

    context_features = CONTEXT
    row_features = ROW

    def __init__(self, dynamics: AcceleratorsDynamics) -> None:
        super().__init__(dynamics, _N_ACTIONS, spaces.Discrete(_N_ACTIONS))

    def observe(self) -> tuple[Floats32, Bools]:
        dynamics, observations = self.dynamics, self.blank()
        steps = dynamics.progress.steps
        masks, self._options = _observe(dynamics.state, steps, dynamics.n_aps, observations)
        return observations, masks

    def decode(self, actions: Array) -> Array:
        return _decode(self._options, self.dynamics.n_aps, actions)

    def nearest_action(self, decision: Array) -> int:
        """The kind of processor matters most, then which one, then the APs."""
        dynamics, allowed = self.dynamics, self.observe()[1][0]
        options = np.array([self.decode(np.array([action]))[0] for action in range(_N_ACTIONS)])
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
