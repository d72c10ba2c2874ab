"""The learners on offer, and which of them can do what."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gymnasium import spaces

from mecgym.base.errors import InputError, unknown
from mecgym.core import addresses, registry
from mecgym.core.env import MecEnv
from mecgym.core.registry import is_plain
from mecgym.train.folder import RUN_FILE, Run
from mecgym.train.learners import hyperparameters, recipe_settings, stock
from mecgym.train.learners.base import Learner
from mecgym.train.learners.hyperparameters import SETTINGS, RlooSettings
from mecgym.train.learners.recipe_learner import RecipeLearner
from mecgym.train.learners.recipe_settings import RECIPES
from mecgym.train.learners.rloo import Rloo

_NAMES = (*SETTINGS, "masked-dqn")
_NEEDS = {
    **dict.fromkeys(("rloo", "maskable-ppo", "dqn", "masked-dqn"), spaces.Discrete),
    "sac": spaces.Box,
}


def choose(wanted: str | None, env: MecEnv) -> str:
    """The algorithm's own name, from any spelling such as MaskablePPO or maskable_ppo."""
    names, action_space = (*_NAMES, *env.scenario.entry.learners_in), env.action_space
    fitting = [name for name in names if isinstance(action_space, _NEEDS.get(name, object))]
    if wanted is None:
        return "rloo" if is_plain(env.view_name) else "es"
    letters = wanted.lower().replace("-", "").replace("_", "")
    name = next((n for n in names if n.replace("-", "") == letters), None)
    if name is None:
        raise InputError(f"--algo: {unknown('algorithm', wanted, names)}")
    if name not in fitting:
        kind = "Box" if isinstance(action_space, spaces.Box) else "Discrete"
        raise InputError(
            f"--algo: {name} cannot take this environment's {kind} action; "
            f"choose from {', '.join(fitting)}"
        )
    return name


def settings_of(env: MecEnv, algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """A new run's `recipe` and `hyperparameters`."""
    name = env.scenario.entry.name
    if own := _own_learner(name, algorithm):
        return {"hyperparameters": own.Settings.parse(given, "--hyper").model_dump()}
    if algorithm in RECIPES and (is_plain(env.view_name) or algorithm not in SETTINGS):
        settings = recipe_settings.chosen(name, algorithm, given, "--hyper")
        return {"recipe": True, "hyperparameters": settings.model_dump()}
    slotted = isinstance(env.action_space, spaces.Box)
    return {"hyperparameters": hyperparameters.chosen(name, algorithm, slotted, given)}


def _own_learner(env: str, algorithm: str) -> Any:
    """The class of a learner that only this environment has, or None."""
    package = registry.find(env)[0].learners_in.get(algorithm)
    return package and addresses.load(f"{package}.learner:LEARNER")


def require_supported(run: Run) -> None:
    for flag, given in (("--foresight", run.foresight), ("--mix", run.mix)):
        if given and run.algorithm != "rloo":
            raise InputError(f"{flag}: needs --algo rloo, not {run.algorithm}")
    if run.warm_start and (run.view != "compact" or run.algorithm == "rloo" or run.recipe):
        raise InputError(
            "--warm-start: needs the compact view, and another --algo than rloo or masked-dqn"
        )


def build(run: Run, folder: Path, remaining: Callable[[], float], threads: int) -> Learner:
    """Untrained. `remaining` gives the share of the run's budget that is left."""
    try:
        return _learner(run, folder, remaining, threads)
    except InputError as error:
        field, _, cause = str(error).partition(": ")
        if field != "num_envs":
            raise
        keys = "n_envs" if "n_envs" in run.hyperparameters else "episodes × plays"
        raise InputError(f"--hyper {keys}: {cause}") from None


def _learner(run: Run, folder: Path, remaining: Callable[[], float], threads: int) -> Learner:
    source = f"{folder / RUN_FILE}: hyperparameters"
    if own := _own_learner(run.env, run.algorithm):
        learner: Learner = own(
            run.scenario(folder), own.Settings.parse(run.hyperparameters, source), run.seed
        )
        return learner
    kinds = RECIPES if run.recipe else SETTINGS
    if run.algorithm not in kinds:
        raise InputError(f"{folder / RUN_FILE}: {unknown('algorithm', run.algorithm, kinds)}")
    settings = kinds[run.algorithm].parse(run.hyperparameters, source)
    if isinstance(settings, recipe_settings.Recipe):
        return RecipeLearner(run, run.scenario(folder), settings, remaining, threads)
    if isinstance(settings, RlooSettings):
        scenarios = run.training_scenarios(folder, settings.n_slots)
        return Rloo(scenarios, run.view, run.foresight, settings, run.seed, remaining, threads)
    scenario, values = run.scenario(folder), settings.model_dump()
    model = stock.build(run.algorithm, scenario, run.view, values, run.seed, remaining, threads)
    return stock.StockLearner(run.algorithm, run.view, model)
