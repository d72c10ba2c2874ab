"""Stable-Baselines3's algorithms with `recipe`, and `MaskedDQN`."""

import csv
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_util import make_vec_env as stock_vec_env

import mecgym
from mecgym import InputError, baselines
from mecgym.core import registry
from mecgym.train import MaskedDQN, load_agent, recipe
from mecgym.train.tensors import read_state
from mecgym.wrappers.sb3 import make_vec_env
from tests.support import cases, env_id, make, quick

ALGORITHMS = (MaskablePPO, PPO, A2C, MaskedDQN)
on_tradeoff = pytest.mark.parametrize("name", ["tradeoff"])


def new_model(algorithm, name, n_envs=4, scenario=None, **keywords):
    own_id = env_id(name, registry.find(name)[0].newest_plain)
    envs = make_vec_env(own_id, n_envs, reward="prompt", **scenario or cases(name).QUICK)
    return algorithm(env=envs, seed=0, **recipe(algorithm, envs) | keywords)


def briefly_trained(algorithm, name):
    if algorithm is MaskedDQN:
        return new_model(algorithm, name, learning_starts=64, train_freq=16).learn(200)
    sizes = {"n_steps": 16} | ({} if algorithm is A2C else {"batch_size": 32})
    return new_model(algorithm, name, **sizes).learn(200)


def returns(env, policy):
    return mecgym.evaluate(env, {"own": policy}, 2, bound=False).policies["own"].returns


def looping(model, env):
    """The returns of a user's own loop."""
    found = []
    for seed in range(2):
        obs, ended = env.reset(seed=seed)[0], False
        while not ended:
            obs, _, ended, _, info = env.step(model.predict(obs, deterministic=True)[0])
        assert info["invalid_actions"] == 0
        found.append(env.unwrapped.episode_return)
    return found


@pytest.mark.parametrize("algorithm", [MaskablePPO, A2C, MaskedDQN])
def test_every_environment_has_a_recipe_that_updates_the_network(name, algorithm):
    weights = briefly_trained(algorithm, name).policy.as_policy().weights
    assert weights["head"].any()
    assert all(np.isfinite(each).all() for each in weights.values())


@on_tradeoff
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_model_saves_loads_goes_on_and_plays_at_any_size(name, algorithm, tmp_path):
    model, larger = briefly_trained(algorithm, name), make(name, "plain", n_servers=7)
    model.save(tmp_path / "model.zip")
    loaded = algorithm.load(tmp_path / "model.zip")
    expected = looping(model, larger)
    assert looping(loaded, larger) == expected
    for env in (larger, make(name, n_servers=7), gym.wrappers.TimeLimit(larger, 10**6)):
        assert returns(env, loaded) == pytest.approx(expected)
    resumed = algorithm.load(tmp_path / "model.zip", model.env).learn(200)
    assert resumed.policy.as_policy().identity() != loaded.policy.as_policy().identity()
    with pytest.raises(InputError, match=r"policy own: .* other features"):
        returns(quick("deadlines"), loaded)


@on_tradeoff
def test_a_users_wrapper_still_stands_between_the_view_and_the_model(name):
    class NeverFirst(gym.Wrapper):
        def action_masks(self):
            mask = self.env.action_masks().copy()
            mask[mask.argmax()] = mask.sum() == 1
            return mask

    model, env = new_model(MaskablePPO, name), quick(name, "plain")
    assert returns(NeverFirst(env), model) != returns(env, model)


@on_tradeoff
def test_maskable_ppo_learns_from_no_prior_to_beat_random_widely(name):
    model = new_model(MaskablePPO, name, 64, {"preset": "hard"}, n_steps=80, batch_size=1280)
    env, untrained = make(name, preset="hard"), model.policy.as_policy()
    policies = {"before": untrained, "after": model.learn(60_000)}
    policies["random"] = baselines.make("random", env, view="plain")
    gaps = {key: one.gap for key, one in mecgym.evaluate(env, policies, 10).policies.items()}
    assert gaps["after"] < min(gaps["before"], gaps["random"]) / 3


@on_tradeoff
@pytest.mark.parametrize("algorithm", [MaskablePPO, MaskedDQN])
def test_a_seed_repeats_a_run_and_trains_on_no_evaluation_episode(name, algorithm):
    first, second = (briefly_trained(algorithm, name) for _ in range(2))
    assert first.policy.as_policy().identity() == second.policy.as_policy().identity()
    envs, single = new_model(algorithm, name).env, quick(name, "plain")
    evaluated = [single.reset(seed=seed)[0].tolist() for seed in range(8)]
    assert not [obs for obs in envs.reset().tolist() if obs in evaluated]


@pytest.mark.parametrize("name", ["queues"])
def test_a_batch_that_would_mislead_gets_a_warning(name):
    with pytest.warns(UserWarning, match='reward="prompt"'):
        recipe(PPO, make_vec_env(env_id(name, "plain"), 2, **cases(name).QUICK))
    keywords = cases(name).QUICK | {"reward": "prompt"}
    with pytest.warns(UserWarning, match="evaluation episodes"):
        recipe(PPO, stock_vec_env(lambda: make(name, "plain", **keywords), 2))
    with pytest.raises(InputError, match="MaskedDQN, not <class"):
        recipe(DQN, make_vec_env(env_id(name, "plain"), 2))


@on_tradeoff
@pytest.mark.parametrize("n_envs", [1, 7, 300])
def test_a_rollout_has_whole_episodes_and_equal_minibatches(name, n_envs):
    keywords = recipe(PPO, make_vec_env(env_id(name, "plain"), n_envs, preset="hard"))
    assert keywords["n_steps"] % 80 == 0
    assert n_envs * keywords["n_steps"] % keywords["batch_size"] == 0
    assert 2000 < keywords["batch_size"] < 8000


@on_tradeoff
def test_masked_dqn_with_a_stock_network_never_takes_or_values_a_masked_action(name):
    envs = make_vec_env(env_id(name, "plain"), 4, **cases(name).OVERLOAD)
    model = MaskedDQN("MlpPolicy", envs, buffer_size=2000, learning_starts=200, seed=0).learn(800)
    steps, view = model.replay_buffer.sample(500), envs.batch.view
    allowed, allowed_next = (
        each[:, len(view.context_features) :: len(view.row_features)] > 0
        for each in (steps.observations, steps.next_observations)
    )
    assert not allowed.all()
    assert allowed.gather(1, steps.actions).all()
    assert len(steps.actions.unique()) > 2
    assert torch.equal(model.q_net_target(steps.next_observations) > -1e7, allowed_next)


@on_tradeoff
@pytest.mark.parametrize(
    ("flags", "steps"),
    [
        ("maskable-ppo --hyper n_steps=32 --hyper batch_size=32", 64),
        ("masked-dqn --hyper train_freq=8 --hyper learning_starts=1", 16),
    ],
)
def test_train_uses_the_recipe_resumes_and_shows_the_untrained_network(cli, name, flags, steps):
    line = f"train {name} --preset small --view plain --episodes 1 --out run --hyper n_envs=2"
    result = cli(f"{line} --algo {flags} --steps 1 --metric jain_index")
    assert "\nuntrained " in result.out
    assert read_state(Path("run/checkpoint.safetensors"))["steps"] == steps
    assert cli(f"{line} --resume --steps {steps + 1}").status == 0
    assert read_state(Path("run/checkpoint.safetensors"))["steps"] == 2 * steps
    assert "layout" in load_agent("run", make(name)).description()
    with open("run/curve.csv") as file:
        assert all(0 < float(point["metric_jain_index"]) <= 1 for point in csv.DictReader(file))


def test_a_budget_that_leaves_no_update_is_named():
    envs = make_vec_env("mecgym/TradeoffPlain-v0", 2, preset="small")
    keywords = recipe(MaskablePPO, envs) | {"n_steps": 8, "batch_size": 16}
    with pytest.warns(UserWarning, match="nothing was learnt"):
        MaskablePPO(env=envs, **keywords).learn(16)
    with warnings.catch_warnings(action="error"):
        MaskablePPO(env=envs, **keywords).learn(32)
