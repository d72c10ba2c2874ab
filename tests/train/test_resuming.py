"""A resumed run equals an unbroken one or says that it does not, and no flag goes unheeded."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from mecgym.base.seeds import tuning_seeds
from mecgym.train import campaign, load_agent, loop
from mecgym.train.folder import read_run
from mecgym.train.tensors import read_state
from tests.support import make

SMALL = "--preset small --out run"
RLOO = f"train tradeoff {SMALL} --view plain --hyper episodes=2 --hyper plays=2"
REPLAYING = f"train tradeoff {SMALL} --algo dqn --hyper n_envs=2 --hyper learning_starts=4"
pytestmark = pytest.mark.xdist_group("tradeoff")


@pytest.fixture
def prepare(cli, monkeypatch):
    """Runs a command up to its training."""
    monkeypatch.setattr(loop, "_VALIDATIONS", 3)
    monkeypatch.setattr(loop, "validation_seeds", lambda _: tuning_seeds(1))
    monkeypatch.setattr(campaign, "_train_and_report", lambda *_: sys.exit(0))

    def run(line):
        result = cli(line)
        assert result.status == 0, result.err
        return result.err

    return run


def train(folder, n_validations=None):
    """To the end or, as if it were killed, until so many validations are stored."""
    between_updates = loop._Trainer._between_updates

    def go_on(trainer):
        return between_updates(trainer) and len(trainer.curve) != n_validations

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loop._Trainer, "_between_updates", go_on)
        loop.train_run(Path(folder), False)
    return read_state(Path(folder, "checkpoint.safetensors"))


@pytest.mark.parametrize(
    "flags",
    [
        "tradeoff --view plain --hyper episodes=2 --hyper plays=2 --mix n_users=3,5 --steps 90",
        # These two stop in the middle of episodes, whose lengths differ.
        "mobility --algo es --hyper n_envs=4 --hyper n_steps=7 --steps 160",
        "mobility --view plain --algo ppo --hyper n_envs=2 --hyper n_steps=9 --hyper batch_size=6 "
        "--steps 100",
        "offload --algo d3qn --set n_slots=6 --hyper greed_per_update=0.2 --steps 40",
    ],
)
def test_a_resumed_run_equals_an_unbroken_one_bit_for_bit(prepare, flags):
    prepare(f"train {flags} {SMALL}")
    unbroken = train(shutil.copytree("run", "unbroken"))
    assert 0 < train("run", n_validations=2)["steps"] < unbroken["steps"]
    assert "differ" not in prepare(f"train {flags} {SMALL} --resume")
    np.testing.assert_equal(train("run")["parameters"], unbroken["parameters"])
    assert not read_run(Path("run")).breaks


def test_a_run_without_its_replay_buffer_says_that_it_will_differ(prepare):
    prepare(f"{REPLAYING} --steps 30")
    steps = train("run", n_validations=2)["steps"]
    assert "will differ from an unbroken run of 30 steps" in prepare(f"{REPLAYING} --resume")
    assert [one.at_steps for one in read_run(Path("run")).breaks] == [steps]


def test_a_changed_budget_is_recorded_and_a_spent_one_misstates_nothing(prepare):
    prepare(f"{RLOO} --steps 50")
    used = train("run")["steps"]
    assert f"for {used} steps" in campaign.budget_used(Path("run"))
    assert "trains no further" in prepare(f"{RLOO} --resume --steps 10")
    assert read_run(Path("run")).steps == 50
    assert "were planned for 50 steps" in prepare(f"{RLOO} --resume --steps 500")
    stored = json.loads(Path("run/run.json").read_text())
    assert stored["breaks"] == [{"at_steps": used, "steps": 50, "minutes": None}]
    prepare(f"{RLOO} --resume --steps 10")
    assert read_run(Path("run")).steps == used


def test_resuming_keeps_the_folders_seeds_and_a_refusal_changes_none(prepare, cli):
    prepare(f"{RLOO} --seed 4 --seeds 3 --steps 50")
    assert "also holds seed 6" in prepare(f"{RLOO} --resume --seeds 2")
    assert sorted(path.name for path in Path("run").iterdir()) == ["seed-4", "seed-5", "seed-6"]
    cli(f"{RLOO} --resume").assert_mistake("give --seed 4 --seeds 3")
    last = Path("run/seed-6/run.json")
    last.write_text(last.read_text().replace('"plays": 2', '"plays": 3'))
    cli(f"{RLOO} --resume --seeds 3 --steps 99").assert_mistake("--hyper plays 3")
    assert read_run(Path("run/seed-4")).steps == 50


def test_resuming_refuses_what_it_would_drop(prepare, cli):
    prepare(f"{RLOO} --set unserved_cost=500 --hyper span=2 --mix preset=small,paper")
    for change, cause in {
        "--preset small --set unserved_cost=none": "unserved_cost 500",
        "--preset small --set unserved_cost=500 --set n_users=5": "preset's own n_users",
        "--hyper span=none": "--hyper span 2",
        "--hyper spam=none": "did you mean 'span'",
    }.items():
        cli(f"train tradeoff --out run --resume {change}").assert_mistake(cause)
    cli("train mecgym/TradeoffCompact-v0 --out run --resume").assert_mistake("view plain")


@pytest.mark.parametrize(
    ("flags", "key", "values"),
    [
        ("tradeoff --set n_users=5 --mix preset=small,paper", "n_users", [5, 5]),
        ("queues --mix n_slots=150,200", "n_slots", [150, 200]),
    ],
)
def test_a_mix_trains_on_what_was_given(prepare, flags, key, values):
    prepare(f"train {flags} --view plain {SMALL}")
    run = read_run(Path("run"))
    scenarios = run.training_scenarios(Path("run"), run.hyperparameters["n_slots"])
    assert [getattr(scenario.config, key) for scenario in scenarios] == values


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("tradeoff --view plain --hyper blame=1", "blame: has no effect"),
        ("tradeoff --view plain --hyper reluctance=1", "reluctance: has no effect"),
        ("tradeoff --algo rloo --hyper prior=1", "prior: has no effect"),
        ("tradeoff --view plain --hyper n_slots=5", "n_slots: has no effect"),
        ("queues --view plain --set n_slots=500", "training episodes are cut to"),
        ("tradeoff --view plain --algo ppo --hyper n_steps=8 --hyper rollout_steps=9", "is given"),
        ("city --view plain --algo masked-dqn --hyper buffer_size=1000000", "is cut to"),
        ("mobility --view plain --algo masked-dqn --hyper exploration_fraction=1", "same rate"),
        ("tradeoff --algo dqn --steps 100", "learning_starts=1024"),
        ("offload --algo d3qn --threads 2", "--threads: has no effect"),
        ("mecgym/TradeoffPlain-v0 --view compact", "replaces the view"),
        ("mobility --view plain --hyper reluctance=1 --hyper prior=1 --threads 2", None),
    ],
)
def test_a_flag_without_effect_is_named(prepare, flags, warning):
    said = prepare(f"train {flags} {SMALL}")
    assert warning in said if warning else "warning" not in said


def test_a_config_that_makes_the_mixed_presets_alike_is_named(prepare):
    keys = make("tradeoff", preset="small").config.model_dump(mode="json", exclude_none=True)
    Path("all.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items()))
    assert "these presets the same" in prepare(f"{RLOO} --config all.toml --mix preset=small,large")


def test_a_run_without_its_checkpoint_keeps_its_agent(prepare, cli):
    prepare(f"{RLOO} --steps 60")
    train("run")
    Path("run/checkpoint.safetensors").unlink()
    cli(f"{RLOO} --resume").assert_mistake("checkpoint.safetensors is missing")


def test_an_added_seed_gets_the_budget_that_the_others_keep(prepare):
    prepare(f"{RLOO} --steps 60 --seeds 2")
    train("run/seed-0")
    prepare(f"{RLOO} --steps 10 --seeds 3 --resume")
    assert read_run(Path("run/seed-2")).steps == 60


@pytest.mark.parametrize("seeds", [1, 2])
def test_a_run_that_cannot_begin_leaves_only_what_was_there(cli, seeds):
    Path("run/tensorboard").mkdir(parents=True)
    cli(f"{RLOO} --hyper episodes=100000 --seeds {seeds}").assert_mistake("episodes × plays")
    assert list(Path("run").iterdir()) == [Path("run/tensorboard")]


@pytest.mark.parametrize(
    "flags",
    [
        "--view plain --hyper episodes=2",
        "--algo es --hyper n_envs=4",
        "--algo ppo --hyper n_envs=2 --hyper n_steps=8 --hyper batch_size=8",
    ],
)
def test_a_diverged_run_stops_and_keeps_its_last_finite_agent(cli, flags, monkeypatch):
    monkeypatch.setattr(loop, "validation_seeds", lambda _: tuning_seeds(1))
    line = f"train tradeoff {SMALL} {flags} --steps 3000 --hyper learning_rate=1e30"
    cli(line).assert_mistake("diverged")
    agent = load_agent("run", make("tradeoff", preset="small"))
    assert all(np.abs(weights).max() < 1e3 for weights in agent.weights.values())
    assert read_state(Path("run/checkpoint.safetensors"))["steps"] == 0
