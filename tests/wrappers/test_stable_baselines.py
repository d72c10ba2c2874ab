"""Stock Stable-Baselines3 on every id, over the native batch."""

import functools
import warnings

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from sb3_contrib.common.maskable.utils import get_action_masks
from sb3_contrib.common.wrappers import ActionMasker
from stable_baselines3 import DQN, PPO
from stable_baselines3.common import env_util
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import SubprocVecEnv, VecFrameStack, VecNormalize

import mecgym
from mecgym import InputError
from mecgym.evaluation.adapters import adapt
from mecgym.train.learners.shaping import ShapedRewards
from mecgym.wrappers.sb3 import make_vec_env
from tests.evaluation.test_wrapped import loop_by_hand
from tests.support import assert_same, cases, env_id, make, twin

TINY = {
    "n_steps": 8,
    "batch_size": 16,
    "n_epochs": 1,
    "seed": 0,
    "policy_kwargs": {"net_arch": [4]},
}


def both_batches(name, view, **keywords):
    """Ours, and Stable-Baselines3's own: a DummyVecEnv of monitored environments."""
    given = cases(name).QUICK | keywords
    stock = env_util.make_vec_env(functools.partial(make, name, view), 2, 3, env_kwargs=given)
    return make_vec_env(env_id(name, view), 2, 3, env_kwargs=given), stock


def test_the_native_batch_equals_dummy_vec_env(name, view):
    native, dummy = both_batches(name, view)
    assert_same(native.reset(), dummy.reset())
    episodes = 0
    while episodes < 3:
        assert_same(native.reset_infos, dummy.reset_infos)
        assert_same(get_action_masks(native), get_action_masks(dummy))
        actions = np.array([native.action_space.sample() for _ in range(2)])
        (obs, rewards, dones, infos), expected = native.step(actions), dummy.step(actions)
        for row in np.flatnonzero(dones):
            ours, monitors = infos[row].pop("episode"), expected[3][row].pop("episode")
            assert ours == pytest.approx(monitors | {"t": ours["t"]}, abs=1e-6)
            episodes += 1
        assert_same((obs, rewards.astype(np.float32), dones, infos), expected)


def test_its_members_answer_as_dummy_vec_envs_do(view):
    found = []
    for envs in both_batches("tradeoff", view, render_mode="rgb_array"):
        envs.reset()
        envs.step(np.array([0, 1]))
        envs.set_attr("note", "both")
        envs.set_attr("note", "second", indices=1)
        found.append(
            [
                envs.get_attr("note"),
                envs.get_attr("episode_return", [1, 0]),
                envs.env_method("upper_bound", indices=-1),
                envs.env_method("action_masks", indices=[1]),
                [envs.has_attr(member) for member in ("note", "action_masks", "nothing")],
                envs.env_is_wrapped(Monitor),
                envs.metadata,
                envs.render() if view == "plain" else envs.render_mode,
            ]
        )
    assert_same(*found)


def test_make_vec_env_explains_what_it_cannot_do():
    with pytest.raises(InputError, match=r"wrapper_class: .* own make_vec_env"):
        make_vec_env(env_id("tradeoff"), wrapper_class=Monitor)
    with pytest.raises(InputError, match="not one of mecgym's"):
        make_vec_env("CartPole-v1")


def test_a_stock_model_trains_reloads_and_is_scored_on_its_own_view_with_masks(
    name, view, tmp_path
):
    envs = make_vec_env(env_id(name, view), 2, **cases(name).OVERLOAD)
    algorithm = PPO if isinstance(envs.action_space, gym.spaces.Box) else MaskablePPO
    is_dict = isinstance(envs.observation_space, gym.spaces.Dict)
    algorithm("MultiInputPolicy" if is_dict else "MlpPolicy", envs, **TINY).learn(16).save(
        tmp_path / "m"
    )
    policies = {"model": algorithm.load(tmp_path / "m")}
    full, compact = (
        mecgym.evaluate(make(name, given, **cases(name).OVERLOAD), policies, 1).policies["model"]
        for given in ("full", twin(name))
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
    with pytest.raises(InputError, match="fit no view"):
        mecgym.evaluate(make("tradeoff"), {"m": model}, 1)


@pytest.mark.parametrize("normalised", [False, True])
@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_a_model_that_lost_its_normalisation_is_warned_of(view, algorithm, normalised, tmp_path):
    def batch():
        envs = make_vec_env(env_id("tradeoff", view), 2, preset="small")
        return VecNormalize(envs) if normalised else envs

    def warns(model):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            adapt("m", model, make("tradeoff", preset="small"))
        return any("VecNormalize" in str(one.message) for one in caught)

    settings = TINY if algorithm is PPO else {"buffer_size": 64, "seed": 0}
    envs, path = batch(), tmp_path / "m"
    live = algorithm("MultiInputPolicy" if view == "full" else "MlpPolicy", envs, **settings)
    live.learn(16).save(path)
    models = [live, *(algorithm.load(path, env) for env in (envs, None, batch()))]
    assert list(map(warns, models)) == [False, False, normalised, normalised]


class EvenActionsInInfo(gym.Wrapper):
    def reset(self, **keywords):
        obs, info = self.env.reset(**keywords)
        return obs, info | {"action_mask": even_actions(self)}

    def step(self, action):
        *result, info = self.env.step(action)
        return *result, info | {"action_mask": even_actions(self)}


def even_actions(env):
    masks = env.unwrapped.action_masks()
    return masks & (np.arange(len(masks)) % 2 == 0)


@pytest.mark.parametrize("wrap", [lambda env: ActionMasker(env, even_actions), EvenActionsInInfo])
def test_a_model_gets_its_wrappers_masks(wrap):
    env = wrap(make("tradeoff", "compact", preset="small"))
    model = MaskablePPO("MlpPolicy", env, **TINY | {"batch_size": 8})
    expected = loop_by_hand(
        env,
        lambda obs, _: model.predict(obs, deterministic=True, action_masks=even_actions(env))[0],
    )
    model.policy.set_training_mode(True)
    wrapped, bare = (mecgym.evaluate(e, {"m": model}, 3).policies["m"] for e in (env, env.env))
    assert wrapped.returns == expected != bare.returns
    assert model.policy.training


def test_a_model_acts_through_a_predict_of_its_own():
    class Declining(PPO):
        def predict(self, *_, **__):
            return self.action_space.n - 1, None

    env = make("tradeoff", "compact", preset="small")
    model = Declining("MlpPolicy", env, **TINY | {"batch_size": 8})
    expected = loop_by_hand(env, lambda obs, _: model.predict(obs)[0])
    assert mecgym.evaluate(env, {"m": model}, 3).policies["m"].returns == expected


@pytest.mark.parametrize("view", ["compact"])
def test_shaping_shifts_every_policys_return_alike(name, view):
    shifts = []
    for seed in (0, 1):
        envs = ShapedRewards(make_vec_env(env_id(name, view), 1, **cases(name).QUICK), scale=2)
        envs.seed(0)
        envs.reset()
        envs.action_space.seed(seed)
        shaped, done = 0, False
        while not done:
            _, (reward,), (done,), (info,) = envs.step(np.array([envs.action_space.sample()]))
            shaped += reward
        shifts.append(shaped / 2 - info["episode"]["r"])
    assert shifts[0] == pytest.approx(shifts[1], abs=1e-9 * (1 + abs(shaped)))


def test_a_model_on_stacked_frames_scores_as_in_its_own_loop_by_the_way_that_is_named():
    envs = VecFrameStack(make_vec_env("mecgym/TradeoffCompact-v0", 1, preset="small"), 3)
    model = PPO("MlpPolicy", envs, seed=0)
    envs.seed(0)
    obs, ended, own = envs.reset(), [False], 0.0
    assert envs.render().ndim == 3
    while not ended[0]:
        obs, rewards, ended, _ = envs.step(model.predict(obs, deterministic=True)[0])
        own += rewards[0]
    env = make("tradeoff", "compact", preset="small")
    with pytest.raises(InputError, match="FrameStackObservation"):
        mecgym.evaluate(env, {"mine": model}, 1)
    stacked = gym.wrappers.FrameStackObservation(env, 3, padding_type="zero")
    report = mecgym.evaluate(gym.wrappers.FlattenObservation(stacked), {"mine": model}, 1)
    assert report.policies["mine"].mean == pytest.approx(own)
