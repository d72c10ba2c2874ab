"""Finding an environment's baselines."""

from mecgym.baselines.base import Baseline
from mecgym.core import addresses, registry
from mecgym.core.env import MecEnv

# Users' own, by environment and name.
ADDED: dict[str, dict[str, type[Baseline]]] = {}


def catalogue(entry: registry.Entry) -> dict[str, type[Baseline]]:
    """The baselines by name, in the order that tables show them."""
    return {**addresses.load(entry.baselines_at), **ADDED.get(entry.name, {})}


def quick_baselines(env: MecEnv) -> dict[str, Baseline]:
    """The baselines that run when none is named."""
    known = catalogue(env.scenario.entry).items()
    return {name: kind(env, kind.Parameters()) for name, kind in known if kind.quick}
