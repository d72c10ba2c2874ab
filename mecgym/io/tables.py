"""The one reader of tables. It streams, and takes files as people save them."""

import contextlib
import functools
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from mecgym.base.errors import InputError, brief, unknown
from mecgym.io.columns import Columns, comparable, plain
from mecgym.io.headers import COMMENT_MARKS, Header, HeaderSearch
from mecgym.io.numbers import Numbers
from mecgym.io.sheets import CELLS, SPACES, open_sheets
from mecgym.io.sources import Reading
from mecgym.io.streams import UNREADABLE

MAX_LABEL_CHARACTERS = 200
# A spreadsheet may save all of its empty rows, and has 2**20.
MAX_BLANK_RUN = 2**20

_SUMMARY_WORD = r"(grand |sub-?)?(totals?|sum|summe|gesamt|average|avg|mean|median|合计|总计)"
_SUMMARY = re.compile(
    rf"({_SUMMARY_WORD}|overall|all(?= ))( ?\(.*\)| (of |all |\d+ )*(devices|sites|users|rows))?:?",
    re.IGNORECASE,
)
# A spreadsheet's subtotal. Sites are not held to it, since places have such names.
_SUBTOTAL = re.compile(r".+ (sub)?total|all")
_NAME_HEADER = re.compile(r"(site|station|user)?(name|label|id)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_STORE_VALUES = "open the workbook in a spreadsheet program and save it, or write the value itself"


class OutOfRangeError(InputError):
    """A number that was read, but cannot be right."""


class Table:
    """Iterating moves from row to row; `label`, `number` and the like read the present row."""

    def __init__(self, path: Path, reading: Reading, header: Header, column: dict[str, int]):
        self.path, self.reading, self.header = path, reading, header.cells
        self.line = header.line
        self.numbers = Numbers()
        self._found, self._column = header, column
        self._cells: list[str] = []
        self._labels: dict[str, str] = {}
        self._names = [
            i for i, key in enumerate(header.keys) if key and _NAME_HEADER.fullmatch(key)
        ]
        where = reading.source.where or {}
        self._index_in_where = {name: self._index_of(name) for name in where}
        self._wanted = [
            (self._index_in_where[name], set(map(comparable, values)))
            for name, values in where.items()
        ]

    def __contains__(self, field: str) -> bool:
        return field in self._column

    def __iter__(self) -> Iterator[int]:
        """Each row's line number."""
        found, last_data_line = self._found, self._found.line
        for line in range(1, found.line + 1):
            for formula in found.sheet.formulas_without_value(line).values():
                self._leave_out_formula(line, formula)
        first_lost: InputError | None = None
        for line, cells in found.sheet.rows(found.line, found.divider, len(self.header)):
            self.line, formulas = line, found.sheet.formulas_without_value(line)
            if self._is_data(cells):
                last_data_line, self._cells = line, cells
                if formulas and (fault := self._formula_fault(formulas, self._index_in_where)):
                    raise fault
                if not self._wanted or self._is_wanted():
                    if formulas and (fault := self._formula_fault(formulas, self._column)):
                        raise fault
                    yield line
            elif line - last_data_line > MAX_BLANK_RUN:
                raise self.fault(f"follows over {MAX_BLANK_RUN:,} lines without data")
            elif formulas and (fault := self._formula_fault(formulas, self._column)):
                # A row of formulas alone may be data, or the totals below it.
                first_lost = first_lost or fault
                self._leave_out_formula(line, formulas[min(formulas)])
        if last_data_line == found.line:
            if not self.reading.is_many:
                raise first_lost or InputError(f"{found.sheet.name}: has no rows below its header")
            self.reading.leave_out("empty files", self.reading.name_of(self.path), expected=True)
        # Programs that divide cells in these ways write a decimal point.
        if doubt := self.numbers.doubt(point_is_usual=found.divider in (",", SPACES, CELLS)):
            text, self.line = doubt
            raise self.fault(
                f"{text!r} could be {re.sub('[.,]', '', text)} or have three decimals; remove "
                "thousands separators, or write a fourth decimal"
            )

    def heading(self, field: str) -> str:
        """Our name for the field's column, as `plain` spells it."""
        return self._found.keys[self._column[field]]

    def written(self, field: str) -> str:
        """The field's header, as the file has it."""
        return self.header[self._column[field]]

    def own_header(self, field: str) -> str:
        """As `written`, but the file's own even where a list of `columns` replaces it."""
        return (self._found.replaced or self.header)[self._column[field]]

    def ignored(self) -> list[str]:
        return [name for i, name in enumerate(self.header) if i not in self._column.values()]

    def doubt_unit(self, field: str, units: Mapping[str, float], read_as: str) -> None:
        """For a field that `columns` names without a unit, while the file's header has one."""
        *stem, unit = re.findall(r"[A-Z]?[a-zµ]+|[A-Z]+", self.own_header(field)) or [""]
        if stem and units.get(unit := unit.lower(), 1.0) != 1.0:
            self.reading.doubt(
                f"the column {brief(self.own_header(field))} is read as {read_as}; if it is in "
                f"{unit}, call it {field}_{unit} in `columns`"
            )

    def is_nameless(self) -> bool:
        """Whether the table has a column of names, and the present row has none."""
        return bool(self._names) and not any(self._cells[index].strip() for index in self._names)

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
        if text not in self._labels:
            if UNREADABLE in text:
                raise self.fault(f"{text[:40]!r} is not UTF-8; save the file as UTF-8", field)
            if len(text) > MAX_LABEL_CHARACTERS:
                raise self.fault(f"is over {MAX_LABEL_CHARACTERS} characters", field)
            label = unicodedata.normalize("NFKC", text).casefold().rstrip("\0. ")
            if _SUMMARY.fullmatch(label) or _SUBTOTAL.fullmatch(label):
                raise self.summary_fault(text)
            self._labels[text] = label
        return self._labels[text]

    def number(
        self, field: str, least: float = -math.inf, most: float = math.inf, part: str = ""
    ) -> float:
        """The field's cell or, where that holds two numbers, this `part` of it."""
        text = part or self.text(field)
        try:
            value = self.numbers.read(text, self.line, most)
        except ValueError as error:
            raise self.fault(f"{text[:40]!r} {error}", field) from None
        if not least <= value <= most:
            cause = f"must be from {least:g} to {most:g}, not {text[:40]}"
            raise OutOfRangeError(*self.fault(cause, field).args)
        return value

    def whole(self, field: str, least: int, most: int) -> int:
        value = self.number(field, least, most)
        if not value.is_integer():
            raise self.fault(f"must be a whole number, not {self.text(field)[:40]}", field)
        return int(value)

    def leave_out(self, what: str, expected: bool = False) -> None:
        self.reading.leave_out(what, self.reading.place(self.path, self.line), expected=expected)

    def fault(self, cause: str, field: str | None = None) -> InputError:
        column = f", column {self.written(field)[:60]!r}" if field else ""
        return InputError(f"{self._found.sheet.name}: line {self.line}{column}: {cause}")

    def summary_fault(self, text: str) -> InputError:
        return self.fault(f"{text[:40]!r} looks like a summary of the rows; delete or rename it")

    def _index_of(self, name: str) -> int:
        for keys in (list(map(plain, self.header)), self._found.keys):
            if plain(name) in keys:
                return keys.index(plain(name))
        raise self.reading.fault(f"where: {unknown('column', name, self.header)}")

    def _formula_fault(
        self, formulas: dict[int, str], used: Mapping[str, int]
    ) -> InputError | None:
        for index in sorted(formulas.keys() & used.values()):
            return InputError(
                f"{self._found.sheet.name}: line {self.line}, column {self.header[index][:60]!r}: "
                f"the formula {brief(formulas[index])} has no stored value; {_STORE_VALUES}"
            )
        return None

    def _leave_out_formula(self, line: int, formula: str) -> None:
        first = f"{self.reading.place(self.path, line)}, {brief(formula)}; {_STORE_VALUES}"
        self.reading.leave_out("formulas with no stored value", first)

    def _is_wanted(self) -> bool:
        for name, index in self._index_in_where.items():
            self.reading.unmatched[name].discard(comparable(self._cells[index]))
        if all(comparable(self._cells[index]) in values for index, values in self._wanted):
            return True
        self.reading.leave_out("rows that `where` excludes", expected=True)
        return False

    def _is_data(self, cells: list[str]) -> bool:
        first, width = cells[0].strip() if cells else "", len(self.header)
        if not first and not "".join(cells).strip():
            return False
        if first.startswith(COMMENT_MARKS) and self._is_comment(first, cells):
            return False
        if first == self.header[0] and [cell.strip() for cell in cells[:width]] == self.header:
            self.leave_out("repeated headers", expected=True)
            return False
        if _is_summary(first):
            raise self.summary_fault(first)
        if len(cells) != width and (len(cells) < width or "".join(cells[width:]).strip()):
            commas = self._found.divider == "," and len(cells) > width
            hint = "; with decimal commas, divide cells by semicolons" if commas else ""
            raise self.fault(f"has {len(cells)} cells, but the header has {width}{hint}")
        for index in self._names:
            if index and _is_summary(cells[index].strip()):
                raise self.summary_fault(cells[index].strip())
        return True

    def _is_comment(self, first: str, cells: list[str]) -> bool:
        """A name may start with # too, but then it has a whole row."""
        if len(cells) < len(self.header) or not "".join(cells[1:]).strip():
            return True
        if _SPREADSHEET_ERROR.fullmatch(first):
            return False
        is_bare = first in COMMENT_MARKS and self._found.divider == SPACES
        if not is_bare and self._is_name(first):
            return False
        # With spaces between cells, every comment of a few words looks like a whole row.
        self.leave_out("rows that are commented out", expected=is_bare)
        return True

    def _is_name(self, first: str) -> bool:
        """True among names that all start with #, and for `#7` among names that are words."""
        others = self._unmarked_names
        if not others:
            return first[0] == "#" and not first[1:2].isspace()
        if first[0] == "#" and first[1:2].isdigit() and not any(o[-1].isdigit() for o in others):
            self.reading.doubt(
                "rows such as `#7,…` are read as data; for a comment, put a space after the #"
            )
            return True
        return False

    @functools.cached_property
    def _unmarked_names(self) -> list[str]:
        """The first cells, among the first rows, that start with no comment mark."""
        sheet, divider = self._found.sheet, self._found.divider
        rows = (sheet.head(index, divider) for index in range(self._found.line, sheet.n_head))
        return [row[0] for row in rows if row and row[0] and not row[0].startswith(COMMENT_MARKS)]


@contextlib.contextmanager
def open_table(
    path: Path, reading: Reading, layouts: Sequence[Columns], optional: Columns | None = None
) -> Iterator[Table]:
    search = HeaderSearch(reading, layouts, optional or {})
    with open_sheets(path) as sheets:
        header = search.among(sheets)
        yield Table(path, reading, header, search.fields(header))


def _is_summary(text: str) -> bool:
    return not text[:1].isdigit() and _SUMMARY.fullmatch(text) is not None
