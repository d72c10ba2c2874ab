"""Learners at an equal budget."""

import itertools

import pytest

from mecgym.core.scenario import make_scenario
from mecgym.studies.learners import stored, study, training
from mecgym.train.tensors import read_state

pytestmark = pytest.mark.xdist_group("tradeoff")


def test_each_learner_is_drawn_and_stored_for_the_leaderboard(monkeypatch, tmp_path):
    monkeypatch.setattr(stored, "STORED", tmp_path / "agents")
    monkeypatch.setattr(stored, "N_SEEDS", {"rloo": 1, "a2c": 2})
    monkeypatch.setattr(training, "_MARKS", (0.0, 1.0))
    monkeypatch.setattr(training.time, "process_time", itertools.count().__next__)
    study.study("tradeoff", tmp_path, [("rloo", 0), ("a2c", 1)], seconds=12)
    assert (tmp_path / "tradeoff.png").read_bytes().startswith(b"\x89PNG")
    agents = stored.stored_agents(make_scenario("tradeoff", "hard"))
    assert list(agents) == [("rloo", 0), ("a2c", 1), ("untrained", 0)]
    assert agents["rloo", 0].weights["head"].any()
    assert not agents["untrained", 0].weights["head"].any()
    fairness = make_scenario("tradeoff", "hard", None, {"objective": "fairness"})
    assert not stored.stored_agents(fairness)


def test_every_environment_has_its_stored_learners_and_each_had_the_budget(name):
    scenario = make_scenario(name, "hard")
    files = stored.stored_files(scenario)
    once = {(learner, 0) for learner in ("untrained", "masked-dqn", "a2c", "rloo")}
    thrice = {("maskable-ppo", seed) for seed in range(3)}
    assert stored.stored_agents(scenario).keys() == once | thrice
    del files[stored.UNTRAINED, 0]
    for file in files.values():
        assert read_state(file)["run"]["minutes"] * 60 == stored.budget_s(scenario)
