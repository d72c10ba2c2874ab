"""Turning what users hand to `evaluate` into policies, each with the environment it acts on."""

import copy
import inspect
from typing import Any, Self

import gymnasium as gym

from mecgym.base.errors import InputError, warn
from mecgym.core.env import MecEnv, unwrap
from mecgym.core.policy import Policy
from mecgym.core.registry import VIEW_NAMES
from mecgym.evaluation.models import ModelPolicy, has_seen_nothing, lost_statistics
from mecgym.evaluation.restoring import wrappers_of
from mecgym.wrappers import multiagent

# Those that `gym.make` adds.
_PASSIVE_WRAPPERS = gym.wrappers.OrderEnforcing, gym.wrappers.PassiveEnvChecker


class CallablePolicy(Policy):
    """A function `(obs, info) -> action`, or any object with some of the protocol's members."""

    def __init__(self, target: Any) -> None:
        self.target = target
        self.information = getattr(target, "information", "online")
        self.view = getattr(target, "view", None)
        self.foresight = getattr(target, "foresight", False)

    def reset(self, seed: int | None = None) -> None:
        if hasattr(self.target, "reset"):
            self.target.reset(seed=seed)

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        return self.target(obs, info)

    def metrics(self) -> dict[str, float]:
        return (
            dict(self.target.metrics()) if callable(getattr(self.target, "metrics", None)) else {}
        )


class TeamPolicy(CallablePolicy):
    """An object with `view = "team"`, which takes and returns dictionaries by agent."""

    def __init__(self, target: Any) -> None:
        super().__init__(target)
        self.view = "full"
        self._team: Any = None
        self._waiting: list[Any] = []

    def attached(self, env: MecEnv) -> Self:
        twin = type(self)(self.target)
        twin._team = team_for(self.target, env)
        return twin

    def reset(self, seed: int | None = None) -> None:
        self._waiting = []
        super().reset(seed)

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        if not self._waiting:  # where all agents choose at once, that makes many steps
            self._waiting = list(self._team.full_actions(self.target(*self._team.observe())))
        return self._waiting.pop(0)


def team_for(target: Any, env: MecEnv) -> Any:
    """The PettingZoo environment that a team's policy, or its class, asks for."""
    return multiagent.on_environment(env, getattr(target, "scaled", False))


def wrapper_names(env: gym.Env[Any, Any]) -> list[str]:
    """Those that the user added."""
    return [type(one).__name__ for one in wrappers_of(env) if type(one) not in _PASSIVE_WRAPPERS]


def adapt(
    name: str, candidate: Any, env: gym.Env[Any, Any]
) -> tuple[Policy, gym.Env[Any, Any] | None]:
    """The policy, and `env` if it acts on that; None if it needs a new one with `policy.view`."""
    policy, own_env = _adapt(name, candidate, env)
    if policy.information == "online" and (unwrap(env).foresight if own_env else policy.foresight):
        policy = copy.copy(policy)
        policy.information = "offline"  # it sees the later tasks
    for wrapper in wrappers_of(own_env) if own_env else ():
        if isinstance(wrapper, gym.wrappers.NormalizeObservation) and has_seen_nothing(
            wrapper.obs_rms
        ):
            _warn(name, "its NormalizeObservation has no statistics; give it training's `obs_rms`")
    return policy, own_env


def _adapt(
    name: str, candidate: Any, env: gym.Env[Any, Any]
) -> tuple[Policy, gym.Env[Any, Any] | None]:
    if isinstance(candidate, Policy):
        policy = candidate
    elif inspect.isclass(candidate):
        raise InputError(f"policy {name}: is a class; pass an object of it")
    elif hasattr(candidate, "predict") and hasattr(candidate, "observation_space"):
        return _adapt_model(name, candidate, env)
    elif callable(candidate):
        is_team = getattr(candidate, "view", None) == "team"
        policy = (TeamPolicy if is_team else CallablePolicy)(candidate)
    else:
        raise InputError(
            f"policy {name}: must be a function of (obs, info), a Stable-Baselines3 model or the "
            f"result of baselines.make, not {candidate!r}"
        )
    if policy.view not in (None, *VIEW_NAMES) or policy.information not in ("online", "offline"):
        raise InputError(
            f"policy {name}: `view` must be 'full', 'plain', 'plain-v1', 'compact' or 'team', and "
            "`information` 'online' or 'offline'"
        )
    # The suite's own policies were made for a bare view, whatever wraps the given environment.
    own = policy.is_baseline or type(policy).attached is not Policy.attached
    same_view = policy.view == unwrap(env).view_name and unwrap(env).foresight >= policy.foresight
    on_given = policy.view is None or (same_view and not own)
    return policy, env if on_given else None


def _adapt_model(
    name: str, model: Any, env: gym.Env[Any, Any]
) -> tuple[Policy, gym.Env[Any, Any] | None]:
    def fits(other: gym.Env[Any, Any]) -> bool:
        spaces = (other.observation_space, other.action_space)
        return (model.observation_space, model.action_space) == spaces

    policy = ModelPolicy(model)
    if lost_statistics(model):
        _warn(
            name,
            "the model was trained under VecNormalize, whose statistics are not saved with it; "
            "unless that scaled rewards alone, load it with env=VecNormalize.load(file, envs)",
        )
    if policy.twin is not None:
        return _adapt_recipe_model(name, policy, policy.twin, env)
    if fits(env):
        policy.read_masks_from(env)
        return policy, env
    scenario = unwrap(env).scenario
    views = [(view, False) for view in scenario.entry.view_names]
    views += [(view, True) for view, _ in views if scenario.entry.view_type(view).upcoming_features]
    for policy.view, policy.foresight in views:
        if fits(policy.stage(scenario)):
            return policy, None
    raise InputError(
        f"policy {name}: the model's spaces fit no view of this scenario; evaluate it on an "
        "environment with the sizes and wrappers that it was trained on. For frames stacked by "
        'VecFrameStack(envs, n), those are FrameStackObservation(env, n, padding_type="zero") and '
        "then FlattenObservation, from gymnasium.wrappers"
    )


def _adapt_recipe_model(
    name: str, policy: ModelPolicy, twin: Policy, env: gym.Env[Any, Any]
) -> tuple[Policy, gym.Env[Any, Any] | None]:
    """The twin plays, unless the user's own code stands between the network and the view."""
    inner = unwrap(env)
    try:
        twin.attached(inner)
    except InputError as error:
        raise InputError(f"policy {name}: {error}") from None
    on_its_view = (inner.view_name, inner.foresight) == (twin.view, twin.foresight)
    if on_its_view and wrapper_names(env):
        policy.read_masks_from(env)
        return policy, env
    policy.view, policy.foresight = twin.view, twin.foresight
    return twin if policy.twin_acts_alike else policy, None


def _warn(name: str, cause: str) -> None:
    warn(f"policy {name} may score too low: {cause}")
