"""A scenario's parameters: which of them shape its episodes, and who gave each value."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mecgym.base.settings import OR_ONE_NUMBER
from mecgym.core.config import Config
from mecgym.core.instance import Instance, keys_of
from mecgym.core.notes import Note
from mecgym.core.scenario import Scenario, make_scenario
from mecgym.io.inputs import DataFile, Model

USER = "user"


class Parameter(NamedTuple):
    key: str
    # As JSON would hold it.
    value: Any
    # Its `source` is that of this value, and `of_default` is empty unless it is the default.
    note: Note


def parameters_of(scenario: Scenario[Any, Any]) -> list[Parameter]:
    if scenario.fixed is not None:
        name = os.path.basename(scenario.instance_file or "a Python object")
        first = Parameter("instance", name, Note("fixed instance", USER))
        return [first, *_of_config(scenario), *_of_instance(scenario.fixed)]
    if scenario.generator is not None:
        name = _name_of(scenario.generator)
        first = Parameter("generator", name, Note("function that draws the instances", USER))
        return [first, *_of_config(scenario)]
    return list(_of_config(scenario))


def _keys_in_effect(scenario: Scenario[Any, Any]) -> list[str]:
    """In the order of the notes."""
    config: Config = scenario.config
    fields = type(config).model_fields
    keys = [key for key in dict.fromkeys([*config.key_notes.keys, *fields]) if key in fields]
    if scenario.fixed is not None or scenario.generator is not None:
        return [key for key in keys if key in config.rule_fields]
    given = (key for key in config.replaces if getattr(config, key) is not None)
    replaced = {unused for key in given for unused in config.replaces[key]}
    return [key for key in keys if key not in replaced]


def _of_config(scenario: Scenario[Any, Any]) -> Iterator[Parameter]:
    config: Config = scenario.config
    default = make_scenario(scenario.entry.name).config
    preset = make_scenario(scenario.entry.name, scenario.preset).config
    implied = _implied_by_files(config, preset)
    dumped = config.model_dump(mode="json")
    for key in _keys_in_effect(scenario):
        value, note = getattr(config, key), config.key_notes.keys.get(key, Note("", "default"))
        if key in implied and value == implied[key]:
            source = f"{USER}'s file"
        elif value == getattr(default, key):
            source = None
        elif value == getattr(preset, key):
            source = f"preset {scenario.preset}"
        else:
            source = USER
        if source:
            note = note._replace(source=source, of_default="")
        yield Parameter(key, _shown(config, key, dumped.get(key)), note)


def _implied_by_files(config: Config, preset: Config) -> dict[str, Any]:
    values = {key: getattr(config, key) for key in config.input_fields()}
    files = {key: file.content for key, file in values.items() if isinstance(file, DataFile)}
    return config.implied_by(files, preset.model_dump()) if files else {}


def _shown(config: Config, key: str, dumped: Any) -> Any:
    value = getattr(config, key)
    if isinstance(value, Model):
        return _name_of(value.function)
    if isinstance(value, DataFile):
        # The folders above it say nothing to a reader, and may name the user.
        name, options = os.path.basename(value.path), value.reading.source.options()
        return {"path": name, **options} if options else name
    if OR_ONE_NUMBER in type(config).model_fields[key].metadata and value[0] == value[1]:
        return value[0]
    return dumped


def _name_of(function: object) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def _of_instance(instance: Instance) -> Iterator[Parameter]:
    """Its numbers, and each array's least and greatest entry."""
    for name, key in keys_of(type(instance)).items():
        if (given := getattr(instance, name)) is None or not np.size(given):
            continue
        values = np.asarray(given)
        low, high = values.min().item(), values.max().item()
        if isinstance(low, float) and key.axes:  # drawn, so the last digits say nothing
            low, high = float(f"{low:.4g}"), float(f"{high:.4g}")
        axes = " × ".join(f"{axis} ({n})" for axis, n in zip(key.axes, values.shape, strict=False))
        meaning = axes and f"{'range ' * (low != high)}over {axes}"
        yield Parameter(name, low if low == high else [low, high], Note(meaning, "instance"))
