"""Offload's instance and its generator."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.draws import per_config
from mecgym.base.errors import InputError
from mecgym.core.instance import Instance, Key
from mecgym.envs.offload.config import MAX_DEADLINE_SLOTS, OffloadConfig
from mecgym.world.bursts import bursts
from mecgym.world.geography import distances_m, geography
from mecgym.world.recorded import draw_slots
from mecgym.world.traffic import Traffic, spread_sites

# A link follows Shannon's formula, and has its full rate within `_NEAR` × the reach.
_NEAR, _SNR_AT_REACH, _PATH_LOSS_EXPONENT = 0.2, 2.0, 3


@dataclass(frozen=True, eq=False)
class OffloadInstance(Instance):
    """Tasks are decided in order of slot, then device."""

    size_mbit: Annotated[Floats, Key("slot", "device")]  # 0: no task
    device_ghz: Annotated[Floats, Key("device")]
    server_ghz: Annotated[Floats, Key("server")]
    # One of these two is given. A rate of 0 is out of reach.
    link_mbps: Annotated[Floats | None, Key("device", optional=True)] = None
    rate_mbps: Annotated[Floats | None, Key("slot", "device", "server", optional=True)] = None
    # After the last slot, each server stays as it then is.
    server_up: Annotated[Ints | None, Key("slot", "server", whole=True, most=1, optional=True)] = (
        None
    )
    backhaul_slots: Annotated[
        Ints | None, Key("server", whole=True, most=MAX_DEADLINE_SLOTS, optional=True)
    ] = None

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        if (values["link_mbps"] is None) == (values["rate_mbps"] is None):
            raise InputError("link_mbps: give either this or rate_mbps")
        return cls(**values)

    @property
    def n_slots(self) -> int:
        return len(self.size_mbit)

    @property
    def n_devices(self) -> int:
        return len(self.device_ghz)

    @property
    def n_servers(self) -> int:
        return len(self.server_ghz)

    @property
    def n_tasks(self) -> int:
        return int(np.count_nonzero(self.size_mbit))


class _Network:
    """What a config's episodes have in common."""

    def __init__(self, config: OffloadConfig) -> None:
        rng = np.random.default_rng(config.network_seed)
        # A row for each device, so that adding devices leaves the first ones as they are.
        low, high = np.transpose([config.device_ghz, config.link_mbps])
        self.device_ghz, self.link_mbps = rng.uniform(low, high, (config.n_devices, 2)).T
        self.server_ghz = np.resize(config.server_ghz, config.n_servers)
        self.backhaul_slots = np.zeros(config.n_servers, np.int64)
        if config.cloud_ghz:
            self.server_ghz = np.append(self.server_ghz, config.cloud_ghz)
            self.backhaul_slots = np.append(self.backhaul_slots, config.cloud_backhaul_slots)
        place = None
        if config.sites or config.trace:
            place = geography(config.sites, config.trace, config.n_servers, config.reach_m)
        self.site_xy_m = (
            place.ap_xy_m if place else spread_sites(config.n_servers, config.area_m, rng)
        )
        self.traffic = Traffic(place, config.area_m, config.block_m, config.reach_m)


_network_of = per_config(_Network)


def generate(config: OffloadConfig, rng: np.random.Generator) -> OffloadInstance:
    """Tasks are drawn first, so a seed gives the same ones with or without motion and outages."""
    network = _network_of(config)
    size_mbit = _draw_tasks(config, rng)
    rate_mbps = _draw_rates(config, network, rng) if config.has_map else None
    server_up = None
    if config.outage_share:
        shape = (config.n_slots, len(network.server_ghz))
        server_up = 1 - bursts(shape, config.outage_share, config.outage_slots, rng).astype(
            np.int64
        )
    return OffloadInstance(
        size_mbit=size_mbit,
        device_ghz=network.device_ghz.copy(),
        server_ghz=network.server_ghz.copy(),
        link_mbps=None if config.has_map else network.link_mbps.copy(),
        rate_mbps=rate_mbps,
        server_up=server_up,
        backhaul_slots=network.backhaul_slots.copy(),
    )


def _draw_tasks(config: OffloadConfig, rng: np.random.Generator) -> Floats:
    if config.arrivals:
        return draw_slots(config.arrivals, config.n_slots, rng)
    shape = (config.n_slots, config.n_devices)
    # Bursts carry the same mean rate, and grow longer if a task in every slot is too few for it.
    share = max(config.burst_share, config.arrival_probability)
    size_mbit = rng.uniform(*config.size_mbit, shape)
    size_mbit *= rng.random(shape) < config.arrival_probability / share
    size_mbit *= bursts(shape, share, config.burst_slots, rng)
    return size_mbit


def _draw_rates(config: OffloadConfig, network: _Network, rng: np.random.Generator) -> Floats:
    """[slot, device, server]. A cloud is reached through the device's best link."""
    slot_ms, speed = 1000 * config.slot_s, config.speed_m_per_s or (0.0, 0.0)
    tracks = network.traffic.tracks(config.n_devices, speed, config.n_slots * slot_ms, slot_ms, rng)
    xy_m = tracks.xy_m[:, : config.n_slots].swapaxes(0, 1).reshape(-1, 2)
    distance = distances_m(xy_m, network.site_xy_m) / config.reach_m
    efficiency = _efficiency(distance.clip(_NEAR)) / _efficiency(_NEAR) * (distance <= 1)
    if config.cloud_ghz:
        efficiency = np.column_stack([efficiency, efficiency.max(axis=1)])
    efficiency = efficiency.reshape(config.n_slots, config.n_devices, -1)
    return np.asarray(efficiency * network.link_mbps[:, None])


def _efficiency(distance_in_reaches: Any) -> Any:
    return np.log2(1 + _SNR_AT_REACH / distance_in_reaches**_PATH_LOSS_EXPONENT)
