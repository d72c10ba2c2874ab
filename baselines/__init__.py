"""The papers' algorithms, and simple rules, as policies.

>>> policy = baselines.make("cga", env)
>>> obs, info = env.reset(seed=0)
>>> policy.reset(seed=0)
>>> step = env.step(policy(obs, info))
"""

from typing import Any

import gymnasium as gym

from mecgym.base.errors import InputError, unknown
from mecgym.baselines.catalogue import catalogue
from mecgym.core import registry
from mecgym.core.env import unwrap
from mecgym.core.policy import Policy

__all__ = ["Policy", "make", "names"]


def names(env: gym.Env[Any, Any] | str) -> list[str]:
    """The baselines of an environment, given itself, its id or its CLI name."""
    entry = registry.find(env)[0] if isinstance(env, str) else unwrap(env).scenario.entry
    return list(catalogue(entry))


def make(name: str, env: gym.Env[Any, Any], /, **parameters: Any) -> Policy:
    """A baseline for `env`. Keywords set its parameters.

    "pretrained" gives a shipped agent, and takes `view`, `seed`, `foresight` and `samples`.
    "one-feature", and "random" with a `view`, show what the "plain" or "compact" view gives free.
    """
    inner = unwrap(env)
    known = catalogue(inner.scenario.entry)
    if name in registry.SHARED_POLICIES and (name not in known or "view" in parameters):
        policy: Policy = registry.load(registry.SHARED_POLICIES[name])(inner, parameters)
        return policy
    if name not in known:
        raise InputError(unknown(f"{inner.scenario.entry.name} baseline", name, known))
    return known[name](inner, known[name].Parameters.parse(parameters, f"baseline {name}"))
