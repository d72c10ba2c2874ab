"""`mecgym/City-v0`: the full view, and the parts that make up the environment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Ints
from mecgym.base.errors import InputError
from mecgym.core.problem import Problem
from mecgym.core.view import FullView
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.decision import N_FIELDS, WAIT, Decision, Field
from mecgym.envs.city.dynamics import CityDynamics
from mecgym.envs.city.generator import generate
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import Network
from mecgym.envs.city.state import NO_AP

# The observation's entries for each place in a queue, and the fields of a job that they show.
JOB_KEYS = {"life_slots": "deadline"} | {
    name: name for name in ("profile", "input_mb", "output_mb", "local_j")
}
# The fields of `Network` that it shows. They are released, so a new field is not added here.
_NETWORK_KEYS = (
    "ap_xy_m",
    "ring_radius_m",
    "unit_uplink_mb",
    "downlink_mb",
    "backhaul_slots_per_mb",
    "ap_units",
    "most_bandwidth_units",
    "server_units",
    "option_units",
    "processing_slots",
)


def _shown(networks: Network) -> dict[str, Array]:
    radio_j = np.column_stack([networks.upload_slot_j, networks.download_slot_j])
    return {key: getattr(networks, key) for key in _NETWORK_KEYS} | {"radio_j": radio_j}


def network_from(seen: Mapping[str, Array], own: Network) -> Network:
    """The network that an observation shows. The fields that it does not show are `own`'s."""
    shown = {key: seen[key].astype(getattr(own, key).dtype) for key in _NETWORK_KEYS}
    upload_slot_j, download_slot_j = seen["radio_j"]
    return own._replace(**shown, upload_slot_j=upload_slot_j, download_slot_j=download_slot_j)


class CityView(FullView[CityDynamics]):
    """Vehicles queue jobs and send them through APs to servers. One step decides one slot.

    Observation: each vehicle's position, last move and queued jobs; the free bandwidth; the
    servers' bookings; the network. Routes and arrivals still to come are hidden. `env.unflatten`
    gives each entry its shape.

    Action: six whole numbers per vehicle: the job to send (0 waits, 1 is the oldest), AP, bandwidth
    units, server, option, and the slots until processing starts. Lower indices go first. A vehicle
    whose choice is infeasible waits, and is counted in `info["invalid_actions"]`.

    Reward: the joules saved by the jobs whose results arrive in this slot, by their deadlines.

    Ending: terminated after the last slot, and never truncated.

    >>> env = gym.make("mecgym/City-v0", preset="small")
    >>> obs, info = env.reset(seed=0)
    >>> action = [0, 0, 0, 0, 0, 0] * len(obs["queued"])  # every vehicle waits
    >>> obs, reward, terminated, truncated, info = env.step(action)
    """

    def __init__(self, dynamics: CityDynamics) -> None:
        sizes = dynamics.sizes
        shapes = {
            **dict.fromkeys(("slot", "slots_left"), ()),
            **dict.fromkeys(("vehicle_xy_m", "last_move_m"), (sizes.vehicles, 2)),
            **dict.fromkeys(("queued", "upload_ap"), (sizes.vehicles,)),
            **dict.fromkeys(JOB_KEYS, (sizes.vehicles, sizes.buffer)),
            "bandwidth_left": (sizes.aps,),
            "booked": (sizes.servers, sizes.lifetime),
            **{key: array.shape[1:] for key, array in _shown(dynamics.network).items()},
        }
        choices = [sizes.buffer + 1, sizes.aps, sizes.ap_units + 1]
        choices += [sizes.servers, sizes.options, sizes.lifetime]
        super().__init__(dynamics, shapes, spaces.MultiDiscrete(choices * sizes.vehicles))

    def observe(self) -> tuple[dict[str, Array], Bools]:
        dynamics = self.dynamics
        state, now, n_envs = dynamics.state, dynamics.progress.steps, dynamics.batch_size
        at = np.arange(n_envs)[:, None, None], state.queue
        jobs = {key: dynamics.jobs[field][at] for key, field in JOB_KEYS.items()}
        jobs["life_slots"] -= now[:, None, None] - 1
        is_taken = np.arange(dynamics.sizes.buffer) < state.queued[..., None]
        jobs = {key: values * is_taken for key, values in jobs.items()}
        xy_m, move_m = dynamics.motion()
        seen = {
            "slot": now,
            "slots_left": dynamics.sizes.slots - now,
            "vehicle_xy_m": xy_m,
            "last_move_m": move_m,
            "queued": state.queued,
            "upload_ap": state.upload_ap,
            **jobs,
            "bandwidth_left": state.bandwidth_left,
            "booked": state.booked,
            **_shown(dynamics.network),
        }
        flat = {key: array.astype(np.float64).reshape(n_envs, -1) for key, array in seen.items()}
        return flat, self._masks(xy_m, jobs["life_slots"].max(axis=2))

    def _masks(self, xy_m: Floats, life_slots: Floats) -> Bools:
        """Each component alone. Entry 0 stands in where a component has nothing to offer."""
        network, state, sizes = self.dynamics.network, self.dynamics.state, self.dynamics.sizes
        across, along = (xy_m[:, :, None, k] - network.ap_xy_m[:, None, :, k] for k in range(2))
        covered = across**2 + along**2 <= network.ring_radius_m[:, -1, None, None] ** 2
        units = covered * np.minimum(network.most_bandwidth_units, state.bandwidth_left)[:, None]
        most_units = units.max(axis=2, keepdims=True)
        can_send = ((state.upload_ap == NO_AP) & (state.queued > 0))[..., None] & (most_units > 0)
        runs = network.processing_slots.max(axis=1, keepdims=True) > 0
        amounts, leads = np.arange(sizes.ap_units + 1), np.arange(sizes.lifetime)
        parts: list[Any] = [
            np.arange(sizes.buffer + 1) <= state.queued[..., None],
            units > 0,
            (amounts > 0) & (amounts <= most_units),
            runs.any(axis=3),
            runs.any(axis=2),
            (leads > 0) & (leads <= life_slots[..., None] - 2),
        ]
        parts = [part & can_send for part in parts]
        for part in parts:
            part[..., 0] |= ~part.any(axis=2)
        return np.concatenate(parts, axis=2).reshape(len(xy_m), -1)

    def decode(self, actions: Array) -> Ints:
        decisions: Ints = actions.reshape(len(actions), -1, N_FIELDS).copy()
        decisions[:, :, Field.PLACE] -= 1
        return decisions

    def encode(self, decision: Decision) -> Ints:
        shape = (self.dynamics.sizes.vehicles,)
        if any(np.shape(field) != shape for field in decision):
            raise InputError(f"decision: each field must have the shape {shape}")
        action = np.column_stack(decision)
        action[:, Field.PLACE] += 1
        action[np.equal(decision.place, WAIT)] = 0
        return action.ravel()


def _misfit(config: CityConfig, first: CityInstance, instance: CityInstance) -> str:
    for key in ("ap_units", "buffer_jobs", "lifetime_slots"):
        if np.max(getattr(instance, key)) != np.max(getattr(first, key)):
            return f"{key}: must be given, with the same largest value in every episode"
    return ""


PROBLEM = Problem(
    name="city",
    paper="None: it joins the models of Queues, Mobility and Deadlines",
    return_label="joules saved",
    config=CityConfig,
    instance=CityInstance,
    generate=generate,
    dynamics=CityDynamics,
    full_view=CityView,
    bound_at="mecgym.envs.city.bound:upper_bound",
    checker_at="mecgym.envs.city.checker:check",
    account_at="mecgym.envs.city.checker:account",
    drawing_at="mecgym.envs.city.render:draw",
    headline_metrics=("in_time_share", "cut_off_share", "mean_delay_slots"),
    quick_episodes=8,
    varying_axes=frozenset({"job", "street"}),
    misfit=_misfit,
)
