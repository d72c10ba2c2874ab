"""The base of every environment's config."""

import re
import warnings
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from mecgym.base.errors import InputError, warn
from mecgym.base.settings import Settings, merged
from mecgym.core.notes import Notes
from mecgym.io.inputs import DataFile, Input, Model
from mecgym.io.sources import DataWarning
from mecgym.world.reach import Reach

# Every environment has these, and may have more.
PRESETS = ("paper", "small", "hard", "large")


class Config(Settings):
    """An environment's settings. The defaults are the `paper` preset."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {"paper": {}}
    # Rules of the game, not inputs of the generator: these apply to a fixed instance too.
    rule_fields: ClassVar[frozenset[str]] = frozenset()
    # Beside a user's generator, these say how much room the spaces leave for its episodes.
    room_fields: ClassVar[frozenset[str]] = frozenset()
    # Whether the views' features follow those rules, so that a shipped agent plays under any.
    one_agent_for_all_rules: ClassVar[bool] = False
    # For a key that takes a user's file or function, the keys that then have no effect.
    replaces: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    # For `describe`. An outside package has none.
    key_notes: ClassVar[Notes] = Notes({})

    @classmethod
    def overridden(cls, base: Mapping[str, Any], overrides: Mapping[str, Any], source: str) -> Self:
        """A preset's values, under what the user's files imply, under the user's own keys."""
        inputs = {}
        implied: dict[str, Any] = {}
        implied_by: dict[str, DataFile[Any]] = {}
        for key, kind in cls.input_fields().items():
            try:
                if overrides.get(key) is not None:
                    inputs[key] = kind.resolve(key, overrides[key])
                if isinstance(file := inputs.get(key), DataFile):
                    values = cls._implied_by_file(key, file, base)
                    implied |= values
                    implied_by |= dict.fromkeys(values.keys() - overrides.keys(), file)
            except InputError as error:
                raise InputError(f"{source}: {key}: {error}") from None
        defaults = {**base, **implied}
        try:
            config = cls.parse(merged(defaults, {**overrides, **inputs}), source)
        except InputError as error:
            # The user never set these keys, so the message must lead back to the file.
            words = re.findall(r"\w+", str(error).partition("unknown key")[0])
            blamed = sorted(implied_by.keys() & words)
            causes = "".join(f"; {implied_by[key]} sets {key} to {implied[key]}" for key in blamed)
            raise InputError(f"{error}{causes}") from None
        for key in inputs:
            for unused in cls.replaces.get(key, ()):
                if getattr(config, unused) != defaults[unused]:
                    raise InputError(f"{source}: {unused} would have no effect beside {key}")
        if idle := config.idle_keys():
            usual = cls.model_construct(**defaults)
            for key in overrides.keys() & idle.keys():
                if getattr(config, key) != getattr(usual, key):
                    warn(f"{source}: {key} has no effect {idle[key]}")
        config._warn_of_files()
        return config

    def idle_keys(self) -> dict[str, str]:
        """The keys that change nothing under the others' values, each with words for when."""
        return {}

    def surplus_entries(self, count_key: str, *keys: str) -> dict[str, str]:
        """For `idle_keys`: those of these lists that are longer than the count."""
        count = getattr(self, count_key)
        when = f"beyond its first {count} entries, since {count_key} is {count}"
        return {key: when for key in keys if len(getattr(self, key) or ()) > count}

    def knock_ons(self) -> dict[str, Any]:
        """What moves with other keys, though few would expect it, under words that say so.

        A sweep prints those words if the value differs between its points.
        """
        return {}

    @classmethod
    def implied_by(cls, files: Mapping[str, Any], preset: Mapping[str, Any]) -> dict[str, Any]:
        """The values that replace the preset's, given the content of a key's file."""
        return {}

    @classmethod
    def _implied_by_file(
        cls, key: str, file: DataFile[Any], preset: Mapping[str, Any]
    ) -> dict[str, Any]:
        try:
            return cls.implied_by({key: file.content}, preset)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def reach(self) -> Reach | None:
        """How the APs cover a user's trace or list of users, if distance limits them."""
        return None

    def _warn_of_files(self) -> None:
        files = (getattr(self, key) for key in self.input_fields())
        texts = [text for f in files if isinstance(f, DataFile) for text in f.reading.warnings()]
        if (reach := self.reach()) and (advice := reach.advice()):
            texts.append(f"{reach.people}: only {reach.summary()}. {advice}")
        for text in texts:
            warnings.warn(text, DataWarning, stacklevel=1)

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
