"""The `mecgym` command. Commands import their work when they run, so `--help` stays quick."""

import sys
from typing import Annotated

import typer

from mecgym.base.errors import CheckError, InputError
from mecgym.cli import (
    benchmarking,
    data_files,
    describing,
    evaluating,
    exporting,
    inspecting,
    ranking,
    reproducing,
    sweeping,
    training,
)
from mecgym.cli.output import claiming_out, tell_warnings
from mecgym.version import __version__

app = typer.Typer(
    help="Environments, published baselines and proven bounds for task offloading at the edge.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mecgym {__version__}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release."),
    ] = False,
) -> None:
    tell_warnings()


app.command("list")(inspecting.list_environments)
app.command()(claiming_out(evaluating.evaluate))
app.command()(training.train)
app.command()(claiming_out(sweeping.sweep))
app.command()(claiming_out(reproducing.reproduce))
app.command()(describing.describe)
app.command()(inspecting.instance)
app.command()(inspecting.render)
app.command()(data_files.inspect)
app.command()(exporting.export)
app.command()(claiming_out(ranking.leaderboard))
app.command()(benchmarking.bench)


def main() -> None:
    try:
        app(prog_name="mecgym")
    except InputError as error:
        print(f"mecgym: error: {error}", file=sys.stderr)
        sys.exit(2)
    except (MemoryError, OSError) as error:  # the machine's limits: memory, or a full disk
        cause = f"out of memory. {error}" if isinstance(error, MemoryError) else error
        print(f"mecgym: error: {cause}", file=sys.stderr)
        sys.exit(1)
    except CheckError as error:
        print(f"mecgym: check failed: {error}", file=sys.stderr)
        sys.exit(1)
