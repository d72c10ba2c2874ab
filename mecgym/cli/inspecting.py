"""`mecgym list`, `mecgym instance` and `mecgym render`."""

import inspect
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from mecgym.base.errors import InputError, warn
from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, show, tell
from mecgym.core import registry
from mecgym.io.documents import FORMAT, json_text
from mecgym.version import __version__

_MOST_FRAMES = 48


def list_environments(as_json: options.AsJson = False) -> None:
    """Show the environments and their baselines; with --json, also their config keys."""
    from mecgym.io.text_table import text_table

    described = []
    for entry in registry.entries():
        try:
            described.append(_describe(entry))
        except Exception as error:  # an outside package's mistake stops no other
            warn(f"{entry.name} is left out: {error}")
    if as_json:
        show(json_text({"format": FORMAT, "version": __version__, "environments": described}))
        return
    for env in described:
        keys = "id", "plain_id", "newest_plain_id", "compact_id"
        ids = dict.fromkeys(filter(None, map(env.get, keys)))
        show(f"{env['name']}: {', '.join(ids)}")
        show(f"A step decides {env['step_decides']}. Return: {env['return']}.\n")
        rows = [
            [name, b["information"], b["origin"], b["summary"]]
            for name, b in env["baselines"].items()
        ]
        show(text_table(["baseline", "information", "origin", "method"], rows, n_left=4))
        print()
    show("Presets: paper (the default), small, hard, large. --json lists any others.")


def _describe(entry: registry.Entry) -> dict[str, Any]:
    from mecgym.baselines.catalogue import catalogue
    from mecgym.core.scenario import make_scenario

    return {
        "name": entry.name,
        "id": entry.env_id(),
        "plain_id": entry.env_id("plain"),
        "newest_plain_id": entry.env_id(entry.newest_plain),
        "compact_id": entry.env_id("compact") if "compact" in entry.views_at else None,
        "step_decides": entry.step_decides,
        "return": entry.problem.return_label,
        "paper": entry.problem.paper,
        "config": make_scenario(entry.name).config.model_dump(mode="json"),
        "presets": dict(entry.problem.config.presets),
        "baselines": {
            name: {
                "information": baseline.information,
                "origin": baseline.origin,
                "summary": (inspect.getdoc(baseline) or "").partition("\n")[0],
                "parameters": baseline.Parameters().model_dump(mode="json"),
                "quick": baseline.quick,
            }
            for name, baseline in catalogue(entry).items()
        },
    }


def instance(
    env: options.Env,
    out: Annotated[Path, Option(metavar="FILE.json", help="The file to write.")],
    preset: options.Preset = None,
    config: options.ConfigFile = None,
    assignments: options.Assignments = None,
    instance: options.InstanceFile = None,
    seed: options.Seed = 0,
) -> None:
    """Write one episode's instance, to edit or to replay with --instance."""
    from mecgym.core.instance_files import write_instance

    scenario = options.scenario_from(env, preset, config, assignments, instance)
    write_instance(out, scenario.instance_of(seed), scenario.problem)
    tell(f"Wrote {out}")


def render(
    env: options.Env,
    out: Annotated[Path, Option(metavar="FILE", help="A .png of the end, or an animated .gif.")],
    policy: Annotated[str, Option(metavar="P", help=options.POLICY_HELP)] = "greedy",
    preset: options.Preset = None,
    config: options.ConfigFile = None,
    assignments: options.Assignments = None,
    instance: options.InstanceFile = None,
    seed: options.Seed = 0,
) -> None:
    """Draw one episode of a policy."""
    import copy

    from mecgym.core.env import MecEnv
    from mecgym.core.rendering import frame
    from mecgym.evaluation.episodes import play
    from mecgym.evaluation.progress import progress_bar
    from mecgym.io.pictures import write_frames
    from mecgym.studies.named_policies import resolve

    if out.suffix.lower() not in (".png", ".gif"):
        raise InputError(f"--out: {out} must end in .png or .gif")
    scenario = options.scenario_from(env, preset, config, assignments, instance)
    chosen = resolve(policy, MecEnv(scenario, registry.find(env)[1]))
    stage = chosen.stage(scenario)
    states: list[Any] = []
    stride = 1

    def keep_state() -> None:
        """Thin the states as they come, since the episode's length is not known beforehand."""
        nonlocal stride
        # A Plain view takes several steps per decision.
        if (
            out.suffix.lower() == ".gif"
            and stage.dynamics.progress.steps[0] >= len(states) * stride
        ):
            shared = {id(part): part for part in (scenario, stage.dynamics.instance_in(0))}
            states.append(copy.deepcopy(stage.dynamics, shared))
            if len(states) > _MOST_FRAMES:
                del states[1::2]
                stride *= 2

    with chatter_to_stderr():
        play(stage, chosen.attached(stage), seed, on_step=keep_state)
    frames = []
    with progress_bar("drawing", len(states) + 1, show=True) as report:
        for state in [*states, stage.dynamics]:
            frames.append(frame(state))
            report(len(frames), "")
    write_frames(out, frames, stage.metadata["render_fps"])
    tell(f"Wrote {out}")
