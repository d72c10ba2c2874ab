"""Finding an environment's baselines."""

from typing import cast

from mecgym.baselines.base import Baseline
from mecgym.core import registry
from mecgym.core.env import MecEnv


def catalogue(entry: registry.Entry) -> dict[str, type[Baseline]]:
    """The baselines by name, in the order that tables show them."""
    return cast(dict[str, type[Baseline]], registry.load(entry.baselines_at))


def quick_baselines(env: MecEnv) -> dict[str, Baseline]:
    """The baselines that run when none is named."""
    known = catalogue(env.scenario.entry).items()
    return {name: kind(env, kind.Parameters()) for name, kind in known if kind.quick}
