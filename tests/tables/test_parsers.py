"""Whatever a file holds, each parser gives finite numbers, or an error with a file and a remedy."""

import io
import math
import os
import random
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sample_files import SAMPLES, contents

from quakerisk import InputError
from quakerisk.core.errors import collect_warnings
from quakerisk.tables.numbers import decimal_mark, parse_number

COPIES = int(os.environ.get("QUAKERISK_MUTATIONS", 60))
WORDS = (
    *("", "0", "-1", "2", "0.5", "1e-320", "1e30", "1e308", "-1e308", "1e999", "1D2", "9" * 400, "9" * 5000, "nan"),
    *("inf", "null", "true", "[]", "{}", "é", "²", "٣", "1,5", "1,234", "50%", "-", "#N/A", "\\", "x" * 300),
    *'"\n,; ([<#',
)
PIECES = (r"[\w.-]+", r"-?\d*\.?\d+", r"-?\d*\.?\d+", r'"[^"]*"|,', r"\[[^\[\]]*\]|<[^<>]*/>|.*\n")
# NaN stands for an unknown magnitude or distance, a failed analysis, or a stick that does not degrade.
UNKNOWNS = {"record": 3, "pairs": 6, "demands": 4, "storeys": 24}


def mutated(text, rng):
    """With a word, a number, a list or a line replaced, doubled or moved; or cut short."""
    for _ in range(rng.randint(1, 2)):
        if found := list(re.finditer(rng.choice(PIECES), text)):
            match = rng.choice(found)
            new = rng.choice([rng.choice(WORDS)] * 4 + [rng.choice(found)[0], match[0] * 2])
            text = text[: match.start()] + new + text[match.end() :] * (rng.random() > 0.05)
    return text


def numbers_in(value):
    if isinstance(value, list):
        return [number for item in value for number in numbers_in(item)]
    return [value] if isinstance(value, float) else []


def is_read(name, path):
    try:
        with collect_warnings():
            numbers = numbers_in(contents(SAMPLES[name][1](path)))
    except InputError as error:
        problems = error.problems
    else:
        assert sum(map(math.isnan, numbers)) <= 2 * UNKNOWNS.get(name.partition(".")[0], 0)
        assert not any(map(math.isinf, numbers))
        return True
    assert all(problem.remedy and (problem.file or problem.place) for problem in problems), problems
    return False


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_result_or_a_clear_error(write, name):
    rng, text = random.Random(name), SAMPLES[name][0]
    assert is_read(name, write(name, text))
    assert sum(is_read(name, write(name, mutated(text, rng))) for _ in range(COPIES)) < COPIES


@pytest.mark.parametrize("name", ["curve.csv", "record.csv", "sources.xml", "study.toml", "plan.dxf", "plan.geojson"])
def test_any_bytes_give_a_result_or_a_clear_error(tmp_path, name):
    whole = SAMPLES[name][0].encode()

    @given(st.integers(0, len(whole)), st.binary(max_size=30), st.booleans())
    def check(at, noise, cut):
        (tmp_path / name).write_bytes(whole[:at] + noise + whole[at:] * (not cut))
        is_read(name, tmp_path / name)

    check()


def test_a_damaged_workbook_gives_a_result_or_a_clear_error(tmp_path):
    book, whole, rng, read = openpyxl.Workbook(), io.BytesIO(), random.Random(1), []
    for row in (["im", "mean", "cov [%]"], [0.1, 1200.5, 90], [0.45, 150000, 60]):
        book.active.append(row)
    book.save(whole)
    with zipfile.ZipFile(whole) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist() if "theme" not in name}
    for _ in range(COPIES):
        victim = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 8])
        with zipfile.ZipFile(tmp_path / "t.xlsx", "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, mutated(text, rng) if name == victim else text)
        read.append(is_read("vulnerability.csv", tmp_path / "t.xlsx"))
    assert 0 < sum(read) < COPIES


@given(
    st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "’."]), st.sampled_from(["{}", "${}", "{} €"])
)
def test_an_amount_is_read_back_however_its_country_writes_it(cents, marks, form):
    cell = form.format(f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)))
    assert parse_number(cell, decimal_mark([cell]), commas_separate=False) == cents / 100
