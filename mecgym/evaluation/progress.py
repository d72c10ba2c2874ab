"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_LOG_EVERY_S = 10.0

Reporter = Callable[[float, str], None]


@contextlib.contextmanager
def progress_bar(description: str, total: float, show: bool) -> Iterator[Reporter]:
    """Gives a function to call with the amount completed and a short note."""
    if not show:
        yield lambda completed, note: None
    elif sys.stderr.isatty():
        from rich import progress
        from rich.console import Console

        with progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
        ) as bar:
            task = bar.add_task(description, total=total)
            yield lambda completed, note: bar.update(
                task, completed=completed, description=f"{description} {note}"
            )
    else:
        last_s = time.monotonic()

        def log(completed: float, note: str) -> None:
            nonlocal last_s
            if time.monotonic() - last_s >= _LOG_EVERY_S:
                last_s = time.monotonic()
                print(f"{description}: {completed / total:.0%} {note}".rstrip(), file=sys.stderr)

        yield log
