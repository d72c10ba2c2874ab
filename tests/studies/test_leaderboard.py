"""The leaderboard's rows, and its choice of opponents."""

from pathlib import Path

import numpy as np
import pytest

import mecgym
from mecgym import baselines
from mecgym.io.markdown import markdown_table
from mecgym.studies.leaderboard.chart import chart
from mecgym.studies.leaderboard.entrants import entrants
from mecgym.studies.leaderboard.environment_page import environment_page
from mecgym.studies.leaderboard.page import summary
from tests.support import make


def test_the_leaderboard_agrees_with_evaluate_and_takes_the_guides_policy(cli, monkeypatch):
    guide = (Path(__file__).parents[2] / "docs" / "evaluation.md").read_text()
    Path("mine.py").write_text(guide.rpartition("```python\n")[2].partition("```")[0])
    monkeypatch.setattr("mecgym.studies.leaderboard.boards.EPISODES", {"small": 3})
    monkeypatch.setattr("mecgym.train.pretrained.shipped_rules", lambda entry: [{}])
    clashes = "--policy greedy=random --policy pretrained,view=plain"
    result = cli(f"leaderboard tradeoff --policy mine.py:Cheapest {clashes} --jobs 1 --json")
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
    seeds = [row for name, row in rows.items() if name.startswith("pretrained,view=plain,seed")]
    gap = np.mean([row["gap"] for row in seeds])
    assert seeds[0]["method_gap"]["mean"] == pytest.approx(gap)
    assert rows["random"]["leader_lead"]["mean"] == pytest.approx(rows["random"]["gap"] - gap)
    assert rows["greedy"]["gap"] < rows["greedy (yours)"]["gap"] == rows["random"]["gap"]
    assert "(leaderboard/tradeoff.md)" in Path("results/leaderboard/leaderboard.md").read_text()
    page = Path("results/leaderboard/leaderboard/tradeoff.md").read_text("utf-8")
    assert "| mine.py:Cheapest | yours | 3 |" in page
    assert page.count("| pretrained,view=plain |") == page.count("| reference |") == 1
    cli("leaderboard --policy greedy").assert_mistake("name the environment")


def test_a_users_text_stays_text_in_markdown():
    table = markdown_table(["name"], [["a|b <img> [c](d)\ne"]])
    assert table.splitlines()[2:] == [r"| a\|b &lt;img> [c\](d) e |"]


def row(policy, gap, shared_gap, origin="paper", information="offline", episodes=100, **others):
    usual = {"group": "baseline", "time_budgeted": False, "fallback": "", "follows": ""}
    return dict(locals(), **usual | {"method": policy.partition(" ")[0]} | others)


def headlines(*rows):
    """Our agent, and the best published algorithm."""
    board = {"env": "tradeoff", "preset": "hard", "rules": {}, "bound": 1, "policies": rows}
    assert len(chart([board]).axes[0].patches) == 2
    return summary([board]).splitlines()[2].split(" | ")[2:4]


def test_the_headline_takes_the_best_paper_algorithm_slow_or_not_on_shared_episodes():
    quick = (
        row("ours", 0.01, 0.01, "ours"),
        row("seer", 0.02, 0.03, None, group="foresight"),
        row("assisted", 0.03, 0.03, None, "online", group="compact"),
        row("agent 1", 0.04, 0.05, None, "online", group="plain"),
        row("agent 0", 0.05, 0.05, None, "online", group="plain"),
        row("quick", 0.06, 0.08),
        row("rule-tuned", 0.09, 0.1, "adapted", "online"),
    )
    behind, ahead = row("slow", 0.09, 0.09, episodes=20), row("slow", 0.07, 0.07, episodes=20)
    assert headlines(*quick, behind) == ["4.0–5.0%", "6.0% * (quick)"]
    assert headlines(*quick, ahead) == ["5.0%", "7.0% * (slow)"]


def test_the_gap_to_beat_is_the_best_without_the_future_or_hints(monkeypatch):
    monkeypatch.setattr("mecgym.studies.leaderboard.environment_page.table", lambda board: "")
    rows = [
        row(name, gap, gap, None, information, group=group, method_gap={"mean": gap})
        for name, gap, information, group in (
            ("seer", 0.01, "offline", "baseline"),
            ("assisted", 0.02, "online", "compact"),
            ("mine", 0.03, "online", "yours"),
            ("rule", 0.04, "online", "baseline"),
            ("agent", 0.05, "online", "plain"),
        )
    ]
    board = {"env": "tradeoff", "preset": "hard", "rules": {}, "bound": 1, "refused": []}
    assert "is 4.00%, by `rule`" in environment_page([board | {"policies": rows}])


@pytest.mark.parametrize("name", ["tradeoff"])
def test_hard_has_agents_controls_and_learners_for_what_they_are(name):
    field = {entrant.label: entrant for entrant in entrants(make(name, preset="hard").unwrapped)}
    kinds = {
        label: (entrant.group, entrant.policy.view, entrant.policy.information)
        for label, entrant in field.items()
    }
    assert (
        kinds.items()
        >= {
            "pretrained,view=plain,seed=2": ("plain", "plain", "online"),
            "pretrained,view=plain,foresight=true,samples=64,seed=1": (
                "foresight",
                "plain",
                "offline",
            ),
            "pretrained,seed=0": ("compact", "compact", "online"),
            "one-feature,view=compact": ("control", "compact", "online"),
            "random,view=plain": ("control", "plain", "online"),
            "maskable-ppo, seed 0": ("learner", "plain", "online"),
        }.items()
    )
