"""What `mecgym train` does: one run per seed, their learning curves, and the comparison."""

import contextlib
import dataclasses
import functools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mecgym import baselines
from mecgym.base.errors import InputError, unknown
from mecgym.base.seeds import FIRST_TUNING_SEED, evaluation_seeds
from mecgym.baselines.catalogue import quick_baselines
from mecgym.core.env import MecEnv
from mecgym.core.records import with_served_share
from mecgym.core.registry import ViewName
from mecgym.evaluation.cells import Cell, Failure
from mecgym.evaluation.episodes import metric_names
from mecgym.evaluation.evaluate import compare
from mecgym.evaluation.report import Report
from mecgym.evaluation.runner import Runner
from mecgym.io.atomic import (
    FolderInUseError,
    claimed,
    require_unclaimed,
    together,
    write_atomically,
)
from mecgym.io.csv_output import write_csv
from mecgym.io.pictures import png_bytes
from mecgym.train import load_agent
from mecgym.train.curve import METRIC_PREFIX, curve_figure
from mecgym.train.folder import (
    RUN_FILE,
    Request,
    Run,
    create_run,
    default_folder,
    read_run,
    require_unused,
    resume_run,
)
from mecgym.train.learners import catalogue
from mecgym.train.loop import train_run, validation_seeds


def train_and_compare(
    request: Request, out: Path | None, n_seeds: int, episodes: int | None, runner: Runner
) -> tuple[Path, Report]:
    """With several seeds, each run has a subfolder `seed-<seed>`."""
    default_episodes = 2 * request.scenario.problem.quick_episodes
    test_seeds = evaluation_seeds(0, default_episodes if episodes is None else episodes)
    _require_metrics(request)
    with _own_folder(request, out) as folder:
        runs = _prepare_runs(request, folder, n_seeds)
        return folder, _train_and_report(runs, folder, test_seeds, runner, request)


def _require_metrics(request: Request) -> None:
    if request.drawn_metrics:
        known = metric_names(MecEnv(request.scenario), FIRST_TUNING_SEED, common=False)
        for name in request.drawn_metrics:
            if name not in known:
                raise InputError(f"--metric: {unknown('metric', name, known)}")


@contextlib.contextmanager
def _own_folder(request: Request, out: Path | None) -> Iterator[Path]:
    with contextlib.ExitStack() as stack:
        while True:
            folder = out or default_folder(
                request.scenario, request.resume, request.describes_a_run
            )
            try:
                stack.enter_context(claimed(folder))
                break
            except FolderInUseError:  # of two new runs started together, one takes the next number
                if out or request.resume:
                    raise
        # One seed's run may also be resumed by itself.
        for seed_folder in folder.glob("seed-*"):
            require_unclaimed(seed_folder)
        if folder.resolve().match("seed-*"):
            require_unclaimed(folder.resolve().parent)
        yield folder


def _train_and_report(
    runs: dict[str, Path], folder: Path, test_seeds: range, runner: Runner, request: Request
) -> Report:
    first = next(iter(runs.values()))
    env = MecEnv(read_run(first).scenario(first))  # now, since a data file may change meanwhile
    alone = len(runs) == 1
    shows_progress = alone and runner.show_progress
    cells = [
        Cell(name, functools.partial(train_run, run.resolve(), shows_progress, request.threads))
        for name, run in runs.items()
    ]
    trainer = (
        dataclasses.replace(runner, show_progress=False, keep_going=False) if alone else runner
    )
    outcomes = dict(zip(runs, trainer.run(cells, "training"), strict=True))
    curves = {name: curve for name, curve in outcomes.items() if not isinstance(curve, Failure)}

    levels = compare(env, quick_baselines(env), validation_seeds(env.scenario), runner)
    agents: dict[str, Any] = {name: load_agent(runs[name], env) for name in curves}
    if agents:
        agents["untrained"] = catalogue.build(read_run(first), first, lambda: 1.0, 1).agent()
    report = compare(env, agents | quick_baselines(env), test_seeds, runner)
    report.failures.extend(outcome for outcome in outcomes.values() if isinstance(outcome, Failure))
    with together():
        known = [key.removeprefix(METRIC_PREFIX) for curve in curves.values() for key in curve[-1]]
        figure = curve_figure(curves, levels, with_served_share(request.drawn_metrics, known))
        write_atomically(folder / "curve.png", png_bytes(figure))
        write_csv(folder / "curve.csv", [{"run": n, **p} for n in curves for p in curves[n]])
        report.save(folder)
    return report


def _prepare_runs(request: Request, folder: Path, n_seeds: int) -> dict[str, Path]:
    """Create or reopen each run, and give its folder by the name that the tables show."""
    first_seed = request.seed or 0
    requests = {"agent": (folder, request)}
    if n_seeds > 1:
        requests = {
            f"agent, seed {seed}": (
                folder / f"seed-{seed}",
                dataclasses.replace(request, seed=seed),
            )
            for seed in range(first_seed, first_seed + n_seeds)
        }
    started = [run for run, _ in requests.values() if (run / RUN_FILE).exists()]
    if not request.resume:
        require_unused(folder)
    elif not started:
        has_seeds = (folder / RUN_FILE).exists() or any(folder.glob(f"seed-*/{RUN_FILE}"))
        if has_seeds or not request.describes_a_run:
            hint = "give --seeds as before" if has_seeds else "leave out --resume to start one"
            raise InputError(f"--resume: {folder} holds no such run; {hint}")
        require_unused(folder)
        print(f"{folder} holds no run yet, so it starts from the beginning", file=sys.stderr)
    if started:  # seeds that were never begun follow those that were
        template = read_run(started[0])
        algorithm = request.algorithm and _algorithm(request, template.view)
        for run, own_request in requests.values():
            if run in started:
                resume_run(run, own_request, algorithm)
        template = read_run(started[0])  # with any new budget
        scenario = template.scenario(started[0])
    else:
        template, scenario = _new_run(request, folder), request.scenario
    settings = template.model_dump()
    for run, own_request in requests.values():
        if run not in started:
            create_run(
                run, Run.parse(settings | {"seed": own_request.seed or 0}, "train"), scenario
            )
    return {name: run for name, (run, _) in requests.items()}


def _algorithm(request: Request, view: ViewName) -> str:
    env = MecEnv(request.scenario, view, foresight=request.foresight)
    return catalogue.choose(request.algorithm, env)


def _new_run(request: Request, folder: Path) -> Run:
    """Every mistake is found here, before anything is written."""
    scenario, name = request.scenario, request.scenario.entry.name
    views = {str(view): view for view in scenario.entry.views_at}
    if (view := views.get(request.view or next(iter(views)))) is None:
        raise InputError(f"--view: {unknown('view', request.view, views)}")
    if request.warm_start not in (None, *(known := baselines.names(name))):
        raise InputError(f"--warm-start: {unknown('baseline', request.warm_start, known)}")
    algorithm = _algorithm(request, view)
    settings = request.budget() | {
        "env": name,
        "config": scenario.settings(),
        "algorithm": algorithm,
        "seed": 0,
        **catalogue.settings_of(MecEnv(scenario, view), algorithm, request.hyperparameters),
        "warm_start": request.warm_start,
        "view": view,
        "foresight": request.foresight,
        "mix": request.mix,
    }
    run = Run.parse(settings, "train")
    catalogue.require_supported(run)
    if run.mix:
        if scenario.fixed is not None:
            raise InputError("--mix: would have no effect on a fixed instance")
        run.training_scenarios(folder, None)
    return run
