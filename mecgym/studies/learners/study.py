"""One environment's learners: trained, stored with their curves, and drawn."""

from collections.abc import Iterable
from pathlib import Path

from mecgym import baselines
from mecgym.base.seeds import tuning_seeds
from mecgym.core.env import MecEnv
from mecgym.core.scenario import make_scenario
from mecgym.evaluation.evaluate import compare
from mecgym.evaluation.runner import Runner
from mecgym.io.atomic import make_folder, write_atomically
from mecgym.io.pictures import png_bytes
from mecgym.studies.learners import stored
from mecgym.studies.learners.figure import LEVELS, curves_figure
from mecgym.studies.learners.training import new_run, train
from mecgym.train.tensors import read_state


def study(
    env: str, folder: Path, runs: Iterable[tuple[str, int]], seconds: float | None = None
) -> None:
    """Trains `runs`, each an algorithm and a seed. The figure shows all that are stored."""
    scenario = make_scenario(env, "hard")
    seeds = tuning_seeds(scenario.problem.quick_episodes)
    make_folder(stored.STORED)
    for algorithm, seed in runs:
        run = new_run(scenario, algorithm, seed, seconds or stored.budget_s(scenario))
        stages = train(run)
        curve = [(one.seconds, one.steps, one.agent.mean_return(scenario, seeds)) for one in stages]
        provenance = {"run": run.model_dump(mode="json"), "curve": curve}
        stages[-1].agent.save(stored.file_of(scenario, algorithm, seed), scenario, provenance)
        if (algorithm, seed) == (next(iter(stored.N_SEEDS)), 0):
            stages[0].agent.save(stored.file_of(scenario, stored.UNTRAINED, 0), scenario, {})
    states = {run: read_state(file) for run, file in stored.stored_files(scenario).items()}
    curves = {run: state["curve"] for run, state in states.items() if "curve" in state}
    single = MecEnv(scenario)
    rules = {name: baselines.make(name, single) for name in LEVELS}
    figure = curves_figure(curves, compare(single, rules, seeds, Runner(1, None), bound=False))
    write_atomically(make_folder(folder) / f"{scenario.entry.name}.png", png_bytes(figure))
