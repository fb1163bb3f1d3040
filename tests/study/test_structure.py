"""Studies of collapse, and of models that fail."""

from importlib import metadata

import numpy as np
import pandas as pd
import pytest
from builders import CURVE, FRAME, SCRIPT
from scipy.stats import norm

import quakerisk
from quakerisk import InputError
from quakerisk.motions import read_motions
from quakerisk.response import RegularBuilding, read_stick, shake

MOTIONS = "format = 1\n[motions]\nrecords = { count = 12, duration = [3, 5], pga = [0.2, 1.5] }\n"
FEW = {"storeys": 2, "period": 0.5, "strength": 0.2, "cap_drift": 0.02, "post_cap_drift": 0.06, "deterioration": 80}
WEAKENING = {"structure": {"stick": FEW, "hysteresis": "peak-oriented", "p_delta": True}}
TWO = {"motions.records.count": 2, "motions.levels": [0.2, 1.0], "motions.max_factor": 20}
SCRIPTED = {
    "structure.script.floors": [0, 1, 2],
    "structure.script.heights": [3, 3],
    "structure.script.length": "m",
    "structure.script.force": "kN",
}
# What the analyses at 1 g meet, once the building has moved far enough.
SABOTAGE = """
import os, time
usual = ops.analyze
def analyze(*arguments):
    if len(arguments) == 2 and abs(ops.nodeDisp(2, 1)) > 0.03:
        {}
    return usual(*arguments)
ops.analyze = analyze
"""


@pytest.fixture
def run(write, tmp_path, monkeypatch):
    monkeypatch.setenv("QUAKERISK_CACHE", str(tmp_path / "cache"))
    return lambda overrides, out=None: quakerisk.run(
        write("study.toml", MOTIONS), out or tmp_path / "out", overrides=overrides
    )


def test_an_incremental_analysis_brackets_each_collapse_and_agrees_with_the_stripes(run, tmp_path, write):
    levels = {"motions.levels": [0.5, 1, 1.5, 2, 3, 5], "hazard.curve": write("curve.csv", CURVE + "9,1e-6\n")}
    results = run(WEAKENING | levels | {"motions.method": "incremental"}, tmp_path / "out")
    own, stick = results["collapse_intensities"], RegularBuilding(**FEW).stick(hysteresis="peak-oriented", p_delta=True)
    assert (own.collapsed / own.stood).between(1, 1.03).all()
    for record, (_, stood, fell) in zip(
        read_motions(tmp_path / "out/motions/pairs.csv")[:3], own.to_numpy(), strict=False
    ):
        assert [shake(stick, record.scaled(im / 0.5)).status for im in (stood, fell)] == ["stood", "collapsed"]
    median, logarithms = results["collapse_fit"].iloc[0], np.log(own.stood * own.collapsed) / 2
    assert results["collapse_fit"].value[:2].tolist() == pytest.approx(
        [np.exp(logarithms.mean()), logarithms.std(ddof=0)], rel=0.01
    )
    assert median.lower < run(WEAKENING | levels | {"motions.max_factor": 100})["collapse_fit"].value[0] < median.upper


def test_the_cloud_of_an_elastic_oscillator_is_a_straight_line(run):
    cloud = run({"structure.stick": {"storeys": 1, "period": 0.5, "strength": 5, "hardening": 1}})["cloud"].iloc[0]
    assert cloud.exponent == pytest.approx(1, abs=0.1)
    assert 1 < cloud.coefficient / (9.80665 / (4 * np.pi) ** 2 / 3.2) < 1.25  # the larger direction, over their mean


def test_collapsed_analyses_are_collapses_in_the_losses_by_their_share_or_by_the_fit(run, write):
    study = WEAKENING | {
        "motions.levels": [0.5, 1, 1.3, 3],
        "motions.max_factor": 100,
        "damage.library": ["Poulos 2017"],
        "damage.realizations": 500,
        "damage.inventory": write("inventory.csv", "ID,Units,Location,Direction,Theta_0\npartition,ea,all,1,1\n"),
    }
    shared, fitted = run(study), run(study | {"collapse_fragility": {}})
    counts, (median, dispersion) = shared["collapse_counts"], fitted["collapse_fit"].value
    chances = [own["outcomes"].query("outcome == 'collapse'")["mean"].to_numpy() for own in (shared, fitted)]
    assert counts.collapses.between(1, 11).sum() == 2
    assert chances[0] == pytest.approx(counts.collapses / 12, abs=1e-3)
    assert chances[1][:3] == pytest.approx(norm.cdf(np.log(counts.im[:3] / median) / dispersion), abs=1e-3)


@pytest.mark.parametrize(
    ("fault", "status"), [("os.abort()", "crashed"), ("time.sleep(60)", "hung"), ("return -3", "unconverged")]
)
def test_a_failed_analysis_is_named_and_left_out_and_the_others_are_kept(ops, run, write, fault, status):
    script = {"structure.script.file": write("model.py", SCRIPT + SABOTAGE.format(fault)), "structure.timeout": 2}
    results = run(TWO | SCRIPTED | script | {"structure.pushover": False})
    assert results["analyses"].status.tolist() == ["stood", "stood", status, status]
    assert not results["analyses"].collapse.any()
    assert results["demands"].groupby("im").value.count().tolist() == [44, 0]
    assert "2 of 4 analyses failed, and were left out: simulated-01 at 1 g" in " ".join(results.warnings)


def test_failures_to_converge_can_be_counted_as_collapses(ops, run, write):
    script = {
        "structure.script.file": write("model.py", SCRIPT + SABOTAGE.format("return -3")),
        "structure.failures": "collapse",
    }
    assert run(TWO | SCRIPTED | script)["collapse_counts"].collapses.tolist() == [0, 2]


def test_a_change_to_a_file_that_the_script_reads_is_never_served_stale(ops, run, write):
    script = write("model.py", SCRIPT.replace("600.0", "float(open('strength.txt').read())"))
    drifts = []
    for strength in ("600", "300"):
        write("strength.txt", strength)
        drifts.append(
            run(TWO | SCRIPTED | {"structure.script.file": script, "motions.levels": [1.0]})["analyses"].drift.tolist()
        )
    assert drifts[0] != drifts[1]


def test_each_members_own_index_feeds_its_damage(ops, run, write, tmp_path):
    inventory = write("inventory.csv", "ID,Units,Location,Direction,Theta_0\nrc-column,ea,1,0,6\n")
    frame = FRAME | {"model": "hinges", "bays": [[3, 7], [6]], "masses": [70, 60]}
    results = run(
        TWO
        | {
            "structure": {"frame": frame, "histories": True},
            "motions.levels": [1.2],
            "building.replacement_cost": 1e6,
            "damage": {"inventory": inventory, "library": ["Mitrani-Reiser 2007"]},
            "inspection": {},
        },
        tmp_path / "out",
    )
    columns = results["members"].query("kind == 'column' and storey == 1")
    assert (len(columns), columns.damage_index.nunique() > 4) == (12, True)
    expected = norm.cdf(np.log(columns.damage_index / 0.08) / 1.36).mean()
    assert 1 - results["damage"].query("state == 0").probability.item() == pytest.approx(expected, rel=1e-6)
    history = pd.read_csv(min((tmp_path / "out" / "histories").iterdir()))
    assert history["drift-2-1 [-]"].abs().max() == pytest.approx(
        results["demands"].query("demand == 'PID-2-1'").value.iloc[0]
    )


def test_a_fitted_stick_is_checked_and_saved_as_a_table_that_reads_back(ops, run, tmp_path):
    results = run(
        TWO | {"structure": {"frame": FRAME | {"model": "hinges"}, "fitted_stick": True, "checks": 2}}, tmp_path / "out"
    )
    checks = results["stick_checks"].query("demand == 'PRD-1-1'")
    assert checks.stick.tolist() == pytest.approx(checks.model.tolist(), rel=0.25)
    stick = read_stick(tmp_path / "out" / "fitted_stick.csv", hysteresis="peak-oriented", p_delta=True)
    assert stick.periods[0] == pytest.approx(results["modes"].period[0], rel=0.02)


def test_without_the_extra_a_frame_says_what_to_install(run, monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "version", absent)
    with pytest.raises(InputError, match=r'pip install "\.\[opensees\]"'):
        run({"structure.frame": FRAME})


@pytest.mark.parametrize("key", ["time_step", "timeout"])
def test_a_key_of_another_kind_of_model_is_refused(run, key):
    with pytest.raises(InputError, match=f"structure.{key}: this does not apply to a stick"):
        run(WEAKENING | {f"structure.{key}": 0.01 if key == "time_step" else 5})


def test_an_incremental_analysis_gives_no_demands_that_it_did_not_run_and_warns_when_it_stops_too_low(run, write):
    inventory = write("inventory.csv", "ID,Units,Location,Direction,Theta_0\npartition,ea,all,1,1\n")
    damage = {"library": ["Poulos 2017"], "inventory": inventory, "collapse": {"limits": {"PID": 0.005}}}
    study = WEAKENING | {"motions.method": "incremental", "damage": damage}
    results = run(study | {"motions.levels": [0.6, 4]})
    assert len(results["analyses"].query("im == 0.6 and collapse and status == 'stood'"))  # by the limit alone
    assert results["demands"].query("im == 4").value.isna().all()
    assert any("0 of the 12 records" in warning for warning in run(study | {"motions.levels": [0.02]}).warnings)
