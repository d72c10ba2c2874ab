"""Instances small enough to list every schedule instance, and plain solvers for them."""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from mecgym.envs.mobility import Decision
from tests.support import make

# The example of the doc page. Job 0 leaves AP 0's inner ring after slot 3, and meets AP 1 at 8.
BY_HAND = {
    "release": [0, 0],
    "deadline": [15, 11],
    "input_mb": [0.1, 0.05],
    "output_mb": [0.05, 0.05],
    "local_j": [0.05, 0.03],
    "profile": [0, 0],
    "coverage": [
        [[0, 0, 0, 3], [0, 1, 4, 7], [1, 1, 8, 15]],
        [[0, 0, 0, 11], [-1, -1, -1, -1], [-1, -1, -1, -1]],
    ],
    "processing_slots": [[[6, 4]]],
    "server_units": [2],
    "option_units": [[1, 2]],
    "uplink_mb_per_s": [[50, 30], [50, 30]],
    "downlink_mb_per_s": [[50, 50], [40, 40]],
    "backhaul_ms_per_mb": [[0], [8]],
    "upload_w": 2,
    "download_w": 1,
}


def started(document, view="full"):
    env = make("mobility", view, instance=document)
    env.reset(seed=0)
    return env


def random_document(seed, n_jobs=3, life=8):
    """Awkward on purpose: windows past the job's life, unsorted or missing options, no coverage."""
    rng = np.random.default_rng(seed)
    release = np.sort(rng.integers(3, size=n_jobs))
    first = rng.integers(5, size=(n_jobs, 3)) * rng.integers(2, size=(n_jobs, 3))
    ap = rng.choice([-1, 0, 1], (n_jobs, 3), p=[0.3, 0.5, 0.2])
    last = first + rng.integers(1, life + 4, first.shape)
    units = np.array([rng.permutation([1, 2, 4]), rng.permutation([0, 1, 2])])
    slots = np.ceil(rng.uniform(3, 6, (2, 2, 1)) / np.sqrt(np.maximum(units, 1)))
    return {
        "release": release,
        "deadline": release + rng.integers(life - 3, life, n_jobs),
        "input_mb": rng.uniform(0.02, 0.1, n_jobs),
        "output_mb": rng.uniform(0.02, 0.07, n_jobs),
        "local_j": rng.uniform(0.005, 0.03, n_jobs),
        "profile": rng.integers(2, size=n_jobs),
        "coverage": np.stack([ap, rng.integers(2, size=ap.shape), first, last], axis=2),
        "processing_slots": slots * (rng.random(slots.shape) < 0.8),
        "server_units": [4, 3],
        "option_units": units,
        "uplink_mb_per_s": [[60, 30], [45, 25]],
        "downlink_mb_per_s": [[60, 40], [50, 50]],
        "backhaul_ms_per_mb": [[0, 9], [14, 0]],
        "upload_w": 2,
        "download_w": 1.5,
    }


class Listed(NamedTuple):
    job: int
    decision: Decision
    saving_j: float
    share: float
    # (kind, index, slot) to the share taken.
    usage: dict


def every_instance(instance):
    """Definition 1, by trying every combination. Savings may be negative."""
    found = []
    for job in range(instance.n_jobs):
        windows = [(k, *w) for k, w in enumerate(instance.coverage[job].tolist()) if w[0] >= 0]
        times = instance.processing_slots[instance.profile[job]] * (instance.option_units > 0)
        runs = np.argwhere(times).tolist()
        for up, down, (server, option) in itertools.product(windows, windows, runs):
            found += _timings(instance, job, up, down, server, option, int(times[server, option]))
    return found


def _timings(instance, job, up, down, server, option, d_p):
    def slots(ms):
        return math.ceil(round(ms, 9))

    size_in, size_out = instance.input_mb[job], instance.output_mb[job]
    d_u = slots(size_in / instance.uplink_mb_per_s[up[1:3]] * 1000)
    d_d = slots(size_out / instance.downlink_mb_per_s[down[1:3]] * 1000)
    d_up = slots(size_in * instance.backhaul_ms_per_mb[up[1], server])
    d_pd = slots(size_out * instance.backhaul_ms_per_mb[down[1], server])
    saving = instance.local_j[job] - (instance.upload_w * d_u + instance.download_w * d_d) / 1000
    share = instance.option_units[server, option] / instance.server_units[server]
    end = min(down[4], instance.deadline[job]) + 1
    for t_u in range(max(up[3], instance.release[job]), up[4] - d_u + 2):
        for t_p in range(t_u + d_u + d_up, end):
            for t_d in range(max(down[3], t_p + d_p + d_pd), end - d_d + 1):
                usage = {("up", up[1], t_u + t): 1 for t in range(d_u)}
                usage |= {("server", server, t_p + t): share for t in range(d_p)}
                usage |= {("down", down[1], t_d + t): 1 for t in range(d_d)}
                decision = Decision(up[0], down[0], server, option, t_u, t_p, t_d)
                yield Listed(job, decision, saving, share, usage)


def enumerated_lp(listed, exclusive=False):
    if not listed:
        return 0.0
    rows, entries = {}, []
    for column, one in enumerate(listed):
        for key, share in [*one.usage.items(), (one.job, 1)]:
            entries.append((1 if exclusive else share, rows.setdefault(key, len(rows)), column))
    values, *indices = zip(*entries, strict=True)
    matrix = sparse.coo_array((values, tuple(indices)))
    return -optimize.linprog([-one.saving_j for one in listed], matrix, np.ones(len(rows))).fun


def fits(one, load):
    return all(load[key] + share <= 1 + 1e-9 for key, share in one.usage.items())


def brute_force(listed, n_jobs):
    by_job = [
        sorted((one for one in listed if one.job == job), key=lambda one: -one.saving_j)
        for job in range(n_jobs)
    ]
    most = [max([0.0] + [one.saving_j for one in own]) for own in by_job]
    best = 0.0

    def extend(job, saved, load):
        nonlocal best
        best = max(best, saved)
        if job == n_jobs:
            return
        for one in by_job[job]:
            if saved + one.saving_j + sum(most[job + 1 :]) > best + 1e-12 and fits(one, load):
                extend(job + 1, saved + one.saving_j, load + Counter(one.usage))
        extend(job + 1, saved, load)

    extend(0, 0.0, Counter())
    return best
