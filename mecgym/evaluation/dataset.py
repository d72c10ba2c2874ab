"""A policy's episodes as a Minari data set."""

import contextlib
import os
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gymnasium as gym
import minari
import numpy as np
from minari.data_collector import EpisodeBuffer
from minari.namespace import create_namespace, list_local_namespaces
from minari.storage import get_dataset_path

from mecgym.base.errors import InputError
from mecgym.base.seeds import training_seed
from mecgym.core.instance_files import instance_document
from mecgym.core.policy import Policy
from mecgym.core.scenario import Scenario
from mecgym.evaluation.demonstrations import record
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
                    buffer = _episode(scenario, policy, training_seed(seed) + index)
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


def _episode(scenario: Scenario[Any, Any], policy: Policy, seed: int) -> Any:
    observations, masks, actions, rewards = record(scenario, policy, seed)
    last = np.arange(len(rewards)) == len(rewards) - 1
    return EpisodeBuffer(
        seed=seed,
        observations=observations,
        actions=actions,
        rewards=rewards,
        terminations=last,
        truncations=np.zeros_like(last),
        infos={"action_mask": masks},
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
