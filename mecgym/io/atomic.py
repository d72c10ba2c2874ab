"""Files appear whole or not at all, and a failed write leaves the earlier file as it was."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from mecgym.base.errors import InputError

LOCK_FILE = ".lock"
# Long enough for another command to have only looked.
_WAIT_FOR_LOCK_S = 0.5

# Inside `together`: each finished temporary file, with the file that it will replace.
_held: ContextVar[list[tuple[Path, Path]]] = ContextVar("held")


class FolderInUseError(InputError):
    """Another command is writing to the folder."""


@contextlib.contextmanager
def together() -> Iterator[None]:
    """No file written in this block replaces an earlier one until all are on the disk.

    So a full disk never leaves a new table beside an old plot.
    """
    if _held.get(None) is not None:
        yield
        return
    held: list[tuple[Path, Path]] = []
    token = _held.set(held)
    try:
        yield
        for temporary, target in held:
            with _naming(target):
                temporary.replace(target)
    finally:
        _held.reset(token)
        for temporary, _ in held:
            with contextlib.suppress(OSError):
                temporary.unlink()


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    with together(), _naming(path):
        # Renaming would replace a link, a pipe or a device itself.
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot be written: it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.parent / f".{uuid.uuid4().hex}.tmp"
        _held.get().append((temporary, target))
        with temporary.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())


@contextlib.contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def make_folder(path: str | os.PathLike[str]) -> Path:
    """Create an output folder. Call it before long work, so that a bad path fails at once."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot be used as a folder: {cause}") from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: is not writable")
    return folder


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other commands out of an output folder. The system frees it if this one is killed.

    If it was made for this and stays empty, it is removed again.
    """
    import filelock

    made = [one for one in (folder, *folder.parents) if not os.path.exists(one)]
    lock = filelock.FileLock(make_folder(folder) / LOCK_FILE, timeout=_WAIT_FOR_LOCK_S)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise FolderInUseError(
            f"{folder} is in use by another mecgym command: wait for it, or choose another --out"
        ) from None
    except (NotImplementedError, OSError):
        pass  # some network file systems have no locks, and are still worth writing to
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # before the release, so that it is nobody else's
            (folder / LOCK_FILE).unlink()
        lock.release()
        with contextlib.suppress(OSError):
            for one in made:
                one.rmdir()


def require_unclaimed(folder: Path) -> None:
    if (folder / LOCK_FILE).exists():
        with claimed(folder):
            pass
