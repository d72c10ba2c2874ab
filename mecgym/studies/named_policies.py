"""From what `--policy` and `sweep` take to a policy."""

import inspect
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from mecgym import baselines
from mecgym.base.errors import InputError, unknown
from mecgym.baselines.catalogue import catalogue
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.policy import Policy
from mecgym.evaluation.adapters import adapt, team_for
from mecgym.evaluation.evaluate import OnEnv
from mecgym.io.assignments import parse_assignments
from mecgym.studies.own_code import Source, split_label


def resolve_all(texts: Sequence[str], env: MecEnv) -> dict[str, Policy | list[Policy]]:
    """By label. `LABEL=POLICY` gives one, and otherwise it is the text."""
    found: dict[str, Policy | list[Policy]] = {}
    for text in dict.fromkeys(texts):
        label, policy = split_label(text)
        if label is None or _names_a_baseline(label, env):
            label, policy = text, text
        if label in found:
            raise InputError(f"--policy: two policies have the label {label}")
        found[label] = resolve_method(policy, env)
    return found


def _names_a_baseline(label: str, env: MecEnv) -> bool:
    """As in `todg,delta=15`, whose = belongs to a parameter."""
    name, comma, key = label.partition(",")
    kind = catalogue(env.scenario.entry).get(name)
    # After a space, `greedy, tuned=price` is a label unless the word is a parameter.
    takes_it = kind and (not key.startswith(" ") or key.strip() in kind.Parameters.model_fields)
    return bool(comma and (key.isidentifier() or takes_it or name in registry.SHARED_POLICIES))


def resolve_object(given: Any, env: MecEnv) -> Any:
    """For `evaluate`: text and paths as on the command line, and what a factory makes, once."""
    if isinstance(given, list | tuple):
        runs = [resolve_object(one, env) for one in given]
        return [run for one in runs for run in (one if isinstance(one, list) else [one])]
    if isinstance(given, str | os.PathLike):
        return resolve_method(os.fspath(given), env)
    if not _is_factory(given):
        return given
    made, own_env = _made(given, env)
    return (
        [OnEnv(one, own_env) for one in made]
        if isinstance(made, list | tuple)
        else OnEnv(made, own_env)
    )


def resolve_method(text: str, env: MecEnv) -> Policy | list[Policy]:
    """As `resolve`, but a folder of `seed-N` runs gives them all."""
    if text in baselines.names(env) or not (runs := _seed_folders(text)):
        return resolve(text, env)
    return [resolve(str(run), env) for run in runs]


def _seed_folders(text: str) -> list[Path]:
    found = Path(text).glob("seed-*") if os.path.isdir(text) else ()
    runs = [path for path in found if re.fullmatch(r"seed-\d+", path.name)]
    return sorted(runs, key=lambda path: (len(path.name), path.name))


def resolve(text: str, env: MecEnv) -> Policy:
    # Commas inside a list belong to its value.
    name, *assignments = re.split(r",(?![^\[]*\])", text)
    if name in (*baselines.names(env), *registry.SHARED_POLICIES):
        return baselines.make(name, env, **parse_assignments(assignments, f"policy {text}"))
    if Path(text).is_dir():
        from mecgym.train import load_agent

        return load_agent(text, env)
    if ":" in text:
        return UsersPolicy(text, Path.cwd(), env)
    raise InputError(
        f"--policy: {unknown('baseline', name, baselines.names(env))}; or give pretrained, a "
        "training run's folder, file.py:name or module:name"
    )


class UsersPolicy(Policy):
    """`file.py:name` or `module:name`. Each worker imports it anew, and its errors are one line.

    The name is a policy, a Stable-Baselines3 model, or a class or function that makes one of
    those from the environment.
    """

    def __init__(self, text: str, folder: Path, env: MecEnv) -> None:
        self._source = source = Source(text, folder, "policy")
        with source.running(f"policy {text}: "):
            target = source.load()
            if _is_factory(target):
                target, env = _made(target, env)
            self._policy = adapt(text, target, env)[0].attached(env)
        self.information = self._policy.information
        self.view = self._policy.view or env.view_name
        self.foresight = self._policy.foresight or env.foresight

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_policy"}

    def attached(self, env: MecEnv) -> Self:
        return type(self)(self._source.text, self._source.folder, env)

    def reset(self, seed: int | None = None) -> None:
        with self._source.running():
            self._policy.reset(seed=seed)

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        with self._source.running():
            return self._policy(obs, info)

    def metrics(self) -> dict[str, float]:
        with self._source.running():
            return self._policy.metrics()


def _made(factory: Any, env: MecEnv) -> tuple[Any, MecEnv]:
    """What it makes, and the environment of the view that it asks for."""
    view = getattr(factory, "view", None) or env.view_name
    foresight = getattr(factory, "foresight", env.foresight)
    own_view = "full" if view == "team" else view
    if (own_view, foresight) != (env.view_name, env.foresight):
        env = MecEnv(env.scenario, own_view, foresight=foresight)
    given = team_for(factory, env) if view == "team" else env
    return factory(given) if _takes_env(factory) else factory(), env


def _is_factory(target: Any) -> bool:
    if not inspect.isfunction(target):
        return inspect.isclass(target)
    parameters = inspect.signature(target).parameters
    return list(parameters)[:1] == ["env"] or not parameters


def _takes_env(factory: Any) -> bool:
    first = next(iter(inspect.signature(factory).parameters.values()), None)
    if first is None or first.kind in (first.VAR_POSITIONAL, first.VAR_KEYWORD):
        return False
    return first.name == "env" or first.default is first.empty
