"""Mobility's streets, network and applications, with Queues' bursts on every vehicle."""

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.base.draws import per_config
from mecgym.base.errors import InputError
from mecgym.base.fast.raw_draws import integers_below
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.mobility.workload import whole_slots
from mecgym.envs.mobility.world import world_of
from mecgym.world import profiles
from mecgym.world.bursts import bursts

_MOST_JOBS_AT_ONCE = 1_000_000


class _FixedParts:
    """What a config's episodes have in common."""

    def __init__(self, config: CityConfig) -> None:
        self.world = world = world_of(config)
        self.lifetimes = np.array(config.lifetimes())
        self.lifetime_slots = int(self.lifetimes.max())
        deadline_ms = np.array([app.deadline_ms for app in config.applications()], np.float64)
        self.local_s = profiles.LOCAL_SHARE_OF_DEADLINE * deadline_ms / 1000 * config.job_scale
        processing_ms = world.processing_ms * config.job_scale / config.server_speed
        slots = whole_slots(processing_ms / config.slot_ms)
        self.processing_slots = slots * (world.processing_ms > 0)


_fixed_parts = per_config(_FixedParts)


def generate(config: CityConfig, rng: np.random.Generator) -> CityInstance:
    fixed = _fixed_parts(config)
    world, network = fixed.world, fixed.world.network
    tracks = world.tracks(config.n_vehicles, config.n_slots * config.slot_ms, config.slot_ms, rng)
    # Jobs stop arriving once the longest would outlive the episode.
    places = _job_places(config, config.n_slots - fixed.lifetime_slots + 1, rng)
    release, vehicle = np.divmod(places, config.n_vehicles)
    profile = integers_below(rng, [len(fixed.lifetimes)], len(release))
    input_mb, output_mb = world.sizes_mb(profile, rng.random(len(profile)))
    # As one number, a point is moved several times faster.
    points_m = np.ascontiguousarray(tracks.xy_m).view(np.complex128)[:, : config.n_slots]
    return CityInstance(
        slot_s=config.slot_ms / 1000,
        alpha=config.alpha,
        buffer_jobs=config.buffer_jobs,
        upload_w=world.upload_w,
        download_w=world.download_w,
        vehicle_xy_m=points_m.swapaxes(0, 1).copy().view(np.float64),
        vehicle=vehicle,
        release=release,
        deadline=release + fixed.lifetimes[profile] - 1,
        input_mb=input_mb * config.job_scale,
        output_mb=output_mb * config.job_scale,
        local_j=fixed.local_s[profile] * world.local_w(profile, rng.random(len(profile))),
        profile=profile,
        ap_xy_m=network.ap_xy_m.copy(),
        ring_radius_m=np.array(config.ring_radius_m),
        ap_units=np.full(len(network.ap_xy_m), config.ap_units),
        uplink_mb_per_s=network.uplink_mb_per_s.copy(),
        downlink_mb_per_s=network.downlink_mb_per_s.copy(),
        backhaul_ms_per_mb=network.backhaul_ms_per_mb.copy(),
        server_units=world.server_units.copy(),
        option_units=world.option_units.copy(),
        processing_slots=fixed.processing_slots.copy(),
        lifetime_slots=fixed.lifetime_slots,
        street_xy_m=world.street_xy_m(),
    )


def _job_places(config: CityConfig, n_open_slots: int, rng: np.random.Generator) -> Ints:
    """[job]: its slot × vehicles + its vehicle, in rising order."""
    if config.arrivals:
        axes = {"slot": n_open_slots, "vehicle": config.n_vehicles}
        drawn = config.arrivals.draw((rng, tuple(axes.values())), axes, most=_MOST_JOBS_AT_ONCE)
        if (broken := drawn[drawn % 1 != 0]).size:
            raise InputError(f"arrivals: returned {broken[0]:g}, not a whole number of jobs")
        config.sizes(int(drawn.sum())).require_within_limits()
        return np.arange(drawn.size).repeat(drawn.astype(np.int64).ravel())
    shape, slot_s = (config.n_slots, config.n_vehicles), config.slot_ms / 1000
    in_burst = bursts(shape, config.burst_share, config.burst_slots, rng)[:n_open_slots]
    places = in_burst.ravel().nonzero()[0]
    return places.repeat(rng.poisson(config.jobs_per_s * slot_s / config.burst_share, len(places)))
