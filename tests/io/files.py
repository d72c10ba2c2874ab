"""Making users' files, and reading them with options."""

import contextlib
import io
from pathlib import Path

import openpyxl

from mecgym.io.sources import Reading, Source

GEOLIFE = """Geolife trajectory
WGS 84
Altitude is in Feet
Reserved 3
0,2,255,My Track,0,0,2,8421376
0
39.95,116.31,0,150,39874.99994,2009-03-02,23:59:55
39.9501,116.3101,0,150,39875.00006,2009-03-03,00:00:05
"""
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1"><metadata><time>2020-01-01T00:00:00Z</time></metadata><wpt lat="1" lon="1"/>
<trk><name>walk</name><trkseg>
<trkpt lat="48.2" lon="16.3"><ele>170</ele><time>2021-05-04T10:00:00Z</time></trkpt>
<trkpt lat="48.20005" lon="16.3"/>
<trkpt lat="48.2001" lon="16.3"><time>2021-05-04T10:00:10Z</time></trkpt>
</trkseg><trkseg>
<trkpt lat="48.2002" lon="16.3"><time> 2021-05-04T12:00:20+02:00 </time></trkpt>
<trkpt lat="48.2003" lon="16.3"><time>2021-05-04T10:00:25.5</time></trkpt>
</trkseg></trk></gpx>
"""


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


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
