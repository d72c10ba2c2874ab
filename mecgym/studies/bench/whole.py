"""What a user waits for: whole commands, by the wall clock, on an idle machine."""

import tempfile
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mecgym.core.registry import Entry
from mecgym.studies.bench.figures import Figure
from mecgym.studies.bench.starting import run_python
from mecgym.train import require_libraries

_FIXED_ENV = "tradeoff"
_TRAIN = f"train {_FIXED_ENV} --preset hard --view plain"


class Job(NamedTuple):
    name: str
    command: str
    # A short form that compiles the same kernels beforehand. Without one, the cache is empty.
    rehearsal: str | None


def jobs_for(entries: Sequence[Entry]) -> Iterator[Job]:
    for entry in entries:
        command = f"evaluate {entry.name}"
        yield Job(f"`{command}`", command, f"{command} --episodes 1")
        if entry.experiments_at:
            command = f"reproduce {entry.name} --quick"
            yield Job(f"`{command}`", f"{command} --jobs 1", f"{command} --jobs 1")


def fixed_jobs() -> Iterator[Job]:
    yield Job("first table, with nothing compiled", f"evaluate {_FIXED_ENV}", None)
    for algorithm, steps in (("rloo", 4_000_000), ("maskable-ppo", 1_000_000)):
        for threads in (1, 2):
            name = f"`train`: `{algorithm}`, {steps:,} steps, {threads} thread{'s' * (threads > 1)}"
            command = f"{_TRAIN} --algo {algorithm} --threads {threads}"
            yield Job(name, f"{command} --steps {steps}", f"{command} --steps 1 --episodes 1")
    command = f"sweep {_FIXED_ENV} --vary n_users=10,20,30 --policy cga --policy price"
    yield Job("`sweep`: 3 sizes, 2 baselines", command, f"{command} --episodes 1")


def whole(entries: Sequence[Entry]) -> Iterator[Figure]:
    require_libraries()
    fixed = fixed_jobs() if any(entry.name == _FIXED_ENV for entry in entries) else ()
    for job in (*fixed, *jobs_for(entries)):
        with tempfile.TemporaryDirectory() as cache:
            if job.rehearsal:
                seconds_of(job.rehearsal)
            variables = {} if job.rehearsal else {"NUMBA_CACHE_DIR": cache}
            yield Figure(job.name, "seconds", seconds_of(job.command, **variables))


def seconds_of(command: str, **variables: str) -> float:
    """In a new process, and with a new folder for its results, so that nothing is reused."""
    with tempfile.TemporaryDirectory() as folder:
        started_s = time.perf_counter()
        run_python(["-m", "mecgym", *command.split(), "--out", folder], **variables)
        return time.perf_counter() - started_s
