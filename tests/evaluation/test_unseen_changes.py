"""A score is that of the paired episode under the stated conditions, or the user is told."""

import sys

import gymnasium as gym
import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from mecgym.base.errors import InputWarning
from mecgym.core.instance_files import instance_document
from mecgym.evaluation.statistics import paired, probability_of_improvement
from tests.support import make, play, quick


def first_allowed(obs, info):
    return int(np.argmax(info["action_mask"]))


class WithHabit:
    def __init__(self, habit=lambda seed: None, own=None):
        self.reset, self.metrics = habit, lambda: own or {}

    def __call__(self, obs, info):
        return first_allowed(obs, info)


def scored(env, policy, **keywords):
    return mecgym.evaluate(env, {"mine": policy}, 2, bound=False, **keywords).policies["mine"]


def test_a_policy_that_starts_another_episode_is_refused():
    env = quick("tradeoff")
    with pytest.raises(InputError, match=r"must not call env\.reset"):
        scored(env, WithHabit(lambda seed: env.reset()))
    with pytest.warns(InputWarning, match="looks ahead"):
        again = scored(env, WithHabit(lambda seed: env.reset(seed=seed)))
    assert again.returns == scored(env, first_allowed).returns


def test_a_policy_that_exits_is_a_failure():
    with pytest.raises(InputError, match="ended the program"):
        scored(quick("tradeoff"), lambda obs, info: sys.exit())


def _with_tenfold_delays(env):
    env.reset(seed=0)
    document = instance_document(env.instance, env.scenario.problem)
    return make("tradeoff", instance=document | {"delay": 10 * env.instance.delay})


def test_an_edit_before_the_first_step_moves_the_play_and_the_bound_alike():
    env = quick("tradeoff")
    edited = _with_tenfold_delays(env)
    env.instance.delay[:] *= 10
    edited.reset(seed=0)
    with pytest.warns(InputWarning, match="delay: the edit holds"):
        rewards = [env.step(0)[1] for _ in range(3)]
    assert rewards == [edited.step(0)[1] for _ in range(3)]
    assert env.upper_bound() == edited.upper_bound()


def test_a_later_edit_moves_neither():
    env = quick("tradeoff")
    play(env, "greedy")
    before = env.upper_bound(), env.check()
    env.instance.delay[:] *= 10
    with pytest.warns(InputWarning, match="delay: an edit after the first step has no effect"):
        assert (env.upper_bound(), env.check()) == before
    with pytest.warns(InputWarning, match="delay: `reset` discards the edit"):
        env.reset(seed=0)


@pytest.mark.filterwarnings("ignore:env.instance")
def test_a_policys_edit_is_refused_and_does_not_outlive_the_evaluation():
    env = _with_tenfold_delays(quick("tradeoff"))
    before = scored(env, first_allowed).returns
    with pytest.raises(InputError, match=r"edit env\.instance"):
        scored(env, WithHabit(lambda seed: env.instance.delay.fill(0)))
    assert scored(env, first_allowed).returns == before


def test_a_batchs_instances_are_read_only():
    envs = gym.make_vec("mecgym/Tradeoff-v0", 2, preset="small")
    envs.reset(seed=0)
    with pytest.raises(ValueError, match="read-only"):
        envs.get_attr("instance")[0].delay[:] = 0


def test_episodes_that_no_seed_fixes_are_not_paired():
    elsewhere = np.random.default_rng(0)
    env = quick("queues", arrivals=lambda rng, shape: elsewhere.random(shape))
    with pytest.raises(InputError, match="one seed gave two episodes"):
        mecgym.evaluate(env, {"greedy": baselines.make("greedy", env)}, 1)


@pytest.mark.parametrize("taken", ["total_cost", "p95_delay"])
def test_a_policys_metric_replaces_nothing(taken):
    env = quick("tradeoff")
    policies = {"plain": first_allowed, "own": WithHabit(own={taken: -7.0})}
    with pytest.warns(InputWarning, match=f"reported as policy_{taken}"):
        plain, own = mecgym.evaluate(env, policies, 1, bound=False).records()
    assert own[taken] == plain[taken]
    assert own[f"policy_{taken}"] == -7


def test_a_policys_metric_may_be_anything_that_float_takes():
    assert scored(quick("tradeoff"), WithHabit(own={"loss": "1.5"})).metrics["loss"] == 1.5


def test_an_undefined_metric_is_nan_in_python_and_null_in_json():
    policies = {"own": WithHabit(own={"loss": np.nan})}
    report = mecgym.evaluate(quick("tradeoff"), policies, 1, bound=False)
    assert np.isnan(report.records()[0]["loss"])
    assert report.to_dict()["policies"]["own"]["metrics"]["loss"] is None


def test_a_policys_metric_replaces_no_column():
    policy = WithHabit(own={"seed": -7.0})
    (row,) = mecgym.evaluate(quick("tradeoff"), {"own": policy}, 1, bound=False).records()
    assert (row["seed"], row["metric_seed"]) == (0, -7)


def test_a_metric_does_not_replace_the_varied_key():
    ranges = [[0, 100], [0, 200]]
    with pytest.warns(InputWarning, match="ap_utilisation has no effect on this sweep"):
        report = mecgym.sweep(
            "mobility",
            {"ap_utilisation": ranges},
            {"random": "random"},
            episodes=1,
            bound=False,
            preset="small",
        )
    frame = report.to_frame()
    assert frame["ap_utilisation"].tolist() == ["[0, 100]", "[0, 200]"]
    assert (frame["metric_ap_utilisation"] > 0).all()


def test_the_report_names_those_that_a_wrapper_spares():
    class Outage(gym.ActionWrapper):
        def action(self, action):
            return self.action_space.n - 1

    env = Outage(quick("tradeoff"))
    policies = {"greedy": baselines.make("greedy", env), "mine": first_allowed}
    report = mecgym.evaluate(env, policies, 1, bound=False)
    assert "\ngreedy played without your wrappers (Outage)" in str(report)
    assert "wrappers" not in str(mecgym.evaluate(env.unwrapped, policies, 1, bound=False))


@pytest.mark.parametrize(("name", "idle"), [("queues", -1), ("city", 0)])
def test_serving_nothing_has_no_delay(name, idle):
    env = quick(name)
    result = scored(env, lambda obs, info: np.full(env.action_space.shape, idle))
    assert result.metrics["mean_delay_slots"] is None
    assert result.metrics.get("worst_delay_slots") is None
    assert not result.action_shares.get("local")
    env.reset(seed=0)
    while not (step := env.step(np.full(env.action_space.shape, idle)))[2]:
        pass
    assert "mean_delay_slots" not in step[4]["metrics"]
    assert np.isnan(step[4]["metrics"]["mean_delay_slots"])


@pytest.mark.parametrize("n_seeds", [(1, 1), (3, 1), (3, 4)])
def test_a_comparison_has_one_interval_from_either_side(n_seeds):
    rng = np.random.default_rng(0)
    one, other = (rng.normal(size=(n, 1)) * n + rng.normal(size=(n, 30)) for n in n_seeds)
    lead, chance = paired(one, other), probability_of_improvement(one, other)
    assert paired(other, one) == pytest.approx((-lead.mean, -lead.high, -lead.low))
    mirrored = 1 - chance.mean, 1 - chance.high, 1 - chance.low
    assert probability_of_improvement(other, one) == pytest.approx(mirrored)


def test_a_report_prints_where_output_is_cp1252(name):
    env = quick(name)
    text = str(mecgym.evaluate(env, {"random": baselines.make("random", env)}, 1, bound=False))
    assert "----" in text.encode("cp1252").decode("cp1252")
