"""The paper's learner, its senses and its shipped teams."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mecgym import InputError, baselines
from mecgym.train import load_agent
from mecgym.train.d3qn import senses
from mecgym.train.d3qn.network import Sizes, q_values
from mecgym.train.tensors import read_state
from tests.envs.offload import cases
from tests.envs.offload.tiny import by_hand
from tests.support import make, score


def test_the_network_is_torchs_lstm_under_a_duelling_head():
    torch = pytest.importorskip("torch")
    rng, sizes = np.random.default_rng(0), Sizes(n_devices=2, n_servers=3, width=4, history_slots=5)
    weights = {name: rng.normal(size=shape) for name, shape in sizes.weight_shapes().items()}
    own, loads = rng.random((2, 6, 6)), rng.random((5, 2, 6, 3))
    last = {name: torch.tensor(array[1]) for name, array in weights.items()}
    gates = np.r_[0:4, 8:16, 4:8]  # torch's order is input, forget, cell and output
    bias = last["loads_bias"][0, gates] + torch.tensor([0, 1, 0, 0]).repeat_interleave(4)
    lstm = torch.nn.LSTM(3, 4).double()
    matrices = {"weight_ih_l0": last["loads"].T[gates], "weight_hh_l0": last["recurrent"].T[gates]}
    lstm.load_state_dict(matrices | {"bias_ih_l0": bias, "bias_hh_l0": 0 * bias})
    joined = torch.cat([lstm(torch.tensor(loads[:, 1]))[0][-1], torch.tensor(own[1])], 1)
    hidden = (joined @ torch.cat([last["memory"], last["own"]]) + last["own_bias"]).relu()
    hidden = (hidden @ last["second"] + last["second_bias"]).relu()
    value, lead = (hidden @ last[k] + last[f"{k}_bias"] for k in ("value", "advantage"))
    expected = (value + lead - lead.mean(1, keepdim=True)).detach().numpy()
    assert q_values(weights, own, loads, np.tanh)[1] == pytest.approx(expected)


def test_a_device_sees_its_task_its_queues_and_past_loads():
    env, first = by_hand([[5, 5], [3, 0], [4, 1]], link_mbps=[5, 5]), np.array([0])
    env.reset(seed=0)
    for choice in (1, 1, 0):
        env.step(choice)
    # Its first task shared slot 1 with the other's. Its second holds the processor to slot 3.
    assert senses.own_state(env.dynamics, first, first)[0][0] == pytest.approx([4, 2, 0, 4])
    assert senses.past_loads(env.dynamics, first, first + 2, 3).ravel().tolist() == [0, 0, 2]


@pytest.mark.parametrize("preset", ["paper", "hard"])
def test_a_shipped_team_beats_the_papers_simple_benchmarks_on_either_id(preset):
    full, plain = (make("offload", view, preset=preset, n_slots=15) for view in ("full", "plain"))
    assert (
        score(plain, "d3qn")
        == score(full, "d3qn")
        > 0.9 * max(score(full, rule) for rule in ("local", "random"))
    )


def test_a_shipped_team_acts_the_same_when_the_future_changes():
    env = make("offload", n_slots=8)
    score(env, "d3qn")
    changed = make("offload", instance=cases.change_future(env.instance, 60))
    score(changed, "d3qn")
    assert changed.decisions()[:61] == env.decisions()[:61]
    assert changed.decisions() != env.decisions()


def test_another_size_is_refused_with_the_command_that_trains_it():
    with pytest.raises(InputError, match=r"hard and paper.*--algo d3qn"):
        baselines.make("d3qn", make("offload", n_devices=49))


def test_playing_needs_no_torch():
    program = (
        "import sys, gymnasium, mecgym.baselines as b; env = gymnasium.make('mecgym/Offload-v0');"
        "b.make('d3qn', env); assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_it_learns_resumes_and_loads(cli):
    pytest.importorskip("sb3_contrib")
    # A sent task is always dropped, and a local one hardly ever.
    keys = {"outage_share": 1, "device_ghz": 20}
    line = "train offload --preset small --algo d3qn --out run --episodes 2 --jobs 1"
    line += " --set outage_share=1 --set device_ghz=20 --hyper history_slots=2"
    cli(f"{line} --steps 300")
    earlier = read_state(Path("run/checkpoint.safetensors"))["parameters"]["updates"]
    cli(f"{line} --steps 900 --resume")
    assert read_state(Path("run/checkpoint.safetensors"))["parameters"]["updates"] > 2 * earlier
    env = make("offload", preset="small", **keys)
    assert score(env, load_agent("run", env)) == score(env, "local")
    with pytest.raises(InputError, match="networks for 6 devices"):
        load_agent("run", make("offload"))
