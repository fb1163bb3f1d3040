import openpyxl
import pytest

from quakerisk import InputError, InputWarning
from quakerisk.tables.table import read_table


def masses(path):
    return read_table(path, ["name", "mass"]).numbers("mass", "mass").tolist()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,mass [t]\na,1.5\nb,1200\n", "utf-8"),
        ("name,mass [t]\r\na,1.5\r\nb,1200\r\n\r\n,\r\n", "utf-8-sig"),
        ("name\tmass (t)\na\t1.5\nb\t1200\n", "utf-16"),
        ("Name;MASS [t]\na;1,5\nb;1.200\n", "utf-8"),
        ('name,mass [t]\na,1.5\nb,"1,200"\n', "utf-8"),
        ("Masses of the building\n\nmass,name\nt,\n1.5,a\n# heavy\n1.2e3,b\n", "utf-8"),
        ("name   mass[kg]\na   1500\nb   1200000\n", "utf-8"),
    ],
)
def test_a_table_reads_alike_however_it_was_saved(write, text, encoding):
    assert masses(write("t.csv", text, encoding)) == [1500, 1_200_000]


def test_a_spreadsheet_reads_like_its_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "mass [t]"], ["a", 1.5], ["b", 1200]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert masses(tmp_path / "t.xlsx") == [1500, 1_200_000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,mass\na,1\n", "mass has no unit"),
        ("name,mas [t]\na,1\n", "no column mass"),
        ("name,mass [t]\na,1\nb,heavy\n", "line 3, column mass: 'heavy'"),
        ("name,mass [t]\na,\n", "line 2: mass has no value"),
        ("name,mass [t]\na,inf\n", "not a finite number"),
        ("name,mass [t]\na,1,5\n", "more cells than the header"),
        ("name;mass [t]\na;1,234\n", "may mean 1234"),
        ("name,mass [t],mass [t]\na,1,2\n", "appears twice"),
        ("name,mass [t]\n", "no rows"),
        ("", "no header"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused_with_its_place(write, text, message):
    with pytest.raises(InputError, match=r"t\.csv") as error:
        masses(write("t.csv", text))
    assert message in str(error.value)


def test_an_unused_column_is_reported(write):
    with pytest.warns(InputWarning, match="not used: colour"):
        masses(write("t.csv", "name,mass [t],colour\na,1,red\n"))


def test_a_missing_file_suggests_its_neighbour(write):
    with pytest.raises(InputError, match=r"Did you mean storeys\.csv"):
        masses(write("storeys.csv", "").with_name("storys.csv"))
