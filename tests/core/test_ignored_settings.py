"""What a user gives takes effect or is named; other libraries' ordinary keywords are answered."""

import gymnasium as gym
import numpy as np
import pytest

import mecgym
from mecgym import InputError
from mecgym.base.errors import InputWarning
from mecgym.cli.options import keys_from, parse_lists, scenario_from
from mecgym.core import registry
from tests.support import make, quick, random_steps


def swept(name, vary, **keywords):
    return mecgym.sweep(name, vary, {"random": "random"}, episodes=1, bound=False, **keywords)


def test_reset_names_its_options():
    with pytest.warns(InputWarning, match="server_load"):
        quick("tradeoff").reset(options={"server_load": 0.3})
    envs = gym.make_vec("mecgym/Tradeoff-v0", 2, preset="small")
    with pytest.warns(InputWarning, match=r"\(server_load\)"):
        envs.reset(options={"server_load": 0.3, "reset_mask": np.ones(2, bool)})


def test_keys_that_a_generator_or_an_instance_replaces_are_named():
    instance = quick("tradeoff").scenario.sample
    with pytest.warns(InputWarning, match="n_users has no effect beside generator"):
        make("tradeoff", generator=lambda rng: instance, n_users=50)
    with pytest.warns(InputWarning, match="preset hard has no effect"):
        make("tradeoff", preset="hard", instance=instance)


def test_a_list_that_is_longer_than_its_count_is_named():
    with pytest.warns(InputWarning, match="delay_limit_slots has no effect beyond its first 3"):
        quick("queues", delay_limit_slots=[9, 8, 7, 6])


def test_a_flat_sweep_is_named_whatever_its_cause():
    with pytest.warns(InputWarning, match="reward has no effect on this sweep"):
        swept("tradeoff", {"n_users": [2, 3], "reward": ["late", "prompt"]}, preset="small")
    with pytest.warns(InputWarning, match="single value of n_users"):
        swept("tradeoff", {"n_users": [2, 3]}, n_users=4)


@pytest.mark.filterwarnings("error")
def test_a_sweep_says_what_else_moves():
    assert "n_slots" in str(swept("city", {"deadline_scale": [1, 2]}, preset="small"))
    assert "n_slots" not in str(swept("city", {"jobs_per_s": [1, 2]}, preset="small"))
    swept("tradeoff", {"objective": ["efficiency", "fairness"]}, preset="small")


def test_the_command_line_names_what_it_passes_over():
    with pytest.warns(InputWarning, match="n_users is given twice"):
        scenario_from("tradeoff", None, None, ["n_users=2", "n_users=3"], None)
    with pytest.warns(InputWarning, match="preset has no effect beside --preset"):
        scenario_from("tradeoff", "small", None, ["preset=hard"], None)


@pytest.mark.filterwarnings("error")
def test_a_table_of_options_joins_the_path_before_it():
    keys, _ = keys_from(registry.find("city")[0], None, ["trace=a.csv", "trace={ids='shared'}"])
    assert keys["trace"] == {"path": "a.csv", "ids": "shared"}


def test_listed_values_may_be_nested():
    assert parse_lists(["a=[[0,1],[0,2]],[[0,3]],{b=1,c=2}"], "--vary") == {
        "a": [[[0, 1], [0, 2]], [[0, 3]], {"b": 1, "c": 2}]
    }


def test_frameskip_is_refused_as_python_would_and_a_time_limit_names_its_way():
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'"):
        quick("tradeoff", frameskip=1)
    with pytest.raises(InputError, match='vectorization_mode="sync"'):
        gym.make_vec("mecgym/Tradeoff-v0", 2, max_episode_steps=3)
    envs = gym.make_vec("mecgym/Tradeoff-v0", 2, "sync", max_episode_steps=1)
    envs.reset(seed=0)
    assert envs.step(np.zeros(2, int))[3].all()


def test_sampling_with_the_mask_works_under_a_box_wrapper():
    env = gym.wrappers.ClipAction(quick("queues"))
    _, info = env.reset(seed=0)
    info = env.step(env.action_space.sample(mask=info.get("action_mask")))[4]
    assert info["action_mask"].all()
    assert info.get("invalid_actions") == info["invalid_actions"]


@pytest.mark.parametrize("buffer_mbit", [8, 1e5, 1e9])
def test_queues_views_agree_at_any_size_of_buffer(buffer_mbit):
    keys = {"device_buffer_mbit": buffer_mbit, "vm_buffer_mbit": buffer_mbit}
    plain, full = quick("queues", "plain", **keys), quick("queues", **keys)
    list(random_steps(plain))
    full.reset(seed=0)
    for decision in plain.decisions():
        full.step(full.full_view.encode(decision))
    assert full.episode_return == pytest.approx(plain.episode_return, rel=1e-4)


def test_a_refused_entry_gets_one_complaint():
    with pytest.raises(InputError, match=r"^[^;]*delay_limit_slots\.0[^;]*$"):
        quick("queues", delay_limit_slots=[2])
