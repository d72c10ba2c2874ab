"""Files appear whole or not at all, and a failed write leaves the earlier file as it was."""

import contextlib
import os
import shutil
import uuid
import warnings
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

    If one then cannot be replaced, the others are put back. So neither a full disk nor a table
    that is open in Excel leaves a new file beside an old one.
    """
    if _held.get(None) is not None:
        yield
        return
    held: list[tuple[Path, Path]] = []
    token = _held.set(held)
    try:
        yield
        _replace_all(held)
    finally:
        _held.reset(token)
        for temporary, _ in held:
            _discard(temporary)


def _replace_all(held: list[tuple[Path, Path]]) -> None:
    with contextlib.ExitStack() as spares, contextlib.ExitStack() as undo:
        for index, (temporary, target) in enumerate(held):
            with _naming(target):
                if not target.exists():
                    undo.callback(_discard, target)
                elif index < len(held) - 1:  # nothing can fail after the last
                    spare = _temporary_beside(target)
                    spares.callback(_discard, spare)
                    _duplicate(target, spare)
                    undo.callback(_put_back, spare, target)
                temporary.replace(target)
        undo.pop_all()


def _temporary_beside(target: Path) -> Path:
    return target.parent / f".{uuid.uuid4().hex}.tmp"


def _duplicate(file: Path, spare: Path) -> None:
    """The file itself stays in place, in case the command is killed."""
    try:
        os.link(file, spare)
    except OSError:  # not every file system has links
        shutil.copyfile(file, spare)


def _put_back(spare: Path, target: Path) -> None:
    with contextlib.suppress(OSError):  # the one that could not be replaced is as it was
        spare.replace(target)


def _discard(file: Path) -> None:
    with contextlib.suppress(OSError):
        file.unlink()


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    with together(), _naming(path):
        # Renaming would replace a link, a pipe or a device itself.
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot be written: it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = _temporary_beside(target)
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
        # Windows says no more than this of a file that another program has open.
        may_be_open = isinstance(error, PermissionError) and os.path.isfile(path)
        advice = ". If another program has it open, close it and run again" * may_be_open
        raise InputError(f"{path}: cannot be written: {error.strerror}{advice}") from error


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
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "flock not supported")
            lock.acquire()
    except filelock.Timeout:
        # Without the system's locks, the file itself is the lock, and outlives a killed command.
        stale = f". If none is running, a killed one left {folder / LOCK_FILE}: delete that file"
        raise FolderInUseError(
            f"{folder} is in use by another mecgym command: wait for it, or choose another --out"
            + stale * isinstance(lock, filelock.SoftFileLock)
        ) from None
    except (NotImplementedError, OSError):
        pass  # some network file systems have no locks, and are still worth writing to
    try:
        yield
    finally:
        _discard(folder / LOCK_FILE)  # before the release, so that it is nobody else's
        lock.release()
        with contextlib.suppress(OSError):
            for one in made:
                one.rmdir()


def require_unclaimed(folder: Path) -> None:
    if (folder / LOCK_FILE).exists():
        with claimed(folder):
            pass
