"""The entries that a folder or a pattern stands for."""

import fnmatch
from collections.abc import Iterator, Sequence
from pathlib import Path

from mecgym.base.errors import InputError

MAX_FILES = 100_000
MAX_FOLDER_DEPTH = 20
ANY_DEPTH = "**"


def split_pattern(path: Path) -> tuple[Path, tuple[str, ...]]:
    """The folder to search, and the parts below it. A name that exists is no pattern."""
    for index, part in enumerate(path.parts):
        if "*" in part and not Path(*path.parts[: index + 1]).exists():
            return Path(*path.parts[:index]), path.parts[index:]
    return path, ()


class Search:
    """Unlike `glob`, it stops at a limit, and fails on a folder that it cannot read."""

    def __init__(self, name: str) -> None:
        self._name, self._n_found = name, 0

    def matches(self, folder: Path, parts: Sequence[str], depth: int = 0) -> Iterator[Path]:
        part, *rest = parts
        if depth > MAX_FOLDER_DEPTH:
            raise InputError(f"{self._name}: has folders nested over {MAX_FOLDER_DEPTH} deep")
        if not rest:
            yield from self._named(folder, part)
            return
        if part == ANY_DEPTH:
            yield from self.matches(folder, rest, depth)
        for inner in folder.iterdir():
            is_hidden = "*" in part and inner.name.startswith((".", "_"))
            if is_hidden or not (_fits(inner.name, part) and inner.is_dir()):
                continue
            self._count()
            if part != ANY_DEPTH:
                yield from self.matches(inner, rest, depth + 1)
            elif not inner.is_symlink():  # a link may lead back up
                yield from self.matches(inner, parts, depth + 1)

    def _named(self, folder: Path, part: str) -> Iterator[Path]:
        for entry in folder.iterdir():
            if _fits(entry.name, part):
                self._count()
                yield entry

    def _count(self) -> None:
        self._n_found += 1
        if self._n_found > MAX_FILES:
            raise InputError(f"{self._name}: is above the limit of {MAX_FILES:,} files")


def _fits(name: str, part: str) -> bool:
    return fnmatch.fnmatchcase(name, part) if "*" in part else name == part
