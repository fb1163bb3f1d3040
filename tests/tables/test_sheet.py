import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from quakerisk import InputError
from quakerisk.tables.sheet import read_sheet
from quakerisk.tables.table import read_table


def outcome(read, path):
    try:
        return read(path)
    except InputError as error:
        return error.problems[0]


def test_a_sheet_reads_and_refuses_the_same_numbers_as_a_table(write):
    def by_cell(path):
        table = read_table(path, ["name", "size"])
        return [table.number(row, "size") for row in range(len(table))]

    def by_column(path):
        return read_sheet(path, ["name", "size"], "").numbers(["size"])["size"].tolist()

    rng, read = random.Random(1), 0
    pieces = ["0", "7", "25", "000", "380", "941", "", "", ".", ",", " ", "e"]
    for _ in range(300):
        cells = [rng.choice(["", "-", "$"]) + rng.choice("038") + "".join(rng.choices(pieces, k=3)) for _ in range(2)]
        text = "name|size\n" + "".join(f'b|"{cell}"\n' for cell in cells)
        path = write("t.csv", text.replace("|", rng.choice(",;")))
        expected = outcome(by_cell, path)
        assert outcome(by_column, path) == expected
        read += isinstance(expected, list)
    assert 50 < read < 250


def test_a_long_sheet_keeps_its_rows_and_their_lines(write):
    rows = [f'{k},"two\nlines {k % 7}"\n' for k in range(30_000)]
    sheet = read_sheet(write("t.csv", "size,name\n" + "".join(rows) + "\nmany\n"), ["size"], "")
    assert_array_equal(sheet.cells["name"], [*(f"two\nlines {k % 7}" for k in range(30_000)), ""])
    assert_array_equal(sheet.places[:-1], 3 + 2 * np.arange(30_000))
    with pytest.raises(InputError, match="line 60003, column size: 'many'"):
        sheet.numbers(["size"])
