"""The APs' and servers' capacities."""

import random
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.fast.raw_draws import integers_below
from mecgym.envs.deadlines.config import DeadlinesConfig


class Machines(NamedTuple):
    ap_hz: Floats
    server_hz: Floats
    # [ap, server]; None where each episode draws its own, or a map gives them.
    backhaul_s: Floats | None


def draw_network(config: DeadlinesConfig, rng: np.random.Generator) -> Machines:
    if config.network_seed is not None:
        return _seeded(config, random.Random(config.network_seed))
    ap_hz = np.array(config.ap_hz)[integers_below(rng, [len(config.ap_hz)], config.n_aps)]
    return Machines(ap_hz, rng.uniform(*config.server_hz, config.n_servers), None)


def _seeded(config: DeadlinesConfig, stream: random.Random) -> Machines:
    """Python's generator and this order of draws make the authors' seed give their network."""
    aps, servers = range(config.n_aps), range(config.n_servers)
    server_hz = np.array([stream.uniform(*config.server_hz) for _ in servers])
    ap_hz = np.array([stream.choice(config.ap_hz) for _ in aps])
    if config.sites or config.users:
        return Machines(ap_hz, server_hz, None)
    delay_s = [
        [0.0 if k == j else stream.uniform(*config.backhaul_s) for k in servers] for j in aps
    ]
    return Machines(ap_hz, server_hz, np.array(delay_s))
