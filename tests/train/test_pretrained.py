"""The shipped agents, and the leaderboard that scores them."""

import json
from pathlib import Path

import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from mecgym.evaluation.episodes import play
from mecgym.io.markdown import markdown_table
from mecgym.train.pretrained import SHIPPED
from tests.support import make, quick, score


def test_the_agent_beats_greedy_on_the_preset_that_it_was_trained_on(name):
    env = make(name, preset="hard", **({"n_slots": 100} if name in ("queues", "city") else {}))
    agent = baselines.make("pretrained", env)
    played = play(env, agent, seed=0)
    assert played["invalid_actions"] == 0
    assert played["episode_return"] > score(env, "greedy")


def test_the_agent_plays_alike_on_both_ids_at_another_size(name):
    full, compact = (score(quick(name, view), "pretrained") for view in ("full", "compact"))
    assert full == pytest.approx(compact, rel=1e-4)


def test_each_seed_and_objective_has_its_own_agent():
    envs = [make("tradeoff", objective=objective) for objective in ("efficiency", "fairness")]
    agents = [baselines.make("pretrained", env, seed=seed) for env in envs for seed in range(3)]
    assert len({agent.identity()["agent"] for agent in agents}) == 6
    with pytest.raises(InputError, match=r"seed: tradeoff has \[0, 1, 2\], not 3"):
        baselines.make("pretrained", envs[0], seed=3)


def test_the_files_are_small_and_say_how_they_were_made():
    assert sum(file.stat().st_size for file in SHIPPED.iterdir()) < 5_000_000
    for file in SHIPPED.glob("*.safetensors"):
        run = json.loads(file.with_suffix(".json").read_text())
        assert run["config"]["preset"] == "hard"
        assert f"--steps {run['steps']} " in run["command"]
        assert run["command"].endswith(f"--seed {run['seed']}")


def test_the_leaderboard_agrees_with_evaluate_and_takes_the_guides_policy(cli, monkeypatch):
    guide = (Path(__file__).parents[2] / "docs" / "evaluation.md").read_text()
    code = guide.partition("   ```python\n")[2].partition("   ```")[0]
    Path("mine.py").write_text("\n".join(line[3:] for line in code.splitlines()))
    monkeypatch.setattr("mecgym.studies.leaderboard.boards.EPISODES", {"small": 3})
    monkeypatch.setattr("mecgym.train.pretrained.shipped_rules", lambda entry: [{}])
    result = cli("leaderboard tradeoff --policy mine.py:LeastRegret --jobs 1 --json")
    (board,) = result.document()["boards"]
    rows = {row["policy"].partition(",seconds")[0]: row for row in board["policies"]}
    env = make("tradeoff", preset="small")
    assert set(baselines.names(env)) < set(rows)
    policies = {name: baselines.make(name, env) for name in ("pretrained", "random")}
    report = mecgym.evaluate(env, policies, 3)
    agent, random = (np.array(report.policies[name].returns) for name in policies)
    assert rows["random"]["gap"] == pytest.approx(report.policies["random"].gap)
    assert rows["random"]["agents_lead"]["pretrained,seed=0"]["mean"] == pytest.approx(
        np.mean((agent - random) / np.abs(report.bounds))
    )
    page = Path("results/leaderboard/leaderboard.md").read_text()
    assert "| mine.py:LeastRegret | online, yours | 3 |" in page
    cli("leaderboard --policy greedy").assert_mistake("name the environment")


def test_a_users_text_stays_text_in_markdown():
    table = markdown_table(["name"], [["a|b <img> [c](d)\ne"]])
    assert table.splitlines()[2:] == [r"| a\|b &lt;img> [c\](d) e |"]
