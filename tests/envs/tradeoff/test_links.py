"""APs that are linked to only some servers, by hand and against brute force."""

import numpy as np
import pytest

from mecgym import CheckError, baselines
from mecgym.core.instance_files import instance_document
from mecgym.envs.tradeoff import UNSERVED, Decision
from tests.envs.tradeoff.test_model import BY_HAND, brute_force, drawn, tiny
from tests.support import assert_same, make, random_steps, score

CROSSED = BY_HAND | {"linked": [[0, 1], [1, 0]]}


def test_a_missing_link_is_masked_unserved_and_refused_by_the_checker():
    env = make("tradeoff", instance=CROSSED)
    obs, info = env.reset()
    assert (obs["linked"].tolist(), info["action_mask"].tolist()) == ([0, 1, 1, 0], [0, 1, 1, 0, 1])
    results = [env.step(action) for action in (1, 0, 2)]
    assert [result[1] for result in results] == [-(1 + 4 + 15), -2 * (1 + 8 + 12), -(2 + 3 + 4)]
    assert results[-1][-1]["invalid_actions"] == 1
    with pytest.raises(CheckError, match="task 0: AP 0 has no link to server 0"):
        env.check([Decision(0, 0), UNSERVED, UNSERVED])


def test_the_bound_uses_only_the_links():
    env = make("tradeoff", instance=CROSSED | {"ap_connections": [3, 3], "server_capacity": [9, 9]})
    env.reset()
    assert env.upper_bound() == pytest.approx(-(min(20, 18) + min(20, 21) + min(8, 9)))


@pytest.mark.parametrize("objective", ["efficiency", "fairness"])
def test_the_solvers_equal_brute_force_on_any_links_or_none(objective):
    rng, n_changed = np.random.default_rng(0), 0
    for seed in range(12):
        whole = tiny(seed, objective)
        linked = (rng.random(whole.instance.access_cost.shape) < 0.6 * (seed > 0)).astype(int)
        document = instance_document(whole.instance, whole.scenario.problem) | {"linked": linked}
        env = make("tradeoff", instance=document, objective=objective)
        scores = {name: score(env, name) for name in baselines.names(env)}
        best = brute_force(env)
        assert [scores["exact"], scores["best-known"]] == pytest.approx([best] * 2, rel=1e-7)
        assert max(*scores.values(), best) <= env.upper_bound() + 1e-9 * abs(best)
        n_changed += best < brute_force(whole)
    assert n_changed >= 3


@pytest.mark.parametrize("objective", ["efficiency", "fairness"])
@pytest.mark.parametrize("linked", [[[0, 1], [1, 1]], [[0, 0], [1, 0]], [[0, 0], [0, 0]]])
def test_the_cost_written_for_a_missing_link_changes_nothing(linked, objective):
    instances = [
        BY_HAND | {"linked": linked, "access_cost": np.where(linked, BY_HAND["access_cost"], cost)}
        for cost in (0, 1e6)
    ]
    for view in ("compact", "plain"):
        envs = [make("tradeoff", view, instance=one, objective=objective) for one in instances]
        first, second = (list(random_steps(env)) for env in envs)
        assert all(result[0] in envs[0].observation_space for _, result in first)
        assert_same(first, second)
    for name in ("cga", "fga", "adma", "price", "lp-round"):
        assert score(envs[0], name) == score(envs[1], name)


def test_links_go_round_a_ring_and_all_reach_the_cloud_on_the_same_tasks():
    ring = drawn(n_aps=4, n_servers=4, servers_per_ap=2)
    assert ring.linked.tolist() == [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 1]]
    assert_same(ring.delay, drawn(n_aps=4, n_servers=4).delay)
    cloud = drawn(n_aps=4, n_servers=3, servers_per_ap=1, remote_cloud=True)
    assert cloud.linked.tolist() == [[1, 0, 1], [1, 0, 1], [0, 1, 1], [0, 1, 1]]
    assert drawn(n_servers=1, servers_per_ap=1, remote_cloud=True).linked.all()
    assert drawn(servers_per_ap=9).linked.all()
