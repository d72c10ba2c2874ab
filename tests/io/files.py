"""Making users' files, and reading them with options."""

import contextlib
import io

import openpyxl

from mecgym.io.sources import Reading, Source


def reading(path, **options):
    return Reading.of(Source.parse({"path": path, **options}, "options"))


def warnings_of(reader, path, **options):
    reader(record := reading(path, **options))
    return "\n".join(record.warnings())


def cells_of(text):
    """Comma-divided rows, with numbers as numbers."""

    def cell(word):
        with contextlib.suppress(ValueError):
            return float(word)
        return word

    return [list(map(cell, line.split(","))) for line in text.splitlines()]


def workbook(*sheets):
    """The bytes of an .xlsx file whose sheets are named 1, 2 and so on."""
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(str(number))
        for row in rows:
            sheet.append(row)
    book.save(packed)
    return packed.getvalue()
