"""Configs and instance files, for every registered environment."""

import copy
import json

import gymnasium as gym
import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from mecgym.core import registry
from mecgym.core.config import PRESETS
from mecgym.core.instance import keys_of
from mecgym.core.instance_files import instance_document, write_instance
from mecgym.core.view import row_of
from tests.support import assert_same, cases, env_id, make, quick, score


@pytest.fixture
def document(name):
    env = quick(name)
    env.reset(seed=0)
    return instance_document(env.instance, env.scenario.problem)


def test_an_override_keeps_the_rest_of_the_preset_and_the_callers_values(name):
    config_type = registry.find(name)[0].problem.config
    assert set(config_type.presets) >= set(PRESETS)
    assert config_type.presets["paper"] == {}
    overrides = {k: v for k, v in cases(name).OVERLOAD.items() if k != "preset"}
    given, before = copy.deepcopy(overrides), make(name, preset="small").config.model_dump()
    after = make(name, preset="small", **given).config.model_dump()
    assert given == overrides
    assert {key for key in before if before[key] != after[key]} <= set(overrides)
    assert after != before
    assert make(name, preset="small").config.model_dump() == before


def test_a_misspelt_or_senseless_setting_is_named(name):
    for field in make(name, preset="small").config.model_dump():
        with pytest.raises(InputError, match=f"unknown key '{field}x' .did you mean"):
            make(name, **{f"{field}x": 1})
        for value in (float("nan"), [[["x"]]]):
            with pytest.raises(InputError, match=field):
                make(name, **{field: value})
    with pytest.raises(InputError, match="preset 'hardest'"):
        make(name, preset="hardest")


def test_an_instance_file_replays_its_episode(name, view, tmp_path):
    env = quick(name, view)
    expected = score(env, "greedy", seed=4)
    write_instance(tmp_path / "a.json", env.instance, env.scenario.problem)
    fixed = make(name, view, instance=tmp_path / "a.json")
    assert score(fixed, "greedy", seed=99) == expected
    assert fixed.upper_bound() == pytest.approx(env.upper_bound())


def test_generator_settings_are_refused_beside_an_instance(name, document):
    config = make(name, preset="small").config.model_dump(exclude_none=True)
    field = next(key for key in config if key not in make(name).config.rule_fields)
    with pytest.raises(InputError, match=f"{field} would have no effect"):
        make(name, instance=document, **{field: config[field]})


def _with_first(value, entry):
    return [_with_first(value[0], entry), *value[1:]] if isinstance(value, list) else entry


def test_each_fault_in_an_instance_file_names_the_file_and_the_key(name, document, tmp_path):
    path = tmp_path / "mine.json"
    for key, rule in keys_of(registry.find(name)[0].problem.instance).items():
        value = document.get(key)
        if value is None or not np.size(value):
            continue
        entries = (float("nan"), float("inf"), -1e40, "1", True, {}, [1, 2])
        faulty = [document | {key: _with_first(value, entry)} for entry in entries]
        faulty.append({(f"{k}x" if k == key else k): v for k, v in document.items()})
        if not rule.optional:
            faulty.append({k: v for k, v in document.items() if k != key})
        for wrong in faulty:
            path.write_text(json.dumps(wrong))
            with pytest.raises(InputError, match=rf"mine\.json: .*{key}"):
                make(name, instance=path)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "", "is empty"),
        (lambda text: text[:-20], "not valid JSON"),
        (lambda text: "[" * 100_000, "nested too deeply"),
        (lambda text: "[1]", "one JSON object"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade mecgym"),
        (lambda text: text.replace('"format": 1,', ""), "format: is missing"),
        (lambda text: text.replace('"format": 1', '"format": 1, "format": 1'), "twice"),
        (lambda text: text.replace('"env": "', '"env": "x'), "env: must be"),
    ],
)
def test_a_damaged_instance_file_is_explained(name, document, tmp_path, spoil, cause):
    (tmp_path / "mine.json").write_text(spoil(json.dumps(document)))
    with pytest.raises(InputError, match=rf"mine\.json: .*{cause}"):
        make(name, instance=tmp_path / "mine.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_instance_files_open_as_windows_saves_them(name, document, tmp_path, encoding):
    text = json.dumps(document, indent=1).replace("\n", "\r\n")
    (tmp_path / "mine.json").write_bytes(text.encode(encoding))
    env = make(name, instance=tmp_path / "mine.json")
    env.reset()
    assert instance_document(env.instance, env.scenario.problem) == document


def test_a_users_generator_gives_the_episodes_in_singles_batches_and_evaluation(name, view):
    built_in = quick(name, view)
    keywords = cases(name).QUICK | {"generator": built_in.scenario.draw}
    own = make(name, view, **keywords)
    expected = [score(built_in, "greedy", seed) for seed in (0, 1)]
    report = mecgym.evaluate(own, {"greedy": baselines.make("greedy", own)}, 2)
    assert report.policies["greedy"].returns == expected
    assert "generator" in json.loads(json.dumps(report.to_dict()))["config"]
    batch = gym.make_vec(env_id(name, view), 2, **keywords)
    assert_same(row_of(batch.reset(seed=0)[0], 1), built_in.reset(seed=1)[0])


def test_a_generated_instance_that_outgrows_the_spaces_is_refused(name):
    sizes = iter(["small", "paper"])
    env = make(
        name, preset="small", generator=lambda rng: make(name, preset=next(sizes)).scenario.sample
    )
    with pytest.raises(InputError, match="generator: "):
        env.reset(seed=0)
    with pytest.raises(InputError, match="generator: expected an instance's keys"):
        make(name, generator=lambda rng: None)
