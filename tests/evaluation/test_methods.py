"""Statistics over training seeds."""

import numpy as np
import pytest
from scipy import stats

import mecgym
from mecgym import baselines
from mecgym.evaluation import statistics
from mecgym.evaluation.statistics import estimate, interquartile_mean, paired
from tests.support import make


def test_the_interquartile_mean_is_scipys():
    samples = np.random.default_rng(0).exponential(size=(3, 23))
    assert interquartile_mean(samples) == pytest.approx(stats.trim_mean(samples, 0.25, axis=1))


def test_a_run_is_compared_with_every_other_on_its_own_episode():
    # Of the eight pairs on one episode, five are wins and one is a tie.
    found = statistics.probability_of_improvement([[1, 20], [3, 40]], [[2, 10], [1, 30]])
    assert found.mean == 5.5 / 8


@pytest.mark.parametrize(("n_seeds", "seed_spread"), [(3, 1.0), (3, 0.0), (8, 0.3)])
def test_intervals_cover_the_truth_as_often_as_they_say(n_seeds, seed_spread, monkeypatch):
    monkeypatch.setattr(statistics, "_BATCHES", 1)
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        luck = rng.normal(size=20)
        first, second = (
            luck + rng.normal(0, seed_spread, (n_seeds, 1)) + rng.normal(0, 0.5, (n_seeds, 20))
            for _ in range(2)
        )
        found = estimate(first), estimate(first, interquartile_mean), paired(first, second)
        covered.append([low <= 0 <= high for _, low, high in (*found, estimate(first.mean(0)))])
    mean, iqm, difference, ignoring_seeds = np.mean(covered, axis=0)
    assert min(mean, iqm, difference) >= 0.91
    assert mean < 1
    assert ignoring_seeds < 0.7 or seed_spread < 1


def test_a_list_is_one_method_with_each_seeds_returns():
    env = make("tradeoff", preset="small", server_load=0.97)
    runs = [baselines.make("pretrained", env, seed=seed) for seed in range(3)]
    policies = {"<mine>": runs, "random": baselines.make("random", env)}
    report = mecgym.evaluate(env, policies | dict(enumerate(runs)), 8)
    documents = report.to_dict()["policies"]
    method, alone = documents["<mine>"], [documents[str(seed)]["returns"] for seed in range(3)]
    assert method["runs"] == alone
    assert method["returns"] == pytest.approx(np.mean(alone, axis=0))
    assert method["iqm"] == pytest.approx(stats.trim_mean(np.ravel(alone), 0.25))
    assert method["iqm_ci95"][0] < method["iqm"] < method["iqm_ci95"][1]
    wins = np.greater(alone, documents["random"]["returns"]).mean()
    assert method["versus"]["random"]["probability_of_improvement"]["mean"] == pytest.approx(wins)
    assert "runs" not in documents["random"]
    assert "P(beats random)" in str(report)
    assert "&lt;mine&gt;" in report._repr_html_()
    assert len(report.to_frame().query("policy == '<mine>'")) == 3 * 8
