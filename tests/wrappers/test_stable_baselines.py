"""Stock Stable-Baselines3 on every id, over the native batch."""

import functools

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecNormalize

import mecgym
from mecgym import InputError
from mecgym.train.learners.shaping import ShapedRewards
from mecgym.wrappers.sb3 import make_vec_env
from tests.support import assert_same, cases, env_id, make, quick

TINY = {
    "n_steps": 8,
    "batch_size": 16,
    "n_epochs": 1,
    "seed": 0,
    "policy_kwargs": {"net_arch": [4]},
}


def test_the_native_batch_equals_dummy_vec_env(name, view):
    native = make_vec_env(env_id(name, view), 2, **cases(name).QUICK)
    dummy = DummyVecEnv([functools.partial(quick, name, view)] * 2)
    for envs in (native, dummy):
        envs.seed(3)
    assert_same(
        dict(native.reset()) if view == "full" else native.reset(),
        dict(dummy.reset()) if view == "full" else dummy.reset(),
    )
    native.action_space.seed(0)
    episodes = 0
    while episodes < 3:
        assert_same(get_action_masks(native), get_action_masks(dummy))
        actions = np.array([native.action_space.sample() for _ in range(2)])
        (_, rewards, dones, infos), expected = native.step(actions), dummy.step(actions)
        assert_same((rewards.astype(np.float32), dones), expected[1:3])
        for row in np.flatnonzero(dones):
            assert_same(
                infos[row]["terminal_observation"], expected[3][row]["terminal_observation"]
            )
            episodes += 1


def test_a_stock_model_trains_reloads_and_is_scored_on_its_own_view_with_masks(
    name, view, tmp_path
):
    envs = make_vec_env(env_id(name, view), 2, **cases(name).OVERLOAD)
    algorithm = PPO if isinstance(envs.action_space, gym.spaces.Box) else MaskablePPO
    algorithm("MultiInputPolicy" if view == "full" else "MlpPolicy", envs, **TINY).learn(16).save(
        tmp_path / "m"
    )
    policies = {"model": algorithm.load(tmp_path / "m")}
    full, compact = (
        mecgym.evaluate(make(name, given, **cases(name).OVERLOAD), policies, 1).policies["model"]
        for given in ("full", "compact")
    )
    assert full.returns == compact.returns
    if isinstance(envs.action_space, gym.spaces.Discrete):
        assert full.invalid_actions == 0


def test_masks_reach_subprocesses_and_sb3s_own_evaluation():
    maker = functools.partial(make, "tradeoff", "compact", **cases("tradeoff").OVERLOAD)
    envs, invalid = SubprocVecEnv([maker], start_method="spawn"), []
    model = MaskablePPO("MlpPolicy", envs, **TINY | {"batch_size": 8})
    evaluate_policy(
        model,
        envs,
        2,
        warn=False,
        callback=lambda seen, _: invalid.append(seen["info"]["invalid_actions"]),
    )
    envs.close()
    assert invalid == [0] * 30


def test_a_model_is_scored_with_its_own_normalisation_in_any_process():
    envs = VecNormalize(make_vec_env("mecgym/TradeoffCompact-v0", 2, preset="small"))
    model = MaskablePPO("MlpPolicy", envs, **TINY).learn(32)

    def by_hand(obs, info):
        return model.predict(
            envs.normalize_obs(obs), deterministic=True, action_masks=info["action_mask"]
        )[0]

    env = make("tradeoff", "compact", preset="small")
    expected = mecgym.evaluate(env, {"m": by_hand}, 6).policies["m"].returns
    assert mecgym.evaluate(env, {"m": model}, 6, jobs=2).policies["m"].returns == expected
    with pytest.raises(InputError, match="fit neither view"):
        mecgym.evaluate(make("tradeoff"), {"m": model}, 1)


def test_shaping_shifts_every_policys_return_alike(name):
    shifts = []
    for seed in (0, 1):
        envs = ShapedRewards(make_vec_env(env_id(name, "compact"), 1, **cases(name).QUICK), scale=2)
        envs.seed(0)
        envs.reset()
        envs.action_space.seed(seed)
        shaped, done = 0, False
        while not done:
            _, (reward,), (done,), (info,) = envs.step(np.array([envs.action_space.sample()]))
            shaped += reward
        shifts.append(shaped / 2 - info["episode"]["r"])
    assert shifts[0] == pytest.approx(shifts[1], abs=1e-9 * (1 + abs(shaped)))
