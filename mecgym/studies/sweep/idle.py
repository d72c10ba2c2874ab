"""Finding a sweep that would be a flat line, whatever the reason, by comparing its episodes."""

from typing import Any

from mecgym.base.errors import warn
from mecgym.core.env import MecEnv
from mecgym.core.instance import differing_keys


def warn_of_idle_keys(points: list[tuple[dict[str, Any], MecEnv]], seeds: range) -> None:
    for key in points[0][0]:
        firsts: dict[str, MecEnv] = {}  # by the other key's value
        pairs = [
            (firsts.setdefault(repr([v for k, v in values.items() if k != key]), env), env)
            for values, env in points
        ]
        pairs = [(first, env) for first, env in pairs if first is not env]
        if pairs and all(_play_alike(*pair, seeds) for pair in pairs):
            warn(f"{key} has no effect on this sweep: all its values give the same episodes")


def _play_alike(first: MecEnv, second: MecEnv, seeds: range) -> bool:
    config = first.config
    # An outside package's rules are given the whole config.
    rules = type(config).model_fields if first.scenario.problem.rules else config.rule_fields
    if first.foresight != second.foresight or any(
        getattr(config, key) != getattr(second.config, key) for key in rules
    ):
        return False
    return not any(
        differing_keys(first.scenario.instance_of(seed), second.scenario.instance_of(seed))
        for seed in seeds
    )
