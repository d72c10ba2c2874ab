"""The least that an environment needs, and the contract's power to refuse one."""

import sys
from dataclasses import dataclass, field
from importlib import metadata
from typing import Annotated

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from gymnasium import spaces

import mecgym
from mecgym import CheckError, InputError, baselines, custom
from mecgym.base.errors import InputWarning
from mecgym.core import registry
from mecgym.studies.leaderboard.entrants import entrants
from mecgym.testing import check_environment
from tests.support import play

pytestmark = pytest.mark.usefixtures("own_registry")


class Config(custom.Config):
    n_offers: int = 4


@dataclass(frozen=True, eq=False)
class Offers(custom.Instance):
    worth: Annotated[np.ndarray, custom.Key("offer")]


def generate(config, rng):
    return Offers(rng.random(config.n_offers))


class TakeTwo(custom.Episode):
    """One offer: take it or not."""

    action_space = spaces.Discrete(2)
    seen = taken = 0

    def observe(self):
        return {"worth": self.instance.worth[self.seen % len(self.instance.worth)]}

    def mask(self):
        return [True, self.taken < 2]

    def step(self, action):
        self.seen, self.taken = self.seen + 1, self.taken + action
        return action * self.instance.worth[self.seen - 1], self.seen == len(self.instance.worth)


class TakeShares(TakeTwo):
    action_space = spaces.Box(0.0, 1.0, (1,))

    def mask(self):
        return None

    def step(self, action):
        return super().step(action[0])


class TakeFirst(baselines.OnlineBaseline):
    def decide(self, seen, info):
        return int(info["action_mask"][1])


def add(episode=TakeTwo, **more):
    mecgym.register("take-two", episode, config=Config, instance=Offers, generate=generate, **more)


@pytest.mark.parametrize("episode", [TakeTwo, TakeShares])
def test_rules_and_a_generator_are_enough(episode, cli):
    add(episode)
    check_environment("take-two")
    scored = cli("evaluate take-two --episodes 3 --out out --json").document()
    assert (scored["bounds"], scored["policies"]["random"]["gap"]) == (None, None)
    assert cli("sweep take-two --vary n_offers=2,3 --episodes 2").status == 0
    assert cli("leaderboard take-two --episodes 2 --jobs 1").status == 0
    cli("sweep take-two --vary n_offers=2 --metric gap").assert_mistake("has no bound")


def test_a_masked_action_falls_back_and_a_registered_baseline_plays_on_both_ids():
    add()
    baselines.register("take-two", TakeFirst)
    instance = {"worth": [1, 2, 4, 8]}
    env = gym.make("mecgym/TakeTwo-v0", instance=instance)
    result = mecgym.evaluate(env, {"all": lambda obs, info: 1}, 1).policies["all"]
    assert (result.mean, result.invalid_actions) == (3, 2)
    plain = gym.make("mecgym/TakeTwoPlain-v0", instance=instance)
    play(plain, "take-first")
    assert plain.episode_return == 3
    with pytest.raises(InputError, match="has a policy 'take-first' already"):
        baselines.register("take-two", TakeFirst)
    with pytest.raises(InputError, match="environment 'take-two' already"):
        add()


@dataclass(frozen=True, eq=False)
class InCents(Offers):
    extra: Annotated[object, custom.Key()]
    total: Annotated[float, custom.Key()] = field(init=False)

    def __post_init__(self):
        object.__setattr__(self, "worth", 100 * self.worth)
        object.__setattr__(self, "total", self.worth.sum())


@pytest.mark.parametrize("extra", [lambda: [[], [0], [0, 1]], lambda: {"a": np.ones(2)}, object])
def test_an_instance_is_built_once_and_may_hold_anything(extra):
    def generate(config, rng):
        return InCents(np.array([1.0, 2.0]), extra())

    mecgym.register("cents", TakeTwo, config=Config, instance=InCents, generate=generate)
    policies = {"all": lambda obs, info: 1, "none": lambda obs, info: 0}
    report = mecgym.evaluate(gym.make("mecgym/Cents-v0"), policies, 1)
    assert [result.mean for result in report.policies.values()] == [300, 0]


class WithOwnNames(TakeTwo):
    records = ("its", "own")

    def metrics(self):
        return {"undefined": np.nan, "taken": self.taken}


def test_an_environment_keeps_names_that_mecgym_took_later():
    with pytest.warns(InputWarning, match="replaces mecgym's own"):
        mecgym.register("offload", WithOwnNames, config=Config, instance=Offers, generate=generate)
    env = gym.make("mecgym/Offload-v0", instance={"worth": [3]})
    assert mecgym.evaluate(env, {"all": lambda obs, info: 1}, 1).policies["all"].mean == 3
    env.reset(seed=0)
    assert list(env.step(1)[-1]["metrics"]) == ["undefined", "taken"]
    assert "pretrained" not in str([one.label for one in entrants(env)])


class WithATable(TakeTwo):
    def records(self):
        return pd.DataFrame({"served": [True]})


def test_records_may_be_a_pandas_table():
    add(WithATable)
    env = gym.make("mecgym/TakeTwo-v0")
    play(env, "random")
    assert env.records()["served"].tolist() == [True]


class NothingLeft(TakeTwo):
    def observe(self):
        return {"worth": np.append(self.instance.worth, np.nan)[self.seen]}


def test_the_last_observation_may_be_undefined():
    add(NothingLeft)
    env = gym.make("mecgym/TakeTwoPlain-v0", instance={"worth": [3]})
    env.reset(seed=0)
    observation, reward, terminated, *_ = env.step(1)
    assert (reward, terminated, np.isfinite(observation).all()) == (3, True, True)


class Dice(TakeTwo):
    rng = np.random.default_rng(0)

    def step(self, action):
        return self.rng.random(), super().step(action)[1]


@pytest.mark.parametrize(
    ("parts", "fault"),
    [
        ({"episode": Dice}, "mecgym/TakeTwo-v0: "),
        ({"bound": lambda config, instance: 1e-3}, "passes the bound"),
        ({"checker": lambda config, instance, actions: -1.0}, "but checker -1"),
    ],
)
def test_the_contract_refuses_a_broken_environment(parts, fault):
    add(**parts)
    with pytest.raises(CheckError, match=fault):
        check_environment("take-two")


def test_a_broken_package_is_named_and_the_next_one_still_registers(monkeypatch):
    group = registry.ENTRY_POINT_GROUP
    points = [metadata.EntryPoint("x", value, group) for value in ("absent:f", f"{__name__}:add")]
    monkeypatch.setattr(metadata, "entry_points", lambda group: points)
    with pytest.warns(UserWarning, match="absent:f added no environment"):
        registry.register_installed()
    assert baselines.names("take-two") == ["random"]


def test_an_episodes_own_records_give_the_common_metrics():
    class Recorded(TakeTwo):
        def records(self):
            return {"served": [True, False, True], "delay_s": [1, np.nan, 3]}

    add(Recorded)
    env = gym.make("mecgym/TakeTwo-v0")
    report = mecgym.evaluate(env, {"it": baselines.make("random", env)}, 1, records=True)
    expected = {"served_share": 2 / 3, "mean_delay_s": 2, "p95_delay_s": 3}
    assert report.policies["it"].metrics == pytest.approx(expected)
    assert report.tasks().delay_s.isna().tolist() == [False, True, False]


def test_own_metrics_are_refused_without_records():
    add()
    env = gym.make("mecgym/TakeTwo-v0")
    with pytest.raises(InputError, match="take-two keeps no records"):
        mecgym.evaluate(env, {"it": baselines.make("random", env)}, 1, metrics={"rows": len})


@pytest.mark.parametrize("code", ["import its_parts\nSIZE = 1", "import sys\nsys.exit()"])
def test_a_package_that_imports_in_a_circle_or_exits_is_named(code, tmp_path, monkeypatch):
    (tmp_path / "broken.py").write_text(code)
    (tmp_path / "its_parts.py").write_text("from broken import SIZE")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    point = metadata.EntryPoint("x", "broken:register", registry.ENTRY_POINT_GROUP)
    monkeypatch.setattr(metadata, "entry_points", lambda group: [point])
    with pytest.warns(UserWarning, match="broken:register added no environment"):
        registry.register_installed()


def test_a_config_that_cannot_be_made_stops_no_listing(cli):
    class Incomplete(custom.Config):
        n_offers: int

    mecgym.register("lacking", TakeTwo, config=Incomplete, instance=Offers, generate=generate)
    listed = cli("list --json")
    assert listed.document()["environments"][-1]["name"] == "offload"
    assert "lacking is left out" in listed.err


def test_a_nan_observation_or_bound_is_named():
    class Blind(TakeTwo):
        def observe(self):
            return {"worth": np.nan if self.seen == 2 else 1.0}

    add(Blind, bound=lambda config, instance: np.nan)
    with pytest.raises(InputError, match=r"Blind\.observe: worth: holds NaN"):
        gym.make("mecgym/TakeTwoPlain-v0").reset(seed=0)
    with pytest.warns(UserWarning, match="worth: holds NaN"):
        play(env := gym.make("mecgym/TakeTwo-v0"), "random")
    with pytest.raises(InputError, match="bound is NaN"):
        env.upper_bound()


def test_a_packages_words_and_names_replace_nothing(tmp_path):
    class Careless(TakeTwo):
        def step(self, action):
            outcome = super().step(action)
            self.instance.worth[self.seen - 1] = 0
            return outcome

        def metrics(self):
            return {"return": -1.0}

        def records(self):
            return {"seed": [-1]}

    add(Careless, return_label="$ for 50% load, $ for the rest")
    env = gym.make("mecgym/TakeTwo-v0", instance={"worth": [1, 2, 4]}, render_mode="rgb_array")
    report = mecgym.evaluate(env, {"all": lambda obs, info: 1}, 2, records=True)
    assert [(row["return"], row["metric_return"]) for row in report.records()] == [(3, -1)] * 2
    assert report.tasks()[["seed", "task_seed"]].values.tolist() == [[0, -1], [1, -1]]
    report.save(tmp_path)
    env.reset(seed=0)
    assert env.render().ndim == 3
