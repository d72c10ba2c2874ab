"""Running cells: in this process, on local workers (joblib), or on a Dask cluster."""

import contextlib
import itertools
import os
import warnings
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from mecgym.base.errors import InputError, require_extra
from mecgym.evaluation import workers
from mecgym.evaluation.cells import Cell, CellStore, Failure
from mecgym.evaluation.code import own_code
from mecgym.evaluation.progress import progress_bar

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 3600

# (index, result or Failure), as cells finish.
Finished = Generator[tuple[int, Any], None, None]


T = TypeVar("T", covariant=True)


class Job(Protocol[T]):
    """An evaluation, a sweep's point or a paper's experiment."""

    cells: list[Cell]

    def collect(self, outcomes: Sequence[Any], /) -> T: ...


@dataclass(frozen=True)
class Runner:
    """Results do not depend on `jobs` or `scheduler`. Every cell runs on one thread."""

    jobs: int = 1
    scheduler: str | None = None
    store: CellStore | None = None
    # None shows only a cell that takes more than a few seconds.
    show_progress: bool | None = False
    # Whether a failing cell gives a `Failure` among the results; if not, its error is raised.
    keep_going: bool = False

    def __post_init__(self) -> None:
        if not (1 <= self.jobs <= 1024 or self.jobs == -1):
            raise InputError(f"jobs: must be from 1 to 1024, or -1 for all cores, not {self.jobs}")
        if self.scheduler is not None:
            require_extra("cluster", "a Dask scheduler", "distributed")

    def run_all(self, jobs: Sequence[Job[T]], description: str) -> list[T]:
        """All jobs' cells as one set, so that workers stay busy and equal cells run once."""
        outcomes = iter(self.run([cell for job in jobs for cell in job.cells], description))
        return [job.collect(list(itertools.islice(outcomes, len(job.cells)))) for job in jobs]

    def run(self, cells: Sequence[Cell], description: str) -> list[Any]:
        """Each cell's result, in order. Stored cells are not redone, and equal ones run once."""
        first_with_key: dict[object, int] = {}
        sources = [first_with_key.setdefault(cell.key() or i, i) for i, cell in enumerate(cells)]
        results = {i: self.store and self.store.load(cells[i]) for i in first_with_key.values()}
        missing = {index: cells[index] for index, result in results.items() if result is None}
        with (
            progress_bar(description, len(results), self.show_progress) as report,
            contextlib.closing(self._execute(missing)) as finished,
        ):
            waiting = dict(missing)
            report(len(results) - len(waiting), _note(waiting))
            for index, result in finished:
                # Stored here and not by the worker, which may not share this file system.
                if self.store is not None and not isinstance(result, Failure):
                    self.store.save(cells[index], result)
                results[index] = result
                del waiting[index]
                report(len(results) - len(waiting), _note(waiting))
        return [results[source] for source in sources]

    def _execute(self, cells: Mapping[int, Cell]) -> Finished:
        if cells and self.scheduler is not None:
            yield from self._on_cluster(cells, self.scheduler)
        elif len(cells) > 1 and self.jobs != 1:
            yield from self._on_local_workers(cells)
        else:
            with threadpool_limits(1):
                for index, cell in cells.items():
                    yield _attempt(index, cell, self.keep_going)

    def _on_local_workers(self, cells: Mapping[int, Cell]) -> Finished:
        import joblib

        # loky replaces a worker whose memory grows, as importing torch makes it; no cell is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        remaining, n_suspects = dict(cells), 0
        while remaining:
            # After a worker dies, the cells that were in flight run alone, to find any culprit.
            batch = dict(itertools.islice(remaining.items(), 1 if n_suspects else None))
            try:
                with joblib.parallel_config(
                    "loky",
                    inner_max_num_threads=1,
                    initializer=workers.end_with,
                    initargs=(os.getpid(),),
                ):
                    pool = joblib.Parallel(
                        self.jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None
                    )
                    calls = (
                        joblib.delayed(_attempt)(*job, self.keep_going) for job in batch.items()
                    )
                    for index, result in pool(calls):
                        del remaining[index]
                        yield index, result
            except BrokenExecutor as error:
                if not n_suspects:
                    n_suspects = 2 * joblib.effective_n_jobs(self.jobs)
                    continue
                (index,) = batch
                yield index, self._lost(remaining.pop(index), error)
            n_suspects = max(n_suspects - 1, 0)

    def _on_cluster(self, cells: Mapping[int, Cell], address: str) -> Finished:
        import cloudpickle
        import distributed

        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"scheduler: no Dask scheduler answers at {address}: {error}"
            ) from None
        with client:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
            # As bytes, so that cells on a worker's threads never share a policy or an environment.
            payloads = [cloudpickle.dumps((*job, self.keep_going)) for job in cells.items()]
            futures = client.map(_attempt_pickled, payloads, code=own_code(), pure=False)
            index_of = {future.key: index for future, index in zip(futures, cells, strict=True)}
            for future in distributed.as_completed(futures, loop=client.loop):
                try:
                    yield future.result()
                except distributed.KilledWorker as error:  # after Dask's own retries
                    index = index_of[future.key]
                    yield index, self._lost(cells[index], error)
                future.release()

    def _lost(self, cell: Cell, error: Exception) -> Failure:
        if not self.keep_going:
            raise error
        return Failure(cell.label, "its worker process died each time that it ran")


def _note(waiting: Mapping[int, Cell]) -> str:
    """Cells start in order, so the first that is unfinished has run the longest."""
    cell = next(iter(waiting.values()), None)
    return "" if cell is None else f"at {cell.label}" + f" ({cell.hint})" * bool(cell.hint)


def _attempt(index: int, cell: Cell, keep_going: bool) -> tuple[int, Any]:
    try:
        return index, cell.work()
    except Exception as error:
        if not keep_going:
            raise
        return index, Failure.of(cell, error)


def _attempt_pickled(payload: bytes, code: str) -> tuple[int, Any]:
    import cloudpickle

    if code != own_code():
        raise InputError(
            f"scheduler: a worker has mecgym {own_code()}, but this is {code}; install the same "
            "code for the workers, and start them again"
        )
    with workers.as_dask_task():
        return _attempt(*cloudpickle.loads(payload))
