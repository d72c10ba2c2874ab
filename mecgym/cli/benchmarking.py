"""`mecgym bench`."""

import json
from typing import Annotated

from typer import Argument, Option

from mecgym.base.errors import InputError, unknown
from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, show, tell
from mecgym.core import registry
from mecgym.io.documents import FORMAT
from mecgym.version import __version__

_PARTS_HELP = (
    "Default: whole, recipe, single, batch, plain, scaling, lbs, training, import and compile. "
    "Also jobs, traces, grids, tenfold, fpgas, gma, mobility-bound and rings."
)


def bench(
    parts: Annotated[list[str] | None, Argument(metavar="[PART]...", help=_PARTS_HELP)] = None,
    envs: Annotated[
        list[str] | None, Option("--env", metavar="ENV", help="Only this one; repeatable.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Time whole jobs, and measure speed against CartPole-v1."""
    from mecgym.studies.bench.figures import markdown
    from mecgym.studies.bench.parts import PARTS, machine

    entries = [registry.find(env)[0] for env in envs] if envs else registry.entries()
    for name in parts or ():
        if name not in PARTS:
            raise InputError(unknown("part", name, PARTS))
    measured = {}
    for name in dict.fromkeys(parts or [name for name, part in PARTS.items() if part.by_default]):
        tell(f"measuring {name}")
        try:
            with chatter_to_stderr():
                figures = list(PARTS[name].measure(entries))
        except InputError as missing_extra:
            if parts:
                raise
            tell(f"left out: {missing_extra}")
            continue
        measured[name] = [figure.document() for figure in figures]
        if figures and not as_json:
            show(markdown(PARTS[name].title, figures))
            print(flush=True)
    if as_json:
        about = {"format": FORMAT, "version": __version__, "machine": machine()}
        show(json.dumps(about | {"parts": measured}, indent=2))
    else:
        show(f"{machine()}.")
