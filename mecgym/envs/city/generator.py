"""Mobility's streets, network and applications, with Queues' bursts on every vehicle."""

import functools
from typing import NamedTuple

import numpy as np

from mecgym.core.arrays import Floats
from mecgym.core.bursts import bursts
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.mobility import profiles
from mecgym.envs.mobility.coverage import Tracks
from mecgym.envs.mobility.network import Network, equip, spread_sites
from mecgym.envs.mobility.streets import StreetGrid, drive
from mecgym.envs.mobility.workload import whole_slots


class World(NamedTuple):
    """Where APs stand, how vehicles move, and how long processing takes."""

    network: Network
    # [application, server, option], before `job_scale`.
    processing_ms: Floats
    tracks: Tracks
    street_xy_m: Floats | None


def _world(config: CityConfig, rng: np.random.Generator) -> World:
    network, processing_ms = _infrastructure(config)
    grid = StreetGrid.covering(config.area_m, config.block_m)
    speeds = rng.uniform(*config.speed_m_per_s, config.n_vehicles)
    tracks = drive(grid, speeds, config.n_slots * config.slot_ms, config.slot_ms, rng)
    return World(network, processing_ms, tracks, grid.segments_m())


@functools.lru_cache(maxsize=8)
def _infrastructure(config: CityConfig) -> tuple[Network, Floats]:
    rng = np.random.default_rng(config.network_seed)
    sites = spread_sites(config.n_aps, config.area_m, rng)
    network = equip(sites, config.n_servers, config.backhaul_gbps, rng)
    times = profiles.processing_ms(profiles.APPLICATIONS, network.servers, config.parallel_fraction)
    return network, times


def generate(config: CityConfig, rng: np.random.Generator) -> CityInstance:
    network, processing_ms, tracks, street_xy_m = _world(config, rng)
    shape, slot_s = (config.n_slots, config.n_vehicles), config.slot_ms / 1000
    lifetimes, applications = np.array(config.lifetimes()), profiles.APPLICATIONS

    in_burst = bursts(shape, config.burst_share, config.burst_slots, rng)
    # Jobs stop arriving once the longest would outlive the episode.
    in_burst[config.n_slots - lifetimes.max() + 1 :] = False
    counts = rng.poisson(config.jobs_per_s * slot_s / config.burst_share, in_burst.sum())
    release, vehicle = (np.repeat(index, counts) for index in np.nonzero(in_burst))
    profile = rng.integers(len(applications), size=len(release))

    def of_each_job(field: str) -> Floats:
        return np.array([getattr(app, field) for app in applications], np.float64)[profile]

    input_mb = np.asarray(rng.uniform(*of_each_job("input_mb").T))
    output_mb = of_each_job("output_mb") + of_each_job("output_share") * input_mb
    local_s = profiles.LOCAL_SHARE_OF_DEADLINE * of_each_job("deadline_ms") / 1000
    processing_slots = whole_slots(processing_ms * config.job_scale / config.slot_ms)
    units = profiles.option_units(network.servers)
    return CityInstance(
        slot_s=slot_s,
        alpha=config.alpha,
        buffer_jobs=config.buffer_jobs,
        upload_w=profiles.UPLOAD_W,
        download_w=profiles.DOWNLOAD_W,
        vehicle_xy_m=_positions(tracks, config.n_slots, config.slot_ms),
        vehicle=vehicle,
        release=release,
        deadline=release + lifetimes[profile] - 1,
        input_mb=input_mb * config.job_scale,
        output_mb=output_mb * config.job_scale,
        local_j=local_s * config.job_scale * rng.uniform(*of_each_job("local_w").T),
        profile=profile,
        ap_xy_m=network.ap_xy_m.copy(),
        ring_radius_m=np.array(config.ring_radius_m),
        ap_units=np.full(len(network.ap_xy_m), config.ap_units),
        uplink_mb_per_s=network.uplink_mb_per_s.copy(),
        downlink_mb_per_s=network.downlink_mb_per_s.copy(),
        backhaul_ms_per_mb=network.backhaul_ms_per_mb.copy(),
        server_units=units.max(axis=1),
        option_units=units,
        processing_slots=processing_slots * (processing_ms > 0),
        lifetime_slots=int(lifetimes.max()),
        street_xy_m=street_xy_m,
    )


def _positions(tracks: Tracks, n_slots: int, slot_ms: float) -> Floats:
    """[slot, vehicle, xy], from tracks sampled at any step."""
    steps, xy_m = np.arange(n_slots) * (slot_ms / tracks.step_ms), tracks.xy_m.swapaxes(0, 1)
    sample = np.minimum(steps.astype(np.int64), len(xy_m) - 2)
    along = (steps - sample)[:, None, None]
    return np.ascontiguousarray(xy_m[sample] + (xy_m[sample + 1] - xy_m[sample]) * along)
