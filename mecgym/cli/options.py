"""The options that commands share."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from mecgym.base.errors import InputError, brief, unknown, warn
from mecgym.core import registry
from mecgym.io.assignments import parse_assignments
from mecgym.io.documents import read_toml

if TYPE_CHECKING:
    from mecgym.core.config import Config
    from mecgym.core.scenario import Scenario

POLICY_HELP = (
    "A baseline (todg, or todg,delta=15), pretrained, a training run's folder, or your own as "
    "file.py:name or module:name."
)
LABEL_HELP = "LABEL=P names it in tables and legends."
Env = Annotated[str, Argument(metavar="ENV", help="A name from `mecgym list`, or a Gymnasium id.")]
Preset = Annotated[
    str | None,
    Option(
        metavar="NAME", help="paper (the default), small, hard, large, or an environment's own."
    ),
]
ConfigFile = Annotated[Path | None, Option("--config", metavar="FILE.toml", help="Config keys.")]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="One config key; repeatable.")
]
InstanceFile = Annotated[
    Path | None, Option("--instance", metavar="FILE.json", help="Play this fixed instance.")
]
Seed = Annotated[int, Option(min=0, metavar="S", help="The first episode's seed.")]
Jobs = Annotated[int, Option(metavar="N", help="Local processes; -1 for one per core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
NoBound = Annotated[
    bool, Option("--no-bound", help="Skip the bound, which can be slow, and so the gaps.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]


def scenario_from(
    env: str,
    preset: str | None,
    config_file: Path | None,
    assignments: list[str] | None,
    instance_file: Path | None,
) -> "Scenario[Any, Any]":
    """The preset, under the config file's keys, under those of `--set`."""
    from mecgym.core.scenario import make_scenario

    entry = registry.find(env)[0]
    keys, source = keys_from(entry, config_file, assignments, preset)
    return make_scenario(entry.name, keys.pop("preset"), instance_file, keys, source)


def keys_from(
    entry: registry.Entry,
    config_file: Path | None,
    assignments: list[str] | None,
    preset: str | None = None,
) -> tuple[dict[str, Any], str]:
    """The keys that the user set, always with `preset`, and the words for where they did."""
    from mecgym.base.settings import merged

    config = entry.problem.config
    file_keys = [key for key, kind in config.input_fields().items() if kind.reader]
    keys = from_file = _read_config(config_file, config, file_keys) if config_file else {}
    pairs = [text.partition("=") for text in assignments or []]
    # A table joins what was given before it, and replaces nothing.
    names = [name.strip() for name, _, value in pairs if not value.lstrip().startswith("{")]
    for name in {name for name in names if names.count(name) > 1}:
        warn(f"--set: {name} is given twice, and only the last value has an effect")
    if preset and "preset" in names:
        warn("--set: preset has no effect beside --preset")
    for assignment in assignments or []:
        given = parse_assignments([assignment], "--set")
        # `--set trace=a.csv --set trace.area=…` keeps the path.
        paths = {
            key: {"path": keys[key]}
            for key in file_keys
            if isinstance(given.get(key), dict) and isinstance(keys.get(key), str)
        }
        # And so does the other order keep the options.
        given |= {
            key: {"path": given[key]}
            for key in file_keys
            if isinstance(given.get(key), str)
            and isinstance(keys.get(key), dict)
            and "path" not in keys[key]
        }
        keys = merged(keys | paths, given)
    keys = {"preset": "paper"} | keys
    if keys["preset"] not in (known := list(config.presets)):
        source = config_file if from_file.get("preset") is keys["preset"] else "--set"
        raise InputError(f"{source}: {unknown('preset', keys['preset'], known)}")
    sources = [str(config_file)] * bool(from_file) + ["--set"] * bool(assignments)
    return keys | {"preset": preset or keys["preset"]}, " and ".join(sources)


def _read_config(path: Path, config: type["Config"], file_keys: list[str]) -> dict[str, Any]:
    """With its paths taken from its own folder."""

    def beside(given: Any) -> Any:
        is_path = isinstance(given, str) and given
        return str(path.parent / os.path.expanduser(given)) if is_path else given

    keys = read_toml(path)
    names = {entry.name for entry in registry.entries()}
    for key, value in keys.items():
        if isinstance(value, dict) and (key in names or value.keys() & config.model_fields.keys()):
            raise InputError(
                f"{path}: has keys under [{key[:40]}], but config keys go at the top level, above "
                "any [section]"
            )
        if key in file_keys and isinstance(value, dict) and "path" in value:
            value["path"] = beside(value["path"])
        elif key in file_keys:
            keys[key] = beside(value)
    return keys


def scenario_arguments(scenario: "Scenario[Any, Any]") -> list[str]:
    """The arguments that `scenario_from` would turn into this scenario."""
    from mecgym.core.scenario import make_scenario

    settings, name = scenario.settings(), scenario.entry.name
    unchanged = make_scenario(name, scenario.preset).settings()
    source = "instance" if "instance" in settings else "preset"
    arguments = [name, f"--{source}", settings.pop(source)]
    for key, value in settings.items():
        if value != unchanged[key]:
            arguments += ["--set", f"{key}={_as_toml(value)}"]
    return arguments


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{_as_toml(key)}={_as_toml(v)}" for key, v in value.items()) + "}"
    return "none" if value is None else json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def parse_lists(lists: list[str], source: str) -> dict[str, list[Any]]:
    """`key=v1,v2` as {"key": [v1, v2]}. Commas inside a list belong to its value."""
    listed: dict[str, list[Any]] = {}
    for text in lists:
        name, _, values = text.partition("=")
        if not values:
            raise InputError(f"{source}: expected key=value,value, not {brief(text)}")
        for value in _split_at_commas(values):
            parsed = parse_assignments([f"value={value}"], source)["value"]
            listed.setdefault(name.strip(), []).append(parsed)
    return listed


def _split_at_commas(text: str) -> list[str]:
    """At those that are inside no list or table."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts
