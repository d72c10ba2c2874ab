"""`RowNetwork`, against its compiled twin and its own definition."""

import gymnasium as gym
import numpy as np
import pytest
import torch

from mecgym import InputError, baselines
from mecgym.train import RowNetwork
from mecgym.train.compiled_twin import CompiledTwin
from tests.support import assert_same, env_id, make, quick, random_steps, score

on_tradeoff = pytest.mark.parametrize("name", ["tradeoff"])


def shaken(network):
    torch.manual_seed(0)
    with torch.no_grad():
        for weight in network.parameters():
            weight += 0.1 * torch.randn_like(weight)
    return network


def observations_of(env):
    return torch.from_numpy(np.stack([step[0] for _, step in random_steps(env)][:-1]))


def assert_twins_agree(network, twin, observations):
    with torch.no_grad():
        (scores, values), (same_scores, same_values) = network(observations), twin(observations)
    torch.testing.assert_close(same_scores.softmax(1), scores.softmax(1), atol=2e-4, rtol=0)
    torch.testing.assert_close(same_values, values, atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("view", ["plain", "plain-v1"])
def test_the_compiled_twin_agrees_and_follows_the_weights(name, view):
    env = quick(name, view)
    network, observations = RowNetwork(env, width=20, prior=2), observations_of(env)
    twin = CompiledTwin(network)
    assert_twins_agree(shaken(network), twin, observations)
    rows = observations[:, len(env.view.context_features) :].unflatten(1, (env.view.n_rows, -1))
    assert torch.equal(network(observations)[0].softmax(1) > 0, rows[..., 0] > 0)


@on_tradeoff
def test_it_reads_the_later_tasks_as_its_twin_does(name):
    env = quick(name, "plain", foresight=True)
    network = shaken(RowNetwork(env))
    assert_twins_agree(network, CompiledTwin(network), observations_of(env))
    assert network.as_policy().information == "offline"


@on_tradeoff
def test_it_takes_any_batch_shape_and_size_and_follows_a_permutation_of_the_rows(name):
    network, env = shaken(RowNetwork(quick(name, "plain"))), make(name, "plain", preset="hard")
    observations, n_context = observations_of(env)[:6], len(env.view.context_features)
    scores, values = network(observations)
    torch.testing.assert_close(network(observations[2].numpy()), (scores[2], values[2]))
    torch.testing.assert_close(network(observations.view(2, 3, -1))[1], values.view(2, 3))
    order = torch.randperm(env.view.n_rows)
    rows = observations[:, n_context:].unflatten(1, (len(order), -1))[:, order]
    permuted = torch.cat([observations[:, :n_context], rows.flatten(1)], 1)
    torch.testing.assert_close(network(permuted), (scores[:, order], values))
    with pytest.raises(InputError, match="do not fit the network's view"):
        network(observations[:, 1:])


@on_tradeoff
def test_its_gradient_is_that_of_finite_differences(name):
    env = quick(name, "plain")
    network, observations = shaken(RowNetwork(env, width=2)).double(), observations_of(env)[:3]
    names, weights = zip(*network.weights.named_parameters("weights"), strict=True)

    def chances(*weights):
        given = dict(zip(names, weights, strict=True))
        return torch.func.functional_call(network, given, observations)[0].softmax(1)

    assert torch.autograd.gradcheck(chances, weights, fast_mode=True)


@on_tradeoff
def test_untrained_it_is_uniform_or_follows_its_prior(name):
    env = make(name, "plain", preset="small", server_load=0.1, ap_load=0.1)
    scores, _ = RowNetwork(env)(observations_of(env))
    assert set(scores.unique().tolist()) <= {0, -1e8}
    policy = RowNetwork(env, prior=3).as_policy().attached(env)
    assert score(env, policy) == score(env, baselines.make("greedy", env))


@on_tradeoff
def test_it_leaves_its_environment_as_it_was_and_is_the_same_from_a_batch(name):
    env, other = make(name, "plain"), make(name, "plain")
    action = env.reset(seed=0)[1]["action_mask"].argmax()
    other.reset(seed=0)
    assert RowNetwork(env).blueprint == RowNetwork(gym.make_vec(env_id(name, "plain"), 2)).blueprint
    assert_same((env.step(action), env.reset()), (other.step(action), other.reset()))


@on_tradeoff
def test_mistakes_are_named(name):
    with pytest.raises(InputError, match="use mecgym/TradeoffPlain-v0"):
        RowNetwork(make(name))
    with pytest.raises(InputError, match="expected a mecgym environment"):
        RowNetwork(gym.make("CartPole-v1"))
    with pytest.raises(InputError, match="RowNetwork: width"):
        RowNetwork(make(name, "plain"), width=0)
