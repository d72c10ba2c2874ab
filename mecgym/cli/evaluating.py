"""`mecgym evaluate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, exit_on, show, tell
from mecgym.core import registry
from mecgym.io.documents import json_text


def evaluate(
    env: options.Env,
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="P", help=f"{options.POLICY_HELP} Repeatable. Default: the quick baselines."
        ),
    ] = None,
    preset: options.Preset = None,
    config: options.ConfigFile = None,
    assignments: options.Assignments = None,
    instance: options.InstanceFile = None,
    episodes: Annotated[int | None, Option(metavar="N", help="Default: a quick number.")] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write JSON, CSV and a plot; a rerun resumes.")
    ] = None,
    no_bound: Annotated[
        bool, Option("--no-bound", help="Skip the bound, which can be slow, and so the gaps.")
    ] = False,
    tuning: Annotated[
        bool, Option("--tuning", help="Play the episodes that are for choosing settings.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Score policies on paired episodes, beside the bound."""
    from mecgym.base.seeds import evaluation_seeds, tuning_seeds
    from mecgym.baselines.catalogue import quick_baselines
    from mecgym.cli.policies import resolve_method
    from mecgym.core.env import MecEnv
    from mecgym.evaluation.cells import CellStore
    from mecgym.evaluation.evaluate import compare
    from mecgym.evaluation.runner import Runner

    with chatter_to_stderr():
        scenario = options.scenario_from(env, preset, config, assignments, instance)
        count = scenario.problem.quick_episodes if episodes is None else episodes
        seeds = tuning_seeds(count, seed) if tuning else evaluation_seeds(seed, count)
        given = MecEnv(scenario, registry.find(env)[1])
        chosen = {text: resolve_method(text, given) for text in policy or []} or quick_baselines(
            given
        )
        store = CellStore(out / "cells") if out else None
        runner = Runner(jobs, scheduler, store, show_progress=True, keep_going=True)
        report = compare(
            given, chosen, seeds, runner, bound=not no_bound, bound_hint="--no-bound skips it"
        )
    if report.policies:
        show(json_text(report.to_dict()) if as_json else str(report))
        if out:
            report.save(out)
            tell(f"Wrote results.json, episodes.csv and results.png to {out}")
    exit_on(report.failures)
