"""The papers' algorithms, and simple rules, as policies.

>>> policy = baselines.make("cga", env)
>>> obs, info = env.reset(seed=0)
>>> policy.reset(seed=0)
>>> step = env.step(policy(obs, info))
"""

import inspect
import re
from typing import Any

import gymnasium as gym

from mecgym.base.errors import InputError, unknown
from mecgym.base.settings import Settings
from mecgym.baselines.base import Baseline, OfflineBaseline, OnlineBaseline
from mecgym.baselines.catalogue import ADDED, catalogue
from mecgym.core import addresses, registry
from mecgym.core.env import unwrap
from mecgym.core.policy import Policy

__all__ = ["OfflineBaseline", "OnlineBaseline", "Policy", "Settings", "make", "names", "register"]


def names(env: gym.Env[Any, Any] | str) -> list[str]:
    """The baselines of an environment, given itself, its id or its CLI name."""
    entry = registry.find(env)[0] if isinstance(env, str) else unwrap(env).scenario.entry
    return list(catalogue(entry))


def make(name: str, env: gym.Env[Any, Any], /, **parameters: Any) -> Policy:
    """A baseline for `env`. Keywords set its parameters.

    "pretrained" gives a shipped agent, and takes `view`, `seed`, `foresight` and `samples`.
    "one-feature", and "random" with a `view`, show what a view such as "plain" gives for free.
    """
    inner = unwrap(env)
    known = catalogue(inner.scenario.entry)
    if name in registry.SHARED_POLICIES and (name not in known or "view" in parameters):
        policy: Policy = addresses.load(registry.SHARED_POLICIES[name])(inner, parameters)
        return policy
    if name not in known:
        raise InputError(unknown(f"{inner.scenario.entry.name} baseline", name, known))
    return known[name](inner, known[name].Parameters.parse(parameters, f"baseline {name}"))


def register(env_name: str, cls: type[Baseline]) -> None:
    """Add a subclass of `OnlineBaseline` or `OfflineBaseline`. `MyRule` gets the name `my-rule`."""
    entry = registry.find(env_name)[0]
    if not (inspect.isclass(cls) and issubclass(cls, Baseline)) or inspect.isabstract(cls):
        raise InputError(
            "register: a baseline must be an OnlineBaseline with `decide`, or an OfflineBaseline "
            f"with `plan`, not {cls!r}"
        )
    name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()
    # An outside environment's `random` only stands in until it has its own.
    replaces = name == "random" and entry.problem.rules and name not in ADDED.get(entry.name, {})
    if name in (*catalogue(entry), *registry.SHARED_POLICIES) and not replaces:
        raise InputError(f"register: {entry.name} has a policy {name!r} already")
    ADDED.setdefault(entry.name, {})[name] = cls
