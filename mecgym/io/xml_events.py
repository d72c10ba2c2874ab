"""XML as a stream of elements, within limits."""

from collections.abc import Callable, Mapping
from typing import Protocol, TextIO
from xml.parsers import expat

from mecgym.base.errors import InputError
from mecgym.io.documents import FilePath

_CHUNK_CHARACTERS = 2**16
_MAX_TAG_BYTES = 2**22
# The parser keeps every open element in memory.
_MAX_DEPTH = 10

# Takes a position of a trace: the line, the id, the time in seconds, x and y.
Keep = Callable[[int, str, float, float, float], None]


class Handler(Protocol):
    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    def end(self, tag: str) -> None: ...


class XmlFile:
    def __init__(self, path: FilePath) -> None:
        self.path, self._depth = path, 0
        # The stream is decoded already, whatever encoding the file declares.
        self.parser = expat.ParserCreate("utf-8")
        # Entities can only be declared in a DOCTYPE, so none is ever expanded or fetched.
        self.parser.StartDoctypeDeclHandler = self._doctype

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}: line {self.line}: {cause}")

    def read(self, stream: TextIO, handler_of: Callable[[str], Handler]) -> None:
        """`handler_of` takes the root's tag. Its handler gets all the elements within that."""
        self._handler_of, self.parser.StartElementHandler = handler_of, self._root
        n_bytes = 0
        try:
            while chunk := stream.read(_CHUNK_CHARACTERS).encode():
                n_bytes += len(chunk)
                self.parser.Parse(chunk)
                if n_bytes - self.parser.CurrentByteIndex > _MAX_TAG_BYTES:
                    raise self.fault(f"has a tag or a comment of over {_MAX_TAG_BYTES >> 20} MiB")
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"is not valid XML: {expat.ErrorString(error.code)}"
            if not chunk:
                cause = "ends early; did its program finish writing it?"
            raise InputError(f"{self.path}: line {error.lineno}: {cause}") from None

    def number(self, name: str, attributes: Mapping[str, str], most: float) -> float:
        try:
            if abs(value := float(attributes[name])) <= most:
                return value
        except ValueError:
            pass
        raise self.fault(
            f"{name}: must be a number within ±{most:g}, not {attributes[name][:40]!r}"
        )

    def _doctype(self, *_: object) -> None:
        raise self.fault("has a DOCTYPE, which no trace needs; entities are not expanded")

    def _root(self, tag: str, _: dict[str, str]) -> None:
        self._handler = self._handler_of(tag)
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise self.fault(f"has elements nested over {_MAX_DEPTH} deep")
        try:
            self._handler.start(tag, attributes)
        except KeyError as missing:
            raise self.fault(f"<{tag}> has no attribute {missing}") from None

    def _end(self, tag: str) -> None:
        self._depth -= 1
        self._handler.end(tag)
