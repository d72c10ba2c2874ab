"""`rloo`, its network, and the flags that come with it."""

import json
from pathlib import Path

import numpy as np
import pytest
import torch

from mecgym import InputError
from mecgym.train import load_agent
from mecgym.train.learners import rloo
from mecgym.train.learners.hyperparameters import RlooSettings
from mecgym.train.scorer import Layout, sample, score
from mecgym.train.tensors import read_state
from tests import support
from tests.cli.test_commands import quick_options
from tests.support import make, quick, random_steps

SMALL = "train tradeoff --preset small --view plain --episodes 1 --out run"


def test_a_play_is_credited_against_the_other_plays_of_its_episode():
    rewards = np.array([[1.0, 0], [3, 4], [100, 0], [100, 4]])
    # The second plays lead by (2, 4) and (0, 4). From the first decision on, that is 4 and 2. At
    # the second, the first episode's 4 is just what its lead of 2 predicts, which leaves 0 and 4.
    expected = np.array([[-4, 0], [4, 0], [-2, -4], [2, 4]]) / np.sqrt(12)
    np.testing.assert_allclose(rloo.advantages(rewards, 2, 0.5), expected)


def random_model(layout):
    torch.manual_seed(0)
    model = rloo.Model(layout, RlooSettings(prior=1.0))
    for tensor in [*model.parameters(), model.row_mean, model.summary_mean]:
        torch.nn.init.normal_(tensor, std=0.2)
    return model


@pytest.mark.parametrize("name", ["accelerators"])
def test_the_compiled_network_is_the_one_that_is_trained(name):
    env = quick(name, "plain", foresight=True)
    observations = np.stack([step[0] for _, step in random_steps(env)][:6])
    model, view = random_model(Layout.of(env.view, True, 8)), env.view
    ended = np.zeros(len(observations), bool)
    scored = score(model.network(), observations, len(view.context_features), view.n_rows, ended)
    assert set(scored.parts) == {0, 1, 2}
    for obs, scores, summary, part in zip(observations, *scored, strict=True):
        context, rows, later = env.unflatten(obs).values()
        assert np.isinf(scores).tolist() == (rows[:, 0] == 0).tolist()
        rows, later = rows[rows[:, 0] > 0], later[later[:, 0] > 0]
        pools = np.r_[context, rows.mean(0), rows.min(0), rows.max(0), later.mean(0)]
        np.testing.assert_allclose(summary, pools, atol=1e-6)
        expected = model(part, *map(torch.tensor, (pools[None], [len(rows)], rows)))
        np.testing.assert_allclose(scores[np.isfinite(scores)], expected.detach(), atol=1e-4)


def test_sampling_follows_the_softmax():
    scores = np.tile(np.float32([np.log(1), -np.inf, np.log(3)]), (4, 1))
    assert sample(scores, np.array([0, 0.24, 0.26, 0.999])).tolist() == [0, 0, 2, 2]
    assert scores[0] == pytest.approx([0.25, 0, 0.75])


def test_an_update_follows_the_gradient_that_torch_derives(monkeypatch):
    monkeypatch.setattr(rloo, "_LEAST_PROBABILITY", 0.0)
    scenario, rng = quick("tradeoff").scenario, np.random.default_rng(0)
    settings = RlooSettings(episodes=1, plays=2, width=4, entropy=0.3)
    learner = rloo.Rloo([scenario], "plain", False, settings, 0, lambda: 1.0)
    learner.model = model = random_model(learner.layout)
    learner.optimizer = torch.optim.SGD([torch.zeros(1)])  # so that the weights stay
    learner.batches[0].start([scenario.sample])
    choices, rewards = learner._play(learner.batches[0], rng)
    credit = rng.normal(size=rewards.shape)
    learner._update(choices, credit)
    scores = model(0, *map(torch.tensor, (choices.summary, choices.n_rows, choices.rows)))
    objective, sizes = 0.0, choices.n_rows.tolist()
    for own, taken, weight in zip(
        scores.split(sizes),
        torch.tensor(choices.taken).split(sizes),
        credit[choices.play, choices.decision],
        strict=True,
    ):
        law = torch.distributions.Categorical(logits=own)
        objective += (weight * law.log_prob(taken.argmax()) + 0.3 * law.entropy()) / 2
    (expected,) = torch.autograd.grad(objective, model.weights["row"])
    torch.testing.assert_close(model.weights["row"].grad, expected, atol=1e-4, rtol=1e-3)


def test_every_environment_trains_and_its_agent_runs_at_another_size(cli, name):
    line = f"train {name} {quick_options(name)} --view plain --steps 1 --episodes 1 --out run"
    result = cli(f"{line} --hyper episodes=1 --hyper plays=2")
    assert result.status == 0, result.err
    env = make(name, "plain")
    assert load_agent("run", env)(*env.reset(seed=0)) in env.action_space


def test_a_short_run_learns_to_beat_greedy(cli):
    line = "train tradeoff --preset hard --view plain --steps 400000 --episodes 30 --out run"
    assert cli(line).status == 0
    agent = json.loads(Path("run/results.json").read_text())["policies"]["agent"]
    assert agent["versus"]["greedy"]["ci95"][0] > 0


def test_a_mixed_run_with_foresight_resumes_and_sampling_never_loses(cli, monkeypatch):
    sizes, start = set(), rloo.Plays.start

    def noting(plays, instances):
        sizes.add((instances[0].n_users, instances[0].n_aps))
        start(plays, instances)

    monkeypatch.setattr(rloo.Plays, "start", noting)
    monkeypatch.setattr("mecgym.train.loop._VALIDATIONS", 1)
    line = f"{SMALL} --foresight --mix n_users=2,3 --mix preset=small,paper --hyper episodes=1"
    assert cli(f"{line} --steps 1500").status == 0
    assert sizes >= {(2, 3), (3, 3), (2, 8), (3, 8)}
    before = read_state(Path("run/checkpoint.safetensors"))["parameters"]["optimizer"]["state"]
    cli(f"{SMALL} --resume --hyper episodes=2").assert_mistake("trained with --hyper episodes 1")
    assert cli("train tradeoff --out run --episodes 1 --resume --steps 2000").status == 0
    after = read_state(Path("run/checkpoint.safetensors"))["parameters"]["optimizer"]["state"]
    assert after[0]["step"] > before[0]["step"]

    env = make("tradeoff", preset="small", server_load=0.97)
    once, sampling = load_agent("run", env), load_agent("run", env)
    sampling.samples = 16
    assert once.information == "offline"
    gains = [support.score(env, sampling, s) - support.score(env, once, s) for s in range(5)]
    assert min(gains) >= 0 < max(gains)
    with pytest.raises(InputError, match="only an offline agent"):
        support.score(env, "pretrained", view="plain", samples=2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--hyper play=4", "--hyper: unknown key 'play' (did you mean 'plays'?)"),
        ("--algo ppo --hyper gamma=2", "--hyper: gamma"),
        ("--mix n_user=2,3", "--mix: unknown key 'n_user'"),
        ("--mix n_users=2,0", "--mix: n_users"),
        ("--mix preset=hrad", "did you mean 'hard'"),
        ("--algo ppo --mix n_users=2,3", "--mix: needs --algo rloo"),
        ("--warm-start cga", "--warm-start: needs the compact view"),
        ("--view compact --foresight", "foresight: mecgym/TradeoffCompact-v0 has none"),
        ("--view plane", "did you mean 'plain'"),
    ],
)
def test_a_wrong_flag_is_refused_before_anything_is_written(cli, flags, cause):
    cli(f"{SMALL} {flags}").assert_mistake(cause)
    assert not Path("run").exists()


def test_a_stock_learner_trains_on_the_plain_view_with_the_users_settings(cli):
    assert (
        cli(f"{SMALL} --algo maskable-ppo --hyper n_envs=2 --hyper batch_size=64 --steps 1").status
        == 0
    )
    assert read_state(Path("run/checkpoint.safetensors"))["steps"] == 2 * 64
    assert load_agent("run", make("tradeoff")).view == "plain"
