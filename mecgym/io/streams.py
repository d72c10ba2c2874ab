"""A data file as a stream of text, however it is compressed and encoded."""

import contextlib
import gzip
import hashlib
import io
import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TextIO, cast

from mecgym.base.errors import InputError
from mecgym.io.documents import FilePath

# Before and after decompression.
MAX_BYTES = 8 * 2**30
# Past its first bytes, a gzip file may grow this many times. SUMO's grow about eightfold.
MAX_EXPANSION, FREE_BYTES = 100, 4 * 2**20
UNREADABLE = "\N{REPLACEMENT CHARACTER}"

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_OTHER_FORMATS = {
    _ZIP: "a workbook or a zip archive, gzipped",
    b"\xd0\xcf\x11\xe0": "a workbook in the old .xls format",
    b"PAR1": "a Parquet file",
    b"\xfd7zX": "an xz archive",
    b"BZh9": "a bzip2 archive",
}


@contextlib.contextmanager
def open_text(path: FilePath) -> Iterator[TextIO]:
    """Plain or gzipped; UTF-8, or the UTF-16 or UTF-32 that its first bytes reveal.

    Bytes of a legacy code page become UNREADABLE, which does no harm in text that is ignored.
    """
    with contextlib.ExitStack() as stack:
        raw: IO[bytes] = stack.enter_context(_open_bytes(path))
        if _first_bytes(raw).startswith(_GZIP):
            raw = cast(IO[bytes], stack.enter_context(_BoundedGzip(path, raw)))
        first = _first_bytes(raw)
        if first in _OTHER_FORMATS:
            raise InputError(f"{path}: is {_OTHER_FORMATS[first]}; save it as CSV or .xlsx")
        yield stack.enter_context(io.TextIOWrapper(raw, json.detect_encoding(first), "replace"))


class _BoundedGzip(gzip.GzipFile):
    """Keeps the work of reading in proportion to the size of the file."""

    def __init__(self, path: FilePath, packed: IO[bytes]) -> None:
        super().__init__(fileobj=packed)
        self._path, self._packed = path, packed

    def read1(self, size: int = -1) -> bytes:
        data = super().read1(size)
        require_proportion(self.tell(), self._packed.tell(), self._path, "unpack it first")
        return data


def is_zip(path: FilePath) -> bool:
    with _open_bytes(path) as raw:
        return _first_bytes(raw) == _ZIP


def digest_of(path: FilePath) -> str:
    with _open_bytes(path) as raw:
        return hashlib.file_digest(raw, "sha256").hexdigest()


def require_proportion(n_bytes: int, n_packed: int, path: FilePath, remedy: str) -> None:
    _require_length(n_bytes, path)
    if n_bytes > FREE_BYTES + MAX_EXPANSION * n_packed:
        raise InputError(
            f"{path}: unpacks to over {MAX_EXPANSION} times its size; if that is as it should be, "
            f"{remedy}"
        )


@contextlib.contextmanager
def _open_bytes(path: FilePath) -> Iterator[io.BufferedReader]:
    try:
        with Path(path).open("rb") as raw:
            _require_length(os.fstat(raw.fileno()).st_size, path)
            yield raw
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: is a gzip file that is cut short or damaged") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _require_length(n_bytes: int, path: FilePath) -> None:
    if n_bytes > MAX_BYTES:
        raise InputError(f"{path}: its text is above the limit of {MAX_BYTES / 2**30:g} GiB")


def _first_bytes(raw: IO[bytes]) -> bytes:
    first = raw.read(4)
    raw.seek(0)
    return first
