"""`mecgym export`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Option

from mecgym.base.errors import require_extra, warn
from mecgym.cli import options
from mecgym.cli.output import chatter_to_stderr, tell
from mecgym.core import registry


def export(
    env: options.Env,
    policy: Annotated[str, Option(metavar="P", help=options.POLICY_HELP)],
    preset: options.Preset = None,
    config: options.ConfigFile = None,
    assignments: options.Assignments = None,
    instance: options.InstanceFile = None,
    episodes: Annotated[int, Option(min=1, max=2**16, metavar="N", help="How many.")] = 100,
    seed: Annotated[int, Option(min=0, max=2**31 - 1, metavar="S", help="A training seed.")] = 0,
    dataset_id: Annotated[
        str | None, Option("--id", metavar="ID", help="Default: mecgym/<env>/<policy>-v0.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder of data sets. Default: Minari's own.")
    ] = None,
) -> None:
    """Write a policy's episodes as a Minari data set, for offline learning."""
    require_extra("minari", "a Minari data set", "minari", "h5py")
    from mecgym.core.env import MecEnv
    from mecgym.evaluation import dataset
    from mecgym.studies.named_policies import resolve

    with chatter_to_stderr():
        scenario = options.scenario_from(env, preset, config, assignments, instance)
        asked_view = registry.find(env)[1]
        chosen = resolve(policy, MecEnv(scenario, asked_view))
        env_id = scenario.entry.env_id(chosen.view or "full")
        if env.lower() != scenario.entry.name and env != env_id:
            warn(f"{policy} acts on another view than {env}, so the data set is of {env_id}")
        word = re.sub(r"[^A-Za-z0-9]+", "-", policy).strip("-") or "agent"
        dataset_id = dataset_id or f"mecgym/{scenario.entry.name}/{word}-v0"
        folder = dataset.export(scenario, policy, chosen, episodes, seed, dataset_id, out)
    where = f", with MINARI_DATASETS_PATH={out}" if out else ""
    tell(f"Wrote {episodes:,} episodes of {env_id} to {folder}.")
    tell(f"Open it by minari.load_dataset({dataset_id!r}){where}")
