"""`mecgym export`, read back by Minari itself."""

import json
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from mecgym.base.errors import InputWarning
from mecgym.core.view import row_of
from mecgym.evaluation import demonstrations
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
        obs, info = env.reset(seed=int(noted["seed"]))
        for step, action in enumerate(episode.actions):
            assert_same(obs, row_of(episode.observations, step))
            assert np.array_equal(env.action_masks(), episode.infos["action_masks"][step])
            stored, live = episode.infos["action_mask"], info["action_mask"]
            is_split = isinstance(live, tuple)
            pairs = zip(stored.values(), live, strict=True) if is_split else [(stored, live)]
            assert all(a.dtype == b.dtype and np.array_equal(a[step], b) for a, b in pairs)
            obs, reward, terminated, _, info = env.step(action)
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


def test_another_view_than_the_ids_is_named(cli):
    line = "export mecgym/TradeoffPlain-v0 --preset small --episodes 1 --out sets --policy"
    assert "so the data set is of mecgym/Tradeoff-v0" in cli(f"{line} greedy").err
    said = cli(f"{line} pretrained,view=plain").err
    assert "of mecgym/TradeoffPlain-v0" in said
    assert "warning" not in said


@pytest.mark.parametrize("name", ["deadlines"])
def test_a_changed_data_file_is_noticed_when_the_environment_is_recovered(cli, name, monkeypatch):
    Path("sites.csv").write_text("x,y\n0,0\n100,0\n0,110\n")
    line = f"export {name} --preset small --set sites=sites.csv --policy greedy --episodes 1"
    assert cli(f"{line} --out sets --id mine-v0").status == 0
    monkeypatch.setenv("MINARI_DATASETS_PATH", "sets")
    dataset = minari.load_dataset("mine-v0")
    Path("sites.csv").rename("moved.csv")
    Path("sites.csv").write_text("x,y\n0,0\n100,0\n0,120\n")
    with pytest.warns(InputWarning, match="sites: .* is not what the data set was recorded on"):
        dataset.recover_environment()
    with warnings.catch_warnings(action="error", category=InputWarning):
        env = dataset.recover_environment(sites="moved.csv")
    (noted,) = dataset.storage.get_episode_metadata([0])
    assert_same(env.reset(seed=noted["seed"])[0], row_of(dataset[0].observations, 0))


def test_an_export_that_cannot_fit_is_refused_before_its_policy_plays(cli, monkeypatch):
    line = "export tradeoff --preset small --policy greedy --out sets"
    monkeypatch.setattr("mecgym.evaluation.dataset.record", None)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10_000))
    cli(line).assert_mistake("--episodes: 100 of")
    monkeypatch.setattr(demonstrations, "memory_bytes", lambda: 100)
    cli(line).assert_mistake("must fit twice")
    assert not list(Path("sets").iterdir())
