"""Whole processes: what a new one pays before its first step, and what a second job gains."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence

from mecgym.base.compiled import COMPILE_NOTICE
from mecgym.core.registry import Entry
from mecgym.studies.bench.figures import Figure
from mecgym.studies.bench.stepping import usual_view

_REPEATS, _ROUNDS = 5, 3
_REFERENCE = "import gymnasium"
_COMMANDS = {
    _REFERENCE: ["-c", _REFERENCE],
    "import mecgym": ["-c", "import mecgym"],
    "mecgym --help": ["-m", "mecgym", "--help"],
}
_FIRST_STEP = """
import sys, time, gymnasium, mecgym
started_s = time.process_time()
env = gymnasium.make(sys.argv[1])
env.reset(seed=0)
while not env.unwrapped.dynamics.progress.steps[0]:  # a whole decision
    env.step(env.action_space.sample())
print(time.process_time() - started_s)
"""


def imports(entries: Sequence[Entry]) -> Iterator[Figure]:
    seconds = dict.fromkeys(_COMMANDS, float("inf"))
    for _ in range(_REPEATS):
        for name, arguments in _COMMANDS.items():
            started_s = time.perf_counter()
            run_python(arguments)
            seconds[name] = min(seconds[name], time.perf_counter() - started_s)
    for name in _COMMANDS:
        yield Figure(f"`{name}`", "seconds", seconds[name])
        if name != _REFERENCE:
            yield Figure(f"`{name}`", "÷ Gymnasium's", seconds[name] / seconds[_REFERENCE])


def compiling(entries: Sequence[Entry]) -> Iterator[Figure]:
    for entry in entries:
        first, later = _first_steps(entry.env_id(usual_view(entry)), 2)
        notices = [run.stderr.count(COMPILE_NOTICE) for run in (first, later)]
        yield Figure(entry.title, "empty cache, s", float(first.stdout))
        yield Figure(entry.title, "notices", notices[0])
        yield Figure(entry.title, "next start, s", float(later.stdout))
        yield Figure(entry.title, "notices then", notices[1])
        (plain,) = _first_steps(entry.env_id("plain"), 1)
        yield Figure(entry.title, "Plain, empty cache, s", float(plain.stdout))


def _first_steps(env_id: str, starts: int) -> list[subprocess.CompletedProcess[str]]:
    with tempfile.TemporaryDirectory() as cache:
        return [
            run_python(["-c", _FIRST_STEP, env_id], NUMBA_CACHE_DIR=cache) for _ in range(starts)
        ]


def jobs(entries: Sequence[Entry]) -> Iterator[Figure]:
    """It needs an idle machine. One job and two take turns, since a shared one's speed drifts."""
    _evaluate("--episodes", "1")  # fills the compiler's cache
    ratios = []
    for turn in range(1, _ROUNDS + 1):
        one_s, two_s = (_evaluate("--episodes", "40", "--jobs", count) for count in "12")
        ratios.append(one_s / two_s)
        yield Figure(f"round {turn}", "one job, s", one_s)
        yield Figure(f"round {turn}", "two jobs, s", two_s)
        yield Figure(f"round {turn}", "ratio", ratios[-1])
    yield Figure("median", "ratio", statistics.median(ratios))


def _evaluate(*options: str) -> float:
    started_s = time.perf_counter()
    run_python(["-m", "mecgym", "evaluate", "queues", *options])
    return time.perf_counter() - started_s


def run_python(arguments: list[str], **variables: str) -> subprocess.CompletedProcess[str]:
    command, environment = [sys.executable, *arguments], os.environ | variables
    return subprocess.run(command, env=environment, check=True, capture_output=True, text=True)
