"""Learners at an equal budget."""

import itertools

import pytest

from mecgym.core.scenario import make_scenario
from mecgym.studies import learners

pytestmark = pytest.mark.xdist_group("tradeoff")


def test_each_learner_is_drawn_and_stored_for_the_leaderboard(monkeypatch, tmp_path):
    monkeypatch.setattr(learners, "STORED", tmp_path / "agents")
    monkeypatch.setattr(learners, "ALGORITHMS", ("rloo", "a2c"))
    monkeypatch.setattr(learners.time, "process_time", itertools.count().__next__)
    learners.study("tradeoff", tmp_path, seconds=5)
    assert (tmp_path / "tradeoff.png").read_bytes().startswith(b"\x89PNG")
    stored = learners.stored_agents(make_scenario("tradeoff", "hard"))
    assert {name: agent.view for name, agent in stored.items()} == {"rloo": "plain", "a2c": "plain"}
    assert not learners.stored_agents(
        make_scenario("tradeoff", "hard", None, {"objective": "fairness"})
    )


def test_every_environment_has_its_stored_learners(name):
    assert tuple(learners.stored_agents(make_scenario(name, "hard"))) == learners.ALGORITHMS
