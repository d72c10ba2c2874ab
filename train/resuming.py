"""`--resume`: whether a request is for a stored run, and what becomes of the run's budget."""

from pathlib import Path
from typing import Any

from mecgym.base.errors import InputError, unknown, warn
from mecgym.core.instance_files import instance_document
from mecgym.core.scenario import Scenario
from mecgym.train.folder import AGENT_FILE, CHECKPOINT_FILE, Break, Request, Run, read_run
from mecgym.train.tensors import read_state


def resumed_run(folder: Path, request: Request, algorithm: str | None) -> Run:
    """The run as it goes on, once the request and the data are found to be its own."""
    run = read_run(folder)
    for key, (given, stored) in _claims(run, folder, request, algorithm).items():
        if given != stored:
            shown = "none" if stored is None else stored
            had = "another instance" if key == "instance" else f"{key} {shown}"
            raise InputError(f"--resume: {folder} was trained with {had}; start a new run instead")
    if "preset" in run.mix and run.set_keys is not None:
        held = run.held_keys(run.scenario(folder))
        if unset := sorted(set(request.set_keys) - held.keys() - run.mix.keys()):
            raise InputError(
                f"--resume: {folder} was trained with each mixed preset's own {unset[0]}; start "
                "a new run instead"
            )
    run = run.with_digests(folder)
    wanted = Run.parse(run.model_dump() | request.budget(), "train")
    if (folder / CHECKPOINT_FILE).exists():
        return _with_budget(run, wanted, folder)
    if _has_trained_agent(folder):
        raise InputError(
            f"--resume: {folder / CHECKPOINT_FILE} is missing, so training would start again and "
            f"replace {AGENT_FILE}; put the checkpoint back, or start a new run"
        )
    return wanted


def _has_trained_agent(folder: Path) -> bool:
    """A run that was killed before its first checkpoint can leave an untrained one."""
    file = folder / AGENT_FILE
    return file.exists() and read_state(file).get("validation", {}).get("steps") != 0


def _claims(
    run: Run, folder: Path, request: Request, algorithm: str | None
) -> dict[str, tuple[Any, Any]]:
    """All that the request gives, each with the run's own value."""
    flags: dict[str, tuple[Any, Any]] = {
        "env": (request.scenario.entry.name, run.env),
        "algorithm": (algorithm, run.algorithm),
        "seed": (request.seed, run.seed),
        "warm start": (request.warm_start, run.warm_start),
        "view": (request.view, run.view),
        "foresight": (request.foresight or None, run.foresight),
        "mix": (request.mix or None, run.mix or None),
    }
    claims = {key: pair for key, pair in flags.items() if pair[0] is not None}
    if request.scenario.entry.name != run.env:
        return claims
    for key, value in request.hyperparameters.items():
        if key not in run.hyperparameters:
            raise InputError(f"--hyper: {unknown('key', key, run.hyperparameters)}")
        claims[f"--hyper {key}"] = value, run.hyperparameters[key]
    if request.scenario_given:
        stored = _identity(run.scenario(folder))
        claims |= {key: (value, stored[key]) for key, value in _identity(request.scenario).items()}
    return claims


def _identity(scenario: Scenario[Any, Any]) -> dict[str, Any]:
    fixed = scenario.fixed and instance_document(scenario.fixed, scenario.problem)
    return {"instance": fixed or {}, **scenario.config.model_dump()}


def _with_budget(run: Run, wanted: Run, folder: Path) -> Run:
    """`wanted`, unless its budget would misstate the run. Notes what makes it unlike a new one."""
    state = read_state(folder / CHECKPOINT_FILE)
    try:
        steps, seconds = int(state["steps"]), float(state["seconds"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder / CHECKPOINT_FILE}: is no checkpoint: {error!r}") from None
    is_changed = (wanted.steps, wanted.minutes) != (run.steps, run.minutes)
    is_untouched = not steps and not run.warm_start
    if wanted.share_done(steps, seconds) >= 1:
        if is_changed:
            warn(
                f"{'--steps' if wanted.steps else '--minutes'}: is the run's new total, and "
                f"{folder} has used {steps:,} steps and {seconds / 60:.3g} minutes already, so it "
                "trains no further"
            )
        if not is_changed or run.share_done(steps, seconds) >= 1:
            return run
        used = {"steps": steps} if wanted.steps else {"minutes": seconds / 60}
        wanted = wanted.model_copy(update=used)
    elif is_untouched or ("position" in state and not is_changed):
        return wanted
    elif wanted.steps:  # with a budget of minutes, no two runs are alike anyway
        cause = (
            f"its first {steps:,} steps were planned for {run.budget_text}"
            if is_changed
            else "its checkpoint holds no replay buffer or running episodes"
        )
        warn(
            f"--resume: {folder} will differ from an unbroken run of {wanted.budget_text} with "
            f"seed {run.seed}, since {cause}"
        )
    if any(earlier.at_steps == steps for earlier in run.breaks):
        return wanted
    latest = Break(at_steps=steps, steps=run.steps, minutes=run.minutes)
    return wanted.model_copy(update={"breaks": [*run.breaks, latest]})
