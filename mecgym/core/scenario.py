"""A scenario says where episodes come from: a config, a user's generator, or one fixed instance."""

import dataclasses
import functools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

import numpy as np

from mecgym.base.errors import InputError, unknown, warn
from mecgym.core import registry
from mecgym.core.config import Config
from mecgym.core.instance import Instance, Stack, keys_of
from mecgym.core.instance_files import instance_document, read_instance, validated_instance
from mecgym.core.keywords import refuse_others_keywords
from mecgym.core.problem import Problem

C = TypeVar("C", bound=Config)
I = TypeVar("I", bound=Instance)  # noqa: E741

InstanceSource = str | os.PathLike[str] | Mapping[str, Any] | Instance
Generator = Callable[[np.random.Generator], Mapping[str, Any] | Instance]


@dataclass(frozen=True, eq=False)
class Scenario(Generic[C, I]):
    entry: registry.Entry
    preset: str
    config: C
    fixed: I | None = None
    instance_file: str | None = None
    generator: Generator | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached, since sweeps send a scenario with every cell."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @functools.cached_property
    def problem(self) -> Problem:
        return self.entry.problem

    def draw(self, rng: np.random.Generator) -> I:
        if self.fixed is not None:
            return self.fixed
        if self.generator is None:
            return cast(I, self.problem.generate(self.config, rng))
        return self.fitted(self.generator(rng), "generator")

    def draw_many(self, rngs: Sequence[np.random.Generator]) -> Stack[I] | None:
        """None where episodes are only drawn one by one."""
        generate_many = self.problem.generate_many
        if generate_many is None or self.fixed is not None or self.generator is not None:
            return None
        return generate_many(self.config, rngs)

    def instance_of(self, seed: int) -> I:
        """The instance that `reset(seed=seed)` gives."""
        return self.draw(np.random.default_rng(seed))

    @functools.cached_property
    def sample(self) -> I:
        """An instance to read sizes from."""
        if self.generator is None:
            return self.instance_of(0)
        return self._fitted(self.generator(np.random.default_rng(0)), "generator", None)

    def fitted(self, given: object, source: str) -> I:
        """A user's instance, checked. The spaces are fixed, so it must have the sample's sizes."""
        return self._fitted(given, source, self.sample)

    def _fitted(self, given: object, source: str, first: I | None) -> I:
        instance = cast(I, validated_instance(given, self.problem, source))
        for name, key in keys_of(self.problem.instance).items():
            shapes = [np.shape(getattr(one, name)) for one in (instance, first or instance)]
            varying = [axis in self.problem.varying_axes for axis in key.axes]
            now, before = (tuple(np.where(varying[: len(s)], -1, s)) for s in shapes)
            if now != before:
                raise InputError(f"{source}: {name}: has shape {shapes[0]}, but had {shapes[1]}")
        if fault := self.problem.misfit(self.config, first or instance, instance):
            raise InputError(f"{source}: {fault}")
        return instance

    @property
    def label(self) -> str:
        if self.fixed is not None:
            return self.instance_file or "a fixed instance"
        if self.generator is not None:
            return "your generator"
        changed = self.config != _configured(self.problem, self.preset, {}, "preset")
        return f"preset {self.preset}{' with changes' if changed else ''}"

    def settings(self) -> dict[str, Any]:
        """What shapes the episodes, as JSON values and as keywords for `gym.make`."""
        if self.fixed is None:
            # A generator is only named, as JSON cannot hold it.
            own = {} if self.generator is None else {"generator": repr(self.generator)}
            return {"preset": self.preset, **self.config.model_dump(mode="json"), **own}
        rules = self.config.model_dump(mode="json", include=set(self.config.rule_fields))
        return {
            "instance": self.instance_file or instance_document(self.fixed, self.problem),
            **rules,
        }


def make_scenario(
    name: str,
    preset: str = "paper",
    instance: InstanceSource | None = None,
    overrides: Mapping[str, Any] | None = None,
    source: str = "config",
    generator: Generator | None = None,
) -> Scenario[Any, Any]:
    """Validate a user's choice of scenario; errors in `overrides` name `source`."""
    entry, _ = registry.find(name)
    problem = entry.problem
    config = _configured(problem, preset, overrides or {}, source)
    if generator is not None and (instance is not None or not callable(generator)):
        raise InputError("generator: must be a function of a NumPy generator, with no `instance`")
    if generator is not None:
        usual = _configured(problem, preset, {}, "preset")
        for key in sorted(set(overrides or {}) - config.rule_fields - config.room_fields):
            if getattr(config, key) != getattr(usual, key) and problem.rules is None:
                warn(f"{source}: {key} has no effect beside generator, which makes the episodes")
    if instance is None:
        return Scenario(entry, preset, config, generator=generator)
    if preset != "paper" and config.rule_fields.isdisjoint(config.presets[preset]):
        warn(f"preset {preset} has no effect on a fixed instance")
    unused = sorted(set(overrides or {}) - config.rule_fields)
    if unused:
        raise InputError(
            f"{source}: {', '.join(unused)} would have no effect on a fixed instance; "
            "change the instance instead"
        )
    if isinstance(instance, str | os.PathLike):
        return Scenario(entry, preset, config, read_instance(instance, problem), str(instance))
    return Scenario(entry, preset, config, validated_instance(instance, problem, "instance"))


def _configured(problem: Problem, preset: str, overrides: Mapping[str, Any], source: str) -> Config:
    if preset not in (known := list(problem.config.presets)):
        raise InputError(unknown("preset", preset, known))
    refuse_others_keywords(overrides.keys() - problem.config.model_fields.keys(), source)
    # Through a full dump, so that an override inside a table keeps the preset's other entries.
    base = problem.config.parse(problem.config.presets[preset], f"preset {preset}").model_dump()
    return problem.config.overridden(base, overrides, source)
