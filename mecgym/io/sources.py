"""What a file key holds: a path and how to read it. And the record of one such reading."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import pydantic

from mecgym.base.errors import InputError, InputWarning, brief
from mecgym.base.settings import Settings, is_number
from mecgym.io.columns import comparable, in_natural_order
from mecgym.io.documents import FilePath
from mecgym.io.folders import ANY_DEPTH, Search, split_pattern

AREA_FORM = "[west, south, east, north]"
# Every reader of tables takes these.
TABLE_OPTIONS = ("columns", "sheet", "where")

# In a folder, these are not data: hidden files, indices, spreadsheets' locks, and documents.
_NOT_DATA = re.compile(
    r"[._~].*|(readme|licen[cs]e).*|thumbs\.db|.*\.(md|pdf|html?|png|jpg|py|toml|json|ini|zip)",
    re.IGNORECASE,
)
_BLANK_FILE_BYTES = 8


class DataWarning(InputWarning):
    """A user's file was read, but perhaps not as they meant it."""


class Source(Settings):
    """A file key's value. A bare path stands for a table with `path` alone."""

    # A file, a folder, or a pattern with *.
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
    # With this, a trace's times are counts of frames or steps.
    frames_per_s: float | None = pydantic.Field(default=None, ge=1e-6, le=1e4)
    # Whether an id in two files of a trace is two vehicles or one.
    ids: Literal["per_file", "shared"] | None = None
    # What to do with rows that repeat a position until the receiver has a new one.
    held_fixes: Literal["drop", "keep"] | None = None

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
    # Files are named from here, since those of two inner folders may share a name.
    folder: Path = Path()
    # By topic, how the first file was read.
    facts: dict[str, str] = field(default_factory=dict)
    # By header, the values of `where` that no row has had so far.
    unmatched: dict[str, set[str]] = field(default_factory=dict)
    _doubts: list[str] = field(default_factory=list)
    _left_out: dict[str, _LeftOut] = field(default_factory=dict)

    @classmethod
    def of(cls, given: "FilePath | Source | Self") -> Self:
        if isinstance(given, cls):
            return given
        reading = cls(given if isinstance(given, Source) else Source(path=str(given)))
        where = reading.source.where or {}
        reading.unmatched = {name: set(map(comparable, where[name])) for name in where}
        try:
            reading._find_files()
        except OSError as error:
            raise reading.fault(f"cannot be read: {error.strerror}") from None
        return reading

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.source.path}: {cause}")

    def allow_options(self, what: str, *options: str) -> None:
        """Refuses all others, so that a new option is never ignored by an old reader."""
        self.refuse_options(what, *(one for one in self.source.options() if one not in options))

    def refuse_options(self, what: str, *options: str) -> None:
        for option in options:
            if getattr(self.source, option):
                raise self.fault(f"{option} would have no effect on {what}")

    def name_of(self, file: Path) -> str:
        return file.relative_to(self.folder).as_posix()

    def place(self, file: Path, line: int) -> str:
        return f"{self.name_of(file)}, line {line}" if self.is_many else f"line {line}"

    def leave_out(self, what: str, first: str = "", count: int = 1, expected: bool = False) -> None:
        """What is `expected`, since the user asked for it or it loses nothing, warns nobody."""
        if count:
            self._left_out.setdefault(what, _LeftOut(first, expected)).count += count

    def doubt(self, text: str) -> None:
        if text not in self._doubts:
            self._doubts.append(text)

    @property
    def doubts(self) -> list[str]:
        """What was read one way, but may have been meant another."""
        return self._doubts + [
            f"where: no row has {name} = {' or '.join(map(brief, sorted(values)[:5]))}"
            for name, values in self.unmatched.items()
            if values
        ]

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
        path, pattern = split_pattern(Path(self.source.path))
        self.is_many = bool(pattern) or path.is_dir()
        if not self.is_many:
            if path.exists() and not path.is_file():
                raise self.fault("is not a regular file")
            self.folder, self.files = path.parent, [path]
            return
        self.folder = path
        self._take(pattern or ("*",))
        if not (self.files or pattern):
            self._left_out.clear()
            self._take((ANY_DEPTH, "*"))
        if not self.files:
            raise self.nothing_left("data files")

    def _take(self, pattern: tuple[str, ...]) -> None:
        entries = list(dict.fromkeys(Search(self.source.path).matches(self.folder, pattern)))
        names = [self.name_of(entry) for entry in entries]
        for index in in_natural_order(names):
            entry, name = entries[index], names[index]
            if _NOT_DATA.fullmatch(entry.name):
                self.leave_out("files that are not data", name, expected=True)
            elif not entry.is_file():
                was_searched = ANY_DEPTH in pattern[:-1] and entry.is_dir()
                if entry.is_symlink() or not was_searched:
                    self.leave_out("inner folders and the like", name)
            elif entry.stat().st_size <= _BLANK_FILE_BYTES and not entry.read_bytes().strip():
                self.leave_out("empty files", name, expected=True)
            else:
                self.files.append(entry)
