"""`mecgym export`, read back by Minari itself."""

import json
from pathlib import Path

import numpy as np
import pytest

from mecgym.core.view import row_of
from tests.cli.test_commands import quick_options
from tests.envs.tradeoff.test_model import BY_HAND
from tests.support import assert_same

minari = pytest.importorskip("minari")


def test_a_data_set_replays_in_the_environment_that_it_names(cli, name, monkeypatch):
    result = cli(f"export {name} {quick_options(name)} --policy greedy --episodes 2 --out sets")
    assert result.status == 0, result.err
    monkeypatch.setenv("MINARI_DATASETS_PATH", "sets")
    dataset = minari.load_dataset(f"mecgym/{name}/greedy-v0")
    env = dataset.recover_environment()
    assert dataset.total_episodes == 2
    for episode, noted in zip(dataset, dataset.storage.get_episode_metadata([0, 1]), strict=True):
        assert noted["seed"] >= 2**48, "no evaluation episode leaks into training data"
        obs, _ = env.reset(seed=int(noted["seed"]))
        for step, action in enumerate(episode.actions):
            assert_same(obs, row_of(episode.observations, step))
            assert np.array_equal(env.action_masks(), episode.infos["action_mask"][step])
            obs, reward, terminated, _, _ = env.step(action)
            assert (reward, terminated) == (episode.rewards[step], episode.terminations[step])
        assert terminated


def test_a_data_set_outlives_its_instance_file_and_is_never_overwritten(cli, monkeypatch):
    Path("mine.json").write_text(json.dumps({"format": 1, "env": "tradeoff"} | BY_HAND))
    line = "export tradeoff --instance mine.json --policy cga --episodes 1 --out sets --id mine-v0"
    assert cli(line).status == 0
    cli(line).assert_mistake("exists already")
    cli(f"{line} --id ../up-v0").assert_mistake("--id: must look like")
    Path("mine.json").unlink()
    monkeypatch.setenv("MINARI_DATASETS_PATH", "sets")
    env = minari.load_dataset("mine-v0").recover_environment()
    assert env.scenario.fixed.demand.tolist() == BY_HAND["demand"]
    assert [path.name for path in Path("sets").iterdir()] == ["mine-v0"]
