"""A workbook's formulas: read by their stored values, and never as empty cells."""

import io
import zipfile

import pytest

from mecgym import InputError
from mecgym.io.arrivals import read_arrivals
from mecgym.io.points import read_points
from mecgym.io.profiles import read_profiles
from mecgym.io.traces import read_trace
from tests.io.files import cells_of, reading, warnings_of, workbook

PROFILE = "app,server,units,time_ms,deadline_ms\na,x,1,20,=D2*3"


@pytest.fixture
def save(tmp_path):
    def save(text, value=b"", by_excel=False):
        """openpyxl stores no value, XlsxWriter stores 0, and a spreadsheet program the result."""
        path = tmp_path / "book.xlsx"
        written = io.BytesIO(workbook(cells_of(text)))
        with zipfile.ZipFile(written) as old, zipfile.ZipFile(path, "w") as new:
            for part in old.namelist():
                xml = old.read(part).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                xml = xml.replace(b"<v></v>", b"<v>%s</v>" % value)
                if by_excel:
                    xml = xml.replace(b'fullCalcOnLoad="1"', b"")
                    xml = xml if value else xml.replace(b"><f>", b' t="str"><f>')
                new.writestr(part, xml)
        return path

    return save


@pytest.mark.parametrize("value", [b"", b"0"], ids=["openpyxl", "xlsxwriter"])
@pytest.mark.parametrize(
    ("reader", "text", "options", "place"),
    [
        (read_profiles, PROFILE, {}, "line 2, column 'deadline_ms'"),
        (read_points, "n,x,y\na,1,1\nb,=B2+9,=C2+9", {}, "line 3, column 'x'"),
        (read_points, "n,x,y\na,1,1\n=A2,9,9", {"where": {"n": "a"}}, "line 3, column 'n'"),
        (read_trace, "t,id,x,y,date\n0,a,1,1,=TODAY()", {}, "line 2, column 'date'"),
        (read_arrivals, "slot,device,mbit\n0,a,1\n1,a,=C2*2", {}, "line 3, column 'mbit'"),
        (read_points, "x,y\n=1+1,=2+2", {}, "line 2, column 'x'"),
    ],
    ids=["profiles", "sites", "where", "trace", "arrivals", "all"],
)
def test_a_formula_with_no_value_is_refused(save, reader, text, options, place, value):
    with pytest.raises(InputError, match=f"{place}: the formula '=.*' has no stored value; open"):
        reader(reading(save(text, value), **options))


def test_a_stored_value_is_read_even_if_it_is_zero_or_empty(save):
    assert read_profiles(save(PROFILE, b"60")).facts == ({"deadline_ms": 60},)
    assert read_profiles(save(PROFILE, by_excel=True)).facts == ({},)
    assert read_points(save("x,y\n900,=A2*0", b"0", by_excel=True)).xy.tolist() == [[900, 0]]


def test_formulas_in_what_is_not_read_do_no_harm(save):
    path = save("n,x,y,note\na,0,0,=B2\na,900,0,=B3\nb,=B2,0,")
    assert read_points(reading(path, where={"n": "a"})).xy.tolist() == [[0, 0], [900, 0]]
    assert not warnings_of(read_points, path, where={"n": "a"})


@pytest.mark.parametrize(
    ("text", "line"), [("x,y\n900,0\n=SUM(A2),=SUM(B2)", 3), ("x,=Z1,y\n900,1,0", 1)]
)
def test_a_header_or_a_row_of_formulas_alone_is_told(save, text, line):
    assert read_points(save(text)).xy.tolist() == [[900, 0]]
    assert f"no stored value: 1 (first: line {line}, '=" in warnings_of(read_points, save(text))
