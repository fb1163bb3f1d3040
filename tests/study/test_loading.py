import pytest
from builders import earthquake_study

import quakerisk
from quakerisk import InputError
from quakerisk.study.loading import load_study, parse_override


@pytest.fixture
def study(tmp_path):
    return earthquake_study(tmp_path / "study")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("discount_rate", "discount", "risk.discount: this key is not known.\nDid you mean discount_rate"),
        ("[damage]", "[damages]", "Did you mean damage"),
        ("seed = 3", "runs = 3", r"belongs under .*\[evacuation\]"),
        ("format = 1", "", "Start the file with format = 1"),
        ("format = 1", "format = 2", "Upgrade quakerisk"),
        ("0.04", "4", "risk.discount_rate: this should be less than"),
        ("0.04", "nan", "risk.discount_rate"),
        ("runs = 4", 'runs = "4"', "evacuation.runs: this should be a whole number"),
        ("runs = 4", "delay = { shape = 2, scal = 9 }", "evacuation.delay.scal.*\nDid you mean scale"),
        ("runs = 4", "runs = ", "line 21"),
        ("[10, 50]", "[10, -5]", r"risk.years\[2\]"),
        ("2.5]", "3.5]", "motions.levels: the hazard curve runs from 0.01 to 3 g"),
        ("per_level = 2", 'method = "as-recorded"', "motions.levels: this does not apply"),
        ("occupants = 12", "storeys = 2\noccupants = 12", "its structure has 1"),
        ("occupants = 12", "", "nobody is said to be inside"),
        ("Poulos 2017", "Poulos 2016", "Did you mean Poulos 2017"),
        ('curve = "curve.csv"', "", "needs a hazard curve"),
        ('[structure]\nstick = "storeys.csv"', "", "damage needs the building's response"),
        ("[risk]", '[[vulnerability]]\noutcome = "injured"\nunit = "people"\nfile = "v.csv"\n[risk]', "injured twice"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(study, old, new, message):
    (study.parent / "v.csv").write_text("im,mean,cov\n0.5,1,0\n")
    study.write_text(study.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"(?s)study\.toml.*{message}"):
        quakerisk.check(study)


def test_problems_in_several_files_are_named_together(study):
    for name in ("storeys.csv", "curve.csv", "plan.geojson"):
        (study.parent / name).write_text("nonsense")
    with pytest.raises(InputError) as error:
        quakerisk.check(study)
    assert {problem.file.name for problem in error.value.problems} == {"storeys.csv", "curve.csv", "plan.geojson"}


def test_a_set_path_is_relative_to_the_working_directory_and_the_rest_to_the_file(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loaded = load_study(study, dict(map(parse_override, ["motions.records=my/pairs.csv", "risk.years=[5]"])))
    assert loaded.motions.records == tmp_path / "my" / "pairs.csv"
    assert loaded.structure.stick == study.parent / "storeys.csv"
    assert loaded.risk.years == [5]
