"""Files that release 0.1.0 wrote, which every later release must open whole. Never rewrite them."""

import json
from pathlib import Path

import gymnasium as gym
import pytest

import mecgym
from mecgym import baselines
from mecgym.io.instances import instance_document
from tests.support import make, score

STORED = Path(__file__).parent / "stored" / "format-1"
# What `greedy` earned on each instance when it was written.
GREEDY_RETURNS = {
    "queues": 0.7784741805726134,
    "mobility": 0.14348274783053389,
    "deadlines": 0.3357172691655659,
    "tradeoff": -56.799709033103824,
    "accelerators": -0.004771568596909399,
    "city": 16.304673779752207,
}


def stored(file):
    return json.loads((STORED / file).read_text())


def assert_still_holds(now, before, place=""):
    """Every earlier key is there with its value. Later releases may add keys."""
    if isinstance(before, dict):
        for key in before.keys() - {"version", "seconds"}:
            assert_still_holds(now[key], before[key], f"{place}.{key}")
    else:
        assert now == pytest.approx(before), place


def test_an_instance_keeps_every_value_and_its_meaning(name):
    env, written = make(name, instance=STORED / f"{name}.json"), stored(f"{name}.json")
    assert score(env, "greedy") == pytest.approx(GREEDY_RETURNS[name], rel=1e-9)
    read = instance_document(env.instance, env.scenario.problem)
    assert {key: read[key] for key in written} == written


def test_a_config_gives_the_results_that_it_gave(cli):
    Path("config.toml").write_bytes((STORED / "config.toml").read_bytes())
    line = "evaluate tradeoff --config config.toml --policy cga --policy greedy --episodes 2 --json"
    assert_still_holds(cli(line).document(), stored("results.json"))


def test_results_say_enough_to_be_made_again():
    results = stored("results.json")
    env = gym.make(results["env"], **results["config"])
    policies = {name: baselines.make(name, env) for name in results["policies"]}
    report = mecgym.evaluate(env, policies, len(results["seeds"]), results["seeds"][0])
    assert_still_holds(report.to_dict(), results)
