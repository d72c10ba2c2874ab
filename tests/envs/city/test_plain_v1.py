"""What `CityPlain-v1` adds: forecasts, and a list of jobs that may take several pages."""

import dataclasses

import numpy as np
import pytest

from mecgym.studies.bench.grids import replayed
from tests.support import make, random_steps, score

CROWDED = {"preset": "small", "n_vehicles": 40, "n_slots": 14, "slot_ms": 300, "jobs_per_s": 3}


def column(env, obs, feature):
    return env.unflatten(obs)["rows"][:, env.view.row_features.index(feature)]


def context(env, obs, feature):
    return env.unflatten(obs)["context"][env.view.context_features.index(feature)]


def test_where_vehicles_keep_their_motion_a_send_fails_exactly_if_it_looks_spoiled():
    drawn = make("city", preset="small").scenario.instance_of(0)
    slots = np.arange(len(drawn.vehicle_xy_m))[:, None, None]
    moves_m = np.random.default_rng(0).uniform(-2, 2, drawn.vehicle_xy_m.shape[1:])
    straight = dataclasses.replace(drawn, vehicle_xy_m=drawn.vehicle_xy_m[0] + slots * moves_m)
    env, outcomes = make("city", "plain-v1", instance=straight, reward="prompt"), set()
    for seed in range(20):
        before = env.reset(seed=seed)[0]
        for action, (obs, reward, *_) in random_steps(env, seed):
            has_moved = env.dynamics.progress.steps[0] > 0
            if context(env, before, "asks_radio") and has_moved:
                outcomes.add((bool(column(env, before, "spoiled")[action]), abs(reward) < 1e-9))
            before = obs
    assert outcomes == {(True, True), (False, False)}


def test_a_list_of_several_pages_hides_no_vehicle():
    full, plain = (make("city", view, **CROWDED) for view in ("full", "plain-v1"))
    assert any(context(plain, step[0], "more_follow") for _, step in random_steps(plain))
    own = score(full, "greedy")
    assert replayed(plain, full.decisions(), 0) == pytest.approx(own)
