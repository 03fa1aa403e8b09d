import pytest

from core.errors import InputError
from core.model.tables import read_parameter_sets
from tests.support import built_in


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "sets.csv").write_bytes(text.encode())
        return read_parameter_sets(tmp_path / "sets.csv", built_in("prey-sis"))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "r,K\n0.5,200\n1.25,30\n",
        "sep=;\r\nr;K\r\n0,5;200\r\n;\r\n1,25;30",
        'Runs of 6 May, for r and K\n\n"r", "K",\n"0,5", 200,\n\n"1,25", 30,\n',
        "r\tK\n5e-1\t200\n# a remark\nr\tK\n1.25\t30\n",
        "# r   K\n 0.5  200\n1.25   30\n",
        "```csv\nr,K,Remarks\n０．５,200,slow\n1.25,30,\n```\n",
        "id,r,K\n#1,0.5,200\n#2,1.25,30\n",
        ",r,K\n0,0.5,200\n1,1.25,30\n",
    ],
)
def test_tables_as_people_save_them(read, text):
    assert [row.values for row in read(text)] == [{"r": 0.5, "K": 200}, {"r": 1.25, "K": 30}]


def test_a_row_of_totals_is_not_a_parameter_set(read):
    assert "sum of the rows" in read("name,r\na,1\nb,2\nTotal,3\n")[-1].error


def test_labels(read):
    assert [row.label for row in read("Name,r\nslow,1\n,2\n")] == ["slow", "sets 2"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("1;", "empty"), ("#DIV/0!;1", "not a number"), ("1;2;3", "no column"), ("1;1.500", "may mean 1500")],
)
def test_a_bad_row_costs_only_itself(read, row, cause):
    bad, good = read(f"r;K\n{row}\n0,5;2\n")
    assert "line 2" in bad.error and cause in bad.error
    assert good.values == {"r": 0.5, "K": 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("\n", "empty"), ("r,K\n", "no rows"), ("r,r\n1,2\n", "two columns"), ("r,betta\n1,2\n", "Did you mean beta")],
)
def test_bad_tables(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
