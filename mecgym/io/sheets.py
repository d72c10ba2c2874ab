"""Rows of cells, from text or from a workbook's sheet, before any header is known."""

import contextlib
import csv
import itertools
import warnings
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from mecgym.base.errors import InputError
from mecgym.io import streams

MAX_LINE_CHARACTERS = 100_000
# Enough for a title, the header and a sample of the rows.
HEAD_LINES = 200
MAX_SHEETS = 100
SPACES, CELLS = " ", ""
DIVIDER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", SPACES: "spaces"}

_OPEN_QUOTE = "has a quotation mark that is not closed"

# Each row's line number, and its cells.
Rows = Iterator[tuple[int, list[str]]]


class Sheet(ABC):
    path: Path
    # What messages start with.
    name: str
    # A workbook's name for it.
    title = ""
    # What may divide its cells.
    dividers: tuple[str, ...]
    # The lines that `head` can give.
    n_head: int

    @abstractmethod
    def head(self, index: int, divider: str) -> list[str]:
        """The stripped cells of one of the first lines, counted from 0."""

    @abstractmethod
    def rows(self, after: int, divider: str, width: int) -> Rows:
        """Those after a line of the head. It can be called once."""

    def formulas_without_value(self, line: int) -> dict[int, str]:
        """By column, those of a line that was read. Their cells are empty. It tells only once."""
        return {}


class TextSheet(Sheet):
    dividers = tuple(DIVIDER_NAMES)

    def __init__(self, path: Path, stream: TextIO) -> None:
        self.path, self.name = path, str(path)
        self._lines = self._bounded(stream)
        self._head = list(itertools.islice(self._lines, HEAD_LINES))
        self.n_head = len(self._head)

    def head(self, index: int, divider: str) -> list[str]:
        cells: list[str] = next(_split(iter([self._head[index].strip("\n")]), divider), [])
        return [cell.strip() for cell in cells]

    def rows(self, after: int, divider: str, width: int) -> Rows:
        rows, line = _split(itertools.chain(self._head[after:], self._lines), divider), after + 1
        try:
            for cells in rows:
                # A quoted cell may have several lines, but a stray quotation mark swallows rows.
                if after + rows.line_num > line:
                    inner = (text for cell in cells for text in cell.split("\n")[1:])
                    if any(text.count(divider) >= width - 1 for text in inner):
                        raise csv.Error
                yield line, cells
                line = after + rows.line_num + 1
        except csv.Error:
            raise InputError(f"{self.name}: line {line}: {_OPEN_QUOTE}") from None

    def _bounded(self, stream: TextIO) -> Iterator[str]:
        for line in itertools.count(1):
            text = stream.readline(MAX_LINE_CHARACTERS + 1)
            if not text:
                return
            if len(text) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{self.name}: line {line}: is over {MAX_LINE_CHARACTERS:,} characters"
                )
            yield text


class _Worksheet(Sheet):
    dividers = (CELLS,)

    def __init__(self, path: Path, worksheet: Any, zero_is_doubtful: bool) -> None:
        self.path, self.title = path, worksheet.title
        self.name = f"{path}: sheet {self.title[:40]!r}"
        self._zero_is_doubtful = zero_is_doubtful
        self._without_value: dict[int, dict[int, str]] = {}
        self._rows = self._texts(worksheet)
        self._head = list(itertools.islice(self._rows, HEAD_LINES))
        self.n_head = len(self._head)

    def head(self, index: int, divider: str) -> list[str]:
        return [cell.strip() for cell in self._head[index]]

    def rows(self, after: int, divider: str, width: int) -> Rows:
        for line, cells in enumerate(itertools.chain(self._head[after:], self._rows), after + 1):
            # A workbook does not store the empty cells at a row's end.
            yield line, cells + [""] * (width - len(cells))

    def formulas_without_value(self, line: int) -> dict[int, str]:
        return self._without_value.pop(line, {})

    def _texts(self, worksheet: Any) -> Iterator[list[str]]:
        worksheet.reset_dimensions()  # some programs write wrong ones, which would cut rows off
        # openpyxl gives values or formulas. The second pass starts only if a cell is in doubt.
        written = enumerate(self._as_written(), 1)
        with _as_damage(self.path):
            for line, cells in enumerate(worksheet.iter_rows(), 1):
                texts = [_cell_text(cell.value) for cell in cells]
                if doubtful := [i for i, cell in enumerate(cells) if self._may_lack_value(cell)]:
                    row = next((row for number, row in written if number == line), ())
                    for index in doubtful:
                        if index < len(row) and row[index].data_type == "f":
                            formula = getattr(row[index].value, "text", row[index].value)
                            self._without_value.setdefault(line, {})[index] = str(formula)
                            texts[index] = ""
                yield texts

    def _may_lack_value(self, cell: Any) -> bool:
        if cell.value is None:
            # A cell that is not stored has no row, and a formula whose value is "" has this type.
            return hasattr(cell, "row") and cell.data_type != "str"
        return self._zero_is_doubtful and cell.value == 0

    def _as_written(self) -> Iterator[Any]:
        import openpyxl

        # openpyxl cannot parse all of Excel's formulas, but Excel stores their values.
        with self.path.open("rb") as file, contextlib.suppress(Exception):
            sheet = openpyxl.load_workbook(file, read_only=True, keep_links=False)[self.title]
            sheet.reset_dimensions()
            yield from sheet.iter_rows()


@contextlib.contextmanager
def open_sheets(path: Path) -> Iterator[list[Sheet]]:
    """A text file's one sheet, or a workbook's visible ones."""
    if not streams.is_zip(path):
        with streams.open_text(path) as stream:
            yield [TextSheet(path, stream)]
        return
    import openpyxl

    # openpyxl warns of styles and extensions that it drops. Given a path, it goes by the suffix.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _as_damage(path):
            _require_workbook(path)
            zero_is_doubtful = _was_never_calculated(path)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            shown = [one for one in book.worksheets if one.sheet_state == "visible"]
        if not 0 < len(shown) <= MAX_SHEETS:
            raise InputError(f"{path}: has {len(shown)} sheets, but must have 1 to {MAX_SHEETS}")
        yield [_Worksheet(path, one, zero_is_doubtful) for one in shown]


def _require_workbook(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{path}: is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx"
            )
        # zipfile never unpacks more than a member declares.
        n_bytes = sum(member.file_size for member in archive.infolist())
    streams.require_proportion(n_bytes, path.stat().st_size, path, "save it as CSV")


def _was_never_calculated(path: Path) -> bool:
    """XlsxWriter stores 0 for each formula, and asks the spreadsheet to calculate on opening."""
    with zipfile.ZipFile(path) as archive:
        return b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")


@contextlib.contextmanager
def _as_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"{path}: is a workbook that is cut short or damaged") from None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if hasattr(value, "total_seconds"):
        return repr(value.total_seconds())
    return "" if value is None else str(value)


def _split(lines: Iterator[str], divider: str) -> Any:
    if divider == SPACES:
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=divider, skipinitialspace=True)
