"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

_FIRST_LINE_S = 5.0
_LOG_EVERY_S = 10.0

Reporter = Callable[[float, str], None]


def progress_bar(
    description: str, total: float, show: bool | None
) -> contextlib.AbstractContextManager[Reporter]:
    """Gives a function to call with the amount completed and a short note.

    The display keeps time by itself, so one long piece of work is not silent. With `show` of
    None, only such a piece is reported.
    """
    if show is False or not total:
        return contextlib.nullcontext(lambda completed, note: None)
    if show and sys.stderr.isatty():
        return _bar(description, total)
    return _lines(description, total, only_when_stuck=show is None)


@contextlib.contextmanager
def _bar(description: str, total: float) -> Iterator[Reporter]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task(description, total=total)
        yield lambda completed, note: bar.update(
            task, completed=completed, description=f"{description} {note}"
        )


@contextlib.contextmanager
def _lines(description: str, total: float, only_when_stuck: bool) -> Iterator[Reporter]:
    started_s = time.monotonic()
    latest, ended = (0.0, "", started_s), threading.Event()

    def report(completed: float, note: str) -> None:
        nonlocal latest
        latest = (completed, note, time.monotonic())

    def log() -> None:
        pause_s = _FIRST_LINE_S
        while not ended.wait(pause_s):
            (completed, note, reported_s), now_s = latest, time.monotonic()
            if only_when_stuck and now_s - reported_s < _FIRST_LINE_S:
                pause_s = reported_s + _FIRST_LINE_S - now_s
                continue
            line = f"{description}: {completed / total:.0%} after {now_s - started_s:.0f} s"
            print(f"{line}, {note}" if note else line, file=sys.stderr)
            pause_s = _LOG_EVERY_S

    logger = threading.Thread(target=log, daemon=True)
    logger.start()
    try:
        yield report
    finally:
        ended.set()
        logger.join()
