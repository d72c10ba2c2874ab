"""`mecgym inspect`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from mecgym.base.errors import InputError, unknown
from mecgym.cli import options
from mecgym.cli.output import show, tell
from mecgym.core import registry

if TYPE_CHECKING:
    from mecgym.core.config import Config

_KINDS = ("trace", "sites", "users", "profiles", "arrivals")


def inspect(
    file: Annotated[str, Argument(metavar="FILE", help="A file, a folder, or a pattern with *.")],
    kind: Annotated[str, Option("--as", metavar="KEY", help=f"One of {', '.join(_KINDS)}.")],
    out: Annotated[Path | None, Option(metavar="MAP.png", help="Draw it.")] = None,
    environment: Annotated[
        str | None,
        Option(
            "--env", metavar="ENV", help="Judge coverage here; by default the first to take it."
        ),
    ] = None,
    preset: options.Preset = None,
    config: options.ConfigFile = None,
    assignments: options.Assignments = None,
) -> None:
    """Say how a data file is read, what is left out, and how much of it is in coverage.

    Options for reading it are set as in any command, such as --set trace.columns=id,time,lon,lat.
    """
    from mecgym.io.atomic import write_atomically
    from mecgym.io.inputs import DataFile
    from mecgym.io.pictures import png_bytes
    from mecgym.world import survey

    if kind not in _KINDS:
        raise InputError(f"--as: {unknown('key', kind, _KINDS)}")
    if out and out.suffix.lower() != ".png":
        raise InputError(f"--out: {out} must end in .png")
    entry = _entry_for(kind, environment)
    keys, source = options.keys_from(entry, config, assignments)
    given = keys.get(kind)
    reader = entry.problem.config.input_fields()[kind]
    data = reader.resolve(kind, {**(given if isinstance(given, dict) else {}), "path": file})
    assert isinstance(data, DataFile)
    lines, reach = survey.describe(data), None
    other = given.get("path") if isinstance(given, dict) else given
    if other and Path(str(other)).expanduser().resolve() != Path(data.path).resolve():
        lines.insert(0, ("in place of", f"{other}, from {source}"))
    try:
        settings = _config_of(entry, preset, keys | {kind: data}, source or "config")
    except InputError as error:
        if data.path not in str(error):
            raise
        lines.append((f"in {entry.name}", f"refused: {error}"))
    else:
        for key in settings.input_fields():
            if key != kind and isinstance(beside := getattr(settings, key), DataFile):
                lines += [(key, text) for text in beside.reading.warnings()]
        if reach := settings.reach():
            lines.append((f"in {entry.name}", reach.summary()))
            lines += [("", advice)] if (advice := reach.advice()) else []
        elif kind == "sites" and not (keys.get("trace") or keys.get("users")):
            lines.append((f"in {entry.name}", "devices are generated around the sites"))
    width = max(len(topic) for topic, _ in lines)
    show("\n".join([f"{data}, as {kind}", *(f"  {t:<{width}}  {text}" for t, text in lines)]))
    if out:
        write_atomically(out, png_bytes(survey.draw(data, reach)))
        tell(f"Wrote {out}")


def _entry_for(kind: str, env: str | None) -> registry.Entry:
    for entry in [registry.find(env)[0]] if env else registry.entries():
        field = entry.problem.config.input_fields().get(kind)
        if field and field.reader:
            return entry
    raise InputError(f"--env: {env} takes no file as {kind}")


def _config_of(
    entry: registry.Entry, preset: str | None, keys: dict[str, Any], source: str
) -> "Config":
    from mecgym.core.scenario import make_scenario
    from mecgym.io.sources import DataWarning

    named_preset = keys.pop("preset")
    # The report says all that the warnings would.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        scenario = make_scenario(entry.name, preset or named_preset, None, keys, source)
    scenario.instance_of(0)
    config: Config = scenario.config
    return config
