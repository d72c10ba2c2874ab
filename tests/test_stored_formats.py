"""Files that earlier releases wrote, which every later one must open whole. Never rewrite them.

`format-1` is from the first release, but for its two Plain runs, which are from 0.2.0.
"""

import json
import shutil
from pathlib import Path

import gymnasium as gym
import pytest
from gymnasium.spaces import flatten

import mecgym
from mecgym import baselines
from mecgym.core.instance_files import instance_document
from mecgym.core.view import row_of
from mecgym.train import load_agent
from mecgym.train.tensors import read_state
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
    "../release-0.2.0/tradeoff": -153.0379028493373,
    "../release-0.3.0/tradeoff": -165.62354081033908,
    "../release-0.3.0/offload": -60.0,
    "../release-0.3.0/queues": 1.078006784664759,
    "../release-0.3.0/accelerators": -0.005003656409987655,
}
RELEASES = ["../release-0.2.0", "../release-0.3.0"]


def stored(file):
    return json.loads((STORED / file).read_text())


def assert_still_holds(now, before, place=""):
    """Every earlier key is there with its value. Later releases may add keys."""
    if isinstance(before, dict):
        for key in before.keys() - {"version", "libraries", "seconds"}:
            assert_still_holds(now[key], before[key], f"{place}.{key}")
    else:
        assert now == pytest.approx(before), place


@pytest.mark.parametrize("file", GREEDY_RETURNS)
def test_an_instance_keeps_every_value_and_its_meaning(file):
    written = stored(f"{file}.json")
    env = make(written["env"], instance=STORED / f"{file}.json")
    assert score(env, "greedy") == pytest.approx(GREEDY_RETURNS[file], rel=1e-9)
    read = instance_document(env.instance, env.scenario.problem)
    assert {key: read[key] for key in written} == written


def test_a_config_gives_the_results_that_it_gave(cli):
    Path("config.toml").write_bytes((STORED / "config.toml").read_bytes())
    line = "evaluate tradeoff --config config.toml --policy cga --policy greedy --episodes 2 --json"
    assert_still_holds(cli(line).document(), stored("results.json"))


@pytest.mark.parametrize("folder", [".", *RELEASES])
def test_results_say_enough_to_be_made_again(folder):
    results = stored(f"{folder}/results.json")
    env = gym.make(results["env"], **results["config"])
    policies = {name: baselines.make(name, env) for name in results["policies"]}
    report = mecgym.evaluate(env, policies, len(results["seeds"]), results["seeds"][0])
    assert_still_holds(report.to_dict(), results)


@pytest.mark.parametrize("folder", RELEASES)
def test_a_sweep_gives_the_points_that_it_gave(folder):
    report = mecgym.sweep(
        "tradeoff", {"n_users": [2, 3]}, {"cga": "cga"}, episodes=2, preset="small"
    )
    points = zip(report.to_dict()["points"], stored(f"{folder}/sweep.json")["points"], strict=True)
    for now, before in points:
        assert_still_holds(now, before)


@pytest.mark.parametrize("algorithm", ["rloo", "maskable-ppo", "d3qn"])
def test_a_run_of_release_0_3_earns_what_it_earned_and_resumes(cli, algorithm):
    pytest.importorskip("sb3_contrib")
    shutil.copytree(STORED / "../release-0.3.0" / algorithm, "run")
    results = json.loads(Path("run/results.json").read_text())
    env = gym.make(results["env"], **results["config"])
    returns = [score(env, load_agent("run", env), seed) for seed in results["seeds"]]
    assert returns == pytest.approx(results["policies"]["agent"]["returns"])
    steps = read_state(Path("run/checkpoint.safetensors"))["steps"]
    name = env.scenario.entry.name
    assert cli(f"train {name} --out run --resume --steps {steps + 1} --episodes 1").status == 0
    assert read_state(Path("run/checkpoint.safetensors"))["steps"] > steps


def test_an_agent_earns_what_it_earned():
    env = make("tradeoff", preset="small")
    returns = [score(env, load_agent(STORED / "run", env), seed) for seed in (0, 1)]
    assert returns == pytest.approx([-145.94924958391573, -140.97039935883774])


def test_a_run_resumes_with_its_weights_optimiser_and_curve(cli):
    pytest.importorskip("sb3_contrib")
    shutil.copytree(STORED / "run", "run")
    assert cli("train tradeoff --out run --resume --steps 25000 --episodes 1").status == 0
    before, after = (read_state(at / "run/checkpoint.safetensors") for at in (STORED, Path()))
    assert after["curve"][: len(before["curve"])] == before["curve"]
    assert after["steps"] > before["steps"]
    # One more small update, where a fresh start would be far off.
    for key, weights in before["parameters"]["policy"].items():
        assert after["parameters"]["policy"][key] == pytest.approx(weights, abs=0.01)
    updates = [s["parameters"]["policy.optimizer"]["state"][0]["step"] for s in (before, after)]
    assert updates[1] == updates[0] + 1


@pytest.mark.xdist_group("tradeoff")
@pytest.mark.parametrize("algorithm", ["rloo", "maskable-ppo"])
def test_a_plain_run_of_release_0_2_resumes_with_its_own_network(cli, algorithm):
    pytest.importorskip("sb3_contrib")
    shutil.copytree(STORED / f"plain-{algorithm}", "run")
    before = read_state(Path("run/agent.safetensors"))
    steps = read_state(Path("run/checkpoint.safetensors"))["steps"]
    line = (
        f"train tradeoff --out run --resume --steps {steps + 20} --episodes 1 --metric jain_index"
    )
    assert cli(f"{line} --view plain --algo {algorithm} --hyper width=16").status == 0
    assert read_state(Path("run/checkpoint.safetensors"))["steps"] > steps
    after = read_state(Path("run/agent.safetensors"))
    assert after["weights"].keys() == before["weights"].keys()
    for key, weights in before["weights"].items():  # one more small update
        assert after["weights"][key] == pytest.approx(weights, abs=float(0.05 * abs(weights).max()))


@pytest.mark.parametrize(
    ("folder", "policy"), [(".", "cga"), *((at, "pretrained") for at in (".", *RELEASES))]
)
def test_a_data_set_replays_in_the_environment_that_it_names(folder, policy, monkeypatch, tmp_path):
    minari = pytest.importorskip("minari")
    monkeypatch.setenv(
        "MINARI_DATASETS_PATH", shutil.copytree(STORED / folder / "minari", str(tmp_path / "s"))
    )
    dataset = minari.load_dataset(f"{policy}-v0")
    env, (episode,) = dataset.recover_environment(), dataset
    (noted,) = dataset.storage.get_episode_metadata([0])
    obs, _ = env.reset(seed=int(noted["seed"]))
    for step, action in enumerate(episode.actions):
        stored_obs = row_of(episode.observations, step)
        assert flatten(env.observation_space, obs) == pytest.approx(
            flatten(env.observation_space, stored_obs), abs=1e-6
        )
        obs, reward, terminated, _, _ = env.step(action)
        assert reward == pytest.approx(episode.rewards[step])
    assert terminated
