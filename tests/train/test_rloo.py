"""`rloo`'s credit, updates and checkpoints, and the flags that come with it."""

from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
import torch

from mecgym import InputError, baselines
from mecgym.evaluation.evaluate import compare
from mecgym.evaluation.runner import Runner
from mecgym.train import load_agent
from mecgym.train.folder import Run
from mecgym.train.learners import rloo
from mecgym.train.learners.hyperparameters import RlooSettings
from mecgym.train.tensors import read_state, write_state
from tests import support
from tests.cli.test_commands import quick_options
from tests.support import make, quick

SMALL = "train tradeoff --preset small --view plain --episodes 1 --out run"


def new_learner(name="tradeoff", seed=0, remaining=1.0, keywords=None, **settings):
    scenario = quick(name, **keywords or {}).scenario
    chosen = RlooSettings(**{"episodes": 2, "plays": 4, "prior": 1.0} | settings)
    return rloo.Rloo([scenario], "plain", False, chosen, seed, lambda: remaining)


def learn(learner, n_batches, seed=0):
    learner.learn(seed, iter([True] * n_batches + [False]).__next__, Mock())
    return learner


def updates_of(learner):
    """Of one batch, while the weights stay: (credit, its decisions, the decisions made)."""
    updates, steps = [], learner.batches[0].progress.steps
    learner._update = lambda credit, due: updates.append((credit, due, steps.min()))
    learn(learner, 1)
    return updates


def test_a_play_is_credited_against_the_other_plays_of_its_episode():
    rewards = np.array([[1.0, 0], [3, 4], [100, 0], [100, 4]])
    # The second plays lead by (2, 4) and (0, 4). From the first decision on, that is 4 and 2. At
    # the second, the first episode's 4 is just what its lead of 2 predicts, which leaves 0 and 4.
    expected = np.array([[-4, 0], [4, 0], [-2, -4], [2, 4]]) / np.sqrt(12)
    np.testing.assert_allclose(rloo.advantages(rewards, 2, 0.5), expected)


def test_the_baseline_is_the_mean_of_the_others_and_the_episodes_luck_cancels():
    rewards = np.array([[0.0], [3], [6], [50], [50], [50]])
    # The leads are -4.5, 0 and 4.5. Plays without one do not count towards the scale.
    assert rloo.advantages(rewards, 3, 1.0).ravel().tolist() == [-1, 0, 1, 0, 0, 0]


@pytest.mark.parametrize(("discount", "later_share"), [(0.0, 0.0), (0.5, 0.5)])
def test_every_part_of_a_decision_gets_its_undiscounted_credit(discount, later_share):
    learner = new_learner("deadlines", episodes=1, plays=2, discount=discount)
    rewards = np.zeros((2, 2, 4))  # [play, decision, part]
    rewards[0, 1, -1] = 1
    credit = learner._credit(rewards, np.zeros_like(rewards))[0]
    assert credit / credit[1, -1] == pytest.approx(np.array([[later_share] * 4, [1] * 4]))


def test_plays_that_tie_get_no_credit_from_rounding():
    rewards = np.tile(np.random.default_rng(0).random(5), (8, 1))
    assert not rloo.advantages(rewards, 8, 1.0).any()


def test_a_learner_restored_from_a_file_goes_on_exactly_as_the_original(tmp_path):
    original, path = learn(new_learner(), 3), tmp_path / "checkpoint.safetensors"
    write_state(path, original.parameters())
    restored, forgetful = new_learner(seed=1), new_learner(seed=1)
    for learner in (restored, forgetful):
        learner.restore(read_state(path, torch.from_numpy), original.steps)
    for state in forgetful.optimizer.state.values():
        state["slope"].zero_()
    weights = [learn(each, 2, seed=7).agent().weights for each in (original, restored, forgetful)]
    np.testing.assert_equal(weights[1], weights[0])
    assert restored.steps == original.steps
    assert not np.allclose(weights[2]["direct"], weights[0]["direct"], atol=1e-3)


@pytest.mark.xdist_group("queues")
@pytest.mark.parametrize(
    ("span", "discount", "expected"),
    [
        (None, 0.5, [(0, 14, 14)]),
        # At this discount, an update waits for the 1.5 / (1 - 0.5) decisions after its span.
        (4, 0.5, [(0, 4, 7), (4, 4, 11), (8, 4, 14), (12, 2, 14)]),
        (8, 1.0, [(0, 8, 14), (8, 6, 14)]),
    ],
)
def test_each_decision_is_learnt_from_once_when_its_outcome_is_known(span, discount, expected):
    learner = new_learner("queues", keywords={"n_slots": 14}, span=span, discount=discount)
    updates = updates_of(learner)
    found = [(due.start, min(due.stop, 14) - due.start, made) for _, due, made in updates]
    assert found == expected


@pytest.mark.xdist_group("queues")
def test_a_play_that_has_ended_does_not_repeat_its_last_action(monkeypatch):
    """Its last drop would be read as a sender, which need not exist."""
    learner = new_learner("queues", keywords={"n_devices": 1, "n_slots": 3}, prior=0.0)
    view, senders = learner.batches[0].view, set()
    play = view.play

    def noting(actions):
        rewards = play(actions)
        senders.update(view._turns.sender.tolist())
        assert senders == {0}
        return rewards

    monkeypatch.setattr(view, "play", noting)
    learn(learner, 4)


@pytest.mark.xdist_group("city")
def test_blame_lowers_the_credit_of_each_part_of_a_send_that_saved_nothing():
    fast = support.cases("city").OVERLOAD | {"speed_m_per_s": 40}
    learners = [new_learner("city", remaining=0.5, keywords=fast, blame=b) for b in (0.0, 4.0)]
    free, blamed = (updates_of(learner)[0][0] for learner in learners)
    assert set(np.round(free - blamed, 9).ravel()) == {0, 2}  # the weight has fallen to half
    dynamics = learners[1].batches[0].dynamics
    lost = [dynamics.metrics(row) for row in range(len(free))]
    n_lost = [(own["late_share"] + own["cut_off_share"]) > 0 for own in lost]
    n_blamed = np.count_nonzero(np.round(free - blamed, 9), axis=(1, 2))
    assert (n_blamed > 0).tolist() == n_lost
    assert not (n_blamed % learners[1].layout.n_parts).any()


def test_an_agents_file_whose_width_would_overrun_the_lanes_is_refused(tmp_path):
    env, path = quick("tradeoff"), tmp_path / "agent.safetensors"
    agent = new_learner().agent()
    agent.layout = agent.layout.model_copy(update={"width": 24})
    shapes = agent.layout.weight_shapes()
    agent.weights = {name: np.zeros(shape, np.float32) for name, shape in shapes.items()}
    agent.save(path, env.scenario, {})
    with pytest.raises(InputError, match="layout: width: input should be a multiple of 16"):
        load_agent(tmp_path, env)


def test_every_environment_trains_and_its_agent_runs_at_another_size(cli, name):
    line = f"train {name} {quick_options(name)} --view plain --steps 1 --episodes 1 --out run"
    result = cli(f"{line} --hyper episodes=1 --hyper plays=2")
    assert result.status == 0, result.err
    env = make(name, "plain")
    assert load_agent("run", env)(*env.reset(seed=0)) in env.action_space


def test_a_short_run_improves_on_its_start_and_beats_greedy():
    env = make("tradeoff", preset="hard")
    learner = rloo.Rloo([env.scenario], "plain", False, RlooSettings(), 0, lambda: 1.0)
    untrained, greedy = learner.agent(), baselines.make("greedy", env)
    policies = {"before": untrained, "greedy": greedy, "after": learn(learner, 12).agent()}
    results = compare(env, policies, range(30), Runner()).policies
    for other in ("before", "greedy"):
        leads = np.subtract(results["after"].returns, results[other].returns)
        assert leads.mean() > 2 * leads.std() / np.sqrt(len(leads))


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
        ("--hyper width=24", "--hyper: width: input should be a multiple of 16"),
        ("--algo ppo --hyper gamma=2", "--hyper: gamma"),
        ("--mix n_user=2,3", "--mix: unknown key 'n_user'"),
        ("--mix n_users=2,0", "--mix: n_users"),
        ("--mix preset=hrad", "did you mean 'hard'"),
        ("--algo ppo --mix n_users=2,3", "--mix: needs --algo rloo"),
        ("--warm-start cga", "--warm-start: needs the compact view"),
        ("--view compact --foresight", "foresight: mecgym/TradeoffCompact-v0 has none"),
        ("--metric jain", "--metric: unknown metric 'jain'"),
        ("--view plain-v1", "--view: unknown view 'plain-v1'"),
        ("--view plane", "did you mean 'plain'"),
    ],
)
def test_a_wrong_flag_is_refused_before_anything_is_written(cli, flags, cause):
    cli(f"{SMALL} {flags}").assert_mistake(cause)
    assert not Path("run").exists()


@pytest.mark.parametrize("name", ["tradeoff"])
def test_threads_train_the_same_agent(cli, name):
    line = f"train {name} {quick_options(name)} --view plain --steps 3000 --episodes 1"
    for threads in (1, 3):
        assert cli(f"{line} --threads {threads} --out run-{threads}").status == 0
    one, three = (load_agent(f"run-{threads}", quick(name)).identity() for threads in (1, 3))
    assert one == three


@pytest.mark.parametrize("name", ["city"])
def test_training_episodes_stay_whole_where_a_job_would_outlive_short_ones(name):
    config = make(name, deadline_scale=4).scenario.settings()
    run = Run(env=name, config=config, algorithm="rloo", seed=0, hyperparameters={}, view="plain")
    lengths = [run.training_scenarios(Path(), most)[0].config.n_slots for most in (40, 100)]
    assert lengths == [200, 100]
