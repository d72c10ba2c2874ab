"""The four axes that Mobility and City share: each moves its own quantity and nothing else."""

import dataclasses

import numpy as np
import pytest

from mecgym import InputError
from mecgym.core.scenario import make_scenario
from tests.support import make, score

pytestmark = pytest.mark.parametrize("name", ["mobility", "city"])

SCALED = {
    "bandwidth_scale": {"uplink_mb_per_s", "downlink_mb_per_s"},
    "radio_power_scale": {"upload_w", "download_w"},
    "input_scale": {"input_mb"},
}


def second_episode(name, **keys):
    """It would differ throughout if the first had taken one draw more or less."""
    scenario, rng = make_scenario(name, overrides=keys), np.random.default_rng(3)
    scenario.draw(rng)
    return dataclasses.asdict(scenario.draw(rng))


def differing(before, after):
    return {key for key in before if not np.array_equal(before[key], after[key])}


@pytest.mark.parametrize("key", SCALED)
def test_a_scale_multiplies_its_quantity_alone(name, key):
    before, after = second_episode(name), second_episode(name, **{key: 4})
    assert differing(before, after) == SCALED[key]
    for field in SCALED[key]:
        np.testing.assert_array_equal(after[field], 4 * before[field])


def test_the_scaled_values_are_multiples_of_the_papers(name):
    episode = second_episode(name, bandwidth_scale=2, radio_power_scale=0.5)
    assert set(episode["uplink_mb_per_s"].flat) == {66, 46, 132, 93}
    assert set(episode["downlink_mb_per_s"].flat) == {76, 154}
    assert (episode["upload_w"], episode["download_w"]) == (1.04, 1.065)


def test_server_speed_divides_processing_times_alone(name):
    usual, slow, fast = (second_episode(name, server_speed=speed) for speed in (1, 0.5, 2))
    assert differing(second_episode(name), fast) == {"processing_slots"}
    np.testing.assert_array_equal(fast["processing_slots"], np.ceil(usual["processing_slots"] / 2))
    # resnet101 on a whole 4060Ti: 0.9 × 80 ms ÷ 2.975 = 24.2 ms. In City, 242 ms in slots of 100.
    by_hand = {"mobility": [49, 25, 13], "city": [5, 3, 2]}[name]
    assert [one["processing_slots"][0, 0, -1] for one in (slow, usual, fast)] == by_hand


def test_the_axes_apply_to_a_users_profiles(name, tmp_path):
    table = tmp_path / "profiles.csv"
    table.write_text("application,hardware,units,time_ms,deadline_ms,input_mb\na,b,4,40,130,0.5\n")
    usual = second_episode(name, profiles=table)
    scaled = second_episode(name, profiles=table, input_scale=3, server_speed=2)
    assert differing(usual, scaled) == {"input_mb", "processing_slots"}
    assert set(scaled["input_mb"]) == {1.5}


def test_a_scaled_episode_passes_the_checker(name):
    axes = {"bandwidth_scale": 2, "radio_power_scale": 0.5, "input_scale": 1.5, "server_speed": 2}
    assert score(make(name, preset="small", **axes), "greedy") > 0


@pytest.mark.parametrize("key", [*SCALED, "server_speed"])
def test_an_axis_refuses_zero(name, key):
    with pytest.raises(InputError, match=f"config: {key}"):
        make_scenario(name, overrides={key: 0})
