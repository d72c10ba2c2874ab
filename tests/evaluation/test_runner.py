"""The same scores from any runner, and no finished work lost."""

import functools
import json
import os
import signal
import subprocess
import sys
import time
import types
from pathlib import Path

import psutil
import pytest
import threadpoolctl

from mecgym import InputError, baselines
from mecgym.evaluation import code, workers
from mecgym.evaluation.cells import Cell, CellStore, Failure
from mecgym.evaluation.evaluate import compare
from mecgym.evaluation.runner import Runner
from tests.command_line import start, wait_until
from tests.support import quick

ROOT = Path(__file__).parents[2]


def square(number, log=None):
    if log:
        with open(log, "a") as file:
            file.write(f"{number}\n")
    return number * number


def die_once(marker):
    if not marker.exists():
        marker.touch()
        die()
    return "survived"


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def most_threads():
    return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())


def squares(numbers, log=None):
    return [Cell(f"cell {n}", functools.partial(square, n, log), {"n": n}) for n in numbers]


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        yield cluster.scheduler_address


def scores_on(runner, name):
    env = quick(name)
    report = compare(
        env, {n: baselines.make(n, env) for n in ("greedy", "random")}, range(4), runner
    )
    return report.bounds, [(p.returns, p.ci95, p.metrics) for p in report.policies.values()]


def test_scores_are_identical_with_one_job_and_two(name):
    assert scores_on(Runner(), name) == scores_on(Runner(2), name)


def test_scores_are_identical_on_a_cluster(scheduler):
    assert scores_on(Runner(), "tradeoff") == scores_on(Runner(1, scheduler), "tradeoff")


@pytest.mark.parametrize("remote", [False, True])
def test_a_killed_worker_and_a_failing_cell_do_not_sink_the_rest(tmp_path, scheduler, remote):
    cells = squares(range(8))
    cells[2] = Cell("killed", functools.partial(die_once, tmp_path / "marker"))
    cells[5] = Cell("broken", functools.partial(square, "five"))
    runner = Runner(
        2, scheduler if remote else None, CellStore(tmp_path / "cells"), keep_going=True
    )
    results = runner.run(cells, "")
    assert results[:5] + results[6:] == [0, 1, "survived", 9, 16, 36, 49]
    assert str(results[5]).startswith("broken: TypeError")
    assert len(list((tmp_path / "cells").iterdir())) == 6


def test_a_cell_that_always_kills_its_worker_is_singled_out():
    first, killer, *rest = Runner(2, keep_going=True).run(
        [*squares([3]), Cell("killer", die), *squares([4, 5])], ""
    )
    assert (first, rest) == (9, [16, 25])
    assert killer == Failure("killer", "its worker process died each time that it ran")


@pytest.mark.parametrize("jobs", [1, 2])
def test_cells_run_on_one_thread(jobs, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    with threadpoolctl.threadpool_limits(4):
        assert Runner(jobs).run([Cell("", most_threads)] * 2, "") == [1, 1]


def test_a_rerun_does_only_what_is_missing_or_damaged(tmp_path):
    log, runner = tmp_path / "log", Runner(store=CellStore(tmp_path / "cells"))
    assert runner.run(squares([0, 1, 2, 1, 3, 4], log), "") == [0, 1, 4, 1, 9, 16]
    files = [tmp_path / "cells" / f"{cell.key()}.json" for cell in squares(range(5))]
    files[2].write_text('{"format": 1, "res')
    files[3].write_text(files[3].read_text().replace('"result": 9', '"result": 8'))
    files[4].write_text(files[1].read_text())
    assert runner.run(squares(range(6), log), "") == [0, 1, 4, 9, 16, 25]
    assert "".join(log.read_text().split()) == "01234" + "2345"


def test_other_code_replaces_a_stored_cell(tmp_path, monkeypatch):
    def runs_again():
        log = tmp_path / "log"
        log.write_text("")
        Runner(store=CellStore(tmp_path / "cells")).run(squares([2], log), "")
        return bool(log.read_text())

    source = tmp_path / "baselines/tradeoff/cga.py"
    source.parent.mkdir(parents=True)
    source.write_text("STEP = 1")
    monkeypatch.setattr(baselines.__spec__, "origin", str(tmp_path / "baselines/__init__.py"))
    monkeypatch.setattr(code, "own_code", code.own_code.__wrapped__)
    assert [runs_again(), runs_again()] == [True, False]
    source.write_text("STEP = 2")
    assert [runs_again(), runs_again()] == [True, False]
    monkeypatch.setattr(code.metadata, "version", lambda library: "99")
    assert runs_again()
    assert len(list((tmp_path / "cells").iterdir())) == 1


def test_a_worker_with_other_code_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr("mecgym.evaluation.runner.own_code", lambda: "0.2.0 (edited)")
    with pytest.raises(InputError, match=r"but this is 0.2.0 \(edited\)"):
        Runner(1, scheduler).run(squares([1]), "")


@pytest.mark.parametrize("remote", [False, True])
def test_a_module_that_the_workers_lack_is_one_error(scheduler, remote, monkeypatch):
    monkeypatch.setitem(sys.modules, "only_here", module := types.ModuleType("only_here"))
    exec("def work(): return 1", vars(module))
    with pytest.raises(InputError, match=r"a worker cannot import .*only_here.*PYTHONPATH"):
        Runner(2 - remote, scheduler if remote else None, keep_going=True).run(
            [Cell("", module.work)] * 2, ""
        )


def test_a_file_that_the_workers_lack_is_blamed_on_them(scheduler, tmp_path):
    cell = Cell("", (tmp_path / "absent").read_text)
    (failure,) = Runner(1, scheduler, keep_going=True).run([cell], "")
    assert failure.cause.startswith("on a worker of the cluster")


def test_a_lost_scheduler_is_one_error(scheduler, monkeypatch):
    import distributed

    as_completed = distributed.as_completed

    def after_losing_it(futures, loop):
        loop.add_callback(futures[0].client.scheduler_comm.comm.abort)
        return as_completed(futures, loop=loop)

    monkeypatch.setattr(distributed, "as_completed", after_losing_it)
    with pytest.raises(InputError, match="has stopped, or is out of reach"):
        Runner(1, scheduler).run([Cell("", functools.partial(time.sleep, 0.5))] * 8, "")


def test_stored_cells_are_kept_apart_by_scenario_and_parameters(cli):
    variants = [
        "--policy mga",
        "--policy mga,epsilon=1",
        "--policy mga --set mean_demand=3 --set server_capacity=40",
    ]
    for variant in variants:
        stored, fresh = (
            cli(f"evaluate tradeoff --episodes 5 {variant} --json {out}").document()
            for out in ("--out o", "")
        )
        assert [p["returns"] for p in stored["policies"].values()] == [
            p["returns"] for p in fresh["policies"].values()
        ]


def test_a_killed_run_loses_no_finished_cell(cli, tmp_path):
    line = "evaluate tradeoff --policy random --policy cga --episodes 150 --json"
    process = start(f"{line} --out run", tmp_path, stdout=subprocess.DEVNULL)
    wait_until(lambda: len(list(tmp_path.glob("run/cells/*.json"))) >= 35, process)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("run/cells/*.json")}
    assert all("result" in json.loads(path.read_text()) for path in finished)
    resumed, fresh = cli(f"{line} --out run").document(), cli(line).document()
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert resumed["bounds"] == fresh["bounds"]
    for policy in ("random", "cga"):
        assert resumed["policies"][policy]["returns"] == fresh["policies"][policy]["returns"]


def work_until_stopped(folder):
    (folder / f"started-{os.getpid()}").touch()
    try:
        wait_until(workers.stop_if_abandoned)
    except workers.AbandonedError:
        (folder / "stopped").touch()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("remote", [False, True])
def test_work_stops_when_its_command_is_killed(tmp_path, scheduler, remote):
    script = (
        "import functools, pathlib, sys\n"
        f"from {__name__} import Cell, Runner, work_until_stopped\n"
        "cell = Cell('', functools.partial(work_until_stopped, pathlib.Path(sys.argv[1])))\n"
        f"Runner(2, {scheduler if remote else None!r}).run([cell] * {1 if remote else 2}, '')"
    )
    command = subprocess.Popen([sys.executable, "-c", script, tmp_path], cwd=ROOT)
    wait_until(lambda: list(tmp_path.glob("started-*")), command)
    children = psutil.Process(command.pid).children(recursive=True)
    command.kill()
    assert remote or len(children) >= 2
    wait_until((tmp_path / "stopped").exists if remote else lambda: all(map(is_gone, children)))
    command.wait()


def test_a_scheduler_without_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"mecgym\[cluster\]"):
        Runner(scheduler="tcp://127.0.0.1:1")
