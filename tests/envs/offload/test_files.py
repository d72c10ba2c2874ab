"""Users' traces, sites and arrivals."""

import numpy as np
import pytest

from mecgym import InputError
from mecgym.io.sources import DataWarning
from tests.support import make, score


@pytest.fixture
def road(tmp_path):
    """A SUMO trace of one car that drives east at 50 m/s, and sites at 0 m and 500 m."""
    steps = "".join(
        f'<timestep time="{t}"><vehicle id="a" x="{50 * t}" y="0"/></timestep>' for t in range(11)
    )
    (tmp_path / "fcd.xml").write_text(f"<fcd-export>{steps}</fcd-export>")
    (tmp_path / "sites.csv").write_text("x_m,y_m\n0,0\n500,0\n")
    return {"trace": tmp_path / "fcd.xml", "sites": tmp_path / "sites.csv"}


def test_rates_follow_a_trace_past_the_sites(road):
    env = make("offload", n_devices=2, reach_m=200, cloud_ghz=50, **road)
    rates = env.scenario.sample.rate_mbps[:, 0]
    at_reach = 14 * np.log2(3) / np.log2(1 + 2 * 5**3)
    assert env.action_space.n == 4
    assert rates[0] == pytest.approx([14, 0, 14])
    assert rates[39, 0] == pytest.approx(at_reach, rel=0.05)
    assert rates[50].tolist() == [0, 0, 0]
    assert rates[99] == pytest.approx([0, 14, 14])
    assert score(env, "local") < score(env, "price") <= env.upper_bound()


@pytest.mark.parametrize("key", ["trace", "sites"])
def test_either_file_does_alone(road, key):
    env = make("offload", preset="vehicles", n_devices=12, **{key: road[key]})
    assert score(env, "local") < score(env, "greedy")


def test_a_poor_fit_is_told_in_offloads_own_keys(road):
    with pytest.warns(DataWarning, match="2 servers.*raise reach_m"):
        make("offload", reach_m=60, **road)
    with pytest.raises(InputError, match="leave n_servers out"):
        make("offload", n_servers=3, **road)


def test_a_record_of_arrivals_gives_the_tasks(tmp_path):
    (tmp_path / "tasks.csv").write_text("slot,device,mbit\n0,a,3\n2,b,4\n2,a,1\n")
    env = make("offload", arrivals=tmp_path / "tasks.csv")
    assert env.scenario.sample.size_mbit.tolist() == [[3, 0], [0, 0], [1, 4]]
    # The processor does 0.84 Mbit a slot, and the last of a's tasks waits two slots for it.
    assert score(env, "local") == -(4 + 4 + 5)
