"""The options that commands share."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from mecgym.base.errors import InputError, brief, unknown
from mecgym.core import registry
from mecgym.io.documents import MAX_DEPTH, parse_toml, read_toml

if TYPE_CHECKING:
    from mecgym.core.scenario import Scenario

POLICY_HELP = (
    "A baseline (todg, or todg,delta=15), pretrained, a training run's folder, or your own as "
    "file.py:name or module:name."
)
Env = Annotated[str, Argument(metavar="ENV", help="A name from `mecgym list`, or a Gymnasium id.")]
Preset = Annotated[
    str | None, Option(metavar="NAME", help="paper (the default), small, hard or large.")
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
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]


def scenario_from(
    env: str,
    preset: str | None,
    config_file: Path | None,
    assignments: list[str] | None,
    instance_file: Path | None,
) -> "Scenario[Any, Any]":
    """The preset, under the config file's keys, under those of `--set`."""
    from mecgym.base.settings import merged
    from mecgym.core.scenario import make_scenario

    entry = registry.find(env)[0]
    from_file = read_toml(config_file) if config_file else {}
    for key, kind in entry.problem.config.input_fields().items():
        if config_file and kind.reader and isinstance(from_file.get(key), str):
            from_file[key] = config_file.parent / os.path.expanduser(from_file[key])
    overrides = merged(from_file, parse_assignments(assignments or [], "--set"))
    named_preset = overrides.pop("preset", "paper")
    if named_preset not in (known := list(entry.problem.config.presets)):
        source = config_file if from_file.get("preset") is named_preset else "--set"
        raise InputError(f"{source}: {unknown('preset', named_preset, known)}")
    sources = [str(config_file)] * bool(from_file) + ["--set"] * bool(assignments)
    return make_scenario(
        entry.name, preset or named_preset, instance_file, overrides, " and ".join(sources)
    )


def scenario_arguments(scenario: "Scenario[Any, Any]") -> list[str]:
    """The arguments that `scenario_from` would turn into this scenario."""
    from mecgym.core.scenario import make_scenario

    settings, name = scenario.settings(), scenario.entry.name
    unchanged = make_scenario(name, scenario.preset).settings()
    source = "instance" if "instance" in settings else "preset"
    arguments = [name, f"--{source}", settings.pop(source)]
    for key, value in settings.items():
        if value != unchanged[key]:
            arguments += [
                "--set",
                f"{key}={'none' if value is None else json.dumps(value, separators=(',', ':'))}",
            ]
    return arguments


def parse_assignments(assignments: list[str], source: str) -> dict[str, Any]:
    """`a.b=1` as {"a": {"b": 1}}. A value is read as TOML if it is that, and else as text."""
    from mecgym.base.settings import merged

    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals) or key.count(".") >= MAX_DEPTH or "\n" in text:
            raise InputError(f"{source}: expected key=value, not {brief(assignment)}")
        value: Any
        try:
            value = parse_toml(f"value = {text}", source)["value"]
        except InputError:
            value = {"none": None, "true": True, "false": False}.get(text.lower(), text)
        for part in reversed(key.split(".")):
            value = {part: value}
        values = merged(values, value)
    return values
