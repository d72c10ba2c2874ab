"""`mecgym bench` counts rightly. No test asserts a speed."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
import typer

from mecgym.cli import app
from mecgym.core import registry
from mecgym.core.vector import MecVectorEnv
from mecgym.studies.bench import clock, recipes, stepping, traces, whole
from mecgym.studies.bench.figures import Figure, markdown

# Tradeoff's kernels are compiled in that group's process.
pytestmark = pytest.mark.xdist_group("tradeoff")
TRADEOFF = [registry.find("tradeoff")[0]]


def test_a_table_has_a_row_per_subject_and_a_column_per_measure():
    figures = [Figure("A", "speed", 0.25), Figure("A", "ms", 1234.5), Figure("B", "speed", 2.5)]
    assert markdown("part", figures).splitlines() == [
        "| part | speed | ms    |",
        "| ---- | ----- | ----- |",
        "| A    | 0.25  | 1,234 |",
        "| B    | 2.5   |       |",
    ]


def test_time_is_given_in_cartpole_steps(monkeypatch):
    # A second between any two readings: one for the work, and one for 1,000 of CartPole's steps.
    monkeypatch.setattr(clock.time, "process_time", itertools.count().__next__)
    timer = clock.Clock()
    assert [timer.timed("work", abs)(-k) for k in range(3)] == [0, 1, 2]
    assert timer.cartpole_steps("work") == 3000


def test_a_reset_is_paid_for_but_is_not_a_step():
    envs = MecVectorEnv("tradeoff", "compact", num_envs=3, n_users=2, tasks_per_user=5)
    envs.reset(seed=0)
    assert stepping._play_episodes(envs, envs.step, np.random.default_rng(0)) == 3 * 10
    assert not envs.dynamics.progress.steps.any()


@pytest.mark.parametrize("name", ["accelerators"])
def test_a_decision_of_three_parts_counts_once(name):
    envs = MecVectorEnv(name, "plain", num_envs=2, preset="small", n_devices=7)
    envs.reset(seed=0)
    assert stepping._play_episodes(envs, envs.step, np.random.default_rng(0)) == 2 * 7


@pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")
def test_memory_that_grows_is_seen(monkeypatch):
    kept, step = [], MecVectorEnv.step

    def leaking(envs, actions):
        kept.append(np.ones(100_000))
        return step(envs, actions)

    monkeypatch.setattr(MecVectorEnv, "step", leaking)
    *_, growth = stepping.batch(TRADEOFF, n_steps=2)
    assert growth.measure == "memory growth, MB"
    assert growth.value > 40


def test_the_command_runs_the_named_parts(cli):
    parts = cli("bench scaling single --env tradeoff --json").document()["parts"]
    assert list(parts) == ["scaling", "single"]
    speed = parts["single"][0]
    assert speed.pop("value") > 0
    assert speed == {
        "subject": "Tradeoff",
        "measure": "speed ÷ CartPole's",
        "least": None,
        "most": None,
        "met": None,
    }
    assert cli("bench plain --env queues").status == 0  # a part with nothing to measure
    cli("bench singel").assert_mistake("did you mean 'single'")


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "kernel.py").write_text(
        "from mecgym.base.compiled import compiled\nprint(compiled(lambda x: x + 1)(41))"
    )
    # A file in a folder's place stops root too, which permissions would not.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    variables = os.environ | dict.fromkeys(
        ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked)
    )
    run = subprocess.run(
        [sys.executable, tmp_path / "kernel.py"], env=variables, capture_output=True
    )
    assert run.stdout.split() == [b"42"], run.stderr


def test_the_trace_part_counts_the_positions_that_it_wrote():
    figures = list(traces.traces([], durations_s=[3]))
    assert [figure.value for figure in figures if figure.measure == "positions"] == [240, 240]


def test_every_whole_job_is_a_command_and_has_a_warm_cache_but_for_the_first(monkeypatch):
    pytest.importorskip("sb3_contrib")
    commands, runs = typer.main.get_command(app).commands, []

    def parsing(arguments, **variables):
        commands[arguments[2]].make_context("job", arguments[3:])
        runs.append("NUMBA_CACHE_DIR" in variables)

    monkeypatch.setattr(whole, "run_python", parsing)
    figures = list(whole.whole(TRADEOFF))
    assert len({figure.subject for figure in figures}) == len(figures) == 8
    assert runs == [True] + [False] * 14


def test_a_recipes_time_is_divided_without_counting_any_twice(monkeypatch):
    pytest.importorskip("sb3_contrib")
    monkeypatch.setattr(recipes, "_SECONDS", 1e-9)
    shares = [figure.value for figure in recipes.recipes(TRADEOFF) if "%" in figure.measure]
    assert len(shares) == 4
    assert min(shares) >= 0
