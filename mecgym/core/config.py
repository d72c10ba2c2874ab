"""The base of every environment's config."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from mecgym.base.errors import InputError
from mecgym.base.settings import Settings, merged
from mecgym.io.inputs import DataFile, Input, Model

# Every environment has these, and may have more.
PRESETS = ("paper", "small", "hard", "large")


class Config(Settings):
    """An environment's settings. The defaults are the `paper` preset."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]]
    # Rules of the game, not inputs of the generator: these apply to a fixed instance too.
    rule_fields: ClassVar[frozenset[str]] = frozenset()
    # For a key that takes a user's file or function, the keys that then have no effect.
    replaces: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    @classmethod
    def overridden(cls, base: Mapping[str, Any], overrides: Mapping[str, Any], source: str) -> Self:
        """A preset's values, under what the user's files imply, under the user's own keys."""
        inputs = {}
        for key, kind in cls.input_fields().items():
            try:
                if overrides.get(key) is not None:
                    inputs[key] = kind.resolve(key, overrides[key])
            except InputError as error:
                raise InputError(f"{source}: {key}: {error}") from None
        files = {key: file.content for key, file in inputs.items() if isinstance(file, DataFile)}
        defaults = {**base, **cls.implied_by(files, base)}
        config = cls.parse(merged(defaults, {**overrides, **inputs}), source)
        for key in inputs:
            for unused in cls.replaces.get(key, ()):
                if getattr(config, unused) != defaults[unused]:
                    raise InputError(f"{source}: {unused} would have no effect beside {key}")
        return config

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        """The values that replace the preset's, given the content of each key's file."""
        return {}

    @classmethod
    def input_fields(cls) -> dict[str, Input]:
        marks = ((key, mark) for key, field in cls.model_fields.items() for mark in field.metadata)
        return {key: mark for key, mark in marks if isinstance(mark, Input)}

    def identity(self) -> dict[str, Any] | None:
        """JSON values that fix the episodes, files by their content. None if a function does."""
        values = self.model_dump(mode="json")
        for key in self.input_fields():
            value = getattr(self, key)
            if isinstance(value, Model):
                return None
            values[key] = value and value.digest
        return values
