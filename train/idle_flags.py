"""Warnings for what `mecgym train` was given, and its learner or environment cannot use."""

from collections.abc import Iterator
from pathlib import Path

from mecgym.base.errors import warn
from mecgym.core.env import MecEnv
from mecgym.core.view import RowView
from mecgym.train.folder import Request, Run
from mecgym.train.recipes import most_buffered_steps

# A recipe's settings that only serve to work out another, if that is not given.
_WORKED_OUT_FROM = {
    "n_steps": ("rollout_steps", "rollout_episodes"),
    "train_freq": ("rollout_steps",),
}


def warn_of_idle_settings(request: Request, run: Run, folder: Path) -> None:
    """For a new run."""
    given = {key for key, value in request.hyperparameters.items() if value}
    view = MecEnv(request.scenario, run.view).view
    assert isinstance(view, RowView)
    env_id = request.scenario.entry.env_id(run.view)
    features, settings = set(view.row_features), run.hyperparameters
    causes = {
        "prior": not features & set(view.cost_features) and f"{env_id} shows no cost",
        "reluctance": not features & set(view.idle_features) and f"{env_id} marks no row as idle",
        "blame": not view.sends_can_fail and f"no send can fail in {env_id}",
    }
    if settings.get("exploration_initial_eps") == settings.get("exploration_final_eps"):
        causes["exploration_fraction"] = "exploration starts and ends at the same rate"
    for key, sources in _WORKED_OUT_FROM.items():
        # DQN's `n_steps` is the length of its targets.
        if settings.get(key) and (key == "train_freq" or "train_freq" not in settings):
            causes |= dict.fromkeys(sources, f"{key} is given")
    for key in sorted(given):
        if cause := causes.get(key):
            warn(f"--hyper {key}: has no effect, since {cause}")
    most = most_buffered_steps(view.observation_space)
    for key in ("buffer_size", "rollout_steps"):
        is_a_buffers = key == "buffer_size" or "buffer_size" not in settings
        if key in given and is_a_buffers and not causes.get(key) and settings[key] > most:
            warn(f"--hyper {key}: is cut to {most:,}, which is all that fits in a buffer")
    if run.steps and run.steps <= settings.get("learning_starts", 0):
        warn(
            f"--steps: {run.algorithm} makes its first update after --hyper learning_starts="
            f"{settings['learning_starts']} steps, so this agent will hardly be trained"
        )
    if len(set(run.mix.get("preset", ()))) > 1:
        presets = run.model_copy(update={"mix": {"preset": run.mix["preset"]}})
        first, *others = presets.training_scenarios(folder, None)
        if all(other.config == first.config for other in others):
            warn("--mix preset: has no effect, since your own keys make these presets the same")
    for text in _of_short_episodes(request, run, folder):
        warn(text)


def _of_short_episodes(request: Request, run: Run, folder: Path) -> Iterator[str]:
    if not (most := run.hyperparameters.get("n_slots")):
        return
    is_cut = request.scenario.fixed is None and any(
        whole.config != cut.config
        for whole, cut in zip(
            *(run.training_scenarios(folder, n) for n in (None, most)), strict=True
        )
    )
    if is_cut and "n_slots" in (*run.mix, *request.set_keys):
        if "n_slots" in run.mix or "n_slots" not in request.hyperparameters:
            yield (
                f"n_slots: training episodes are cut to {most} slots, and only those that score "
                "the agent are whole. To train on whole ones, add --hyper n_slots=none"
            )
    elif not is_cut and "n_slots" in request.hyperparameters:
        yield (
            f"--hyper n_slots: has no effect, since these episodes cannot be cut to {most} slots: "
            "they are no longer, are fixed, have no `n_slots`, or have jobs that need more"
        )


def warn_of_idle_threads(request: Request, run: Run) -> None:
    if request.threads > 1 and run.algorithm in request.scenario.entry.learners_in:
        warn(f"--threads: has no effect, since {run.algorithm} plays one episode at a time")
