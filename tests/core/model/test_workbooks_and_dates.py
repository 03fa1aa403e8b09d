import random
import zipfile

import pytest

from core.errors import InputError
from core.model.imports import observed_series, read_observations
from core.model.tables import read_parameter_sets
from tests.support import model_of

MODEL = model_of({"S": "-r*S", "Y": "b*B*K"}, [1, 1], {"r": 1, "K": 2, "b": 3, "B": 4})
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def cell(address, value):
    """A tuple holds a date's serial number."""
    if isinstance(value, str):
        return f'<c r="{address}" t="inlineStr"><is><t>{value}</t></is></c>'
    style, number = (1, value[0]) if isinstance(value, tuple) else (0, value)
    return f'<c r="{address}" s="{style}"><v>{number}</v></c>'


def workbook(path, **sheets):
    def links(targets):
        return f"<Relationships>{''.join(targets)}</Relationships>"

    listed = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
    with zipfile.ZipFile(path, "w") as file:
        top = f'<Relationship Id="a" Type="{_LINKS}/officeDocument" Target="xl/workbook.xml"/>'
        file.writestr("_rels/.rels", links([top]))
        file.writestr("xl/workbook.xml", f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>{listed}</sheets></workbook>')
        own = (f'<Relationship Id="{n}" Type="{_LINKS}/worksheet" Target="worksheets/{n}.xml"/>' for n in sheets)
        file.writestr("xl/_rels/workbook.xml.rels", links(own))
        file.writestr(
            "xl/styles.xml", '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>'
        )
        for name, cells in sheets.items():
            row = "".join(cell(*pair) for pair in cells.items())
            file.writestr(
                f"xl/worksheets/{name}.xml", f"<worksheet><sheetData><row>{row}</row></sheetData></worksheet>"
            )
    return path


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return tmp_path / "a.csv"

    return write


def test_the_sheet_and_the_rows_that_hold_the_table(tmp_path):
    runs = dict(A1="My runs", C3="name", D3="r", E3="K", C4=7, D4=1.125, E4="0,5", C6="b", D6=(45000,), E6=1)
    first, second = read_parameter_sets(workbook(tmp_path / "a.xlsx", notes={"A1": "Read me"}, runs=runs), MODEL)
    assert (first.label, first.values) == ("7", {"r": 1.125, "K": 0.5})
    assert second.error == "a.xlsx, sheet 'runs', row 6, r: '2023-03-15' is not a number."


def test_dates_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=dict(A1="Datum", B1="s", A2=(45000,), B2=3, A3=(45002.5,), B3=8))
    assert read_observations(path, MODEL) == {"S": {"t": [0, 2.5], "values": [3, 8], "origin": "2023-03-15"}}


def test_a_far_cell_is_refused_before_room_is_made_for_it(tmp_path):
    with pytest.raises(InputError, match="Too many cells"):
        read_parameter_sets(workbook(tmp_path / "a.xlsx", one={"A1": "r", "CA1000000": 1}), MODEL)
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as file:
        far = '<table:table-cell table:number-columns-repeated="9000" office:value="1"/>'
        file.writestr("content.xml", f'<table:table-row table:number-rows-repeated="9000">{far}</table:table-row>')
    with pytest.raises(InputError, match="Too many cells"):
        read_parameter_sets(tmp_path / "a.ods", MODEL)


def test_a_damaged_workbook_is_read_or_refused(tmp_path):
    path, chance, outcomes = workbook(tmp_path / "a.xlsx", one=dict(A1="r", A2=0.5)), random.Random(1), set()
    whole = path.read_bytes()
    for _ in range(150):
        place = chance.randrange(len(whole))
        path.write_bytes(whole[:place] + chance.randbytes(2) + whole[place + 2 :])
        try:
            outcomes.add(read_parameter_sets(path, MODEL)[0].values["r"])
        except InputError:
            outcomes.add(None)
    assert outcomes == {0.5, None}


@pytest.mark.parametrize(
    "dates",
    [
        ("2020-02-28", "2020-03-01"),
        ("2020/2/28", "2020/3/1"),
        ("28/02/2020", "01/03/2020"),
        ("2/28/2020 12:00 AM", "3/1/2020 0:00"),
        ("28.02.2020", "1.3.2020"),
        ("28-Feb-20", "1-Mar-20"),
        ("February 28th, 2020", "Sun, 1 March 2020"),
        ("2020-02-28T01:00:00+01:00", "2020-03-01T00:00Z"),
        ("2020-W09-5", "2020-W09-7"),
        ("20200228", "20200301"),
        ("43889", "43891"),
    ],
)
def test_dates_are_counted_in_days(table, dates):
    series = read_observations(table(f"Y;Date\n5;{dates[0]}\n7;{dates[1]}\n"), MODEL)
    assert series == {"Y": {"t": [0, 2], "values": [5, 7], "origin": "2020-02-28"}}


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (("01/02/2020", "03/02/2020"), "line 2: .* could mean 2020-02-01 or 2020-01-02"),
        (("13/02/2020", "02/14/2020"), "line 3: .* another order"),
        (("2021-02-28", "2021-02-29"), "line 3: .* is not a date"),
        (("31-Dec-68", "1-Jan-69"), "century"),
        (("2021-02-28", ""), "line 3: .* has no date"),
    ],
)
def test_doubtful_dates_are_refused(table, dates, cause):
    with pytest.raises(InputError, match=cause):
        read_observations(table(f"date,Y\n{dates[0]},5\n{dates[1]},7\n"), MODEL)


def test_numbers_beside_dates(table):
    days = read_observations(table("day,date,Y\n1,1978-01-22,3\n3,1978-01-24,8\n"), MODEL)
    assert days == {"Y": {"t": [1, 3], "values": [3, 8], "origin": "1978-01-21"}}
    weeks = read_observations(table("week,date,Y\n52,2019-12-23,3\n1,2019-12-30,8\n"), MODEL)
    assert weeks["Y"]["t"] == [0, 7]


def test_calendar_years_are_kept_and_drawn_from_the_first(table):
    series = read_observations(table("year,Y,Notes\n1900,1.5,wet\n1901.5,2020.1,\n"), MODEL)
    assert series == {"Y": {"t": [1900, 1901.5], "values": [1.5, 2020.1], "from": 1900}}
    assert observed_series(MODEL.with_settings("observed", **series))["Y"][0].tolist() == [0, 1.5]


def test_a_header_in_another_letter_case(table):
    assert read_parameter_sets(table("R,k,b,s\n5,6,7,8\n"), MODEL)[0].values == {"r": 5, "K": 6, "b": 7, "S": 8}
    with pytest.raises(InputError, match="Unknown column 'R'"):
        read_parameter_sets(table("R,r\n5,6\n"), MODEL)
    with pytest.raises(InputError, match="could be mu or Mu"):
        read_parameter_sets(table("MU\n5\n"), model_of({"x": "mu*Mu"}, [1], {"mu": 1, "Mu": 2}))


def test_words_are_passed_over_but_not_doubtful_numbers(table):
    series = read_observations(table("t;site;Y\n0;north;1\n1;north;NA\n"), MODEL)
    assert series == {"Y": {"t": [0], "values": [1], "missing": [1]}}
    with pytest.raises(InputError, match="could mean"):
        read_observations(table("t;cases;Y\n0;1,500;1\n"), MODEL)
