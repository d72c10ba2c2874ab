"""Each policy file imports the modules beside it, even if another's have the same names."""

import contextlib
import functools
import sys
import sysconfig
import threading
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import ClassVar

# Searched first, so that a user's queue.py does not break the libraries that a policy imports.
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


class _Home:
    """A folder, with the modules that were imported from it. One home at a time has them loaded."""

    lock: ClassVar = threading.RLock()
    current: ClassVar["_Home | None"] = None

    def __init__(self, folder: Path) -> None:
        # With those that its own code adds to `sys.path`.
        self.folders = [str(folder)]
        self._stored: dict[str, ModuleType] = {}
        self._others_names: set[str] = set()

    def move_in(self) -> None:
        if _Home.current is not self:
            if _Home.current is not None:
                _Home.current._move_out()
            self._others_names = set(sys.modules)
            sys.modules.update(self._stored)
            _Home.current = self

    def _move_out(self) -> None:
        # Under `python -m`, any policy can import from the working folder.
        folders = {Path(folder).resolve() for folder in (*self.folders, ".")}
        new = sys.modules.keys() - self._others_names
        own = {name for name in new if "." not in name and _lies_in(sys.modules[name], folders)}
        self._stored = {n: sys.modules.pop(n) for n in new if n.partition(".")[0] in own}


def _lies_in(module: ModuleType, folders: set[Path]) -> bool:
    members = getattr(module, "__dict__", {})
    places = members.get("__path__") or [members.get("__file__")]
    return any(place and Path(place).parent.resolve() in folders for place in places)


_home_of = functools.cache(_Home)


@contextlib.contextmanager
def importing_from(folder: Path) -> Iterator[None]:
    """For whenever a user's code runs, since it may import inside a function."""
    with _Home.lock:
        home, usual = _home_of(folder), sys.path
        home.move_in()
        sys.path = [_STANDARD_LIBRARY, *home.folders, *usual]
        n_entries = len(sys.path)
        try:
            yield
        finally:
            if len(sys.path) != n_entries:
                added = [entry for entry in sys.path if entry not in (_STANDARD_LIBRARY, *usual)]
                home.folders = list(dict.fromkeys([*added, *home.folders]))
            sys.path = usual
