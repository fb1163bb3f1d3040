import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from builders import earthquake_study

from quakerisk.response import read_stick

ROOT = Path(__file__).parents[2]


def test_the_example_runs_and_gives_four_outcomes_for_four_lifetimes(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "santiago-office" in command("example")[1]
    assert command("example", "santiago-office", "office")[0] == 0
    assert read_stick("office/storeys.csv").periods[0] == pytest.approx(0.42, abs=0.002)
    drawn = f"Plan as understood: {tmp_path / 'plan-check.html'}\n"
    assert command("check", "office/study.toml")[:2] == (0, drawn + "office/study.toml is ready to run.\n")
    status, output, errors = command(
        "run", "office/study.toml", "--set", "evacuation.runs=1", "--set", "motions.per_level=1"
    )
    assert status == 0
    assert "Evacuation: 12 of 12" in errors
    assert f"Report: {tmp_path / 'results' / 'report.html'}" in output
    means = pd.read_csv("results/lifetime.csv").query("measure == 'maximum'").pivot_table("mean", "years", "outcome")
    assert means.index.tolist() == [5, 10, 20, 50]
    assert (means[["evacuation_time", "repair_cost", "injured", "panicked"]].diff().iloc[1:] > 0).all(axis=None)
    assert (means.trapped == 0).all()


def test_an_example_never_replaces_the_users_edits(command, write, tmp_path):
    study = write("office/study.toml", "mine")
    assert command("example", "santiago-office", tmp_path / "office")[0] == 2
    assert [path.read_text() for path in study.parent.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.toml"], "absent.toml: there is no such file"),
        (["run", "study.toml", "--set", "risk.yeras=5"], r"risk.yeras \(from --set\).*\nDid you mean years"),
        (["run", "study.toml", "--set", "seed"], "not KEY=VALUE"),
        (["run", "study.toml", "--workers", "0"], "--workers"),
        (["run", "study.toml", "--out", "curve.csv"], "this is a file"),
        (["records", "curve.csv"], "no unit"),
        (["example", "santiago-ofice"], "Did you mean santiago-office"),
    ],
)
def test_bad_input_gives_status_two_and_a_message(command, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(earthquake_study(tmp_path).parent)
    status, output, errors = command(*arguments)
    assert (status, output) == (2, "")
    assert re.search(message, errors)


def test_records_prints_measures_with_their_units(command, write):
    record = write("r.txt", "0\n49.03325\n-98.0665\n0\n")
    _, output, _ = command("records", record, "--unit", "cm/s2", "--time-step", "0.01", "--periods", "0")
    table = pd.read_csv(io.StringIO(output)).set_index("measure")
    assert table.loc[["pga", "psa", "duration"], ["unit", "value"]].to_numpy().tolist() == [
        ["g", 0.1],
        ["g", 0.1],
        ["s", 0.03],
    ]


def test_components_are_found_by_their_words_and_incomplete_ones_are_marked(command):
    status, output, _ = command("components", "chiller", "anchorage", "D3031.013")
    assert status == 0
    assert re.search(r"D\.30\.31\.013i .*INCOMPLETE.*\n +Chiller", output)
    assert "Ceiling" not in output


def test_the_schema_describes_the_study(command):
    schema = json.loads(command("schema")[1])
    assert schema["required"] == ["format"]
    assert schema["$defs"]["Behaviour"]["properties"]["hurry_factor"]["default"] == 1.3
