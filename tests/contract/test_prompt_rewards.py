"""`reward="prompt"` changes when an episode's return is paid, and nothing else."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mecgym import InputError
from mecgym.envs.city import checker
from tests.support import assert_same, cases, env_id, make, quick, random_steps, sample


@settings(max_examples=6)
@given(seed=st.integers(0, 2**20), forbidden=st.sampled_from([0, 0.1, 1]), crowded=st.booleans())
def test_both_timings_have_the_same_sum_and_observations(name, view, seed, forbidden, crowded):
    keywords = cases(name).OVERLOAD if crowded else cases(name).QUICK
    late, prompt = (make(name, view, reward=timing, **keywords) for timing in ("late", "prompt"))
    (obs, info), rng = late.reset(seed=seed), np.random.default_rng(seed)
    assert_same(prompt.reset(seed=seed), (obs, info))
    space, sums, terminated = late.action_space, np.zeros(2), False
    space.seed(seed)
    while not terminated:
        action = space.sample() if rng.random() < forbidden else sample(space, info["action_mask"])
        (obs, reward, *rest), (same, early, *others) = late.step(action), prompt.step(action)
        for outcome in (others, rest):
            outcome[-1].pop("costs", None)  # they are charged when the reward is paid
        assert_same((same, others), (obs, rest))
        sums += reward, early
        terminated, _, info = rest
    assert sums.tolist() == pytest.approx([late.episode_return] * 2, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("name", ["queues", "city"])
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_a_batch_pays_as_single_environments_do_across_episodes(name, view, mode):
    keywords = {"reward": "prompt", "autoreset_mode": mode, **cases(name).QUICK}
    batch = gym.make_vec(env_id(name, view), 2, **keywords)
    single = quick(name, view, reward="prompt")
    batch.reset(seed=0)
    space, (_, info), n_ended = single.action_space, single.reset(seed=0), 0
    space.seed(0)
    while n_ended < 2:
        action = sample(space, info["action_mask"])
        _, reward, ended, _, info = single.step(action)
        assert batch.step(np.stack([action] * 2))[1][0] == pytest.approx(reward, abs=1e-12)
        if ended:
            n_ended, (_, info) = n_ended + 1, single.reset()
            if mode == "NextStep":
                assert batch.step(np.stack([action] * 2))[1][0] == 0


@pytest.mark.parametrize("name", ["queues", "city"])
def test_what_has_been_paid_is_the_return_if_nothing_more_is_sent(name):
    """The checker scores each beginning of the episode, followed by idle slots."""
    env = make(name, reward="prompt", **cases(name).OVERLOAD)
    paid = np.cumsum([step[1] for _, step in random_steps(env)])
    decisions = env.decisions()
    nobody = np.full_like(decisions[0][0], -1)
    idle = decisions[0]._make([nobody, *(0 * part for part in decisions[0][1:])])
    for made in range(1, len(decisions) + 1):
        rest = [idle] * (len(decisions) - made)
        assert env.check(decisions[:made] + rest) == pytest.approx(paid[made - 1], abs=1e-9)
    assert len(set(paid)) > 3


@pytest.mark.parametrize("name", ["city"])
@pytest.mark.parametrize("view", ["plain", "plain-v1"])
def test_a_send_in_city_is_paid_its_own_saving_at_its_last_part(name, view, monkeypatch):
    env = make(name, view, reward="prompt", **cases(name).OVERLOAD | {"speed_m_per_s": 40})
    savings, follow = [], checker._follow
    monkeypatch.setattr(checker, "_follow", lambda *a: savings.append(follow(*a)) or savings[-1])
    rewards = []
    for seed in range(3):
        rewards += [step[1] for _, step in random_steps(env, seed)]
        env.check()
    assert 0 in savings, "some sends fail"
    assert sorted(r for r in rewards if abs(r) > 1e-9) == pytest.approx(
        sorted(filter(None, savings))
    )


def test_another_timing_is_refused():
    with pytest.raises(InputError, match="unknown reward 'promt'"):
        make("tradeoff", reward="promt")
