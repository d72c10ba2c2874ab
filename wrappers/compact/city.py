"""`mecgym/CityCompact-v0`: a row of features, and a priority and prices, for each vehicle."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, squash
from mecgym.core.view import CompactView
from mecgym.envs.city import physics
from mecgym.envs.city.decision import PLACE, all_wait
from mecgym.envs.city.dynamics import CityDynamics
from mecgym.envs.city.physics import UNCOVERED, Network, network_in, ring_of
from mecgym.envs.city.state import NO_AP, RELEASED_J, Jobs, State
from mecgym.wrappers.compact.city_market import PER_VEHICLE, decode, going_rates

CONTEXT = ("progress", "slots_left", "bandwidth_held", "compute_booked", "senders")
ROW = (
    "can_send",
    "uploading",
    "queued",
    "life",
    "energy",
    "upload_slots",
    "upload_energy",
    "best_behind",
    "ap_free",
    "rivals",
    "edge",
    "outward",
    "server_load",
    "processing_slots",
    "yield",
    "best_yield",
)
_N_CONTEXT, _N_ROW = len(CONTEXT), len(ROW)


@borrowing
def _yield(local_j: float, rent_j: float) -> float:
    return squash(local_j - rent_j, 0.3 * rent_j) if rent_j < np.inf else -1.0


@compiled
def _observe(
    networks: Network,
    jobs: Jobs,
    state: State,
    steps: Ints,
    xy_m: Floats,
    move_m: Floats,
    rates_j: Floats,
    observations: Floats32,
) -> None:
    """Fill `observations`, and `rates_j[row, server]` with the going rates."""
    n_rows, n_slots, n_vehicles, _ = state.vehicle_xy_m.shape
    n_servers, lifetime = state.booked.shape[1:]
    for row in range(n_rows):
        network, out, free = network_in(networks, row), observations[row], state.bandwidth_left[row]
        mean_j = state.totals[row, RELEASED_J] / max(state.counts[row, 0], 1)
        n_aps, lengths, reach_m = len(free), network.processing_slots, network.ring_radius_m[-1]
        # By profile: the mean load of the servers that can run it, and its fastest processing.
        load, fastest = np.zeros(len(lengths)), np.zeros(len(lengths))
        hosts, senders = np.zeros(len(lengths)), np.zeros(n_aps)
        for server in range(n_servers):
            unit_slots = 0
            for slot in range(lifetime):
                unit_slots += state.booked[row, server, slot]
            booked = share(unit_slots / lifetime, float(network.server_units[server]))
            out[3] += booked / n_servers
            for profile in range(len(lengths)):
                runs = False
                for length in lengths[profile, server]:
                    if length > 0:
                        runs, fastest[profile] = True, min(fastest[profile] or np.inf, length)
                load[profile] += runs * booked
                hosts[profile] += runs
        rent_j = going_rates(network, jobs.table[row], state.counts[row, 0], rates_j[row])
        best_aps = np.empty(n_vehicles, np.int64)
        for vehicle in range(n_vehicles):
            at, queued, best_aps[vehicle] = (
                _N_CONTEXT + vehicle * _N_ROW,
                state.queued[row, vehicle],
                NO_AP,
            )
            out[at + 1] = state.upload_ap[row, vehicle] != NO_AP
            if queued == 0:
                continue
            x, y, best, slot_mb = xy_m[row, vehicle, 0], xy_m[row, vehicle, 1], NO_AP, 0.0
            for ap in range(n_aps):
                ring = ring_of(network.ap_xy_m, network.ring_radius_m, ap, x, y)
                units = min(free[ap], network.most_bandwidth_units[ap])
                if ring != UNCOVERED and units * network.unit_uplink_mb[ap, ring] > slot_mb:
                    best, slot_mb = ap, units * network.unit_uplink_mb[ap, ring]
            # Jobs that can no longer finish do not count as the first.
            place, queue = 0, state.queue[row, vehicle]
            job = jobs.table[row, queue[0]]
            while place + 1 < queued and (
                job[physics.DEADLINE] - steps[row] <= fastest[int(job[physics.PROFILE])]
            ):
                place += 1
                job = jobs.table[row, queue[place]]
            profile, behind_j = int(job[physics.PROFILE]), 0.0
            out[at + 14] = out[at + 15] = _yield(job[physics.LOCAL_J], rent_j[profile])
            for later in range(place + 1, queued):
                other = jobs.table[row, queue[later]]
                behind_j, its_rent_j = (
                    max(behind_j, other[physics.LOCAL_J]),
                    rent_j[int(other[physics.PROFILE])],
                )
                out[at + 15] = max(out[at + 15], _yield(other[physics.LOCAL_J], its_rent_j))
            out[at + 2] = (queued - place) / len(queue)
            out[at + 3] = (job[physics.DEADLINE] - steps[row] + 1) / lifetime
            out[at + 4] = squash(job[physics.LOCAL_J] - mean_j, 0.5 * mean_j)
            out[at + 7] = squash(behind_j, job[physics.LOCAL_J])
            out[at + 12] = squash(load[profile] / max(hosts[profile], 1.0), 0.5)
            out[at + 13] = min(fastest[profile] / lifetime, 1.0)
            if best == NO_AP or state.upload_ap[row, vehicle] != NO_AP:
                continue
            best_aps[vehicle], airtime = best, job[physics.INPUT_MB] / slot_mb
            senders[best] += 1
            across, along = x - network.ap_xy_m[best, 0], y - network.ap_xy_m[best, 1]
            distance_m = np.sqrt(across**2 + along**2)
            outward = across * move_m[row, vehicle, 0] + along * move_m[row, vehicle, 1]
            out[at] = 1
            out[at + 5] = squash(airtime, 0.2 * lifetime)
            out[at + 6] = squash(airtime * network.radio_j[0], 0.5 * job[physics.LOCAL_J])
            out[at + 8] = free[best] / network.ap_units[best]
            out[at + 10] = min(distance_m / reach_m, 1.0)
            out[at + 11] = squash(outward * lifetime, 0.5 * distance_m * reach_m)
        for vehicle in range(n_vehicles):
            if best_aps[vehicle] != NO_AP:
                out[_N_CONTEXT + vehicle * _N_ROW + 9] = squash(senders[best_aps[vehicle]] - 1, 2.0)
        held = waiting = 0.0
        for ap in range(n_aps):
            held += share(float(network.ap_units[ap] - free[ap]), float(network.ap_units[ap]))
            waiting += senders[ap]
        out[0], out[1] = steps[row] / n_slots, squash(float(n_slots - steps[row]), float(lifetime))
        out[2], out[3], out[4] = held / n_aps, min(out[3], 1.0), squash(waiting, float(n_aps))


class CityCompactView(CompactView[CityDynamics]):
    """Five numbers in [-1, 1] per vehicle: priority, two prices, steepness and loyalty.

    Vehicles choose in order of priority. Each sends the job, in the way, that is forecast to save
    the most above the rent of what it would hold and of the older jobs that it skips; or it waits.
    """

    context_features = CONTEXT
    row_features = ROW

    def __init__(self, dynamics: CityDynamics) -> None:
        n_vehicles = dynamics.sizes.vehicles
        action_space = spaces.Box(-1.0, 1.0, (PER_VEHICLE * n_vehicles,), np.float32)
        super().__init__(dynamics, n_vehicles, action_space)

    def _present(self) -> tuple[Network, Jobs, State, Ints, Floats, Floats]:
        dynamics = self.dynamics
        steps = dynamics.progress.steps
        return dynamics.network, dynamics.jobs, dynamics.state, steps, *self._motion

    def observe(self) -> tuple[Floats32, Bools]:
        observations = np.zeros_like(self.blank())
        self._motion = self.dynamics.motion()
        self._rates_j = np.zeros(self.dynamics.network.server_units.shape)
        _observe(*self._present(), self._rates_j, observations)
        return observations, np.ones((len(observations), PER_VEHICLE * self.n_rows), np.bool_)

    def decode(self, actions: Array) -> Ints:
        by_vehicle = actions.reshape(len(actions), self.n_rows, PER_VEHICLE)
        decisions = all_wait(len(actions), self.n_rows)
        decode(*self._present(), self._rates_j, by_vehicle, decisions)
        return decisions

    def nearest_action(self, decision: Array) -> Floats:
        """High priority and cheap compute for a vehicle that sends; the reverse if it waits."""
        return np.outer(np.where(decision[:, PLACE] >= 0, 1.0, -1.0), [0.5, 0, -0.5, 0, 0]).ravel()
