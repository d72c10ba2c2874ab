"""Damaged files: each reader gives sound values, or a message that says where the damage is."""

import dataclasses
import gzip
import io
import re
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from mecgym import InputError
from mecgym.io.points import read_points
from mecgym.io.profiles import read_profiles
from mecgym.io.traces import read_trace
from tests.io.files import GEOLIFE, GPX, cells_of, reading, workbook
from tests.io.test_tables import TABLES
from tests.io.test_traces import ROWS, fcd_csv, fcd_xml, xml2csv

NOT_NUMBERS = ["nan", "NaN", "inf", "-Infinity", "1e999", "", "true", "[1]", "0x1f", "1 m", "#N/A"]
NAMES = {"name", "id", "device", "application", "hardware"}
TRACES = [
    fcd_xml(ROWS),
    fcd_csv(ROWS),
    xml2csv(ROWS),
    GPX,
    GEOLIFE,
    "t,x,y\n0,500,0\n1,500,0\n2,500,0\n2,590,0\n3,590,0\n4,680,0\n",
    "# time id x y\n0 1 0 0\n1 1 10 0\n# 2 1 20 0\n",
    "id,date,time,x,y\na,4.3.2024,23:59:50,0,0\na,5.3.2024,00:00:00,90,0\n",
    "id,time,x,y\na,235950,0,0\na,000000,90,0\na,000010,180,0\n",
    "id,time,x,y\na,3/13/2024 8:30 PM,0,0\na,3/13/2024 8:31 PM,900,0\n",
]
# Each with the options that it is read with.
FILES = [
    *((reader, text, {}) for reader, text in TABLES.items()),
    *((read_trace, text, {}) for text in TRACES),
    (read_profiles, "app,server,units,time_s,deadline_s,input_kb\na,x,1,0.06,0.15,50\n", {}),
    (
        read_trace,
        "7;2014-02-01 00:00:00.7+01;POINT(41.88 12.4)\n7;2014-02-01 00:00:30+01;POINT(41.89 12.4)",
        {"columns": "id,time,lat_lon", "area": [12, 41, 13, 41.885]},
    ),
    (
        read_trace,
        "37.75 -122.39 0 04/03/24-0830\n37.76 -122.39 1 04/03/24-0832\n",
        {"columns": "lat,lon,fare,time", "time_format": "%d/%m/%y-%H%M"},
    ),
    (
        read_points,
        "LTE,11.5,48.1\nGSM,11.5,48.2\nLTE,11.5,48.1\nLTE,11.6,48.1\n",
        {"columns": "radio,lon,lat", "where": {"radio": "LTE"}, "distinct": True},
    ),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "mine.csv"


def message_of(reader, path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError, match=re.escape(str(path))) as caught:
        reader(path)
    return str(caught.value)


@pytest.mark.parametrize("reader", TABLES)
def test_a_bad_cell_or_a_ragged_row_is_named_wherever_it_is(path, reader):
    header, *rows = (line.split(",") for line in TABLES[reader].splitlines())

    def with_row(index, cells):
        lines = [header, *rows[:index], cells, *rows[index + 1 :]]
        return message_of(reader, path, "\n".join(map(",".join, lines)))

    for index, column in np.ndindex(len(rows), len(header)):
        before, after, line = rows[index][:column], rows[index][column + 1 :], f"line {index + 2}"
        for text in [] if header[column] in NAMES else NOT_NUMBERS:
            message = with_row(index, [*before, text, *after])
            assert f"{line}, column {header[column]!r}" in message
        for ragged in ([*before, *after], [*before, "1", "1", *after]):
            assert f"{line}: has {len(ragged)} cells" in with_row(index, ragged)


@pytest.mark.parametrize("text", NOT_NUMBERS)
def test_a_bad_attribute_is_named(path, text):
    for field, value, line in (("time", "61.00", 5), ("x", "8.0", 6), ("y", "-2.0", 6)):
        content = fcd_xml(ROWS).replace(f'{field}="{value}"', f'{field}="{text}"')
        assert f"line {line}: {field}: " in message_of(read_trace, path, content)


def test_xml_and_gzip_that_are_cut_anywhere_are_refused(path):
    whole = [(reader, gzip.compress(text.encode())) for reader, text in TABLES.items()]
    for reader, content in [*whole, (read_trace, fcd_xml(ROWS).encode().rstrip())]:
        for length in range(0, len(content), 3):
            message_of(reader, path, content[:length])


PIECES = some.binary(max_size=3) | some.sampled_from(
    [piece.encode() for piece in (*NOT_NUMBERS, *'",;\n\r\0<>&:-#', "9" * 400, "1e-320", "e9")]
)


EDITS = some.lists(some.tuples(some.floats(0, 1), some.integers(0, 6), PIECES), max_size=3)


def edited(content, edits):
    for share, length, piece in edits:
        start = int(share * len(content))
        content = content[:start] + piece + content[start + length :]
    return content


def assert_sound(reader, path, **options):
    try:
        result = reader(reading(path, **options))
    except InputError as error:
        message = str(error)
    else:
        values = dataclasses.astuple(result) if dataclasses.is_dataclass(result) else [result]
        assert all(np.isfinite(one).all() for one in values if isinstance(one, np.ndarray))
        return
    assert message.startswith(str(path))
    assert len(message) < len(str(path)) + 400


@pytest.mark.parametrize(("reader", "text", "options"), FILES, ids=range(len(FILES)))
@pytest.mark.filterwarnings("error")
@given(edits=EDITS)
def test_any_edit_gives_finite_values_or_a_message(path, reader, text, options, edits):
    path.write_bytes(edited(text.encode(), edits))
    assert_sound(reader, path, **options)


@pytest.mark.parametrize(("reader", "text", "options"), FILES, ids=range(len(FILES)))
def test_the_files_are_sound_before_the_edits(path, reader, text, options):
    path.write_text(text)
    reader(reading(path, **options))


@pytest.mark.filterwarnings("error")
@given(edits=EDITS)
def test_so_does_an_edit_of_one_file_in_a_folder(tmp_path_factory, edits):
    folder, text = tmp_path_factory.mktemp("cabs"), b"37.75 -122.39 100\n37.76 -122.39 190\n"
    (folder / "a.txt").write_bytes(text)
    (folder / "b.txt").write_bytes(edited(text, edits))
    assert_sound(read_trace, folder, columns="lat,lon,time")


BOOK = workbook(cells_of(TABLES[read_trace]))


def with_part(name, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as old, zipfile.ZipFile(packed, "w", 8) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part.endswith(name) else old.read(part))
    return packed.getvalue()


@pytest.mark.parametrize("part", ["", "sheet1.xml", "workbook.xml"])
@given(edits=EDITS)
def test_so_does_an_edit_of_a_workbook_or_of_a_part_of_it(path, part, edits):
    path.write_bytes(with_part(part, lambda x: edited(x, edits)) if part else edited(BOOK, edits))
    assert_sound(read_trace, path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml[:-200], "cut short or damaged"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY far "9">]>' + xml, "cut short or damaged"),
        (lambda xml: xml + b" " * 2**23, "unpacks to over 100 times"),
    ],
    ids=["cut", "entity", "swollen"],
)
def test_a_workbook_with_a_bad_sheet_is_refused(path, change, message):
    assert message in message_of(read_trace, path, with_part("sheet1.xml", change))


def test_a_sheet_is_read_past_the_size_that_it_declares(path):
    path.write_bytes(with_part("sheet1.xml", lambda xml: xml.replace(b"A1:D5", b"A1:D3")))
    assert len(read_trace(path).xy) == 4
