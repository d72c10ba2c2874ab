"""Running cells: in this process, on local workers (joblib), or on a Dask cluster."""

import contextlib
import dataclasses
import functools
import itertools
import logging
import os
import re
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from mecgym.base.errors import InputError, require_extra, warn
from mecgym.evaluation import workers
from mecgym.evaluation.cells import Cell, CellStore, Failure
from mecgym.evaluation.code import own_code
from mecgym.evaluation.progress import progress_bar

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 3600
_SAME_CODE = "install the same code for the workers, and start them again"
_SHARE_IT = (
    "install it for the workers, or put it in a folder that they share and on their PYTHONPATH"
)
# In an error's type or words. The command itself has found these, or it would have sent no cell.
_NOT_FOUND = re.compile("ModuleNotFoundError|there is no (file|module)|No such file")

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
            if self.jobs > 1:
                warn("jobs: has no effect beside a scheduler, whose workers run every cell")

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
                        joblib.delayed(_attempt_pickled)(self._pickled(*job))
                        for job in batch.items()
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
        import distributed

        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"scheduler: no Dask scheduler answers at {address}: {error}"
            ) from None
        kept = "; finished cells are stored, and are not run again" * (self.store is not None)
        lost = InputError(
            f"scheduler: the Dask scheduler at {address} has stopped, or is out of reach. Start "
            f"it and its workers again, and repeat the command (`train` with --resume){kept}"
        )
        with client:
            try:
                client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(
                    f"scheduler: no worker has joined {address}; start one with "
                    f"`dask worker {address}`"
                ) from None
            except (CancelledError, OSError, RuntimeError):
                _close_quietly(client)
                raise lost from None
            try:
                yield from self._on_client(cells, client)
            except Exception as error:
                if isinstance(error, CancelledError) or client.status != "running":
                    _close_quietly(client)
                    raise lost from None
                raise

    def _on_client(self, cells: Mapping[int, Cell], client: Any) -> Finished:
        import distributed

        def attempt(payload: bytes, code: str) -> tuple[int | None, Any]:
            """Nested, so that it travels whole, also to a worker that lacks mecgym."""
            try:
                from mecgym.evaluation.runner import _attempt_on_cluster
            except ImportError as error:
                return None, str(error)
            return _attempt_on_cluster(payload, code)

        payloads = [
            self._pickled(i, dataclasses.replace(c, work=functools.partial(_far_away, c.work)))
            for i, c in cells.items()
        ]
        futures = client.map(attempt, payloads, code=own_code(), pure=False)
        index_of = {future.key: index for future, index in zip(futures, cells, strict=True)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                index, result = future.result()
            except distributed.KilledWorker as error:  # after Dask's own retries
                index = index_of[future.key]
                result = self._lost(cells[index], error)
            if index is None:
                raise InputError(
                    f"scheduler: a worker cannot load this mecgym ({result}); {_SAME_CODE}"
                )
            yield index, result
            future.release()

    def _pickled(self, index: int, cell: Cell) -> bytes:
        """So cells on a worker's threads never share a policy, and we see one that cannot load."""
        import cloudpickle

        return bytes(cloudpickle.dumps((index, cell, self.keep_going)))

    def _lost(self, cell: Cell, error: Exception) -> Failure:
        if not self.keep_going:
            raise error
        return Failure(cell.label, "its worker process died each time that it ran")


def _close_quietly(client: Any) -> None:
    """Dask would log a traceback of its attempt to connect again."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        client.close()
    finally:
        logger.disabled = was_disabled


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


def _attempt_pickled(payload: bytes) -> tuple[int, Any]:
    import cloudpickle

    try:
        job = cloudpickle.loads(payload)
    except (AttributeError, ImportError) as error:  # a missing module, or an older copy of it
        raise InputError(
            f"a worker cannot import code that this command uses ({error}); {_SHARE_IT}"
        ) from None
    return _attempt(*job)


def _attempt_on_cluster(payload: bytes, code: str) -> tuple[int, Any]:
    if code != own_code():
        raise InputError(
            f"scheduler: a worker has mecgym {own_code()}, but this is {code}; {_SAME_CODE}"
        )
    with workers.as_dask_task():
        return _attempt_pickled(payload)


def _far_away(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except Exception as error:
        if not _NOT_FOUND.search(f"{type(error).__name__}: {error}"):
            raise
        raise InputError(
            f"on a worker of the cluster: {error}. The workers need the same modules and, at the "
            "same paths, the same files"
        ) from error
