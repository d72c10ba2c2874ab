"""Cells, the units of a sweep, and the folder that keeps finished ones."""

import hashlib
import json
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mecgym.base.errors import InputError
from mecgym.evaluation.code import code_identity
from mecgym.io.atomic import make_folder, write_atomically
from mecgym.io.documents import FORMAT, FilePath, read_json
from mecgym.version import __version__


@dataclass(frozen=True)
class Cell:
    label: str
    # Returns JSON values, and must give the same ones in any process.
    work: Callable[[], Any]
    # JSON values that fix the result; None if there are none, and then it is never stored.
    inputs: Mapping[str, Any] | None = None
    # Shown beside its label while it runs.
    hint: str = ""

    def key(self) -> str | None:
        if self.inputs is None:
            return None
        return digest(self.inputs)


@dataclass(frozen=True)
class Failure:
    label: str
    cause: str
    users_mistake: bool = False

    @classmethod
    def of(cls, cell: Cell, error: Exception) -> "Failure":
        if isinstance(error, InputError):
            return cls(cell.label, str(error), users_mistake=True)
        return cls(cell.label, describe_exception(error))

    def __str__(self) -> str:
        return f"{self.label}: {self.cause}"


def describe_exception(error: BaseException) -> str:
    """An exception and the place that raised it, on one line."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"


def digest(values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:32]


class CellStore:
    """One file per finished cell, named by a digest of its inputs.

    Its seal covers the inputs, the result and the code, so other code replaces the file.
    """

    def __init__(self, folder: FilePath) -> None:
        self.folder = make_folder(folder)
        self._code = code_identity()  # now, before anyone can edit what has been imported

    def load(self, cell: Cell) -> Any:
        """The stored result, or None. A stale or damaged file counts as missing, and is redone."""
        key = cell.key()
        if key is None:
            return None
        try:
            document = read_json(self.folder / f"{key}.json")
        except InputError:
            return None
        result = document.get("result")
        return result if document.get("seal") == self._seal(key, result) else None

    def save(self, cell: Cell, result: Any) -> None:
        if (key := cell.key()) is not None:
            document = {"format": FORMAT, "version": __version__, "inputs": cell.inputs}
            document |= {"result": result, "seal": self._seal(key, json.loads(json.dumps(result)))}
            write_atomically(self.folder / f"{key}.json", json.dumps(document))

    def _seal(self, key: str, result: Any) -> str:
        return digest([self._code, key, result])
