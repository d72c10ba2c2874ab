"""Finding a table's header, or taking the user's names, and matching columns to fields."""

import itertools
import re
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mecgym.base.errors import InputError, brief, unknown
from mecgym.io.columns import Column, Columns, plain
from mecgym.io.sheets import CELLS, DIVIDER_NAMES, SPACES, Sheet
from mecgym.io.sources import Reading

MAX_LINES_ABOVE_HEADER = 100
COMMENT_MARKS = ("#", "//", "%", "```")

_NUMBER_FIRST = re.compile(r"[-+−.]?\d")
# Geolife's files have no header, but say what they are.
_GEOLIFE_TITLE = "geolifetrajectory"
_GEOLIFE_NAMES = ["latitude", "longitude", "zero", "altitude", "days", "date", "time"]


class MissingColumnsError(InputError):
    """A reader may know more of the cause, from the line that came closest to a header."""

    def __init__(
        self, cause: str, advice: str = "", missing: Sequence[str] = (), cells: Sequence[str] = ()
    ) -> None:
        super().__init__(f"{cause}. {advice}" if advice else cause)
        self.cause, self.missing, self.cells = cause, list(missing), list(cells)


class _Miss(NamedTuple):
    n_found: int
    line: int
    divider: str
    cells: list[str]
    missing: list[str]


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    divider: str
    # The line after which rows start.
    line: int
    # Each column's header as written, and our name for it as `plain` spells that.
    cells: list[str]
    keys: list[str]
    layout: Columns
    # The file's own header, if a list of `columns` stands in its place.
    replaced: Sequence[str] = ()


class HeaderSearch:
    """The header is the first line with all the columns of a layout, the earlier preferred."""

    def __init__(self, reading: Reading, layouts: Sequence[Columns], optional: Columns) -> None:
        self.reading, self.layouts, self.optional = reading, layouts, optional
        given = reading.source.columns
        self._listed = list(given) if isinstance(given, tuple) else None
        renamed = given if isinstance(given, Mapping) else {}
        self._ours = {plain(theirs): plain(ours) for ours, theirs in renamed.items() if theirs}
        self._absent = {plain(ours) for ours, theirs in renamed.items() if not theirs}
        known = [column for layout in (*layouts, optional) for column in layout.values()]
        for ours in renamed:
            if not any(plain(ours) in column.scales for column in known):
                names = dict.fromkeys(column.name for column in known)
                raise reading.fault(f"columns: {unknown('name', ours, names)}")
        for ours, theirs in renamed.items():
            if theirs and self._ours[plain(theirs)] != plain(ours):
                reading.doubt(f"columns.{ours} has no effect, since {brief(theirs)} is named twice")

    def among(self, sheets: list[Sheet]) -> Header:
        """Of a workbook's sheets, the one that the user named or else the one with a header."""
        titles, wanted = [sheet.title for sheet in sheets], self.reading.source.sheet
        if titles == [""]:
            self.reading.refuse_options("a text file", "sheet")
        elif wanted is not None:
            if wanted not in titles:
                raise self.reading.fault(unknown("sheet", wanted, titles))
            sheets = [sheets[titles.index(wanted)]]
        found, faults = [], []
        for sheet in sorted(sheets, key=lambda sheet: not sheet.n_head):
            try:
                names = self._listed or (_GEOLIFE_NAMES if self._is_geolifes(sheet) else None)
                found.append(self._given(sheet, names) if names else self._written(sheet))
            except InputError as fault:
                faults.append(fault)
        if len(found) > 1:
            both = " and ".join(brief(header.sheet.title) for header in found[:2])
            raise self.reading.fault(f"the sheets {both} both hold such a table; set sheet to one")
        if not found:
            raise faults[0]
        return found[0]

    def fields(self, header: Header) -> dict[str, int]:
        """Each field's column. Notes how they were matched, and the headers that came close."""
        wanted, index_of = {**header.layout, **self.optional}, {}
        for field, column in wanted.items():
            found = self._matches(header.cells, header.keys, column)
            if len(found) > 1:
                both = " and ".join(brief(header.cells[index]) for index in found[:2])
                raise InputError(
                    f"{header.sheet.name}: line {header.line}: the columns {both} could both be "
                    f"{column.name}; rename one, or choose with columns.{column.name}"
                )
            if found:
                index_of[field] = found[0]
        ignored = [i for i, key in enumerate(header.keys) if key and i not in index_of.values()]
        for index, (field, column) in itertools.product(ignored, wanted.items()):
            key, settled = header.keys[index], {*self._ours.values(), *self._absent}
            if settled.isdisjoint(column.scales) and (
                key in column.scales or (field not in index_of and column.resembles(key))
            ):
                self.reading.doubt(
                    f"the column {brief(header.cells[index])} is ignored, but looks like "
                    f"{column.name}; rename it, or say which that is with columns.{column.name}"
                )
        self._describe(header, index_of, ignored)
        return index_of

    def _describe(self, header: Header, index_of: dict[str, int], ignored: list[int]) -> None:
        form = f"sheet {header.sheet.title!r} of a workbook"
        if header.divider != CELLS:
            form = f"text divided by {DIVIDER_NAMES[header.divider]}"
        names = f"its header on line {header.line}"
        if self._listed or header.cells is _GEOLIFE_NAMES:
            names = "the columns that you named" if self._listed else "Geolife's columns"
        used = (
            field + f" from {header.cells[index]!r}" * (header.cells[index] != field)
            for field, index in index_of.items()
        )
        self.reading.facts.setdefault("form", f"{form}, with {names}")
        self.reading.facts.setdefault("columns", ", ".join(used))
        if ignored:
            self.reading.facts.setdefault("ignored", ", ".join(header.cells[i] for i in ignored))

    def _matches(self, cells: list[str], keys: list[str], column: Column) -> list[int]:
        if not self._absent.isdisjoint(column.scales):
            return []
        found = [index for index, key in enumerate(keys) if key in column.scales]
        chosen = [index for index in found if plain(cells[index]) in self._ours]
        return chosen or [index for index in found if keys[index] in column.usual] or found

    def _missing(self, cells: list[str], keys: list[str], layout: Columns) -> list[str]:
        """Also the user's own choices, so that these decide between layouts."""
        columns = [*layout.values(), *self.optional.values()]
        unmet = [
            theirs
            for theirs, ours in self._ours.items()
            if theirs not in map(plain, cells) or not any(ours in one.scales for one in columns)
        ]
        return unmet or [one.name for one in layout.values() if not self._matches(cells, keys, one)]

    def _written(self, sheet: Sheet) -> Header:
        misses: list[_Miss] = []
        # Layouts of fewer columns come last, or `lat;lon` would pass for one column of both.
        for _, layouts in itertools.groupby(self.layouts, len):
            if header := self._first_with(sheet, list(layouts), misses):
                return header
        if not misses:
            raise InputError(f"{sheet.name}: is empty")
        miss = max(misses, key=lambda one: (one.n_found, _is_headed(sheet, one)))
        cause = "has no header"
        if miss.n_found or _is_headed(sheet, miss):
            cause = (
                f"line {miss.line}: has no column {' or '.join(miss.missing)} among "
                f"{brief(', '.join(miss.cells))}"
            )
        advice = f"The header must name these, or the option `columns` must: {self._wanted()}"
        if self.reading.is_many:
            advice += ". To pass over this file, choose the others by a pattern such as **/*.plt"
        raise MissingColumnsError(f"{sheet.name}: {cause}", advice, miss.missing, miss.cells)

    def _first_with(
        self, sheet: Sheet, layouts: list[Columns], misses: list[_Miss]
    ) -> Header | None:
        """Adds to `misses` what each line lacks."""
        prose: Header | None = None
        for index, divider, cells in _candidates(sheet):
            keys = [self._ours.get(key, key) for key in map(plain, cells)]
            for layout in layouts:
                if missing := self._missing(cells, keys, layout):
                    n_found = max(len(layout) - len(missing), 0)
                    misses.append(_Miss(n_found, index + 1, divider, cells, missing))
                    continue
                header = Header(sheet, divider, index + 1, cells, keys, layout)
                if divider != SPACES or _next_width(sheet, index, SPACES) == len(cells):
                    return _with_spaced_rows(header)
                prose = prose or header
        return prose

    def _is_geolifes(self, sheet: Sheet) -> bool:
        """If so, and the user has not named its columns, we do."""
        return not self._ours and _has_geolifes_title(sheet)

    def _given(self, sheet: Sheet, cells: list[str]) -> Header:
        keys = list(map(plain, cells))
        layout = min(self.layouts, key=lambda one: len(self._missing(cells, keys, one)))
        if missing := self._missing(cells, keys, layout):
            cause = f"columns: has no {' or '.join(missing)}"
            advice = f"It must name these: {self._wanted()}"
            raise MissingColumnsError(str(self.reading.fault(cause)), advice, missing, cells)
        # Commas come late, since they may be decimal commas.
        dividers = sorted(sheet.dividers, key=lambda divider: divider in (",", SPACES))
        # The rows of another width, as their line and their count of cells.
        misfits: list[tuple[int, int]] = []
        for index in range(min(sheet.n_head, MAX_LINES_ABOVE_HEADER + 1)):
            rows = {divider: sheet.head(index, divider) for divider in dividers}
            for divider, row in rows.items():
                if _is_row_of(len(cells), row, divider):
                    self._pass_over(sheet, index, misfits)
                    above = sheet.head(index - 1, divider) if index else []
                    replaced = above if len(above) == len(cells) else []
                    return Header(sheet, divider, index, cells, keys, layout, replaced)
            # A sentence may have numbers too, but a row has mostly those.
            widest = max((_trimmed(row) for row in rows.values()), key=_count_numbers)
            if _is_row(widest) and 2 * _count_numbers(widest) > len(widest):
                misfits.append((index + 1, len(widest)))
        if misfits:
            usual = statistics.mode(width for _, width in misfits)
            line = next(line for line, width in misfits if width == usual)
            raise InputError(
                f"{sheet.name}: line {line}: has {usual} cells, but `columns` names {len(cells)}"
            )
        raise InputError(f"{sheet.name}: has no row of the {len(cells)} cells that `columns` names")

    def _pass_over(self, sheet: Sheet, n_lines: int, misfits: list[tuple[int, int]]) -> None:
        """Numbers above the rows may be a preamble, or rows that are damaged."""
        if misfits and not _has_geolifes_title(sheet):
            first = self.reading.place(sheet.path, misfits[0][0])
            what = "first lines with another number of cells than `columns` names"
            self.reading.leave_out(what, first, len(misfits))
            n_lines -= len(misfits)
        self.reading.leave_out("lines above the rows", count=n_lines, expected=True)

    def _wanted(self) -> str:
        usual = (one for one in self.layouts if len(one) == len(self.layouts[0]))
        return "; or ".join(", ".join(column.name for column in one.values()) for one in usual)


def _candidates(sheet: Sheet) -> Iterator[tuple[int, str, list[str]]]:
    """Spaces are tried last, since they divide a title's words too."""
    lines = range(min(sheet.n_head, MAX_LINES_ABOVE_HEADER + 1))
    marked = itertools.product(lines, [one for one in sheet.dividers if one != SPACES])
    spaced = itertools.product(lines, [one for one in sheet.dividers if one == SPACES])
    for index, divider in itertools.chain(marked, spaced):
        cells = _trimmed(sheet.head(index, divider))
        if divider == SPACES and cells and cells[0] in COMMENT_MARKS:
            del cells[0]
        if cells:
            yield index, divider, cells


def _has_geolifes_title(sheet: Sheet) -> bool:
    """Alone on its line, and above Geolife's second line, since it could title any table."""
    lines = (sheet.head(index, sheet.dividers[0]) for index in range(min(sheet.n_head, 12)))
    texts = filter(None, (plain("".join(cells)) for cells in lines))
    return (_GEOLIFE_TITLE, "wgs84") in itertools.pairwise(texts)


def _is_headed(sheet: Sheet, miss: _Miss) -> bool:
    """Whether the line is some table's header: words alone, above as many cells with a number."""
    words_alone = len(miss.cells) > 1 and not _count_numbers(miss.cells)
    return words_alone and _next_width(sheet, miss.line - 1, miss.divider) == len(miss.cells)


def _with_spaced_rows(header: Header) -> Header:
    """`numpy.savetxt` divides rows by spaces, whatever divides the header that it is given."""
    sheet, index = header.sheet, header.line - 1
    if (
        header.divider != CELLS
        and header.cells[0].startswith(COMMENT_MARKS)
        and _next_width(sheet, index, header.divider) <= 1
        and _next_width(sheet, index, SPACES) == len(header.cells)
    ):
        return Header(sheet, SPACES, header.line, header.cells, header.keys, header.layout)
    return header


def _next_width(sheet: Sheet, index: int, divider: str) -> int:
    """Of the next line that is no comment; 0 if that has no number."""
    rows = (_trimmed(sheet.head(later, divider)) for later in range(index + 1, sheet.n_head))
    row = next((row for row in rows if row and not row[0].startswith(COMMENT_MARKS)), [])
    return len(row) if _is_row(row) else 0


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER_FIRST.match(cell)) for cell in cells)


def _is_row(cells: list[str]) -> bool:
    return _count_numbers(cells) > 0 and not cells[0].startswith(COMMENT_MARKS)


def _is_row_of(width: int, cells: list[str], divider: str) -> bool:
    if divider == SPACES and _count_numbers(cells) < 2:
        return False  # a title with a number in it
    # A workbook does not store the empty cells at a row's end.
    long_enough = len(cells) > 1 if divider == CELLS else len(cells) >= width
    return _is_row(cells) and long_enough and len(_trimmed(cells)) <= width


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]
