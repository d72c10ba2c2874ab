"""The PettingZoo environments, and that they are the single-agent ones underneath."""

import dataclasses
import warnings

import numpy as np
import pytest

from mecgym import InputError
from mecgym.wrappers.multiagent import names, parallel_env
from tests.support import assert_same, cases, make, play

zoo_test = pytest.importorskip("pettingzoo.test")


@pytest.mark.parametrize("name", names())
def test_pettingzoos_own_tests_pass_without_warnings(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "reset: options")  # their test makes one up
        zoo_test.parallel_api_test(parallel_env(name, **cases(name).QUICK))
        zoo_test.parallel_seed_test(lambda: parallel_env(name, **cases(name).QUICK))


@pytest.mark.parametrize("name", names())
def test_rewards_sum_to_those_of_a_single_agent_with_the_same_decisions(name):
    env, single = parallel_env(name, **cases(name).OVERLOAD), make(name, **cases(name).OVERLOAD)
    _, infos = env.reset(seed=3)
    single.reset(seed=3)
    for index, agent in enumerate(env.agents):
        env.action_space(agent).seed(index)
    replayed = 0
    while env.agents:
        actions = {a: env.action_space(a).sample(infos[a].get("action_mask")) for a in env.agents}
        observations, rewards, _, _, infos = env.step(actions)
        assert all(observations[agent] in env.observation_space(agent) for agent in actions)
        decisions = env.single.decisions()[replayed:]
        replayed += len(decisions)
        alone = sum(single.step(single.full_view.encode(decision))[1] for decision in decisions)
        assert sum(rewards.values()) == pytest.approx(alone, rel=1e-4, abs=1e-6)
    assert env.single.check() == pytest.approx(single.episode_return, rel=1e-5)
    assert single.episode_return != 0
    for info in infos.values():
        assert info["metrics"] == pytest.approx(single.dynamics.metrics(0), rel=1e-3, abs=1e-6)


@pytest.mark.parametrize(("name", "key"), [("queues", "arrival_mbit"), ("accelerators", "flop")])
def test_an_agent_does_not_see_another_devices_work(name, key):
    instance = make(name, **cases(name).QUICK).scenario.sample
    halved = getattr(instance, key).copy()
    halved[..., 1] /= 2
    first, second = (
        parallel_env(name, instance=given).reset()[0]
        for given in (instance, dataclasses.replace(instance, **{key: halved}))
    )
    assert_same(first["device_0"], second["device_0"])
    assert first["device_1"][key] == 2 * second["device_1"][key]


def test_no_device_gains_by_leaving_cgbas_equilibrium():
    single, game = (
        make("accelerators", preset="small"),
        parallel_env("accelerators", preset="small"),
    )
    play(single, "cgba+qpr")
    equilibrium = {
        f"device_{i}": single.full_view.encode(d) for i, d in enumerate(single.decisions())
    }

    def payoffs(actions):
        game.reset(seed=0)
        return game.step(actions)[1]

    at_rest = payoffs(equilibrium)
    assert sum(at_rest.values()) == pytest.approx(single.episode_return)
    for agent, action in equilibrium.items():
        for aps in np.ndindex(2, 2):
            assert (
                payoffs(equilibrium | {agent: [*aps, action[2]]})[agent] <= at_rest[agent] + 1e-12
            )


def test_mistakes_are_explained():
    with pytest.raises(InputError, match="choose from queues"):
        parallel_env("tradeoff")
    env = parallel_env("queues", preset="small")
    env.reset(seed=0)
    with pytest.raises(InputError, match="missing or unknown: device_1"):
        env.step({"device_0": np.zeros(4)})
    with pytest.raises(InputError, match="NaN"):
        env.step(dict.fromkeys(env.agents, np.full(4, np.nan)))
