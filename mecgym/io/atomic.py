"""Files appear whole or not at all, and a failed write leaves the earlier file as it was."""

import contextlib
import os
import uuid
from pathlib import Path

from mecgym.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    target = Path(path)
    temporary = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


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
