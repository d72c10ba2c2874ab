"""`mecgym describe`."""

from typing import Annotated

from typer import Option

from mecgym.cli import options
from mecgym.cli.output import show


def describe(
    env: options.Env,
    preset: options.Preset = None,
    config: options.ConfigFile = None,
    assignments: options.Assignments = None,
    instance: options.InstanceFile = None,
    format: Annotated[
        str, Option(metavar="md|tex|bib", help="A table in Markdown or LaTeX, or BibTeX.")
    ] = "md",
) -> None:
    """Print a scenario's parameters as a table, or the papers and data to cite."""
    from mecgym.core.describing.describe import describe_scenario

    scenario = options.scenario_from(env, preset, config, assignments, instance)
    show(describe_scenario(scenario, format, "--format"))
