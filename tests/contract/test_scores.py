"""One scorer, a ceiling on every score, and a checker that can say no."""

import ast
import inspect
from importlib import import_module

import pytest

from mecgym import CheckError, InputError, baselines
from mecgym.baselines.catalogue import catalogue
from mecgym.core import registry
from tests.support import assert_same, cases, make, play, quick, random_steps, sample, score, twin

EVERY_BASELINE = [
    (entry.name, baseline)
    for entry in registry.entries()
    for baseline, kind in catalogue(entry).items()
    if not kind.only_presets  # the scenarios here are too small for such a one
]


@pytest.mark.parametrize("load", ["QUICK", "OVERLOAD"])
@pytest.mark.parametrize(("name", "baseline"), EVERY_BASELINE)
def test_baselines_are_feasible_checked_and_under_the_bound(name, baseline, load):
    env = make(name, **getattr(cases(name), load))
    for seed in range(2):
        achieved, bound = score(env, baseline, seed), env.upper_bound()
        assert achieved <= bound + 1e-7 * abs(bound)


@pytest.mark.parametrize(("name", "baseline"), EVERY_BASELINE)
def test_a_baseline_scores_the_same_when_reused_and_on_the_twin(name, baseline):
    env = quick(name)
    used = baselines.make(baseline, env)
    play(env, used, seed=1)
    assert score(env, used, seed=0) == score(quick(name, twin(name)), baseline, seed=0)


def test_every_environment_has_random_and_greedy(name):
    assert {"random", "greedy"} <= set(baselines.names(quick(name)))
    with pytest.raises(InputError, match="did you mean 'greedy'"):
        baselines.make("gredy", quick(name))
    with pytest.raises(InputError, match="unknown key 'speed'"):
        baselines.make("greedy", quick(name), speed=1)


@pytest.mark.parametrize("masked", [True, False])
def test_the_checker_agrees_with_any_actions(name, view, masked):
    env = make(name, view, **cases(name).OVERLOAD)
    for seed in range(3):
        list(random_steps(env, seed, masked))
        bound = env.upper_bound()
        assert env.check() == pytest.approx(env.episode_return, rel=1e-7, abs=1e-12)
        assert env.episode_return <= bound + 1e-7 * abs(bound)


@pytest.mark.parametrize("view", ["compact", "plain"])
def test_a_row_views_mask_is_exact(name, view):
    env = make(name, view, **cases(name).OVERLOAD)
    *_, (_, (*_, info)) = random_steps(env)
    assert info["invalid_actions"] == 0
    if env.action_space.shape:
        return
    _, info = env.reset(seed=0)
    terminated, refusals = False, 0
    while not terminated:
        refused = info["action_mask"] == 0
        refusals += refused.any()
        action = refused.argmax() if refused.any() else 0
        obs, _, terminated, _, info = env.step(action)
        assert info["invalid_actions"] == refusals
        assert_same(env.unflatten(obs)["rows"][:, 0], info["action_mask"])


def test_an_infeasible_action_is_counted_and_replaced_by_a_feasible_one(name):
    env = make(name, **cases(name).OVERLOAD)
    obs, info = env.reset(seed=0)
    greedy, terminated, tried = baselines.make("greedy", env), False, 0
    env.action_space.seed(0)
    while not terminated:
        action, before = cases(name).infeasible_action(env, obs, info), info["invalid_actions"]
        if action is None or tried == 3:
            obs, _, terminated, _, info = env.step(greedy(obs, info))
        else:
            obs, _, terminated, _, info = env.step(action)
            assert info["invalid_actions"] > before
            tried += 1
    assert tried
    assert env.check() == pytest.approx(env.episode_return)


def test_the_checker_rejects_broken_solutions(name):
    env = make(name, **cases(name).OVERLOAD)
    play(env, "greedy")
    broken = list(cases(name).broken_solutions(env))
    assert len(broken) >= 3
    for decisions, fault in broken:
        with pytest.raises(CheckError, match=fault):
            env.check(decisions)


def test_the_checker_imports_nothing_of_the_dynamics(name):
    tree = ast.parse(inspect.getsource(import_module(f"mecgym.envs.{name}.checker")))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    data = {f"mecgym.envs.{name}.{room}" for room in ("config", "decision", "instance")}
    assert {m for m in imported if m.startswith("mecgym")} <= data | {"mecgym.core.checking"}


def _two_futures(name, view, share):
    """The decision that lies that share into the episode, and two episodes alike up to it."""
    env = quick(name)
    score(env, "greedy")
    step = int(share * (len(env.decisions()) - 2))
    other = cases(name).change_future(env.instance, step)
    return step, [make(name, view, instance=instance) for instance in (env.instance, other)]


@pytest.mark.parametrize("share", [0, 0.3, 0.6, 1])
def test_observations_hold_nothing_of_the_future(name, view, share):
    step, envs = _two_futures(name, view, share)
    seen = [env.reset(seed=0) for env in envs]
    envs[0].action_space.seed(0)
    while len(envs[0].decisions()) <= step:  # through the last part of that decision
        assert_same(*seen)
        action = sample(envs[0].action_space, seen[0][1]["action_mask"])
        seen = [(result[0], result[-1]) for result in (env.step(action) for env in envs)]


def _actions_of(env, baseline):
    """Not its decisions as carried out, which can depend on what their own slot hides."""
    policy, (obs, info), actions = baselines.make(baseline, env), env.reset(seed=0), []
    policy.reset(seed=0)
    while "metrics" not in info:
        actions.append(policy(obs, info))
        obs, *_, info = env.step(actions[-1])
    return actions


@pytest.mark.parametrize(("name", "baseline"), EVERY_BASELINE)
def test_online_baselines_act_the_same_when_the_future_changes(name, baseline):
    is_online = baselines.make(baseline, quick(name)).information == "online"
    mattered = False
    for share in (0.2, 0.6, 1) if is_online else (0.2,):
        step, envs = _two_futures(name, "full", share)
        actions = [_actions_of(env, baseline) for env in envs]
        mattered |= envs[0].episode_return != envs[1].episode_return
        if is_online:
            assert_same(*(own[: step + 1] for own in actions))
    assert mattered, "the changed future should matter"
