"""Every kind of table reads alike however it was saved, and what cannot be right is caught."""

import csv
import io
import re
import unicodedata

import openpyxl
import pytest
from sample_files import CSMIP, FRAGILITY, PRICES, RENADIC, SAMPLES, contents

from quakerisk import InputError, InputWarning
from quakerisk.consequences.prices import read_prices
from quakerisk.core.errors import collect_warnings
from quakerisk.damage.library import read_library
from quakerisk.motions import read_motions

TABLES = [name for name in SAMPLES if name.endswith(".csv")]
DECIMAL = re.compile(r"-?\d+\.\d+")


def read(path, name=None):
    with collect_warnings() as warnings:
        return str(contents(SAMPLES[name or path.name][1](path))), " ".join(warnings)


def joined(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def each(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def continental(cell):
    return f"{float(cell):,}".translate(str.maketrans(",.", ".,")) + "0" if DECIMAL.fullmatch(cell) else cell


def workbook(rows, *, cover=False, formats=None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    if cover:
        book.active["A1"] = "Read me first"
    sheet = book.create_sheet() if cover else book.active
    for row in each(rows, lambda cell: float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None):
        sheet.append(row)
    for cell, own in (formats or {}).items():
        sheet[cell].number_format = own
    book.save(data)
    return data.getvalue()


WAYS = {
    "byte-order mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: joined(rows, "\t").encode("utf-16"),
    "Windows code page": lambda rows: joined(rows).encode("cp1252"),
    "macOS accents": lambda rows: unicodedata.normalize("NFD", joined(rows)).encode(),
    "decimal commas": lambda rows: joined(each(rows, continental), ";").encode(),
    "stray spaces": lambda rows: joined(each(rows, lambda cell: f"{cell.replace(' ', chr(160))} ")).encode(),
    "capitals": lambda rows: joined([[cell.upper() for cell in rows[0]], *rows[1:]]).encode(),
    "title and empty rows": lambda rows: joined([["Our data"], [], *rows[:-1], ["", ""], rows[-1], []]).encode(),
    "code fence": lambda rows: f"```csv\n{joined(rows)}```\n".encode(),
    "columns reversed": lambda rows: joined([row if row[0] == "#" else row[::-1] for row in rows]).encode(),
    "xlsx after a cover sheet": lambda rows: workbook([[], *(["", *row] for row in rows)], cover=True),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_alike_however_it_was_saved(write, name):
    path = write(name, SAMPLES[name][0])
    clean = read(path)[0]
    for way, save in WAYS.items():
        path.write_bytes(save(list(csv.reader(io.StringIO(SAMPLES[name][0])))))
        assert read(path)[0] == clean, way


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("vulnerability.csv", "150000,0.6", '"US$ 150,000",60 %'),
        ("storeys.csv", "4.57", "4.57 m"),
        ("storeys.csv", "1750", "\uff11\uff17\uff15\uff10"),
        ("demands.csv", "PID-1-2", "pid_1_2"),
        ("drifts.csv", "1.5,Maule", "1.5,MAULE"),
        ("inventory.csv", "tiles", " TILES"),
        ("severity.csv", "1,2,", "1.0,2.0,"),
        ("sites.csv", "450.5\n", "450.5\nTotal,-141.37,-66.96,1650.5\n"),
        ("sites.csv", "vs30\n", "vs30\n,deg,deg,m/s\n"),
    ],
)
def test_a_cell_reads_alike_however_it_was_typed(write, name, old, new):
    text = SAMPLES[name][0]
    assert old in text
    assert read(write(name, text.replace(old, new, 1)))[0] == read(write(name, text))[0]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("curve.csv", "1.2,", "300,", "im is above 30 g"),
        ("curve.csv", "1.2,", "12 %g,", "not a finite number"),
        ("curve.csv", "2475", "100", "cannot rise"),
        ("usgs.csv", "0.45,1.2", "45,120", "up to 120 g"),
        ("usgs.csv", "-121.9,37.35", "37.35,-121.9", "swapped"),
        ("usgs.json", "-118.25", "NaN", "no place on Earth"),
        ("sites.csv", "-70.61,-33.45", "35.7,139.7", "swapped"),
        ("sites.csv", "lon,lat", "lon [m],lat [m]", "in degrees"),
        ("sources.toml", "[-72.6, -36.3]", "[35.7, 139.7]", "swapped"),
        ("record.csv", "[cm/s2]", "[g]", "beyond any earthquake"),
        ("record.csv", " [cm/s2]", "", 'Set unit = "g"'),
        ("record.csv", "0,98.5", "about 0,98.5", "line 2, column time"),
        ("record.csv", "time [s],acceleration [cm/s2]\n0,", "# units: cm/s2\nNaN,", "line 2: time has no value"),
        ("record.V2", CSMIP[CSMIP.rindex("Corrected") :], "", "announces 3 channels, but the file holds 2"),
        ("demands.csv", ",unitless,cm/s2", ",unitless,", "set units = "),
        ("drifts.csv", ",0.0", ",2.", "need the unit %"),
        ("storeys.csv", "hardening\n", "hardening\n,ft,t,kN/m,kN,-\n", "has the unit ft under it"),
        ("plan.dxf", "ENDBLK", "POINT", "a block is damaged"),
        ("intensities.csv", "2475", "1e-320", "not positive"),
        ("counts.csv", "collapses", "collapses [%]", "in percent"),
        ("vulnerability.csv", "0.6", "%60", "not a finite number"),
        ("inventory.csv", "Theta_0", "Theta_0 [m]", "its header says m"),
        ("fragility.csv", "LS2-Theta_0", "LS2-Theta_0 [%]", "State it once"),
    ],
)
def test_a_value_that_cannot_be_right_is_refused(write, name, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(write(name, SAMPLES[name][0].replace(old, new)))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("storeys.csv", "3.96", "13", "write 'height [ft]'"),
        ("storeys.csv", "height [m]", "height [ft]", "1.21 m high"),
        ("drifts.csv", ",0.0", ",0.", "need the unit %"),
        ("demands.csv", "1110", "300000", "PFA-0-1 is 300000 cm/s2 on line 4"),
        ("record.V2", CSMIP[CSMIP.index("Corrected", 1) :], "", "1 of the instrument's 3 channels"),
        ("sites.csv", "450.5\n", "450.5\nTotal,-141.37,-66.96,1650.5\n", "row of totals"),
    ],
)
def test_a_doubtful_value_gives_a_warning(write, name, old, new, message):
    assert message not in read(write(name, SAMPLES[name][0]))[1]
    assert message in read(write(name, SAMPLES[name][0].replace(old, new)))[1]


def test_a_record_takes_its_acceleration_from_among_named_columns(write):
    found, warnings = read(write("record.csv", "t (s),vel (cm/s),acc (g)\n0,5,0.1\n0.01,6,0.2\n"))
    assert found.startswith("[[[[0.1, 0.2], 0.01]")
    assert "not used: vel (cm/s)" in warnings


def test_a_note_does_not_decide_the_decimal_mark(write):
    assert "1.234" in read(write("drill.csv", 'time,people,note\n1.234,3,"1,2"\n'))[0]


def test_a_spreadsheets_cells_mean_what_they_show(tmp_path, write):
    rows, path = [["im", "mean", "cov [%]"], ["0.125", "1,5", "0.6"], ["1.125", "2.125", "35"]], tmp_path / "t.xlsx"
    path.write_bytes(workbook(rows, formats={"C2": "0.0%"}))
    clean = write("vulnerability.csv", "im,mean,cov\n0.125,1.5,0.6\n1.125,2.125,0.35\n")
    assert read(path, "vulnerability.csv") == read(clean)


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#ERROR!"), ("=B2/2", "#UNCALCULATED!")])
def test_a_failed_formula_is_not_taken_for_a_collapse(tmp_path, cell, shown):
    (tmp_path / "t.xlsx").write_bytes(workbook([["run", "PID-1-1"], ["1", "0.01"], ["2", cell]]))
    with pytest.raises(InputError, match=f"line 3, column pid_1_1: '{shown}'"):
        read(tmp_path / "t.xlsx", "demands.csv")


def test_a_library_row_replaces_the_one_it_means_in_any_letter_case(write):
    own = write("own.csv", FRAGILITY.replace("façade", "FAÇADE").replace("tiles", "b1031001").replace("0.015", "0.02"))
    prices = write("prices.csv", PRICES.replace("façade-Cost", "Façade-cost"))
    library = read_library(["FEMA P-58", write("first.csv", FRAGILITY), own, prices])
    assert library.entry("façade").number("LS1-Theta_0") == 0.02
    assert library.entry("B.10.31.001").number("LS1-Theta_0") == 1.2
    assert list(read_prices(library, library.entry("FAÇADE").id, 2)) == ["Cost", "Time"]


def test_a_later_part_of_a_recording_needs_the_earlier_ones(write):
    options, folder = {"corrected": "none"}, write("records/maipuparte2.v1", RENADIC).parent
    with pytest.raises(InputError, match=r"maipuparte1\.v1 is missing"):
        read_motions(folder, **options)
    write("records/maipuparte1.v1", RENADIC)
    with pytest.warns(InputWarning, match="joined"):
        assert read_motions(folder, **options)[0].components[0].acceleration.size == 6
    (folder / "maipuparte2.v1").unlink()
    with pytest.warns(InputWarning, match="read alone"):
        read_motions(folder, **options)
