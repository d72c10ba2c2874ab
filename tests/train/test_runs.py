"""`mecgym train`: learning, resuming, and never losing a run."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch

import mecgym
from mecgym import InputError, baselines
from mecgym.core.scenario import make_scenario
from mecgym.evaluation.evaluate import compare
from mecgym.evaluation.runner import Runner
from mecgym.io.atomic import claimed
from mecgym.train import campaign, load_agent
from mecgym.train.folder import default_folder
from mecgym.train.learners import hyperparameters, stock
from mecgym.train.loop import validation_seeds
from mecgym.train.networks import RowActor
from mecgym.train.shape import Shape
from mecgym.train.tensors import read_state
from tests.cli.test_commands import quick_options
from tests.command_line import start, wait_until
from tests.envs.tradeoff.test_model import BY_HAND
from tests.support import make, quick, random_steps, twin

SMALL = "train tradeoff --preset small --episodes 2"


def curve(folder):
    return read_state(Path(folder) / "checkpoint.safetensors")["curve"]


def results(folder):
    return json.loads((Path(folder) / "results.json").read_text())["policies"]


def test_every_environment_trains_and_its_agent_runs_at_another_size(cli, name):
    line = f"train {name} {quick_options(name)} --steps 1 --episodes 2 --out run"
    result = cli(line + " --warm-start greedy" * (twin(name) == "compact"))
    assert result.status == 0, result.err
    assert "agent" in result.out
    assert results("run")["agent"]["invalid_actions"] == 0
    assert list(Path("run/tensorboard").glob("events.*"))
    assert Path("run/curve.png").stat().st_size > 10_000
    _, *suggested = shlex.split(result.err.splitlines()[-1])
    again = cli(f"{' '.join(suggested)} --json")
    assert again.document()["policies"]["run"]["returns"] == results("run")["agent"]["returns"]
    env = make(name, twin(name))
    assert load_agent("run", env)(*env.reset(seed=0)) in env.action_space


def test_a_short_run_learns_to_beat_greedy(cli):
    result = cli("train tradeoff --preset hard --steps 100000 --episodes 30 --out run")
    lead = results("run")["agent"]["versus"]["greedy"]
    assert lead["ci95"][0] > 0
    assert re.search(rf"greedy +\+{lead['mean']:.2f} \[", result.out)


@pytest.mark.parametrize(
    ("name", "algorithm"),
    [
        ("tradeoff", "es"),
        ("tradeoff", "MaskablePPO"),
        ("queues", "PPO"),
        ("tradeoff", "a2c"),
        ("tradeoff", "dqn"),
        ("queues", "sac"),
    ],
)
def test_each_algorithm_updates_its_weights_and_resumes(cli, name, algorithm, monkeypatch):
    monkeypatch.setattr("mecgym.train.loop._VALIDATIONS", 1)
    line = f"train {name} {quick_options(name)} --episodes 1 --out run"
    weights = []
    for more in (f"--algo {algorithm} --steps 1100", "--resume --steps 4200"):
        assert cli(f"{line} {more}").status == 0
        state = read_state(Path("run/checkpoint.safetensors"))["parameters"]["policy"]
        weights.append(next(value for key, value in state.items() if key.endswith("direct.weight")))
    assert not np.array_equal(*weights)
    assert [point["steps"] for point in curve("run")] == sorted({p["steps"] for p in curve("run")})
    assert curve("run")[-1]["steps"] >= 4200


def test_maskable_ppo_survives_thousands_of_actions():
    scenario = make_scenario("tradeoff", overrides={"n_users": 2, "n_aps": 60, "n_servers": 50})
    settings = hyperparameters.chosen("tradeoff", "maskable-ppo", False, {}) | {
        "n_envs": 2,
        "n_steps": 8,
        "batch_size": 16,
    }
    model = stock.build("maskable-ppo", scenario, "compact", settings, 0, lambda: 1.0).learn(32)
    assert all(parameter.isfinite().all() for parameter in model.policy.parameters())


def test_the_network_follows_a_permutation_of_its_rows():
    env = quick("tradeoff", "compact")
    seen = env.unflatten(env.reset(seed=0)[0])
    actor, order = RowActor(Shape.of(env.view, 8)), np.random.default_rng(0).permutation(7)
    plain, shuffled = (
        actor(torch.tensor(np.r_[seen["context"], rows.ravel()])[None])[0]
        for rows in (seen["rows"], seen["rows"][order])
    )
    torch.testing.assert_close(plain[order], shuffled)


def test_numpy_acts_as_torch_does_with_shared_weights_and_with_one_set_per_row(name):
    torch.manual_seed(0)
    env = quick(name, twin(name))
    observations = np.stack([step[0] for _, step in random_steps(env)][:3])
    shape = Shape.of(env.view, 8)
    actors = [RowActor(shape) for _ in observations]
    expected = []
    for actor, seen in zip(actors, observations, strict=True):
        for weight in actor.parameters():
            torch.nn.init.normal_(weight, std=0.3)
        outputs = actor(torch.tensor(seen)[None])[0].detach()
        expected.append(outputs.clamp(-1, 1) if shape.actions_per_row else outputs.argmax())
    first = actors[0].weights()
    assert {key: weight.shape for key, weight in first.items()} == shape.weight_shapes()
    stacked = {key: np.stack([actor.weights()[key] for actor in actors]) for key in first}
    np.testing.assert_allclose(shape.act(stacked, observations), np.stack(expected), atol=1e-5)
    np.testing.assert_allclose(shape.act(first, observations)[0], expected[0], atol=1e-5)


def test_a_warm_start_plays_like_its_teacher_before_any_reward(cli):
    line = "train tradeoff --preset small --algo a2c --steps 3000 --episodes 1"
    assert cli(f"{line} --warm-start greedy --out run").status == 0
    env = make("tradeoff", preset="small")
    policies = {name: baselines.make(name, env) for name in ("greedy", "random")}
    levels = compare(env, policies, validation_seeds(env.scenario), Runner()).policies
    lead = levels["greedy"].mean - levels["random"].mean
    assert curve("run")[0]["steps"] == 0
    assert curve("run")[0]["return"] == pytest.approx(levels["greedy"].mean, abs=0.05 * lead)


def test_a_run_is_never_overwritten_and_resumes_only_as_itself(cli):
    assert cli(f"{SMALL} --steps 1").status == cli(f"{SMALL} --steps 1").status == 0
    first, second = Path("runs/tradeoff-small-1"), Path("runs/tradeoff-small-2")
    assert curve(first)[-1]["return"] == curve(second)[-1]["return"], "a seed fixes the run"
    before = {path: path.read_bytes() for path in first.glob("*.*")}
    cli(f"{SMALL} --steps 1 --out {first}").assert_mistake("already holds a run")
    for change in ("--set n_users=6", "--algo dqn", "--seed 1", "--warm-start cga"):
        cli(f"{SMALL} --out {first} --resume {change}").assert_mistake("was trained with")
    cli(f"train queues --out {first} --resume").assert_mistake("was trained with env tradeoff")
    assert before == {path: path.read_bytes() for path in before}
    with pytest.raises(InputError, match="the agent is for mecgym/TradeoffCompact-v0"):
        load_agent(first, quick("queues"))
    (first / "agent.safetensors").write_bytes(before[first / "agent.safetensors"][:-9])
    cli(f"evaluate tradeoff --policy {first}").assert_mistake("agent.safetensors: is damaged")


@pytest.mark.parametrize(
    ("option", "changed"),
    [
        ("--set sites=a.csv", "a.csv"),
        ("--view plain --mix sites=a.csv,b.csv", "b.csv"),
        ("--instance a.json", "run/instance.json"),
    ],
)
def test_a_run_resumes_only_on_the_data_that_it_began_with(cli, monkeypatch, option, changed):
    monkeypatch.setattr(campaign, "_train_and_report", lambda *_: sys.exit(0))
    Path("a.csv").write_text("x,y\n0,0\n100,0\n0,110\n")
    Path("b.csv").write_text("x,y\n0,0\n100,0\n0,120\n")
    assert cli("instance deadlines --preset small --out a.json").status == 0
    assert cli(f"train deadlines {option} --out run").status == 0
    resume, original = "train deadlines --out run --resume", Path(changed).read_text()
    Path(changed).write_text(original.replace("100,0", "900,0") + " ")
    for line in (resume, f"{resume} {option}"):
        cli(line).assert_mistake(f"{changed} has changed since the run in run began")
    Path(changed).write_text(original)
    assert cli(resume).status == 0

    run = json.loads(Path("run/run.json").read_text())
    digests = run.pop("digests")  # as release 0.1.0 wrote it
    Path("run/run.json").write_text(json.dumps(run))
    assert cli(resume).status == 0
    assert json.loads(Path("run/run.json").read_text())["digests"] == digests


def test_two_commands_never_share_a_run(cli, monkeypatch):
    monkeypatch.setattr(campaign, "_train_and_report", lambda *_: sys.exit(0))
    for busy, wanted in (("run", "run"), ("run", "run/seed-0"), ("run/seed-1", "run --seeds 2")):
        with claimed(Path(busy)):
            cli(f"{SMALL} --out {wanted} --resume").assert_mistake(f"{busy} is in use")
    numbers = iter([1, 2])
    monkeypatch.setattr(campaign, "default_folder", lambda *_: Path(f"runs/{next(numbers)}"))
    with claimed(Path("runs/1")):
        assert cli(SMALL).status == 0
    assert list(Path().glob("runs/*/*")) == [Path("runs/2/run.json")]


def test_the_default_folder_follows_the_latest_run_even_after_a_deletion(cli):
    Path("runs/tradeoff-paper-2").mkdir(parents=True)
    folders = [default_folder(make_scenario("tradeoff"), resume).name for resume in (True, False)]
    assert folders == ["tradeoff-paper-2", "tradeoff-paper-3"]


def test_a_killed_run_resumes_from_its_checkpoint_without_its_instance_file(cli, tmp_path):
    Path("mine.json").write_text(json.dumps({"format": 1, "env": "tradeoff"} | BY_HAND))
    process = start(
        "train tradeoff --instance mine.json --steps 60000 --out run",
        tmp_path,
        stderr=subprocess.DEVNULL,
    )
    wait_until(
        lambda: Path("run/checkpoint.safetensors").exists() and len(curve("run")) > 1, process
    )
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    Path("mine.json").unlink()
    saved = curve("run")
    assert cli("train tradeoff --out run --resume --episodes 1").status == 0
    assert curve("run")[: len(saved)] == saved
    assert curve("run")[-1]["steps"] >= 60000
    assert results("run")["agent"]["mean"] == -27


def test_a_run_stopped_before_any_of_its_files_resumes(cli, monkeypatch):
    monkeypatch.setattr("mecgym.train.loop._VALIDATIONS", 1)
    line, rename, stops = f"{SMALL} --steps 1", Path.replace, []

    def copy_then_rename(temporary, target):
        if target.name in ("run.json", "checkpoint.safetensors", "episodes.csv"):
            stops.append(shutil.copytree("run", f"stop-{len(stops)}"))
        return rename(temporary, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_rename)
        assert cli(f"{line} --out run").status == 0
    assert len(stops) == 4
    for folder in stops:
        assert cli(f"{line} --out {folder} --resume").status == 0
        assert results(folder)["agent"]["returns"] == results("run")["agent"]["returns"]
        assert Path(folder, "episodes.csv").exists()


def test_several_seeds_train_alike_on_one_job_and_two(cli):
    for jobs in (1, 2):
        assert cli(f"{SMALL} --steps 1 --seeds 2 --seed 3 --jobs {jobs} --out j{jobs}").status == 0
    one, two = ([curve(f"j{jobs}/seed-{s}")[-1]["return"] for s in (3, 4)] for jobs in (1, 2))
    assert one == two
    assert one[0] != one[1]
    env = make("tradeoff", preset="small")
    alone = mecgym.evaluate(env, {"a": load_agent("j2/seed-4", env)}, 2).policies["a"]
    assert results("j2")["agent, seed 4"]["returns"] == alone.returns


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("train tradeoff --algo sac", "es, maskable-ppo, ppo, a2c, dqn"),
        ("train queues --algo MaskablePPO", "cannot take this environment's Box"),
        ("train tradeoff --algo trpo", "unknown algorithm"),
        ("train tradeoff --steps 5 --minutes 1", "not both"),
        ("train tradeoff --warm-start cgb", "did you mean 'cga'"),
        ("train tradeoff --steps 0", "steps: input should be greater"),
        ("train tradeoff --seed -1", "seed: input should be greater"),
        ("train tradeoff --resume", "there is no runs/tradeoff-paper-1"),
        ("train tradeoff --resume --out nowhere", "holds no such run"),
        ("evaluate tradeoff --policy .", "is . a training run?"),
    ],
)
def test_a_mistake_exits_2_and_leaves_nothing(cli, line, cause):
    cli(line).assert_mistake(cause)
    assert not list(Path().iterdir())
