"""`mecgym train`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from mecgym.base.errors import warn
from mecgym.base.threads import MOST_THREADS
from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, exit_on, show, tell
from mecgym.core import registry
from mecgym.io.assignments import parse_assignments


def train(
    env: options.Env,
    preset: options.Preset = None,
    config: options.ConfigFile = None,
    assignments: options.Assignments = None,
    instance: options.InstanceFile = None,
    view: Annotated[
        str | None,
        Option(
            metavar="V",
            help="plain (in City, plain-v1), to judge a learner; or compact (the default), which "
            "assists.",
        ),
    ] = None,
    foresight: Annotated[
        bool, Option("--foresight", help="Show the later tasks too: an offline agent.")
    ] = False,
    hyper: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="A learner's setting; repeatable.")
    ] = None,
    mix: Annotated[
        list[str] | None,
        Option(metavar="KEY=V1,V2", help="Draw each batch's config key from these; repeatable."),
    ] = None,
    algo: Annotated[
        str | None,
        Option(
            metavar="A",
            help="rloo (plain's default), es (compact's), maskable-ppo, ppo, a2c, masked-dqn, "
            "dqn or sac.",
        ),
    ] = None,
    warm_start: Annotated[
        str | None, Option(metavar="BASELINE", help="Imitate this baseline first, then fine-tune.")
    ] = None,
    steps: Annotated[int | None, Option(metavar="N", help="Train for this many steps.")] = None,
    minutes: Annotated[float | None, Option(metavar="M", help="Or this long. Default: 5.")] = None,
    seed: Annotated[int | None, Option(metavar="S", help="The training seed. Default: 0.")] = None,
    seeds: Annotated[
        int, Option(min=1, max=1000, metavar="N", help="Train this many seeds, from S on.")
    ] = 1,
    episodes: Annotated[
        int | None, Option(metavar="N", help="Episodes in the closing comparison.")
    ] = None,
    threads: Annotated[
        int, Option(min=1, max=MOST_THREADS, metavar="N", help="Threads for each run's batch.")
    ] = 1,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run's folder. Default: a new one in runs/.")
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Continue the run; --steps or --minutes is its new total.")
    ] = False,
    metric: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Also draw this metric's learning curve; repeatable."),
    ] = None,
) -> None:
    """Train an agent, then compare it with the baselines and the bound."""
    from mecgym.core.scenario import make_scenario
    from mecgym.evaluation.runner import Runner
    from mecgym.train import require_libraries
    from mecgym.train.folder import Request

    require_libraries()
    from mecgym.train.campaign import budget_used, train_and_compare

    scenario_given = any((preset, config, assignments, instance))
    entry, named_view = registry.find(env)
    keys, source = options.keys_from(entry, config, assignments, preset)
    scenario = make_scenario(entry.name, keys.pop("preset"), instance, keys, source)
    if named_view != "full" and view not in (None, named_view):
        warn(f"--view {view}: replaces the view of {env}")
    request = Request(
        scenario,
        scenario_given,
        algo,
        steps,
        minutes,
        seed,
        resume,
        warm_start,
        view=view or (None if named_view == "full" else named_view),
        foresight=foresight,
        hyperparameters=parse_assignments(hyper or [], "--hyper"),
        mix=options.parse_lists(mix or [], "--mix"),
        set_keys=list(keys),
        threads=threads,
        drawn_metrics=metric or (),
    )
    runner = Runner(jobs, scheduler, show_progress=True, keep_going=True)
    with chatter_to_stderr():
        folder, report, runs = train_and_compare(request, out, seeds, episodes, runner)
    show(str(report))
    tell("\n".join(["", *map(budget_used, runs.values())]))
    again = [*options.scenario_arguments(report.scenario), "--episodes", str(len(report.seeds))]
    again += [word for run in runs.values() for word in ("--policy", str(run))]
    tell(f"The run, its learning curve and these results are in {folder}. To score it again:")
    tell(f"  mecgym evaluate {shlex.join(again)}")
    exit_on(report.failures)
