"""Files from other projects, as their users have them."""

import pandas as pd
import pytest
from builders import means

import quakerisk
from quakerisk import InputError
from quakerisk.study.pelicun import import_pelicun


def imported(shared, tmp_path, name, **overrides):
    import_pelicun(shared / "users-files" / name / "input.json", tmp_path)
    return quakerisk.run(tmp_path / "study.toml", overrides={"damage.realizations": 20_000, **overrides})


def test_the_imported_office_gives_the_figures_of_pelicun(shared, tmp_path):
    found = means(imported(shared, tmp_path, "pelicun-office"))
    assert found[["repair_cost", "collapse", "irreparable"]].tolist() == pytest.approx([9.54e6, 0.173, 0.52], rel=0.05)


def test_a_singular_covariance_is_ordinary(shared, tmp_path):
    singular = {"demands[1].file": shared / "users-files" / "pelicun-office" / "demands_s2.csv", "demands[1].im": 0.387}
    fitted = means(imported(shared, tmp_path, "pelicun-office", **singular))
    resampled = means(
        imported(
            shared,
            tmp_path,
            "pelicun-office",
            **singular,
            **{"demands[1].method": "resample", "demands[1].truncate": {}},
        )
    )
    assert fitted["repair_cost"] == pytest.approx(resampled["repair_cost"], rel=0.2)


def test_the_hazus_example_costs_what_its_damage_states_imply(shared, tmp_path):
    results = imported(shared, tmp_path, "pelicun-hazus")
    table_15 = {
        "STR.S1.M.MC": [0.6, 2.9, 14.7, 29.4, 100],
        "NSD": [0.6, 2.7, 13.8, 27.5],
        "NSA.MC": [0.8, 4.4, 12.9, 43.1],
    }
    damaged = results["damage"].query("state > 0")
    expected = sum(row.probability * table_15[row.component][row.state - 1] for row in damaged.itertuples())
    assert means(results)["repair_cost"] == pytest.approx(expected, rel=0.03)


@pytest.mark.filterwarnings("ignore:.*ATC116|.*atc116")
def test_the_wood_buildings_drifts_give_its_counts_and_both_give_its_published_fragility(shared, write):
    folder, study = shared / "users-files" / "wood-building", write("study.toml", "format = 1")
    published = pd.read_csv(folder / "collapse_counts.csv")
    for section in (
        {"counts": folder / "collapse_counts.csv", "column": "AutoWoodSDA", "runs": 44},
        {
            "drifts": folder / "drifts_all_stripes.csv",
            "columns": ["stripe", "direction", "record"],
            "levels": published.IM.tolist(),
        },
    ):
        results = quakerisk.run(study, overrides={"collapse_fragility": section})
        assert results["collapse_counts"].to_numpy().tolist() == [
            [im, 44, count] for im, count, _ in published.to_numpy()
        ]
        assert results["collapse_fit"].value.tolist() == pytest.approx([1.93005, 0.25113], abs=1e-4)


def test_the_wood_buildings_wall_in_feet_is_caught_and_the_rest_runs(shared, write):
    folder = shared / "users-files" / "wood-building"
    study = write(
        "study.toml", "format = 1\n[building]\nstoreys = 4\nreplacement_cost = 3e6\n[damage.residual_drift]\n"
    )
    inventory = write("inventory.csv", (folder / "components.csv").read_text(encoding="utf-8"))
    overrides = {
        "demands": [{"im": 1.9, "file": folder / "demands_1p9g.csv", "units": {"PFA": "in/s2"}}],
        **{"damage.inventory": inventory, "damage.library": ["FEMA P-58"], "damage.skip_incomplete": True},
        "damage.collapse.limits": {"PID": 0.1},
    }
    with pytest.raises(InputError, match=r"line 4: B\.20\.11\.121 is given in LF, a length, .* per 100 SF") as error:
        quakerisk.check(study, overrides=overrides)
    assert len(error.value.problems) == 1
    inventory.write_text(
        inventory.read_text(encoding="utf-8").replace(",LF,100,11.52", ",SF,100,11.52"), encoding="utf-8"
    )
    assert means(quakerisk.run(study, overrides=overrides))["collapse"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("file", "section", "missing"),
    [
        ("collapse_counts.csv", {"counts": None}, "there is no column collapses.*It has: im, autowoodsda"),
        ("collapse_counts.csv", {"counts": None, "column": "AutoWoodSDA"}, r"set runs under \[collapse_fragility"),
        ("drifts_all_stripes.csv", {"drifts": None}, r"no header row.*name its columns under \[collapse_fragility"),
        ("drifts_all_stripes.csv", {"drifts": None, "columns": ["stripe", "direction", "record"]}, "set levels"),
        ("demands_1p9g.csv", {"file": None, "im": 1.9}, r"has no unit.*set units = { PFA"),
    ],
)
def test_a_file_that_cannot_run_as_it_is_says_what_is_missing(shared, write, file, section, missing):
    given = {key: own or shared / "users-files" / "wood-building" / file for key, own in section.items()}
    overrides = {"demands": [given]} if "im" in given else {"collapse_fragility": given}
    with pytest.raises(InputError, match=f"(?s){missing}") as error:
        quakerisk.check(write("study.toml", "format = 1"), overrides=overrides)
    assert len(error.value.problems) == 1
