"""Observed drills, strategies and the replay, from a study file."""

import numpy as np
import pandas as pd
import pytest
from builders import box, corridor, earthquake_study, geojson, noise

import quakerisk
from quakerisk import InputError

DRILL = 'format = 1\n[evacuation]\nplan = "plan.geojson"\nruns = 2\n'
STRATEGIES = [
    {"action": "cover", "warning": 60, "protection": 1},
    {"action": "leave", "compliance": 0, "name": "ignored"},
    {"action": "leave"},
]


@pytest.fixture
def drill(write):
    write("plan.geojson", geojson(corridor(box("exit", -2, 0, -1, 2, name="back"))))
    write("people.csv", "x [cm],y,delay,speed,exit\n1000,0.5,3,1,exit 1\n400,1.5,0,0.5,\n")
    return lambda more: write("study.toml", DRILL + more)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    study = earthquake_study(tmp_path_factory.mktemp("strategies"))
    return quakerisk.run(study, overrides={"evacuation.strategies": STRATEGIES, "evacuation.runs": 10})


def test_a_drill_starts_from_the_observed_people_and_is_put_beside_its_curve(drill, write):
    write("curve.csv", "time [min],people\n0,0\n0.2,1\n0.25,2\n")
    results = quakerisk.run(drill('people = "people.csv"\nmeasured = "curve.csv"'))
    assert results["evacuees"].exit_time.tolist() == pytest.approx([13, 10] * 2, abs=0.1)
    assert results["evacuees"]["exit"].tolist() == ["exit 1", "back"] * 2
    beside = results["drill_comparison"][["people", "measured", "mean"]].to_numpy()
    assert beside == pytest.approx(np.array([[1, 12, 10], [2, 15, 13]]), abs=0.1)


@pytest.mark.parametrize(
    ("people", "more", "message"),
    [
        ("x,y\n1,1\n50,1\n", "", r"people.csv, line 3: nobody can stand at \(50, 1\)"),
        ("x,y,exit\n1,1,bak\n", "", r"(?s)line 2: the plan has no exit named 'bak'.*back"),
        ("x,y,floor\n1,1,3\n", "", "no floor 3"),
        ("x,y,delay\n1,1,-3\n", "", "the delay is out of range"),
        ("x,y,delay\n1,1,3\n", "delay = 5", "both here and in the table"),
        ("x,y\n1,1\n", "occupants = 5", "not both"),
        ("x,y\n1,1\n", 'strategies = [{ action = "leave" }]', "a drill has none"),
        ("x,y\n1,1\n", "extensions.balance = true", "a drill has none"),
        ("x,y\n1,1\n", 'measured = "people.csv"', "not an evacuation curve"),
    ],
)
def test_a_faulty_drill_is_refused(drill, write, people, more, message):
    write("people.csv", people)
    with pytest.raises(InputError, match=message):
        quakerisk.run(drill(f'people = "people.csv"\n{more}'))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("extensions.replanning = true", "replanning has no effect"),
        ("extensions.closures.back = 3", "whoever meets an obstruction stops there"),
    ],
)
def test_a_setting_that_needs_another_is_named(drill, more, words):
    assert words in " ".join(quakerisk.run(drill(f"occupants = 1\n{more}")).warnings)


def test_trajectories_are_in_the_layout_that_pedpy_reads(drill, tmp_path):
    quakerisk.run(drill('people = "people.csv"\nreplay.trajectories = true'), tmp_path / "out")
    path = tmp_path / "out" / "trajectories" / "floor_1.txt"
    assert {"# framerate: 10", "# id frame x/m y/m z/m"} <= set(path.read_text().splitlines())
    rows = pd.read_csv(path, sep=" ", comment="#", names=["id", "frame", "x", "y", "z"]).query("id == 1")
    assert rows.x.to_numpy() == pytest.approx(10 + np.maximum(rows.frame / 10 - 3, 0), abs=0.01)


def test_the_replay_lasts_until_the_trapped_have_stopped_and_no_longer(drill):
    shut = 'people = "people.csv"\nextensions.closures = { "exit 1" = 0, back = 3600 }'
    assert 13 < quakerisk.run(drill(shut))["replay_case"].end_time.item() < 15


def test_the_replay_is_the_run_that_it_names(compared):
    case = compared["replay_case"].iloc[0]
    run = compared["evacuees"].query("im == @case.im and motion == @case.motion and run == @case.run")
    frames = compared["replay"].groupby("person")
    assert frames.x.first().to_numpy() == pytest.approx(run.x.to_numpy(), abs=1e-3)
    assert frames.time.last().to_numpy() == pytest.approx(run.exit_time.to_numpy(), abs=case.interval + 0.1)
    assert frames.injured.any().tolist() == run.injured.tolist()


def test_strategies_share_their_random_numbers(compared):
    table = compared["strategy_outcomes"].set_index("strategy")
    assert not table.loc["ignored", ["difference", "difference_error"]].to_numpy().any()
    injured = table[table.outcome == "injured"].groupby("strategy")["mean"].sum()
    assert injured["cover, then leave, 60 s warning"] == 0 < injured["as usual"]


def test_what_people_do_as_usual_is_the_studys_own_result(compared):
    rows = "outcome == 'injured' and measure == 'accumulated'"
    usual = compared["strategy_lifetime"].query(f"strategy == 'as usual' and {rows}")
    assert usual["mean"].tolist() == pytest.approx(compared["lifetime"].query(rows)["mean"].tolist(), rel=1e-3)


def test_each_assumption_is_varied(compared):
    rows = compared["strategy_assumptions"].query("strategy == 'cover, then leave, 60 s warning'")
    assert set(rows.assumption) == {"none", "compliance", "reaction", "warning", "protection", "balance"}
    by_protection = rows.query("assumption == 'protection'").set_index("alternative")["mean"]
    assert by_protection["0"] > by_protection["0.5"] > 0


def test_a_records_quiet_start_gives_nobody_a_head_start(tmp_path, write):
    def run(quiet, **more):
        for name in "ab":
            write(
                f"{name}.csv",
                "time [s],acceleration [g]\n"
                + "".join(
                    f"{0.01 * k:.2f},{value:.6f}\n"
                    for k, value in enumerate(np.pad(noise(ord(name), peak=2), (100 * quiet, 0)))
                ),
            )
        write("pairs.csv", "motion,file_1,file_2\none,a.csv,b.csv\n")
        keys = {"motions": {"records": tmp_path / "pairs.csv", "levels": [2.5], "per_level": 1, "max_factor": 10}}
        results = quakerisk.run(earthquake_study(tmp_path), overrides=keys | more)
        return results["evacuees"].injured.sum(), " ".join(results.warnings)

    felt = {"evacuation.delay_from": "felt"}
    assert run(60, **felt)[0] == run(0, **felt)[0] > run(60)[0]
    assert "still quiet" in run(60)[1]
    assert "still quiet" not in run(0)[1]


def test_a_plan_taller_than_its_structure_is_refused(tmp_path):
    tall = [{"kind": "walkable", "floor": 7, "points": [[0, 0], [5, 5]]}]
    with pytest.raises(InputError, match="floor 7, but the structure has 1 storey"):
        quakerisk.run(earthquake_study(tmp_path), overrides={"evacuation.features": tall})
