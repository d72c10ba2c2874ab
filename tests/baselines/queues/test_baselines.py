"""TODG against its lemmas, and against its rivals."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mecgym import baselines
from mecgym.baselines.queues import rules
from mecgym.baselines.queues.todg_distributed import agree, neighbours
from mecgym.envs.queues import IDLE
from tests.support import make, play, score


def test_theorem_1s_parameters_by_hand():
    env = make("queues", n_slots=2)
    policy = baselines.make("todg", env, server_share=0.5)
    play(env, policy)
    assert policy.controls.epsilon == 50 - 1 * 20
    assert policy.controls.device_zeta == pytest.approx(np.full(45, 2 * 50 / 125))
    assert policy.controls.vm_drop_mbit == pytest.approx(np.full((3, 3), 20))


@given(arrival=st.floats(0, 2), pressure=st.floats(0, 20), epsilon=st.floats(0.1, 10))
def test_the_closed_form_drop_solves_problem_45(arrival, pressure, epsilon):
    def objective(drop):
        kept = arrival - drop  # the utility keeps its slope β below zero
        return epsilon * np.where(kept < 0, kept, np.log1p(np.abs(kept))) + pressure * drop

    (drop,) = rules.device_drops(
        np.array([arrival]), np.array([pressure]), epsilon, np.array([3.0])
    )
    assert objective(drop) >= objective(np.linspace(0, 3, 3001)).max() - 1e-9


@given(seed=st.integers(0, 10**6))
def test_the_matching_solves_problem_55(seed):
    rng = np.random.default_rng(seed)
    push, most = rng.uniform(-1, 2, (3, 2)), rng.uniform(0.3, 1, 3)
    capacity = rng.random((3, 2, 2), np.float32)
    weights, _ = rules.best_servers(push, capacity, most)
    value = push[:, None, :] * np.minimum(most[:, None, None], capacity)
    best = max(
        sum(value[device, channel, server] for device, (channel, server) in chosen)
        for links in itertools.product([None, *np.ndindex(2, 2)], repeat=3)
        for chosen in [[(device, link) for device, link in enumerate(links) if link]]
        if len({channel for _, (channel, _) in chosen}) == len(chosen)
    )
    assert weights[rules.heaviest_matching(weights)].sum() == pytest.approx(best)


@pytest.mark.parametrize(
    ("scenario", "delta"),
    [
        ({}, 1),
        ({}, 15),
        ({"preset": "hard"}, 1),
        ({"delay_limit_slots": 40}, 5),
        ({"service_mbit": (0, 0.1)}, 1),
    ],
)
def test_lemma_7_and_theorem_1(scenario, delta):
    env = make("queues", n_slots=400, **scenario)
    policy = baselines.make("todg", env, delta=delta)
    obs, info = env.reset(seed=0)
    policy.reset(seed=0)
    for _ in range(400):
        obs, _, _, _, info = env.step(policy(obs, info))
        epsilon, device_zeta, vm_zeta, *_ = policy.controls
        assert (obs["device_backlog_mbit"] <= epsilon + obs["arrival_max_mbit"] + 1e-9).all()
        assert (obs["vm_backlog_mbit"] <= epsilon + env.config.n_channels + 1e-9).all()
        assert (policy.device_delay <= epsilon + device_zeta + 1e-9).all()
        assert (policy.vm_delay <= epsilon + vm_zeta + 1e-9).all()
    assert info["metrics"]["late_share"] == info["metrics"]["overflow_share"] == 0


def test_channels_change_hands_only_once_per_period():
    env = make("queues", n_slots=30)
    play(env, "todg", delta=10)
    channels = np.array([decision.channel for decision in env.decisions()])
    for start in (10, 20):
        period = channels[start : start + 10]
        assert ((period == period[0]) | (period == IDLE)).all()
    assert (channels[10] != channels[20]).any()


def test_todg_is_near_the_bound_and_beats_its_rivals():
    env = make("queues")
    todg = score(env, "todg")
    assert todg > 0.98 * env.upper_bound()
    assert todg > 1.1 * max(score(env, "ga"), score(env, "sca"))


def test_tuning_pays_under_tight_limits():
    env = make("queues", preset="hard", n_slots=200)
    assert score(env, "todg-tuned") > 1.5 * score(env, "todg")


def test_todg_tuned_lets_nothing_overflow_under_loose_limits():
    env = make("queues", n_slots=400)
    assert play(env, "todg-tuned")["metrics"]["overflow_share"] < 1e-3
    assert play(env, "todg-tuned", loose_drop_scale=0.5)["metrics"]["overflow_share"] > 0.01


def test_sca_admits_less_under_tight_limits_and_gains_by_it():
    env = make("queues", preset="hard", n_slots=200)
    assert score(env, "sca") > 1.5 * score(env, "sca", heed_delay_limits=False)


@pytest.mark.parametrize("topology", ["line", "ring", "mesh"])
@given(seed=st.integers(0, 10**6), with_ties=st.booleans())
def test_every_server_ends_with_a_heaviest_matching(topology, seed, with_ties):
    rng = np.random.default_rng(seed)
    n_devices, n_channels, n_servers = rng.integers(1, [14, 7, 7])
    weights = np.maximum(rng.uniform(-1, 3, (n_devices, n_channels)), 0)
    weights = weights.round() if with_ties else weights
    home = rng.integers(n_servers, size=n_devices)
    reported = [
        {d: weights[d] for d in np.flatnonzero(home == s).tolist()} for s in range(n_servers)
    ]
    held, _ = agree(reported, neighbours(n_servers, topology))
    assert len({message.pairs for message in held}) == 1
    assert sum(weights[pair] for pair in held[0].pairs) == pytest.approx(
        weights[rules.heaviest_matching(weights)].sum()
    )


def test_news_travels_one_hop_per_round():
    reported = [{0: np.array([1.0])}, {}, {}, {}, {}]
    rounds = [agree(reported, neighbours(5, topology))[1] for topology in ("line", "ring", "mesh")]
    assert rounds == [4 + 1, 2 + 1, 1 + 1]


@pytest.mark.parametrize("form", ["", "-tuned"])
def test_todg_distributed_plays_todgs_episode(form):
    env = make("queues", n_slots=60)
    policy = baselines.make(f"todg-distributed{form}", env)
    assert score(env, policy) == pytest.approx(score(env, f"todg{form}"), rel=1e-12)
    assert policy.metrics()["messages"] == pytest.approx(60 * 4 * policy.metrics()["mean_rounds"])
    assert policy.metrics()["most_rounds"] >= 3
