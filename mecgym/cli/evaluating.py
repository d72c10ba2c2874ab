"""`mecgym evaluate`."""

import dataclasses
from pathlib import Path
from typing import Annotated

from typer import Option

from mecgym.base.errors import InputError
from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, exit_on, show, tell
from mecgym.core import registry
from mecgym.io.documents import json_text


def evaluate(
    env: options.Env,
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="P",
            help=f"{options.POLICY_HELP} {options.LABEL_HELP} "
            "Repeatable. Default: the quick baselines.",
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
    metric: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Also give this with intervals: one of the environment's, or your own function "
            "of the records, as file.py:name. Repeatable.",
        ),
    ] = None,
    records: Annotated[
        bool, Option("--records", help="Also write each task's record, and the delays' plot.")
    ] = False,
    no_bound: options.NoBound = False,
    tuning: Annotated[
        bool, Option("--tuning", help="Play the episodes that are for choosing settings.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Score policies on paired episodes, beside the bound."""
    from mecgym.base.seeds import evaluation_seeds, tuning_seeds
    from mecgym.baselines.catalogue import quick_baselines
    from mecgym.core.env import MecEnv
    from mecgym.evaluation.cells import CellStore
    from mecgym.evaluation.evaluate import compare, require_metrics
    from mecgym.evaluation.runner import Runner
    from mecgym.evaluation.scoring import Scoring
    from mecgym.studies.named_policies import resolve_all
    from mecgym.studies.own_code import metrics_from

    with chatter_to_stderr():
        scenario = options.scenario_from(env, preset, config, assignments, instance)
        count = scenario.problem.quick_episodes if episodes is None else episodes
        seeds = tuning_seeds(count, seed) if tuning else evaluation_seeds(seed, count)
        given = MecEnv(scenario, registry.find(env)[1])
        chosen = resolve_all(policy or [], given) or quick_baselines(given)
        if records and not out:
            raise InputError("--records: needs --out")
        names, own = metrics_from(metric or [])
        scoring = Scoring(own=own, keeps_records=records)
        require_metrics(given, names, scoring, seeds[0], not no_bound)
        store = CellStore(out / "cells") if out else None
        runner = Runner(jobs, scheduler, store, show_progress=True, keep_going=True)
        report = compare(given, chosen, seeds, runner, scoring, not no_bound, "--no-bound skips it")
        report = dataclasses.replace(report, shown_metrics=tuple(names))
    if report.policies:
        show(json_text(report.to_dict()) if as_json else str(report))
        if out:
            report.save(out)
            more = "records.csv, the delays' plot, " * records
            tell(f"Wrote {more}results.json, episodes.csv and results.png to {out}")
    exit_on(report.failures)
