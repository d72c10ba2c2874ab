"""A scenario says where episodes come from: a config's generator, or one fixed instance."""

import dataclasses
import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

import numpy as np

from mecgym import registry
from mecgym.core.config import PRESETS, Config, merged
from mecgym.core.instance import Instance
from mecgym.core.problem import Problem
from mecgym.errors import InputError, unknown
from mecgym.io.instances import instance_document, parse_instance, read_instance

C = TypeVar("C", bound=Config)
I = TypeVar("I", bound=Instance)  # noqa: E741

InstanceSource = str | os.PathLike[str] | Mapping[str, Any] | Instance


@dataclass(frozen=True, eq=False)
class Scenario(Generic[C, I]):
    entry: registry.Entry
    preset: str
    config: C
    fixed: I | None = None
    instance_file: str | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached, since sweeps send a scenario with every cell."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def problem(self) -> Problem:
        return self.entry.problem

    def draw(self, rng: np.random.Generator) -> I:
        return self.fixed if self.fixed is not None else cast(I, self._generate(self.config, rng))

    def instance_of(self, seed: int) -> I:
        """The instance that `reset(seed=seed)` gives."""
        return self.draw(np.random.default_rng(seed))

    @functools.cached_property
    def sample(self) -> I:
        """An instance to read sizes from."""
        return self.instance_of(0)

    @functools.cached_property
    def _generate(self) -> Any:
        return self.problem.generate

    @property
    def label(self) -> str:
        if self.fixed is not None:
            return self.instance_file or "a fixed instance"
        changed = self.config != _configured(self.problem, self.preset, {}, "preset")
        return f"preset {self.preset}{' with changes' if changed else ''}"

    def settings(self) -> dict[str, Any]:
        """What shapes the episodes, as JSON values and as keywords for `gym.make`."""
        if self.fixed is None:
            return {"preset": self.preset, **self.config.model_dump(mode="json")}
        rules = self.config.model_dump(mode="json", include=set(self.config.rule_fields))
        return {"instance": self.instance_file, **rules}


def make_scenario(
    name: str,
    preset: str = "paper",
    instance: InstanceSource | None = None,
    overrides: Mapping[str, Any] | None = None,
    source: str = "config",
) -> Scenario[Any, Any]:
    """Validate a user's choice of scenario; errors in `overrides` name `source`."""
    entry, _ = registry.find(name)
    problem = entry.problem
    config = _configured(problem, preset, overrides or {}, source)
    if instance is None:
        return Scenario(entry, preset, config)
    unused = sorted(set(overrides or {}) - config.rule_fields)
    if unused:
        raise InputError(
            f"{source}: {', '.join(unused)} would have no effect on a fixed instance; "
            "change the instance instead"
        )
    if isinstance(instance, str | os.PathLike):
        return Scenario(entry, preset, config, read_instance(instance, problem), str(instance))
    if isinstance(instance, problem.instance):
        # Kernels do not check indices, so an instance built in Python is validated like a file.
        instance = instance_document(instance, problem)
    if not isinstance(instance, Mapping):
        raise InputError(f"instance: expected a path or a mapping, not {type(instance).__name__}")
    document = {"env": name, **instance}
    return Scenario(entry, preset, config, parse_instance(document, problem, "instance"))


def _configured(problem: Problem, preset: str, overrides: Mapping[str, Any], source: str) -> Config:
    if preset not in PRESETS:
        raise InputError(unknown("preset", preset, PRESETS))
    # Through a full dump, so that an override inside a table keeps the preset's other entries.
    base = problem.config.parse(problem.config.presets[preset], f"preset {preset}").model_dump()
    return problem.config.parse(merged(base, overrides), source)
