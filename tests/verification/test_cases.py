"""Whole studies against the values of a peer, an experiment or a closed form."""

import numpy as np
import pandas as pd
import pytest

import quakerisk

CASES = [
    *("stick-records", "benchmark-lifetime", "corridor-walk", "stair-walk", "office-drill", "ceiling-falls"),
    *("door-narrow", "door-standard", "door-wide", "p58-office", "hazard-subduction", "hazard-crustal"),
    "berkeley-scenario",
]


def flow(times):
    ordered, first, last = np.sort(times), len(times) // 10, len(times) * 9 // 10
    return (last - first) / (ordered[last] - ordered[first])


def found(results, expected):
    rows = results[expected.table.removesuffix(".csv")]
    for column, value in (pair.split("=") for pair in expected.where.split(";") if pair):
        numeric = pd.api.types.is_numeric_dtype(rows[column])
        rows = rows[
            np.isclose(rows[column], float(value), rtol=1e-3, atol=0) if numeric else rows[column].astype(str) == value
        ]
    return (
        rows.groupby("run").exit_time.apply(flow).mean()
        if expected.column == "(flow)"
        else rows[expected.column].item()
    )


@pytest.mark.parametrize("case", CASES)
def test_a_case_gives_its_reference_values(shared, case):
    results = quakerisk.run(shared / "cases" / case / "study.toml", cache=False)
    expectations = pd.read_csv(shared / "cases" / case / "expected.csv", dtype=str, keep_default_na=False)
    assert len(expectations)
    for expected in expectations.itertuples():
        size = float(expected.tolerance.rstrip("%"))
        tolerance = {"rel": size / 100} if expected.tolerance.endswith("%") else {"abs": size}
        assert found(results, expected) == pytest.approx(float(expected.value), **tolerance), expected
