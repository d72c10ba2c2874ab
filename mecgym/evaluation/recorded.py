"""The environment of a data set that was recorded on a user's files."""

from collections.abc import Mapping
from typing import Any

from mecgym.base.errors import warn
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.io.inputs import DataFile


def data_files(scenario: Scenario[Any, Any]) -> dict[str, DataFile[Any]]:
    """By config key."""
    values = {key: getattr(scenario.config, key) for key in scenario.config.input_fields()}
    return {key: file for key, file in values.items() if isinstance(file, DataFile)}


def make_env(digests: Mapping[str, str], **keywords: Any) -> MecEnv:
    """Minari data sets store this function's path, with each file's digest as it was then."""
    env = MecEnv(**keywords)
    files = data_files(env.scenario)
    for key, digest in digests.items():
        if key not in files or files[key].digest != digest:
            warn(
                f"{key}: {files.get(key)} is not what the data set was recorded on, so its "
                f"episodes will not replay. Give the earlier file: recover_environment({key}=...)"
            )
    return env
