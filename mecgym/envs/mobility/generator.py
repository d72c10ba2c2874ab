"""Jobsets as in Section VI-A: one network, and a vehicle of its own for each job."""

import numpy as np

from mecgym.base.draws import per_config
from mecgym.base.errors import InputError
from mecgym.base.fast.raw_draws import integers_below, stream_of, within
from mecgym.envs.mobility.config import TRACK_STEP_MS, MobilityConfig
from mecgym.envs.mobility.instance import MobilityInstance
from mecgym.envs.mobility.utilisation import utilisation
from mecgym.envs.mobility.workload import whole_slots, workload_of
from mecgym.envs.mobility.world import world_of
from mecgym.world import profiles
from mecgym.world.coverage import coverage_windows

_MOST_DRAWS = 5000


def generate(config: MobilityConfig, rng: np.random.Generator) -> MobilityInstance:
    wanted = (config.ap_utilisation, config.server_utilisation)
    if wanted == (None, None):
        return _jobset(config, rng)
    for _ in range(_MOST_DRAWS):
        instance = _jobset(config, rng)
        found = zip(wanted, utilisation(workload_of(instance), instance.n_jobs), strict=True)
        if all(limits is None or limits[0] <= value <= limits[1] for limits, value in found):
            return instance
    raise InputError(
        f"ap_utilisation, server_utilisation: none of {_MOST_DRAWS} jobsets was in range; widen "
        "them, or change n_jobs, size_skew or server_speed"
    )


class _FixedParts:
    """What a config's episodes have in common."""

    def __init__(self, config: MobilityConfig) -> None:
        self.world = world = world_of(config)
        self.processing_ms = world.processing_ms * config.job_scale
        self.can_run = self.processing_ms > 0
        self.log_size_skew = np.log(config.size_skew).tolist()
        self.release_spans = np.array(config.release_spans())
        self.release_slots = int(self.release_spans.max())
        self.lifetimes = np.array(config.lifetimes())
        self.local_s = profiles.LOCAL_SHARE_OF_DEADLINE * self.lifetimes / 1000


_fixed_parts = per_config(_FixedParts)


def _jobset(config: MobilityConfig, rng: np.random.Generator) -> MobilityInstance:
    fixed = _fixed_parts(config)
    world, network = fixed.world, fixed.world.network
    n_jobs = within(stream_of(rng), *config.n_jobs)
    server_speed = rng.uniform(*config.server_speed)
    size_skew = np.exp(rng.uniform(*fixed.log_size_skew))

    application = integers_below(rng, [len(fixed.lifetimes)], n_jobs)
    release = integers_below(rng, fixed.release_spans[application], n_jobs)
    order = release.argsort(kind="stable")
    application, release = application[order], release[order]
    deadline = release + fixed.lifetimes[application] - 1
    input_mb, output_mb = world.sizes_mb(application, rng.random(n_jobs) ** size_skew)

    tracks = world.tracks(n_jobs, int(deadline.max()) + 1, TRACK_STEP_MS, rng)
    radius_m = np.array(config.ring_radius_m)
    return MobilityInstance(
        release=release,
        deadline=deadline,
        input_mb=input_mb * config.job_scale,
        output_mb=output_mb * config.job_scale,
        local_j=fixed.local_s[application] * world.local_w(application, rng.random(n_jobs)),
        profile=application,
        coverage=coverage_windows(
            tracks, release, deadline, network.ap_xy_m, radius_m, config.max_windows
        ),
        processing_slots=whole_slots(fixed.processing_ms / server_speed) * fixed.can_run,
        server_units=world.server_units.copy(),
        option_units=world.option_units.copy(),
        uplink_mb_per_s=network.uplink_mb_per_s.copy(),
        downlink_mb_per_s=network.downlink_mb_per_s.copy(),
        backhaul_ms_per_mb=network.backhaul_ms_per_mb.copy(),
        upload_w=world.upload_w,
        download_w=world.download_w,
        release_slots=fixed.release_slots,
        ap_xy_m=network.ap_xy_m.copy(),
        ring_radius_m=radius_m,
        job_xy_m=tracks.ends(release, deadline),
        street_xy_m=world.street_xy_m(),
    )
