"""What a file key holds: a path and how to read it. And the record of one such reading."""

import fnmatch
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pydantic

from mecgym.base.errors import InputError
from mecgym.base.settings import Settings, is_number
from mecgym.io.columns import in_natural_order
from mecgym.io.documents import FilePath

MAX_FILES = 100_000
AREA_FORM = "[west, south, east, north]"

# In a folder, these are not data: hidden files, indices, spreadsheets' locks, and documents.
_NOT_DATA = re.compile(
    r"[._~].*|(readme|licen[cs]e).*|thumbs\.db|.*\.(md|pdf|html?|png|jpg|py|toml|json|ini|zip)",
    re.IGNORECASE,
)
_BLANK_FILE_BYTES = 8


class DataWarning(UserWarning):
    """A user's file was read, but perhaps not as they meant it."""


class Source(Settings):
    """A file key's value. A bare path stands for a table with `path` alone."""

    # A file, a folder, or a pattern with * in its last part.
    path: str = pydantic.Field(min_length=1)
    # Our name for each column in turn; or, for some of our names, the file's header.
    columns: tuple[str, ...] | dict[str, str] | None = None
    sheet: str | None = None
    # For some headers, the values of the rows to keep.
    where: dict[str, tuple[str, ...]] | None = None
    time_format: str | None = None
    # In the file's own coordinates.
    area: tuple[float, float, float, float] | None = None
    distinct: bool = False

    @pydantic.field_validator("path", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        if "\0" in str(value):
            raise ValueError("must not hold a null character")
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @pydantic.field_validator("columns", "area", mode="before")
    @classmethod
    def _at_commas(cls, value: Any) -> Any:
        """`a,b,c` needs no quotation marks in a shell."""
        if isinstance(value, str):
            return [part.strip(" '\"") for part in value.strip("[]").split(",")]
        return value

    @pydantic.field_validator("columns", "area", mode="wrap")
    @classmethod
    def _in_one_message(cls, value: Any, validate: Any, info: pydantic.ValidationInfo) -> Any:
        try:
            return validate(value)
        except pydantic.ValidationError:
            names = 'a list of names, or a table such as {time = "GPS time"}'
            form = AREA_FORM if info.field_name == "area" else names
            raise ValueError(f"must be {form}") from None

    @pydantic.field_validator("area")
    @classmethod
    def _has_an_inside(cls, area: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if area and not (area[0] < area[2] and area[1] < area[3]):
            raise ValueError(f"must be {AREA_FORM}, with west below east and south below north")
        return area

    @pydantic.field_validator("sheet", "where", mode="before")
    @classmethod
    def _numbers_as_text(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return str(value) if is_number(value) else value
        listed = {key: v if isinstance(v, list | tuple) else [v] for key, v in value.items()}
        return {key: [str(v) if is_number(v) else v for v in some] for key, some in listed.items()}

    def options(self) -> dict[str, Any]:
        """The JSON values of what is set, besides the path."""
        return self.model_dump(mode="json", exclude={"path"}, exclude_defaults=True)


@dataclass
class _LeftOut:
    first: str
    expected: bool
    count: int = 0


@dataclass(eq=False)
class Reading:
    """A source's files, and what their reader has to tell: for warnings and `mecgym inspect`."""

    source: Source
    # Whether the path is a folder or a pattern, however many files it has.
    is_many: bool = False
    files: list[Path] = field(default_factory=list)
    # By topic, how the first file was read.
    facts: dict[str, str] = field(default_factory=dict)
    # What was read one way, but may have been meant another.
    doubts: list[str] = field(default_factory=list)
    _left_out: dict[str, _LeftOut] = field(default_factory=dict)

    @classmethod
    def of(cls, given: "FilePath | Source | Self") -> Self:
        if isinstance(given, cls):
            return given
        reading = cls(given if isinstance(given, Source) else Source(path=str(given)))
        try:
            reading._find_files()
        except OSError as error:
            raise reading.fault(f"cannot be read: {error.strerror}") from None
        return reading

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.source.path}: {cause}")

    def refuse_options(self, what: str, *options: str) -> None:
        for option in options:
            if getattr(self.source, option):
                raise self.fault(f"{option} would have no effect on {what}")

    def place(self, path: FilePath, line: int) -> str:
        return f"{Path(path).name}, line {line}" if self.is_many else f"line {line}"

    def leave_out(self, what: str, first: str = "", count: int = 1, expected: bool = False) -> None:
        """What is `expected`, since the user asked for it or it loses nothing, warns nobody."""
        if count:
            self._left_out.setdefault(what, _LeftOut(first, expected)).count += count

    def doubt(self, text: str) -> None:
        if text not in self.doubts:
            self.doubts.append(text)

    def left_out(self, expected_too: bool = True) -> list[str]:
        return [
            f"{what}: {one.count:,}" + (f" (first: {one.first})" if one.first else "")
            for what, one in self._left_out.items()
            if expected_too or not one.expected
        ]

    def nothing_left(self, what: str) -> InputError:
        causes = "".join(f"; left out {one}" for one in self.left_out())
        return self.fault(f"holds no {what}{causes}")

    def warnings(self) -> list[str]:
        lost = self.left_out(expected_too=False)
        told = [f"left out {'; '.join(lost)}"] * bool(lost) + self.doubts
        return [f"{self.source.path}: {text}" for text in told]

    def _find_files(self) -> None:
        path = Path(self.source.path)
        is_pattern = "*" in path.name and not path.exists()
        self.is_many = is_pattern or path.is_dir()
        if not self.is_many:
            if path.exists() and not path.is_file():
                raise self.fault("is not a regular file")
            self.files = [path]
            return
        folder, names = path.parent if is_pattern else path, []
        for entry in folder.iterdir():
            if not is_pattern or fnmatch.fnmatchcase(entry.name, path.name):
                names.append(entry.name)
            if len(names) > MAX_FILES:
                raise self.fault(f"is above the limit of {MAX_FILES:,} files")
        for index in in_natural_order(names):
            self._consider(folder / names[index])
        if not self.files:
            raise self.nothing_left("data files")

    def _consider(self, file: Path) -> None:
        if _NOT_DATA.fullmatch(file.name):
            self.leave_out("files that are not data", file.name, expected=True)
        elif not file.is_file():
            self.leave_out("inner folders and the like", file.name)
        elif file.stat().st_size <= _BLANK_FILE_BYTES and not file.read_bytes().strip():
            self.leave_out("empty files", file.name, expected=True)
        else:
            self.files.append(file)
