"""Refusing a batch that cannot fit in memory, before it is allocated."""

import contextlib
import math
import os
from typing import Any

import numpy as np
from gymnasium import spaces

from mecgym.base.errors import InputError
from mecgym.base.settings import require_count
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.core.view import make_view

MAX_ENVS = 2**16
# Where the system does not say what it has.
_ASSUMED_BYTES = 64 * 2**30


def require_batch_fits(
    scenario: Scenario[Any, Any], view_name: ViewName, num_envs: int, foresight: bool = False
) -> None:
    """Measure a batch of one. What it counts is the least that an env needs."""
    require_count("num_envs", num_envs, MAX_ENVS)
    if num_envs == 1:
        return
    dynamics = scenario.problem.dynamics(scenario, 1)
    view = make_view(dynamics, view_name, foresight)
    # Gymnasium's batched space holds two limits and two flags per entry, beside the observation.
    env_bytes = array_bytes(list(vars(dynamics).values()))
    env_bytes += (3 * 4 + 2) * spaces.flatdim(view.observation_space)
    if scenario.fixed is None:
        env_bytes += array_bytes(list(vars(scenario.sample).values()))
    available = memory_bytes()
    if int(num_envs) * env_bytes > available:
        raise InputError(
            f"num_envs: {num_envs:,} environments of {env_bytes / 2**20:.3g} MiB each are above "
            f"the limit, which is the {available / 2**30:.3g} GiB of memory here"
        )


def memory_bytes() -> float:
    """The machine's memory, or this process's `ulimit -v` if that is lower."""
    physical, cap = _ASSUMED_BYTES, math.inf
    with contextlib.suppress(AttributeError, ImportError, OSError, ValueError):  # on Windows
        import resource

        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if (soft := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            cap = soft
    return min(physical, cap)


def array_bytes(value: Any) -> int:
    if isinstance(value, list | tuple):
        return sum(map(array_bytes, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0
