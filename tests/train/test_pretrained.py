"""The shipped agents."""

import json
import subprocess
import sys

import pytest

from mecgym import InputError, baselines
from mecgym.evaluation.episodes import play
from mecgym.train.pretrained import SHIPPED
from tests.support import make, quick, score, twin


@pytest.mark.parametrize("view", ["plain", "compact"])
def test_the_agent_beats_greedy_on_the_preset_that_it_was_trained_on(name, view):
    env = make(name, preset="hard", **({"n_slots": 100} if name in ("queues", "city") else {}))
    agent = baselines.make("pretrained", env, view=view)
    played = play(env, agent, seed=0)
    assert played["invalid_actions"] == 0
    assert played["episode_return"] > score(env, "greedy")


def test_the_agent_plays_alike_on_both_ids_at_another_size(name):
    full, compact = (score(quick(name, view), "pretrained") for view in ("full", twin(name)))
    assert full == pytest.approx(compact, rel=1e-4)


def test_each_seed_and_objective_has_its_own_agent():
    envs = [make("tradeoff", objective=objective) for objective in ("efficiency", "fairness")]
    agents = [baselines.make("pretrained", env, seed=seed) for env in envs for seed in range(3)]
    assert len({agent.identity()["agent"] for agent in agents}) == 6
    with pytest.raises(InputError, match=r"seed: tradeoff has \[0, 1, 2\], not 3"):
        baselines.make("pretrained", envs[0], seed=3)


def test_the_files_are_small_and_say_how_they_were_made():
    assert sum(file.stat().st_size for file in SHIPPED.rglob("*")) < 5_000_000
    for file in SHIPPED.glob("*.safetensors"):
        run = json.loads(file.with_suffix(".json").read_text())
        assert run["config"]["preset"] == "hard"
        assert f"--steps {run['steps']} " in run["command"]
        assert run["command"].endswith(f"--seed {run['seed']}")


@pytest.mark.parametrize("name", ["mobility", "deadlines", "tradeoff", "accelerators"])
def test_sampling_improves_on_the_foresight_agents_own_play(name):
    env, offline = make(name, preset="hard"), {"view": "plain", "foresight": True}

    def gain(seed):
        alone, sampled = (score(env, "pretrained", seed, **offline, samples=n) for n in (1, 32))
        assert sampled >= alone
        return sampled - alone

    assert any(gain(seed) > 0 for seed in range(3))


@pytest.mark.parametrize("name", ["tradeoff"])
def test_plain_agents_score_without_torch(name):
    code = (
        "import sys; sys.modules['torch'] = None\n"
        "from tests.support import make, score\n"
        "score(make('tradeoff'), 'pretrained', view='plain', foresight=True, samples=2)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
