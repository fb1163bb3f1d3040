"""Studies that start from seismic sources."""

import numpy as np
import pytest

import quakerisk
from quakerisk import InputError
from quakerisk.examples import copy_example
from quakerisk.motions import geometric_mean_spectrum, read_motions

STUDY = """format = 1
[hazard]
imt = "SA(0.5)"
site = { lon = 10.2, lat = 45, vs30 = 400 }
[hazard.models]
crust = { BooreEtAl2014 = 0.7, BooreAtkinson2008 = 0.3 }
[[hazard.sources]]
name = "fault"
kind = "fault"
region = "crust"
trace = [[10, 45], [10.5, 45.2]]
dip = 60
rake = 90
upper_depth = 1
lower_depth = 15
scaling = "WC1994"
recurrence = { a = 3.5, b = 1, min = 5, max = 7 }
"""
MOTIONS = '[motions]\nrecords = { count = 4, duration = [6, 9] }\nlevels = [0.6]\nper_level = 2\nmethod = "match"\n'


def test_the_tables_of_one_site_agree_with_each_other(write):
    results = quakerisk.run(write("study.toml", STUDY))
    im = results["uhs"].query("return_period == 475 and period == 0.5").value.item()
    assert results["disaggregation"].query(f"im == {im!r}").annual_rate.sum() == pytest.approx(1 / 475, rel=0.005)
    own = results["conditional_spectra"].query(f"im == {im!r} and period == 0.5")
    assert (own["median"].item(), own.dispersion.item()) == pytest.approx((im, 0), abs=1e-6)
    bounds = results["hazard_fractiles"].groupby("im").annual_rate.agg(["min", "max"])
    mean = results["hazard"].set_index("im").annual_rate[:1.0]
    assert mean.between(bounds["min"][:1.0] * (1 - 1e-9), bounds["max"][:1.0] * (1 + 1e-9)).all()


@pytest.mark.parametrize("target", ["uhs", "cms"])
def test_exported_motions_read_back_and_meet_their_target(write, tmp_path, target):
    study = write("study.toml", STUDY + MOTIONS)
    for _ in range(2):  # a second run replaces the first one's files
        results = quakerisk.run(study, tmp_path / "out", overrides={"motions.target": target})
    wanted, exported = results["targets"], read_motions(tmp_path / "out" / "motions" / "pairs.csv")
    assert (wanted.period.min(), wanted.period.max(), len(exported)) == pytest.approx((0.1, 1, 2))
    for motion in exported:
        assert motion.simulated
        assert geometric_mean_spectrum(motion, wanted.period) == pytest.approx(wanted.value.to_numpy(), rel=0.05)
        assert geometric_mean_spectrum(motion, 0.5) == pytest.approx([0.6], rel=1e-4)


def test_curves_at_periods_far_apart_make_no_target(write):
    rows = "".join(f"{imt},0.1,0.01\n{imt},2,1e-5\n" for imt in ("PGA", "SA(0.5)", "SA(1.0)"))
    write("curves.csv", f"imt,im,annual_rate\n{rows}")
    with pytest.raises(InputError, match="several periods"):
        quakerisk.check(write("study.toml", f'format = 1\n[hazard]\nimt = "SA(0.5)"\ncurve = "curves.csv"\n{MOTIONS}'))


def test_a_return_period_beyond_the_curve_is_refused_with_the_range(write):
    with pytest.raises(InputError, match=r"never reaches(.|\n)*It runs from 0\.0313"):
        quakerisk.run(write("study.toml", STUDY), overrides={"hazard.return_periods": [5]})


def test_a_model_of_the_users_own_plugs_in(write):
    write(
        "own.py", "class Flat:\n    distance = 'rjb'\n    def predict(self, quakes, period):\n        return 0.0, 0.5\n"
    )
    study = write("study.toml", STUDY.replace("{ BooreEtAl2014 = 0.7, BooreAtkinson2008 = 0.3 }", '"own.py:Flat"'))
    found = quakerisk.run(study, overrides={"hazard.levels": [1]})["hazard"].annual_rate.item()
    assert found == pytest.approx((10**-1.5 - 10**-3.5) / 2, rel=1e-4)


def test_a_table_of_sites_gives_a_curve_for_each(write):
    write("sites.csv", "site,lon,lat,vs30\nnear,10.2,45,400\nfar,11.5,45,400\n")
    study = write("study.toml", STUDY.replace("site = { lon = 10.2, lat = 45, vs30 = 400 }", 'sites = "sites.csv"'))
    many, one = (
        quakerisk.run(own, overrides={"hazard.levels": [0.05]})["hazard"] for own in (study, write("one.toml", STUDY))
    )
    assert many.site.tolist() == ["near", "far"]
    assert many.annual_rate[0] == pytest.approx(one.annual_rate[0])
    assert many.annual_rate[1] < many.annual_rate[0] / 3


def test_the_example_runs_on_recorded_pairs(shared, tmp_path):
    copy_example("santiago-office", tmp_path)
    fewer = {
        "motions.levels": [0.14, 1.04],
        "evacuation.runs": 1,
        "evacuation.occupants": 20,
        "damage.realizations": 100,
    }
    results = quakerisk.run(
        tmp_path / "study.toml", overrides=fewer | {"motions.records": shared / "records" / "pairs.csv"}
    )
    assert not results["motions"].simulated.any()
    assert np.all(results["motions"].misfit < 0.05)
