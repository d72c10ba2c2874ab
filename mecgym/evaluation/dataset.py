"""A policy's episodes as a Minari data set."""

import contextlib
import dataclasses
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gymnasium as gym
import minari
import numpy as np
import psutil
from gymnasium import spaces
from minari.data_collector import EpisodeBuffer
from minari.namespace import create_namespace, list_local_namespaces
from minari.storage import get_dataset_path

from mecgym import baselines
from mecgym.base.errors import InputError
from mecgym.base.seeds import training_seed
from mecgym.core.actions import gymnasium_mask
from mecgym.core.env import MecEnv, unwrap
from mecgym.core.instance_files import instance_document
from mecgym.core.memory import memory_bytes
from mecgym.core.policy import Policy
from mecgym.core.scenario import Scenario
from mecgym.evaluation import recorded
from mecgym.evaluation.demonstrations import record, require_episode_fits, step_bytes
from mecgym.evaluation.episodes import play
from mecgym.evaluation.progress import progress_bar
from mecgym.io.atomic import make_folder
from mecgym.version import __version__

_ROOT_VARIABLE = "MINARI_DATASETS_PATH"
_ID = re.compile(r"([-\w]{2,}/)*[-\w]+-v\d+", re.ASCII)


def export(
    scenario: Scenario[Any, Any],
    name: str,
    policy: Policy,
    episodes: int,
    seed: int,
    dataset_id: str,
    root: Path | None,
) -> Path:
    """The episodes have training seeds. The data set appears whole or not at all."""
    if not _ID.fullmatch(dataset_id):
        raise InputError(f"--id: must look like group/name-v0, not {dataset_id!r}")
    root = make_folder(root or get_dataset_path())
    target = root / dataset_id
    if target.exists():
        raise InputError(f"{target} exists already: choose another --id or --out")
    keywords = scenario.settings()
    if scenario.fixed is not None:  # in full, so that the data set outlives the user's file
        keywords["instance"] = instance_document(scenario.fixed, scenario.problem)
    keywords |= {"foresight": True} if policy.foresight else {}
    env = gym.make(scenario.entry.env_id(policy.view or "full"), **keywords)
    if digests := {key: file.digest for key, file in recorded.data_files(scenario).items()}:
        assert env.spec is not None
        env.unwrapped.spec = dataclasses.replace(
            env.spec,
            entry_point=f"{recorded.__name__}:make_env",
            vector_entry_point=None,
            kwargs=env.spec.kwargs | {"digests": digests},
        )
    _require_room(unwrap(env), episodes, training_seed(seed), root)
    try:
        with tempfile.TemporaryDirectory(dir=root, prefix=".") as draft:
            with _rooted_at(Path(draft)), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".* is set to None")  # author, links and the like
                dataset = minari.create_dataset_from_buffers(
                    dataset_id,
                    [],
                    env,
                    algorithm_name=name,
                    description=f"{name} on {scenario.label}, by mecgym {__version__}",
                    data_format="hdf5",
                )
            with progress_bar("recording", episodes, show=True) as report:
                for index in range(episodes):
                    buffer = _episode(unwrap(env), policy, training_seed(seed) + index)
                    dataset.update_dataset_from_buffer([buffer])
                    report(index + 1, "")
            with _rooted_at(root):
                group = dataset_id.rpartition("/")[0]
                if group and group not in list_local_namespaces():
                    create_namespace(group)
            (Path(draft) / dataset_id).rename(target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error}") from error
    return target


def _require_room(env: MecEnv, episodes: int, seed: int, root: Path) -> None:
    """A random episode counts the decisions, each of which is at least one step of any view."""
    rehearsal, each_bytes = MecEnv(env.scenario), step_bytes(env.view)
    decisions = rehearsal.dynamics.progress.steps
    own, is_capped = psutil.Process().memory_info(), memory_bytes() < psutil.virtual_memory().total
    used_bytes = own.vms if is_capped else own.rss  # `ulimit -v` counts what is only reserved

    def require_memory() -> None:
        require_episode_fits(int(decisions[0]) + 1, each_bytes, used_bytes)

    play(rehearsal, baselines.make("random", rehearsal), seed, False, require_memory)
    episode_bytes, free_bytes = (int(decisions[0]) + 1) * each_bytes, shutil.disk_usage(root).free
    if episodes * episode_bytes > free_bytes:
        raise InputError(
            f"--episodes: {episodes:,} of {episode_bytes / 2**20:,.1f} MiB each do not fit in the "
            f"{free_bytes / 2**20:,.0f} MiB that are free at {root}; ask for fewer or smaller "
            "ones, or choose another --out"
        )


def _infos(action_space: spaces.Space[Any], masks: Any) -> dict[str, Any]:
    """Minari has no tuples in infos, and sorts a dictionary's keys as text."""
    live = gymnasium_mask(action_space, masks)
    if isinstance(live, tuple):
        live = {f"{index:0{len(str(len(live) - 1))}}": part for index, part in enumerate(live)}
    return {"action_mask": live, "action_masks": masks}


def _episode(env: MecEnv, policy: Policy, seed: int) -> Any:
    observations, masks, actions, rewards = record(env.scenario, policy, seed)
    last = np.arange(len(rewards)) == len(rewards) - 1
    return EpisodeBuffer(
        seed=seed,
        observations=observations,
        actions=actions,
        rewards=rewards,
        terminations=last,
        truncations=np.zeros_like(last),
        infos=_infos(env.action_space, masks),
    )


@contextlib.contextmanager
def _rooted_at(folder: Path) -> Iterator[None]:
    """Minari takes its folder from the environment alone."""
    before = os.environ.get(_ROOT_VARIABLE)
    os.environ[_ROOT_VARIABLE] = str(folder.resolve())
    try:
        yield
    finally:
        del os.environ[_ROOT_VARIABLE]
        if before is not None:
            os.environ[_ROOT_VARIABLE] = before
