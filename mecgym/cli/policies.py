"""From the text given to `--policy` to a policy."""

import contextlib
import importlib
import importlib.util
import inspect
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from mecgym import baselines
from mecgym.base.errors import InputError, unknown
from mecgym.cli.options import parse_assignments
from mecgym.cli.own_modules import importing_from
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.policy import Policy
from mecgym.evaluation.adapters import adapt, team_for
from mecgym.evaluation.cells import describe_exception, digest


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
        self._text, self._folder = text, folder
        source = text.rpartition(":")[0]
        self._home = (folder / source).resolve().parent if source.endswith(".py") else folder
        with self._running(f"policy {text}: "):
            target = _load(text, folder)
            if _is_factory(target):
                view = getattr(target, "view", None) or env.view_name
                foresight = getattr(target, "foresight", env.foresight)
                own_view = "full" if view == "team" else view
                if (own_view, foresight) != (env.view_name, env.foresight):
                    env = MecEnv(env.scenario, own_view, foresight=foresight)
                given = team_for(target, env) if view == "team" else env
                target = target(given) if _takes_env(target) else target()
            self._policy = adapt(text, target, env)[0].attached(env)
        self.information = self._policy.information
        self.view = self._policy.view or env.view_name
        self.foresight = self._policy.foresight or env.foresight

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_policy"}

    def attached(self, env: MecEnv) -> Self:
        return type(self)(self._text, self._folder, env)

    def reset(self, seed: int | None = None) -> None:
        with self._running():
            self._policy.reset(seed=seed)

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        with self._running():
            return self._policy(obs, info)

    def metrics(self) -> dict[str, float]:
        with self._running():
            return self._policy.metrics()

    @contextlib.contextmanager
    def _running(self, prefix: str = "") -> Iterator[None]:
        try:
            with importing_from(self._home):
                yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(prefix + describe_exception(error)) from error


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


def _load(text: str, folder: Path) -> Any:
    source, _, name = text.rpartition(":")
    if source.endswith(".py"):
        if not (folder / source).is_file():
            raise InputError(f"policy {text}: there is no file {source}")
        module = _import_file((folder / source).resolve())
    else:
        if importlib.util.find_spec(source.partition(".")[0]) is None:
            raise InputError(f"policy {text}: there is no module {source}")
        module = importlib.import_module(source)
    if not hasattr(module, name):
        public = [key for key in vars(module) if not key.startswith("_")]
        raise InputError(f"policy {text}: {unknown('name', name, public)}")
    return getattr(module, name)


def _import_file(path: Path) -> ModuleType:
    # Not under the file's own name, which may be that of a library such as `random`.
    module_name = f"mecgym_policy_{digest(str(path))}"
    if module_name not in sys.modules:
        spec = importlib.util.spec_from_file_location(module_name, path)
        assert spec is not None
        assert spec.loader is not None
        sys.modules[module_name] = module = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[module_name]
            raise
    return sys.modules[module_name]
