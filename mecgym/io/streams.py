"""A data file as a stream of text, however it is compressed and encoded."""

import contextlib
import gzip
import io
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TextIO, cast

from mecgym.errors import InputError
from mecgym.io.documents import FilePath

# After decompression.
MAX_CHARACTERS = 8 * 2**30
UNREADABLE = "\N{REPLACEMENT CHARACTER}"

_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1": "a Parquet file",
    b"\xfd7zX": "an xz archive",
    b"BZh9": "a bzip2 archive",
}


@contextlib.contextmanager
def open_text(path: FilePath) -> Iterator[TextIO]:
    """Plain or gzipped; UTF-8, or the UTF-16 or UTF-32 that its first bytes reveal.

    Bytes of a legacy code page become UNREADABLE, which does no harm in text that is ignored.
    """
    try:
        with contextlib.ExitStack() as stack:
            raw: IO[bytes] = stack.enter_context(Path(path).open("rb"))
            if _first_bytes(raw).startswith(_GZIP):
                raw = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=raw)))
            first = _first_bytes(raw)
            if first in _OTHER_FORMATS:
                raise InputError(f"{path}: is {_OTHER_FORMATS[first]}; save it as CSV")
            encoding = json.detect_encoding(first)
            yield stack.enter_context(io.TextIOWrapper(raw, encoding, "replace"))
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: is a gzip file that is cut short or damaged") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def require_length(characters: int, path: FilePath) -> None:
    if characters > MAX_CHARACTERS:
        raise InputError(f"{path}: its text is above the limit of {MAX_CHARACTERS / 2**30:g} GiB")


def _first_bytes(raw: IO[bytes]) -> bytes:
    first = raw.read(4)
    raw.seek(0)
    return first
