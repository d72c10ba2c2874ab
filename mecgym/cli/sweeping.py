"""`mecgym sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from mecgym.base.errors import InputError
from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, exit_on, show, tell
from mecgym.core import registry
from mecgym.io.documents import json_text


def sweep(
    env: options.Env,
    vary: Annotated[
        list[str], Option(metavar="KEY=V1,V2", help="A config key and its values; once or twice.")
    ],
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="P",
            help=f"{options.POLICY_HELP} {options.LABEL_HELP} "
            "Repeatable. Default: the quick baselines.",
        ),
    ] = None,
    metric: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="return (the default), gap, seconds, one of the environment's, or your own as "
            "file.py:name. Repeatable: each gets a panel.",
        ),
    ] = None,
    label: Annotated[
        list[str] | None,
        Option(metavar="NAME=WORDS", help="The axis label of a key or a metric. Repeatable."),
    ] = None,
    no_bound: options.NoBound = False,
    preset: options.Preset = None,
    config: options.ConfigFile = None,
    assignments: options.Assignments = None,
    instance: options.InstanceFile = None,
    episodes: Annotated[int | None, Option(metavar="N", help="Default: a quick number.")] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="For the figure, table and data; a rerun resumes.")
    ] = Path("results/sweep"),
    as_json: options.AsJson = False,
) -> None:
    """Plot metrics against one or two config keys, for any policies."""
    from mecgym.baselines.catalogue import quick_baselines
    from mecgym.evaluation.cells import CellStore
    from mecgym.evaluation.runner import Runner
    from mecgym.studies.named_policies import resolve_all
    from mecgym.studies.own_code import metrics_from
    from mecgym.studies.sweep.run import Plan, Shown, environments

    with chatter_to_stderr():
        keys, source = options.keys_from(registry.find(env)[0], config, assignments, preset)
        keys |= {"instance": instance} if instance else {}
        varied = options.parse_lists(vary, "--vary")
        if preset and "preset" in varied:
            raise InputError("--preset would have no effect beside --vary preset")
        if keys["preset"] == "paper":  # the default, which `--vary preset` may replace
            del keys["preset"]
        labels = dict(text.partition("=")[::2] for text in label or [])
        if "" in labels.values():
            raise InputError("--label: expected NAME=WORDS")
        plan = Plan(
            environments(env, varied, keys, " and ".join(filter(None, [source, "--vary"]))),
            lambda at: resolve_all(policy or [], at) or quick_baselines(at),
            Shown(*metrics_from(metric or []), labels, not no_bound),
            episodes,
            seed,
        )
        store = CellStore(out / "cells")
        report = plan.run(Runner(jobs, scheduler, store, show_progress=True, keep_going=True))
    if report.names:
        show(json_text(report.to_dict()) if as_json else str(report))
        report.save(out)
        tell(f"Wrote sweep.png, .pdf, .tex, .csv and .json to {out}")
    exit_on(report.failures)
