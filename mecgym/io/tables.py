"""The one reader of CSV tables. It streams, and takes files as people save them."""

import contextlib
import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import TextIO

from mecgym.base.errors import InputError
from mecgym.io.documents import FilePath
from mecgym.io.numbers import Numbers
from mecgym.io.streams import UNREADABLE, open_text

MAX_LINE_CHARACTERS = 100_000
MAX_LINES_ABOVE_HEADER = 100
MAX_LABEL_CHARACTERS = 200
# A spreadsheet may save all of its empty rows, and has 2**20.
MAX_BLANK_RUN = 2**20

# For each field, the headers that stand for it, compared by `plain`. Messages show the first.
Columns = Mapping[str, Sequence[str]]

_DELIMITERS = ",;\t|"
_OPEN_QUOTE = "has a quotation mark that is not closed"
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|average|mean):?", re.IGNORECASE)


def plain(header: str) -> str:
    """`Time (ms)`, `timeMs` and `time_ms` are all `timems`."""
    return re.sub(r"[\W_]", "", header.casefold())


class Table:
    """Iterating moves from row to row; `label`, `number` and the like read the present row.

    The header is the first line with all the columns of one of `layouts`, the earlier preferred.
    """

    def __init__(
        self, path: FilePath, stream: TextIO, layouts: Sequence[Columns], optional: Columns
    ) -> None:
        self.path = path
        self.line = 0
        self._lines = _lines(path, stream)
        self._numbers = Numbers()
        self._cells: list[str] = []
        # Of the times read so far.
        self.notation: str | None = None
        self._delimiter, self.header, layout = self._find_header(layouts)
        self._column: dict[str, int] = {}
        for field, names in {**optional, **layout}.items():
            found = _matches(self.header, names)
            if len(found) > 1:
                both = " and ".join(repr(self.header[column]) for column in found[:2])
                raise self.fault(f"the columns {both} could both be {names[0]}; rename one")
            if found:
                self._column[field] = found[0]

    def __contains__(self, field: str) -> bool:
        return field in self._column

    def __iter__(self) -> Iterator[int]:
        """Each row's line number."""
        header_line = last_line = last_data_line = self.line
        rows = csv.reader(self._lines, delimiter=self._delimiter, skipinitialspace=True)
        try:
            for cells in rows:
                self.line, self._cells = last_line + 1, cells
                last_line = header_line + rows.line_num
                if last_line > self.line:
                    self._require_no_rows_inside(cells)
                if self._is_data(cells):
                    last_data_line = last_line
                    yield self.line
                elif last_line - last_data_line > MAX_BLANK_RUN:
                    raise self.fault(f"follows over {MAX_BLANK_RUN:,} lines without data")
        except csv.Error:
            self.line = last_line + 1
            raise self.fault(_OPEN_QUOTE) from None
        if last_data_line == header_line:
            raise InputError(f"{self.path}: has no rows below its header")
        # Where commas divide cells, a point is a decimal point.
        if doubt := self._numbers.doubt(point_is_usual=self._delimiter == ","):
            text, self.line = doubt
            raise self.fault(
                f"{text!r} could be {re.sub('[.,]', '', text)} or have three decimals; remove "
                "thousands separators, or write a fourth decimal"
            )

    def heading(self, field: str) -> str:
        """The field's header, as `plain` spells it."""
        return plain(self.header[self._column[field]])

    def cell(self, field: str) -> str:
        """Empty if the cell is, or if the table has no such column."""
        return self._cells[self._column[field]].strip() if field in self._column else ""

    def text(self, field: str) -> str:
        if text := self._cells[self._column[field]].strip():
            return text
        raise self.fault("is empty", field)

    def label(self, field: str) -> str:
        """A name, the same whatever its letter case and however its letters are composed."""
        text = self.text(field)
        if UNREADABLE in text:
            raise self.fault(f"{text[:40]!r} is not UTF-8; save the file as UTF-8", field)
        if len(text) > MAX_LABEL_CHARACTERS:
            raise self.fault(f"is over {MAX_LABEL_CHARACTERS} characters", field)
        return unicodedata.normalize("NFKC", text).casefold().rstrip("\0. ")

    def number(self, field: str, least: float = -math.inf, most: float = math.inf) -> float:
        text = self.text(field)
        try:
            value = self._numbers.read(text, self.line)
        except ValueError as error:
            raise self.fault(f"{text[:40]!r} {error}", field) from None
        if not least <= value <= most:
            raise self.fault(f"must be from {least:g} to {most:g}, not {text[:40]}", field)
        return value

    def whole(self, field: str, least: int, most: int) -> int:
        value = self.number(field, least, most)
        if not value.is_integer():
            raise self.fault(f"must be a whole number, not {self.text(field)}", field)
        return int(value)

    def seconds(self, field: str) -> float:
        text = self.text(field)
        try:
            value, notation = self._numbers.seconds(text, self.line)
        except ValueError as error:
            raise self.fault(f"{text[:40]!r} {error}", field) from None
        if self.notation not in (None, notation):
            raise self.fault(f"{text!r} is {notation}, but the first is {self.notation}", field)
        self.notation = notation
        return value

    def fault(self, cause: str, field: str | None = None) -> InputError:
        column = f", column {self.header[self._column[field]]!r}" if field else ""
        return InputError(f"{self.path}: line {self.line}{column}: {cause}")

    def _find_header(self, layouts: Sequence[Columns]) -> tuple[str, list[str], Columns]:
        nearest: tuple[int, int, list[str]] | None = None
        for text in itertools.islice(self._lines, MAX_LINES_ABOVE_HEADER + 1):
            self.line += 1
            for delimiter, layout in itertools.product(_DELIMITERS, layouts):
                header = _header_cells(text, delimiter)
                missing = [names[0] for names in layout.values() if not _matches(header, names)]
                if not missing:
                    return delimiter, header, layout
                found = len(layout) - len(missing)
                if text.strip() and (nearest is None or found > nearest[0]):
                    nearest = (found, self.line, missing)
        if nearest is None:
            raise InputError(f"{self.path}: is empty")
        found, line, missing = nearest
        wanted = "; or ".join(", ".join(names[0] for names in one.values()) for one in layouts)
        cause = f"line {line}: has no column {' or '.join(missing)}" if found else "has no header"
        raise InputError(
            f"{self.path}: {cause}. The header must name these, divided by commas, semicolons or "
            f"tabs: {wanted}"
        )

    def _require_no_rows_inside(self, cells: list[str]) -> None:
        """A quoted cell may have several lines, but a stray quotation mark swallows whole rows."""
        inner_lines = (line for cell in cells for line in cell.split("\n")[1:])
        if any(line.count(self._delimiter) >= len(self.header) - 1 for line in inner_lines):
            raise self.fault(_OPEN_QUOTE)

    def _is_data(self, cells: list[str]) -> bool:
        if not "".join(cells).strip():
            return False
        first, width = cells[0].strip(), len(self.header)
        # A name may start with # too, but then it has a whole row.
        if first.startswith("#") and (len(cells) < width or not "".join(cells[1:]).strip()):
            return False
        if _SUMMARY.fullmatch(first):
            raise self.fault(f"{first!r} looks like a summary of the rows; delete it")
        if len(cells) < width or "".join(cells[width:]).strip():
            commas = self._delimiter == "," and len(cells) > width
            hint = "; with decimal commas, divide cells by semicolons" if commas else ""
            raise self.fault(f"has {len(cells)} cells, but the header has {width}{hint}")
        return True


@contextlib.contextmanager
def open_table(
    path: FilePath, *layouts: Columns, optional: Columns | None = None
) -> Iterator[Table]:
    with open_text(path) as stream:
        yield Table(path, stream, layouts, optional or {})


def in_natural_order(names: Sequence[str]) -> list[int]:
    """Indices that sort names with `d2` before `d10`, so that the order of rows does not matter."""

    def key(index: int) -> tuple[str, str]:
        name = names[index]
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name

    return sorted(range(len(names)), key=key)


def _matches(header: Sequence[str], names: Sequence[str]) -> list[int]:
    wanted = set(map(plain, names))
    return [column for column, cell in enumerate(header) if plain(cell) in wanted]


def _header_cells(text: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([text.strip("\n")], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _lines(path: FilePath, stream: TextIO) -> Iterator[str]:
    for line in itertools.count(1):
        text = stream.readline(MAX_LINE_CHARACTERS + 1)
        if not text:
            return
        if len(text) > MAX_LINE_CHARACTERS:
            raise InputError(f"{path}: line {line}: is over {MAX_LINE_CHARACTERS:,} characters")
        yield text
