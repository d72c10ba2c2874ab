"""Jobsets as in Section VI-A: one network, and a vehicle of its own for each job."""

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.errors import InputError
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
        found = zip(wanted, utilisation(workload_of(instance)), strict=True)
        if all(limits is None or limits[0] <= value <= limits[1] for limits, value in found):
            return instance
    raise InputError(
        f"ap_utilisation, server_utilisation: none of {_MOST_DRAWS} jobsets was in range; widen "
        "them, or change n_jobs, size_skew or server_speed"
    )


def _jobset(config: MobilityConfig, rng: np.random.Generator) -> MobilityInstance:
    world = world_of(config)
    network, processing_ms = world.network, world.processing_ms * config.job_scale
    n_jobs = int(rng.integers(*config.n_jobs, endpoint=True))
    server_speed = rng.uniform(*config.server_speed)
    size_skew = np.exp(rng.uniform(*np.log(config.size_skew)))

    release_spans, lifetimes = np.array(config.release_spans()), np.array(config.lifetimes())
    application = rng.integers(len(lifetimes), size=n_jobs)
    release = rng.integers(release_spans[application])
    order = np.argsort(release, kind="stable")
    application, release = application[order], release[order]
    deadline = release + lifetimes[application] - 1
    facts = {field: values.take(application, axis=0) for field, values in world.facts.items()}
    input_mb = _between(facts["input_mb"], rng.random(n_jobs) ** size_skew)
    output_mb = facts["output_mb"] + facts["output_share"] * input_mb
    local_s = profiles.LOCAL_SHARE_OF_DEADLINE * lifetimes[application] / 1000

    tracks = world.tracks(n_jobs, deadline.max() + 1, TRACK_STEP_MS, rng)
    radius_m = np.array(config.ring_radius_m)
    units = world.option_units.copy()
    return MobilityInstance(
        release=release,
        deadline=deadline,
        input_mb=input_mb * config.job_scale,
        output_mb=output_mb * config.job_scale,
        local_j=local_s * _between(facts["local_w"], rng.random(n_jobs)),
        profile=application,
        coverage=coverage_windows(
            tracks, release, deadline, network.ap_xy_m, radius_m, config.max_windows
        ),
        processing_slots=whole_slots(processing_ms / server_speed) * (processing_ms > 0),
        server_units=units.max(axis=1),
        option_units=units,
        uplink_mb_per_s=network.uplink_mb_per_s.copy(),
        downlink_mb_per_s=network.downlink_mb_per_s.copy(),
        backhaul_ms_per_mb=network.backhaul_ms_per_mb.copy(),
        upload_w=profiles.UPLOAD_W,
        download_w=profiles.DOWNLOAD_W,
        release_slots=int(release_spans.max()),
        ap_xy_m=network.ap_xy_m.copy(),
        ring_radius_m=radius_m,
        job_xy_m=np.stack([tracks.at(release), tracks.at(deadline)], axis=1),
        street_xy_m=world.street_xy_m(),
    )


def _between(limits: Floats, share: Floats) -> Floats:
    return limits[:, 0] + (limits[:, 1] - limits[:, 0]) * share
