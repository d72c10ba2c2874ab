"""A Plain view hides no choice, refuses exactly the infeasible ones, and changes no score."""

import importlib
import math

import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from mecgym.baselines.catalogue import quick_baselines
from mecgym.studies.bench.grids import replayed
from tests.support import assert_same, cases, make, quick, random_steps, score, twin

PER_TASK = ("mobility", "deadlines", "tradeoff", "accelerators")
EACH_VERSION = pytest.mark.parametrize("view", ["plain", "plain-v1"])


def tiny_module(name):
    return importlib.import_module(
        f"tests.envs.{name}.{'brute' if name == 'accelerators' else 'tiny'}"
    )


def tiny_scenario(name, seed):
    if name == "tradeoff":
        objective = ("efficiency", "fairness")[seed % 2]
        sizes = {"n_users": 2, "tasks_per_user": 2, "n_aps": 2, "n_servers": 2, "server_load": 1.1}
        instance = make(name, **sizes).scenario.instance_of(seed)
        return {"instance": instance, "objective": objective}
    module = tiny_module(name)
    instances = {
        "accelerators": lambda: module.tiny(seed, devices=3, servers=1, fpgas=1),
        "deadlines": lambda: module.random_instance(seed, n_tasks=2, most_units=4, alpha=0.8),
        "mobility": lambda: module.random_document(seed, n_jobs=2, life=7),
        "city": lambda: (
            module.random_street(seed, n_vehicles=2, n_slots=6, n_jobs=2).scenario.fixed
        ),
    }
    return {"instance": instances[name]()}


def best_of_all_sequences(env):
    best, prefixes = -np.inf, [[]]
    while prefixes:
        (_, info), ended, taken = env.reset(seed=0), False, prefixes.pop()
        for action in taken:
            *_, ended, _, info = env.step(action)
        while not ended:
            first, *others = np.flatnonzero(info["action_mask"]).tolist()
            prefixes += [[*taken, other] for other in others]
            taken = [*taken, first]
            *_, ended, _, info = env.step(first)
        assert info["invalid_actions"] == 0
        best = max(best, env.episode_return)
    return best


@pytest.mark.parametrize("name", [*PER_TASK, "city"])
@EACH_VERSION
def test_the_best_sequence_is_the_optimum(name, view):
    optima = []
    for seed in range(4):
        scenario = tiny_scenario(name, seed)
        optima.append(score(make(name, **scenario), "exact"))
        assert best_of_all_sequences(make(name, view, **scenario)) == pytest.approx(optima[-1])
    assert np.count_nonzero(optima) >= 2


@pytest.mark.parametrize("name", ["queues"])
def test_the_best_sequence_is_the_optimum_worked_out_by_hand(name):
    # Only what is sent in slot 1 is processed: 1.5 of the second device's 2, or the first one's 1.
    instance = {
        "device_type": [0, 0],
        "arrival_mbit": [[1, 2], [0, 0], [0, 0]],
        "service_mbit": np.full((3, 1, 1), 9),
        "delay_limit_slots": [3],
        "device_buffer_mbit": [9, 9],
        "vm_buffer_mbit": [[9]],
        "send_limit_mbit": [9, 9],
        "channel_mbit": np.reshape([[9, 9], [9, 1.5], [0, 0]], (3, 2, 1, 1)),
    }
    best = best_of_all_sequences(make(name, "plain", instance=instance))
    assert best == pytest.approx(math.log1p(1.5 / 3))


@EACH_VERSION
def test_every_quick_baselines_decisions_can_be_played(name, view):
    full, plain = make(name, preset="small"), make(name, view, preset="small")
    # Only these two put amounts on a grid that `small` outgrows.
    grid_share = 0.1 if name in ("queues", "mobility") else 1e-9
    for baseline in quick_baselines(full):
        own = score(full, baseline)
        assert replayed(plain, full.decisions(), 0) >= own - grid_share * abs(own), baseline
        if name in ("offload", "tradeoff", "accelerators", "deadlines"):  # which leave nothing out
            assert plain.decisions() == full.decisions()
        assert not plain.dynamics.progress.invalid_actions.any()


@EACH_VERSION
def test_the_same_decisions_earn_the_same_on_the_full_id(name, view):
    plain, full = (make(name, own, **cases(name).OVERLOAD) for own in (view, "full"))
    rewards = [result[1] for _, result in random_steps(plain)]
    full.reset(seed=0)
    earned = [full.step(full.full_view.encode(decision))[1] for decision in plain.decisions()]
    assert np.count_nonzero(rewards) <= len(earned)
    assert sum(earned) == pytest.approx(sum(rewards), rel=1e-6)


@EACH_VERSION
def test_the_context_says_which_one_part_is_asked(name, view):
    env = quick(name, view)
    flags = np.char.startswith(env.view.context_features, "asks_")
    asked = np.array([env.unflatten(step[0])["context"][flags] for _, step in random_steps(env)])
    assert (asked.sum(axis=1) == 1).all()
    assert asked.any(axis=0).all()
    assert env.view.row_features[:2] == ("allowed", "cost")


@pytest.mark.parametrize("name", PER_TASK)
def test_foresight_adds_the_later_tasks_and_makes_a_policy_offline(name):
    online, offline = quick(name, "plain"), quick(name, "plain", foresight=True)
    score(online, "greedy")
    n_tasks = len(online.decisions())
    online.reset(seed=0)
    for action, (obs, reward, *_) in random_steps(offline):
        seen, (own, own_reward, *_) = offline.unflatten(obs), online.step(action)
        upcoming = seen.pop("upcoming")
        assert obs in offline.observation_space
        assert_same((seen, reward), (online.unflatten(own), own_reward))
        later = np.flatnonzero(upcoming.any(axis=1))
        assert later.tolist() == list(range(len(offline.decisions()) + 1, n_tasks))
    first = {"first": lambda obs, info: int(info["action_mask"].argmax())}
    kinds = [
        mecgym.evaluate(env, first, 1).policies["first"].information for env in (online, offline)
    ]
    assert kinds == ["online", "offline"]
    with pytest.raises(InputError, match="foresight"):
        quick(name, "compact", foresight=True)


@pytest.mark.parametrize("view", ["plain", "plain-v1", "compact"])
@pytest.mark.parametrize("control", ["random", "one-feature"])
def test_a_control_plays_alike_on_every_id(name, view, control):
    policy = baselines.make(control, quick(name), view=view)
    envs = [quick(name, played_on) for played_on in ("full", "plain", twin(name))]
    first, *others = (score(env, policy.attached(env)) for env in envs)
    assert others == pytest.approx([first] * 2, rel=1e-4)


@pytest.mark.parametrize("name", ["tradeoff"])
def test_one_feature_finds_greedy_where_nothing_is_scarce(name):
    env = make(name, preset="small", server_load=0.1, ap_load=0.1)
    control = baselines.make("one-feature", env, view="plain")
    assert control.metrics() == {"follows_cost": -1}
    assert score(env, control) == score(env, "greedy")
