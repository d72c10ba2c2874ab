import csv
import json
import math
import re
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import mecgym
from mecgym import CheckError, InputError, baselines
from mecgym.core.checking import Account
from mecgym.core.policy import fallback_metrics
from mecgym.envs.tradeoff import bound, checker
from mecgym.evaluation import progress
from mecgym.evaluation.statistics import estimate, gaps
from tests.command_line import wait_until
from tests.envs.tradeoff.test_model import BY_HAND
from tests.support import make, quick, score, twin


def first_allowed(obs, info):
    return int(np.argmax(info["action_mask"]))


def test_the_report_holds_what_a_manual_loop_gives(name):
    env = quick(name, twin(name))
    report = mecgym.evaluate(env, {n: baselines.make(n, env) for n in ("greedy", "random")}, 3, 5)
    document = json.loads(json.dumps(report.to_dict(), allow_nan=False))
    assert document["seeds"] == [5, 6, 7]
    for policy, result in document["policies"].items():
        manual = [(score(env, policy, seed), env.upper_bound()) for seed in (5, 6, 7)]
        assert list(zip(result["returns"], document["bounds"], strict=True)) == manual
        assert result["gap"] == pytest.approx(np.mean([(b - r) / abs(b) for r, b in manual]))
        assert result["ci95"][0] <= result["mean"] <= result["ci95"][1]
        assert result["information"] == "online"
    assert gym.make(document["env"], **document["config"]).config == env.config


def test_a_report_keeps_an_instance_that_has_no_file():
    env = make("tradeoff", instance=BY_HAND, objective="fairness")
    document = mecgym.evaluate(env, {"cga": baselines.make("cga", env)}, 1).to_dict()
    assert score(gym.make(document["env"], **document["config"]), "cga") == -16


def test_wrappers_reach_a_function_but_never_the_score():
    shaped = gym.wrappers.TransformReward(make("tradeoff", "compact"), lambda reward: 1e6)
    wrapped = gym.wrappers.TransformObservation(shaped, lambda obs: "mine", None)

    def expects_its_wrapper(obs, info):
        assert obs == "mine"
        return first_allowed(obs, info)

    policies = {"f": expects_its_wrapper, "cga": baselines.make("cga", wrapped)}
    bare = mecgym.evaluate(make("tradeoff"), policies | {"f": first_allowed}, 2).policies
    for policy, result in mecgym.evaluate(wrapped, policies, 2).policies.items():
        assert result.returns == bare[policy].returns


def test_a_function_that_samples_is_repeatable_and_its_fallbacks_are_counted():
    env = make("tradeoff", preset="hard")
    policies = {"blind": lambda obs, info: env.action_space.sample()}
    one, two = (mecgym.evaluate(env, policies, 6, jobs=jobs).policies["blind"] for jobs in (1, 2))
    assert one.returns == two.returns
    assert one.invalid_actions == two.invalid_actions > 0


def test_an_object_may_be_offline_and_name_its_view():
    class Mine:
        information, view = "offline", "compact"

        def reset(self, seed):
            self.seed = seed

        def __call__(self, obs, info):
            assert obs.dtype == np.float32
            return first_allowed(obs, info)

        def metrics(self):
            return {"seed": self.seed, "undefined": math.nan}

    result = mecgym.evaluate(make("tradeoff"), {"mine": Mine()}, 3, seed=4).policies["mine"]
    assert (result.information, result.metrics["seed"], result.metrics["undefined"]) == (
        "offline",
        5,
        None,
    )


def test_differences_are_paired_and_from_the_best_baseline():
    env = make("tradeoff")
    report = mecgym.evaluate(env, {n: baselines.make(n, env) for n in ("greedy", "cga", "fga")}, 30)
    assert report.reference == "cga"
    cga, fga = report.policies["cga"], report.policies["fga"]
    assert fga.ci95[1] > cga.ci95[0], "unpaired, these two cannot be told apart"
    assert report.difference("fga", "cga").high < 0
    assert report.difference("fga", "cga").mean == pytest.approx(fga.mean - cga.mean)


def test_intervals_cover_the_true_mean():
    samples = np.random.default_rng(0).normal(3, 2, (200, 50))
    assert 0.9 <= np.mean([low <= 3 <= high for _, low, high in map(estimate, samples)]) <= 0.98


def test_gaps_by_hand():
    assert gaps([10, -10, 0, 0], [9, -12, 0, -1]).tolist() == pytest.approx([0.1, 0.2, 0, 1])


def test_evaluation_runs_the_checker_and_guards_the_bound(monkeypatch):
    env, policies = make("tradeoff", preset="small"), {"f": first_allowed}
    with monkeypatch.context() as patch:
        patch.setattr(checker, "account", lambda *_: Account(0.0, {}))
        with pytest.raises(CheckError, match="but checker 0"):
            mecgym.evaluate(env, policies, 1)
        assert mecgym.evaluate(env, policies, 1, check=False).policies["f"].mean < 0
    monkeypatch.setattr(bound, "upper_bound", lambda *_: -1e9)
    with pytest.raises(CheckError, match="passes the bound"):
        mecgym.evaluate(env, policies, 1)


def test_names_stay_text_in_the_table_csv_and_plot(tmp_path):
    hostile = r"=1+1 [/bold] $\nocommand$"
    report = mecgym.evaluate(make("tradeoff", preset="small"), {hostile: first_allowed}, 2)
    report.save(tmp_path)
    assert hostile in str(report)
    rows = list(csv.DictReader((tmp_path / "episodes.csv").open()))
    assert [row["policy"] for row in rows] == [f"'{hostile}"] * 2
    assert [float(row["return"]) for row in rows] == report.to_frame()["return"].tolist()
    assert (tmp_path / "results.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("keywords", "fault"),
    [
        ({"policies": {"x": "cga"}}, "baselines.make"),
        ({"policies": {}}, "at least one"),
        ({"episodes": 0}, "episodes"),
        ({"seed": 2**32}, "kept for tuning and training"),
        ({"jobs": 0}, "jobs"),
        ({"env": "tradeoff"}, "gym.make"),
        ({"env": gym.wrappers.TimeLimit(make("tradeoff"), 3)}, "ended the episode early"),
    ],
)
def test_mistakes_are_explained(keywords, fault):
    with pytest.raises(InputError, match=fault):
        mecgym.evaluate(**{"env": make("tradeoff"), "policies": {"f": first_allowed}} | keywords)


def test_tables_say_when_a_solver_played_another_policys_plan():
    class Solver:
        def reset(self, seed):
            self.gave_up = seed == 0

        def __call__(self, obs, info):
            return int(info["action_mask"].argmax())

        def metrics(self):
            return fallback_metrics("greedy", self.gave_up)

    env, note = (
        make("tradeoff", preset="small"),
        "* solver played greedy's plan in 25% of episodes.",
    )
    report = mecgym.evaluate(env, {"solver": Solver()}, 4)
    assert note in str(report)
    assert str(report).count("solver *") == 3
    assert report.plot().get_supxlabel() == note
    assert "solver *" not in str(mecgym.evaluate(env, {"solver": Solver()}, 2, seed=1))


def test_without_the_bound_scores_stay_and_gaps_are_null(cli, monkeypatch):
    line = "evaluate tradeoff --preset small --policy cga --episodes 2"
    usual = cli(f"{line} --json").document()["policies"]["cga"]
    monkeypatch.setattr(bound, "upper_bound", None)
    assert "%  " not in cli(f"{line} --no-bound --out o").out.split("\n\n")[1]
    document = json.loads(Path("o/results.json").read_text())
    found = document["policies"]["cga"]
    assert (document["bounds"], found["gap"], found["gap_ci95"]) == (None, None, None)
    assert found["returns"] == usual["returns"]
    rows = csv.DictReader(Path("o/episodes.csv").read_text().splitlines())
    assert {(row["bound"], row["gap"]) for row in rows} == {("", "")}


def test_no_gap_is_shown_under_a_bound_of_zero(monkeypatch):
    env, bounds = make("tradeoff", preset="small"), iter([0, 0, 0, -1])
    monkeypatch.setattr(bound, "upper_bound", lambda *_: next(bounds))
    always, once = (mecgym.evaluate(env, {"f": first_allowed}, 2) for _ in range(2))
    assert not re.search(r"\.\d\d%", str(always))
    assert "The bound is 0 in 2 of 2 episodes, so there is no gap" in str(always)
    assert always.plot().axes[0].get_xlabel().startswith("return")
    assert f"{once.policies['f'].gap:.2%}" in str(once)
    assert "The bound is 0 in 1 of 2 episodes" in str(once)


@pytest.mark.parametrize("hint", ["--no-bound", "bound=False"])
def test_a_slow_bound_is_reported_while_it_runs(cli, capfd, monkeypatch, hint):
    heard = []

    def until_reported(*_):
        wait_until(lambda: heard.append(capfd.readouterr().err) or "skips it" in "".join(heard))
        return 0.0

    monkeypatch.setattr(progress, "_FIRST_LINE_S", 0.01)
    monkeypatch.setattr(progress, "_LOG_EVERY_S", 0.01)
    monkeypatch.setattr(bound, "upper_bound", until_reported)
    if hint == "--no-bound":
        assert cli("evaluate tradeoff --preset small --policy greedy --episodes 1").status == 0
    else:
        mecgym.evaluate(make("tradeoff", preset="small"), {"f": first_allowed}, 1)
    assert f"at the bound, seed 0 ({hint} skips it)" in "".join(heard)


@pytest.mark.parametrize("name", ["tradeoff"])
def test_tuning_plays_other_episodes_and_says_so(name, cli):
    env = make(name, preset="small")
    report = mecgym.evaluate(env, {"greedy": baselines.make("greedy", env)}, 2, 3, tuning=True)
    assert report.policies["greedy"].returns == [score(env, "greedy", 2**32 + s) for s in (3, 4)]
    assert "2 tuning episodes" in str(report)
    line = f"evaluate {name} --preset small --policy greedy --episodes 2 --seed 3 --json"
    tuned, usual = (cli(line + flag).document() for flag in (" --tuning", ""))
    assert (tuned["tuning"], tuned["seeds"], usual["tuning"]) == (True, report.seeds, False)


@pytest.mark.parametrize("name", ["tradeoff"])
def test_a_report_says_when_the_compact_view_helped_a_policy_that_is_no_baseline(name):
    compact, plain = quick(name, "compact"), quick(name, "plain")
    control = {"control": baselines.make("random", compact, view="compact")}
    assisted = {"mine": first_allowed, "agent": baselines.make("pretrained", plain)}
    assert "Compact" not in str(mecgym.evaluate(compact, control, 1))
    assert "does part of the work for agent, mine:" in str(mecgym.evaluate(compact, assisted, 1))
    assert "does part of the work for agent:" in str(mecgym.evaluate(plain, assisted, 1))
    swept = mecgym.sweep(name, {"n_users": [2, 3]}, {"agent": "pretrained"}, episodes=1)
    assert str(swept).count("one-feature,view=compact") == 1
