"""Mobility's streets, network and applications, with Queues' bursts on every vehicle."""

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.base.errors import InputError
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.mobility.workload import whole_slots
from mecgym.envs.mobility.world import world_of
from mecgym.world import profiles
from mecgym.world.bursts import bursts

_MOST_JOBS_AT_ONCE = 1_000_000


def generate(config: CityConfig, rng: np.random.Generator) -> CityInstance:
    world = world_of(config)
    network, processing_ms = world.network, world.processing_ms
    tracks = world.tracks(config.n_vehicles, config.n_slots * config.slot_ms, config.slot_ms, rng)
    lifetimes = np.array(config.lifetimes())
    # Jobs stop arriving once the longest would outlive the episode.
    counts = _job_counts(config, config.n_slots - int(lifetimes.max()) + 1, rng)
    arriving = np.nonzero(counts)
    release, vehicle = (np.repeat(index, counts[arriving]) for index in arriving)
    profile = rng.integers(len(lifetimes), size=len(release))
    facts = {field: values.take(profile, axis=0) for field, values in world.facts.items()}
    input_mb = np.asarray(rng.uniform(*facts["input_mb"].T))
    output_mb = facts["output_mb"] + facts["output_share"] * input_mb
    local_s = profiles.LOCAL_SHARE_OF_DEADLINE * facts["deadline_ms"] / 1000
    processing_slots = whole_slots(processing_ms * config.job_scale / config.slot_ms)
    units = world.option_units.copy()
    return CityInstance(
        slot_s=config.slot_ms / 1000,
        alpha=config.alpha,
        buffer_jobs=config.buffer_jobs,
        upload_w=profiles.UPLOAD_W,
        download_w=profiles.DOWNLOAD_W,
        vehicle_xy_m=np.ascontiguousarray(tracks.xy_m[:, : config.n_slots].swapaxes(0, 1)),
        vehicle=vehicle,
        release=release,
        deadline=release + lifetimes[profile] - 1,
        input_mb=input_mb * config.job_scale,
        output_mb=output_mb * config.job_scale,
        local_j=local_s * config.job_scale * rng.uniform(*facts["local_w"].T),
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
        street_xy_m=world.street_xy_m(),
    )


def _job_counts(config: CityConfig, n_open_slots: int, rng: np.random.Generator) -> Ints:
    """[slot, vehicle], for the slots in which jobs may arrive."""
    if config.arrivals:
        axes = {"slot": n_open_slots, "vehicle": config.n_vehicles}
        drawn = config.arrivals.draw((rng, tuple(axes.values())), axes, most=_MOST_JOBS_AT_ONCE)
        if (broken := drawn[drawn % 1 != 0]).size:
            raise InputError(f"arrivals: returned {broken[0]:g}, not a whole number of jobs")
        config.sizes(int(drawn.sum())).require_within_limits()
        return drawn.astype(np.int64)
    shape, slot_s = (config.n_slots, config.n_vehicles), config.slot_ms / 1000
    in_burst = bursts(shape, config.burst_share, config.burst_slots, rng)[:n_open_slots]
    counts = np.zeros(in_burst.shape, np.int64)
    counts[in_burst] = rng.poisson(config.jobs_per_s * slot_s / config.burst_share, in_burst.sum())
    return counts
