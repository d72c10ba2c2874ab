"""SUMO's floating-car output in XML, as a stream of positions."""

import math
from collections.abc import Callable
from typing import TextIO
from xml.parsers import expat

from mecgym.base.errors import InputError
from mecgym.io.documents import FilePath
from mecgym.io.numbers import Numbers
from mecgym.io.points import MAX_METRES
from mecgym.io.streams import UNREADABLE

# SUMO lets a person have the same id as a vehicle.
ON_FOOT = " (on foot)"

_CHUNK_CHARACTERS = 2**16
_MAX_TAG_BYTES = 2**22
# The parser keeps every open element in memory.
_MAX_DEPTH = 10
_ID_SUFFIX = {"vehicle": "", "person": ON_FOOT, "container": ON_FOOT}

# Takes the line, the id, the time in seconds, x and y.
Keep = Callable[[int, str, float, float, float], None]


def read_fcd(path: FilePath, stream: TextIO, keep: Keep) -> None:
    handler = _Handler(path, keep)
    parser, n_bytes = handler.parser, 0
    try:
        while chunk := stream.read(_CHUNK_CHARACTERS).encode():
            n_bytes += len(chunk)
            parser.Parse(chunk)
            if n_bytes - parser.CurrentByteIndex > _MAX_TAG_BYTES:
                raise handler.fault(f"has a tag or a comment of over {_MAX_TAG_BYTES // 2**20} MiB")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        if not chunk:
            cause = "ends early; did SUMO finish writing it?"
        raise InputError(f"{path}: line {error.lineno}: {cause}") from None


class _Handler:
    def __init__(self, path: FilePath, keep: Keep) -> None:
        self.path, self.keep = path, keep
        self.time_s: float | None = None
        self.depth = 0
        self.numbers = Numbers()
        # The stream is decoded already, whatever encoding the file declares.
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._root
        self.parser.EndElementHandler = self._end
        # Entities can only be declared in a DOCTYPE, so none is ever expanded or fetched.
        self.parser.StartDoctypeDeclHandler = self._doctype

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}: line {self.parser.CurrentLineNumber}: {cause}")

    def _doctype(self, *_: object) -> None:
        raise self.fault("has a DOCTYPE, which SUMO never writes; entities are not expanded")

    def _root(self, tag: str, _: dict[str, str]) -> None:
        if tag != "fcd-export":
            raise self.fault(f"holds <{tag}>, not the <fcd-export> of sumo --fcd-output")
        self.parser.StartElementHandler = self._element

    def _end(self, tag: str) -> None:
        self.depth -= 1
        if tag == "timestep":
            self.time_s = None

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            raise self.fault(f"has elements nested over {_MAX_DEPTH} deep")
        line = self.parser.CurrentLineNumber
        try:
            if tag in _ID_SUFFIX:
                if self.time_s is None:
                    raise self.fault(f"<{tag}> is outside a <timestep>")
                if UNREADABLE in attributes["id"]:
                    raise self.fault("id: is not UTF-8; save the file as UTF-8")
                x, y = self._coordinate("x", attributes), self._coordinate("y", attributes)
                self.keep(line, attributes["id"].strip() + _ID_SUFFIX[tag], self.time_s, x, y)
            elif tag == "timestep":
                self.time_s = self._seconds(attributes["time"].strip(), line)
        except KeyError as missing:
            raise self.fault(f"<{tag}> has no attribute {missing}") from None

    def _seconds(self, text: str, line: int) -> float:
        try:
            return self.numbers.seconds(text, line)[0]
        except ValueError as error:
            raise self.fault(f"time: {text[:40]!r} {error}") from None

    def _coordinate(self, axis: str, attributes: dict[str, str]) -> float:
        try:
            value = float(attributes[axis])
        except ValueError:
            value = math.nan
        if not abs(value) <= MAX_METRES:
            text = attributes[axis][:40]
            raise self.fault(f"{axis}: must be a number within ±{MAX_METRES:g}, not {text!r}")
        return value
