import hashlib
from pathlib import Path

import pandas as pd
import pytest
from builders import CURVE, earthquake_study

import quakerisk
from quakerisk import InputError
from quakerisk.study.stages import analyses


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("QUAKERISK_CACHE", str(tmp_path / "cache"))
    return earthquake_study(tmp_path / "study")


def contents(folder, pattern="*"):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob(pattern) if path.is_file()}


def test_one_seed_gives_identical_tables_with_any_workers_and_from_the_cache(study, tmp_path):
    options = {
        "one": {"workers": 1, "cache": False},
        "two": {"workers": 2},
        "cached": {},
        "other": {"overrides": {"seed": 4}},
    }
    for name, own in options.items():
        quakerisk.run(study, tmp_path / name, report=False, **own)
    one, two, cached, other = (contents(tmp_path / name, "*.csv") for name in options)
    assert len(one) >= 12
    assert one == two == cached
    assert one["outcomes.csv"] != other["outcomes.csv"]


def test_a_new_discount_rate_repeats_no_dynamics_and_a_new_structure_does(study, monkeypatch):
    before = quakerisk.run(study)
    monkeypatch.setattr(analyses, "shake", lambda *_: 1 / 0)
    after = quakerisk.run(study, overrides={"risk.discount_rate": 0.01})
    assert after["lifetime"]["mean"][0] > before["lifetime"]["mean"][0]
    with pytest.raises(ZeroDivisionError):
        quakerisk.run(study, overrides={"structure.damping": 0.04})


@pytest.mark.parametrize("key", ["evacuation.behaviour.hurry_factor", "evacuation.crowd.time_gap", "evacuation.speed"])
def test_the_cache_never_answers_for_other_settings(study, key):
    quakerisk.run(study)
    cached, fresh = (quakerisk.run(study, overrides={key: 0.7}, cache=cache) for cache in (True, False))
    pd.testing.assert_frame_equal(cached["evacuees"], fresh["evacuees"])


def test_a_damaged_cache_only_costs_time(study, tmp_path):
    before = quakerisk.run(study)
    for path in (tmp_path / "cache").rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:100])
    pd.testing.assert_frame_equal(quakerisk.run(study)["outcomes"], before["outcomes"])


def test_the_tables_agree_with_each_other(study):
    results = quakerisk.run(study)
    means = results["outcomes"].set_index(["outcome", "im"])["mean"]
    people = results["evacuees"].groupby(["im", "motion", "run"])
    assert (people.size() == 12).all()
    assert people.injured.sum().groupby("im").mean().tolist() == pytest.approx(means["injured"].tolist())
    assert people.exit_time.max().groupby("im").mean().tolist() == pytest.approx(
        means["evacuation_time"].tolist(), abs=1e-3
    )
    assert results["components"].groupby("im")["mean"].sum().tolist() == pytest.approx(means["repair_cost"].tolist())
    damage = results["damage"]
    value = damage.state.map({0: 0, 1: 0.2, 2: 1}) * damage.component.map({"ceiling": 200 / 3, "partition": 100 / 3})
    assert (value * damage.probability).groupby(damage.im).sum().tolist() == pytest.approx(
        means["repair_cost"].tolist(), abs=2
    )
    assert means["injured"][2.5] > 0


def test_an_empty_building_hurts_nobody(study):
    annual = quakerisk.run(study, overrides={"building.occupants": 0})["annual"].set_index("outcome")["mean"]
    assert annual["injured"] == 0 < annual["repair_cost"]


def test_saved_results_open_whole_with_names_that_a_spreadsheet_would_run(write, tmp_path):
    write("curve.csv", CURVE)
    table = write("v.csv", "im,mean,cov\n0.1,5,0.2\n0.5,10,0.2\n")
    section = '[[vulnerability]]\noutcome = "=1+1"\nunit = "NA"\nfile = "v.csv"\ndiscounted = true'
    results = quakerisk.run(
        write("study.toml", f'format = 1\n[hazard]\ncurve = "curve.csv"\n{section}'), tmp_path / "out"
    )
    assert "\n'=1+1,NA," in (tmp_path / "out" / "annual.csv").read_text()
    saved = quakerisk.Results.read(tmp_path / "out")
    for name in results:
        pd.testing.assert_frame_equal(saved[name], results[name], check_dtype=False)
    assert saved.record["inputs"]["v.csv"] == hashlib.sha256(table.read_bytes()).hexdigest()
    assert [
        word for word in ("above the highest level", "at the lowest level") if word not in " ".join(saved.warnings)
    ] == []


def test_a_run_never_overwrites_its_input_or_a_strangers_file(study, tmp_path):
    (study.parent / "curve.csv").rename(study.parent / "hazard.csv")
    before = contents(study.parent)
    with pytest.raises(InputError, match="an input of the study"):
        quakerisk.run(study, study.parent, overrides={"hazard.curve": study.parent / "hazard.csv"})
    with pytest.raises(InputError, match="no earlier run wrote it"):
        quakerisk.run(earthquake_study(tmp_path / "other"), study.parent)
    assert contents(study.parent) == before


@pytest.mark.parametrize("failing_move", [1, 20, 45])
def test_a_failed_run_leaves_earlier_results_whole(study, tmp_path, monkeypatch, failing_move):
    quakerisk.run(study, tmp_path / "out", report=False)
    before, moves, replace = contents(tmp_path / "out"), [], Path.replace

    def fail_once(source, target):
        moves.append(source)
        if len(moves) == failing_move:
            raise PermissionError(13, "The file is open in a spreadsheet")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fail_once)
    with pytest.raises(InputError, match="open in a spreadsheet"):
        quakerisk.run(study, tmp_path / "out", overrides={"risk.years": [7]}, report=False)
    assert contents(tmp_path / "out") == before


def test_a_new_run_removes_the_tables_that_it_does_not_produce_and_nothing_else(study, tmp_path, write):
    quakerisk.run(study, tmp_path / "out")
    write("out/notes.txt", "mine")
    quakerisk.run(
        write("study/small.toml", 'format = 1\n[hazard]\ncurve = "curve.csv"'), tmp_path / "out", report=False
    )
    assert set(contents(tmp_path / "out")) == {"hazard.csv", "run.json", "notes.txt"}
