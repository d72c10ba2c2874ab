"""Damaged files: each reader gives sound values, or a message that says where the damage is."""

import dataclasses
import gzip
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from mecgym import InputError
from mecgym.io.traces import read_trace
from tests.io.test_tables import TABLES
from tests.io.test_traces import ROWS, fcd_csv, fcd_xml

NOT_NUMBERS = ["nan", "NaN", "inf", "-Infinity", "1e999", "", "true", "[1]", "0x1f", "1 m", "#N/A"]
NAMES = {"name", "id", "device", "application", "hardware"}
FILES = [*TABLES.items(), (read_trace, fcd_xml(ROWS)), (read_trace, fcd_csv(ROWS))]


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


@pytest.mark.parametrize(("reader", "text"), FILES, ids=range(len(FILES)))
@pytest.mark.filterwarnings("error")
@given(edits=some.lists(some.tuples(some.floats(0, 1), some.integers(0, 6), PIECES), max_size=3))
def test_any_edit_gives_finite_values_or_a_message(path, reader, text, edits):
    content = text.encode()
    for share, length, piece in edits:
        start = int(share * len(content))
        content = content[:start] + piece + content[start + length :]
    path.write_bytes(content)
    try:
        result = reader(path)
    except InputError as error:
        message = str(error)
    else:
        values = dataclasses.astuple(result) if dataclasses.is_dataclass(result) else [result]
        assert all(np.isfinite(one).all() for one in values if isinstance(one, np.ndarray))
        return
    assert message.startswith(f"{path}: ")
    assert len(message) < len(str(path)) + 400
