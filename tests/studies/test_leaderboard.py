"""The leaderboard's rows, and its choice of opponents."""

from pathlib import Path

import numpy as np
import pytest

import mecgym
from mecgym import baselines
from mecgym.io.markdown import markdown_table
from mecgym.studies.leaderboard.page import summary
from tests.support import make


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


def row(policy, gap, shared_gap, origin="paper", information="offline", episodes=100, fallback=""):
    return dict(locals(), shipped=origin is None, time_budgeted=False)


def headline(*rows):
    board = {"env": "tradeoff", "preset": "hard", "rules": {}, "bound": 1, "policies": rows}
    return summary([board]).splitlines()[2].strip("| ").split(" | ")[1:5]


def test_the_headline_takes_the_best_paper_algorithm_slow_or_not_on_shared_episodes():
    quick = (
        row("ours", 0.01, 0.01, "ours"),
        row("agent", 0.04, 0.05, None, "online"),
        row("quick", 0.06, 0.08),
        row("rule-tuned", 0.09, 0.1, "adapted", "online"),
    )
    assert headline(*quick, row("slow", 0.09, 0.09, episodes=20)) == [
        "100",
        "4.0%",
        "9.0%, rule-tuned",
        "6.0%, quick",
    ]
    assert headline(*quick, row("slow", 0.07, 0.07, episodes=20, fallback="played quick's")) == [
        "20",
        "5.0%",
        "10.0%, rule-tuned",
        "7.0%, slow (played quick's)",
    ]
