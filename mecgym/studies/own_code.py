"""A user's `file.py:name` or `module:name`. Each worker imports it anew."""

import contextlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from mecgym.base.errors import InputError, unknown
from mecgym.evaluation.cells import describe_exception, digest
from mecgym.studies.own_modules import importing_from


class Source:
    def __init__(self, text: str, folder: Path, kind: str) -> None:
        """`kind` is what messages call it."""
        self.text, self.folder, self._kind = text, folder, kind
        self._module, _, self.name = text.rpartition(":")
        self._is_file = self._module.endswith(".py")
        self._home = (folder / self._module).resolve().parent if self._is_file else folder

    @contextlib.contextmanager
    def running(self, prefix: str = "") -> Iterator[None]:
        """Its imports are found, and its errors become one line."""
        try:
            with importing_from(self._home):
                yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(prefix + describe_exception(error)) from error

    def load(self) -> Any:
        """Only while `running`."""
        source, about = self._module, f"{self._kind} {self.text}"
        if self._is_file:
            if not (self.folder / source).is_file():
                raise InputError(f"{about}: there is no file {source}")
            module = _import_file((self.folder / source).resolve())
        else:
            if not source or importlib.util.find_spec(source.partition(".")[0]) is None:
                raise InputError(f"{about}: there is no module {source}")
            module = importlib.import_module(source)
        if not hasattr(module, self.name):
            public = [key for key in vars(module) if not key.startswith("_")]
            raise InputError(f"{about}: {unknown('name', self.name, public)}")
        return getattr(module, self.name)


@dataclass(frozen=True)
class OwnMetric:
    source: Source

    def __call__(self, records: Any) -> Any:
        with self.source.running(f"metric {self.source.text}: "):
            return self.source.load()(records)


def split_label(text: str) -> tuple[str | None, str]:
    """`LABEL=THING` as its two parts. A path that exists is a path, whatever it holds."""
    label, equals, rest = text.partition("=")
    is_path = os.path.exists(text) or os.path.exists(text.rpartition(":")[0])
    return (label, rest) if equals and label and not is_path else (None, text)


def metrics_from(texts: Sequence[str]) -> tuple[list[str], dict[str, Callable[[Any], Any]]]:
    """The names that `--metric` asks for, and the functions behind the user's own."""
    names: list[str] = []
    own: dict[str, Callable[[Any], Any]] = {}
    for text in dict.fromkeys(texts):
        name, address = split_label(text)
        if ":" in address:
            source = Source(address, Path.cwd(), "metric")
            with source.running(f"metric {address}: "):
                source.load()
            if (name := name or source.name) in own:
                raise InputError(f"--metric: two are named {name}; give one as NAME={address}")
            own[name] = OwnMetric(source)
        names.append(name if name in own else text)
    return names, own


def _import_file(path: Path) -> ModuleType:
    # Not under the file's own name, which may be that of a library such as `random`.
    module_name = f"mecgym_policy_{digest(str(path))}"
    if module_name not in sys.modules:
        spec = importlib.util.spec_from_file_location(module_name, path)
        assert spec is not None
        assert spec.loader is not None
        sys.modules[module_name] = module = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[module_name]
            raise
    return sys.modules[module_name]
