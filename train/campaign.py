"""What `mecgym train` does: one run per seed, their learning curves, and the comparison."""

import contextlib
import dataclasses
import functools
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mecgym import baselines
from mecgym.base.errors import InputError, unknown, warn
from mecgym.base.seeds import FIRST_TUNING_SEED, evaluation_seeds
from mecgym.baselines.catalogue import quick_baselines
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.records import with_served_share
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
    AGENT_FILE,
    CHECKPOINT_FILE,
    INSTANCE_FILE,
    LOG_FOLDER,
    RUN_FILE,
    Request,
    Run,
    create_run,
    default_folder,
    read_run,
    require_unused,
    write_run,
)
from mecgym.train.idle_flags import warn_of_idle_settings, warn_of_idle_threads
from mecgym.train.learners import catalogue
from mecgym.train.loop import train_run, validation_seeds
from mecgym.train.resuming import resumed_run
from mecgym.train.tensors import read_state


class Outcome(NamedTuple):
    folder: Path
    report: Report
    # The runs that the report scores, by their names in it.
    runs: dict[str, Path]


def train_and_compare(
    request: Request, out: Path | None, n_seeds: int, episodes: int | None, runner: Runner
) -> Outcome:
    """With several seeds, each run has a subfolder `seed-<seed>`."""
    default_episodes = 2 * request.scenario.problem.quick_episodes
    test_seeds = evaluation_seeds(0, default_episodes if episodes is None else episodes)
    _require_metrics(request)
    with _own_folder(request, out) as folder:
        requests = _requests(request, folder, n_seeds)
        runs = {name: run for name, (run, _) in requests.items()}
        with _undone_unless_begun(list(runs.values())):
            _prepare_runs(request, folder, dict(requests.values()))
            report = _train_and_report(runs, folder, test_seeds, runner, request)
    return Outcome(folder, report, {n: run for n, run in runs.items() if n in report.policies})


def budget_used(folder: Path) -> str:
    """What a run has really used, since the last update may pass the budget."""
    run, state = read_run(folder), read_state(folder / CHECKPOINT_FILE)
    steps = int(state["steps"])
    kept_steps = int(read_state(folder / AGENT_FILE)["validation"]["steps"])
    env_id = registry.find(run.env)[0].env_id(run.view)
    return (
        f"{run.algorithm} with seed {run.seed} has trained on {env_id} for {steps:,} "
        f"steps and {state['seconds'] / 60:.3g} minutes, on a budget of {run.budget_text}."
        + f" The agent kept is that of step {kept_steps:,}." * (kept_steps != steps)
        + " It was resumed, and differs from an unbroken run." * bool(run.breaks)
    )


@contextlib.contextmanager
def _undone_unless_begun(runs: list[Path]) -> Iterator[None]:
    """A command that fails before any checkpoint leaves no run in the corrected command's way."""
    parts = [run / part for run in runs for part in (RUN_FILE, INSTANCE_FILE, LOG_FOLDER, "")]
    new = [path for path in parts if not path.exists()]
    try:
        yield
    except Exception:
        for path in new:
            own_run = path if path in runs else path.parent
            if not (own_run / CHECKPOINT_FILE).exists():
                shutil.rmtree(path, ignore_errors=True)
                with contextlib.suppress(OSError):
                    path.unlink()
        raise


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
    failures = [outcome for outcome in outcomes.values() if isinstance(outcome, Failure)]
    if not curves and all(failure.users_mistake for failure in failures):
        raise InputError("\n".join(dict.fromkeys(failure.cause for failure in failures)))

    levels = compare(env, quick_baselines(env), validation_seeds(env.scenario), runner)
    agents: dict[str, Any] = {name: load_agent(runs[name], env) for name in curves}
    if agents:
        agents["untrained"] = catalogue.build(read_run(first), first, lambda: 1.0, 1).agent()
    report = compare(env, agents | quick_baselines(env), test_seeds, runner)
    report.failures.extend(failures)
    with together():
        known = [key.removeprefix(METRIC_PREFIX) for curve in curves.values() for key in curve[-1]]
        figure = curve_figure(curves, levels, with_served_share(request.drawn_metrics, known))
        write_atomically(folder / "curve.png", png_bytes(figure))
        write_csv(folder / "curve.csv", [{"run": n, **p} for n in curves for p in curves[n]])
        report.save(folder)
    return report


def _requests(request: Request, folder: Path, n_seeds: int) -> dict[str, tuple[Path, Request]]:
    """Each run's folder and request, by the name that the tables show."""
    if n_seeds == 1:
        return {"agent": (folder, request)}
    first = request.seed
    if first is None:
        first = min(_stored_seeds(folder), default=0) if request.resume else 0
    return {
        f"agent, seed {seed}": (folder / f"seed-{seed}", dataclasses.replace(request, seed=seed))
        for seed in range(first, first + n_seeds)
    }


def _stored_seeds(folder: Path) -> list[int]:
    names = (file.parent.name.removeprefix("seed-") for file in folder.glob(f"seed-*/{RUN_FILE}"))
    return sorted(int(name) for name in names if name.isdecimal())


def _prepare_runs(request: Request, folder: Path, requests: dict[Path, Request]) -> None:
    """Create or reopen each run. A refusal of one leaves all as they were."""
    started = [run for run in requests if (run / RUN_FILE).exists()]
    seeds = _stored_seeds(folder)
    if not request.resume:
        require_unused(folder)
    elif not started:
        if seeds or (folder / RUN_FILE).exists() or not request.describes_a_run:
            raise InputError(f"--resume: {folder} holds no such run; {_hint(folder, seeds)}")
        require_unused(folder)
        print(f"{folder} holds no run yet, so it starts from the beginning", file=sys.stderr)
    resumed: dict[Path, Run] = {}
    if started:  # seeds that were never begun follow those that were
        algorithm = request.algorithm and _algorithm(request, read_run(started[0]))
        resumed = {run: resumed_run(run, requests[run], algorithm) for run in started}
        template, scenario = resumed[started[0]], resumed[started[0]].scenario(started[0])
        if others := [str(seed) for seed in seeds if folder / f"seed-{seed}" not in requests]:
            warn(
                f"--seeds: {folder} also holds seed {', '.join(others)}, which is left as it is, "
                f"and out of the new results; {_hint(folder, seeds)}"
            )
    else:
        template, scenario = _new_run(request, folder), request.scenario
    warn_of_idle_threads(request, template)
    settings = template.model_dump(exclude={"breaks", "version"})
    for run, own in requests.items():
        if run not in started:
            create_run(run, Run.parse(settings | {"seed": own.seed or 0}, "train"), scenario)
    with together():
        for run, updated in resumed.items():
            if updated != read_run(run):
                write_run(run, updated)


def _hint(folder: Path, seeds: list[int]) -> str:
    if len(seeds) > 1 and seeds[-1] - seeds[0] == len(seeds) - 1:
        return f"for all of its runs, give --seed {seeds[0]} --seeds {len(seeds)}"
    if seeds:
        return f"give --seeds as before, or --out {folder / f'seed-{seeds[0]}'}"
    return (
        "leave out --seeds" if (folder / RUN_FILE).exists() else "leave out --resume to start one"
    )


def _algorithm(request: Request, run: Run) -> str | None:
    """Its own name. Another environment is refused next, and may lack the run's view."""
    if request.scenario.entry.name != run.env:
        return None
    return catalogue.choose(request.algorithm, MecEnv(request.scenario, run.view))


def _new_run(request: Request, folder: Path) -> Run:
    """Only a batch that is too large, or a teacher that refuses, is found later."""
    scenario, name = request.scenario, request.scenario.entry.name
    views = {str(view): view for view in scenario.entry.views_at}
    if (view := views.get(request.view or next(iter(views)))) is None:
        raise InputError(f"--view: {unknown('view', request.view, views)}")
    if request.warm_start not in (None, *(known := baselines.names(name))):
        raise InputError(f"--warm-start: {unknown('baseline', request.warm_start, known)}")
    env = MecEnv(scenario, view, foresight=request.foresight)
    algorithm, given = catalogue.choose(request.algorithm, env), dict(request.hyperparameters)
    if algorithm == "rloo" and "n_slots" in request.mix:
        given.setdefault("n_slots", None)  # else its usual short episodes would replace these
    settings = request.budget() | {
        "env": name,
        "config": scenario.settings(),
        "algorithm": algorithm,
        "seed": 0,
        **catalogue.settings_of(env, algorithm, given),
        "warm_start": request.warm_start,
        "view": view,
        "foresight": request.foresight,
        "mix": request.mix,
        "set_keys": sorted(request.set_keys),
    }
    run = Run.parse(settings, "train")
    catalogue.require_supported(run)
    if run.mix:
        if scenario.fixed is not None:
            raise InputError("--mix: would have no effect on a fixed instance")
        run.training_scenarios(folder, None)
    warn_of_idle_settings(request, run, folder)
    return run
