"""`check` names every problem at once, and [tables] settles what a file leaves in doubt."""

import pytest
from sample_files import SAMPLES, SOURCES, STUDY

import quakerisk
from quakerisk import InputError
from quakerisk.study.inputs import read_inputs


@pytest.fixture
def study(write):
    write("data/curve.csv", SAMPLES["curve.csv"][0])
    write("vulnerability.csv", SAMPLES["vulnerability.csv"][0])
    return write("study.toml", STUDY)


def places(study, **overrides):
    with pytest.raises(InputError) as error:
        quakerisk.check(study, overrides=overrides)
    return [f"{problem.file.name} {problem.place}".strip() for problem in error.value.problems]


def test_the_rows_and_columns_of_several_files_are_named_together(study, write):
    write("data/curve.csv", "im,return_period\n0.1,often\n-0.45,475\n1.2,-5\n")
    write("vulnerability.csv", "im,mean,cov\n0.1,x,y\n0.45,-1,-1\n")
    assert sorted(places(study)) == [
        *("curve.csv line 2, column return_period", "curve.csv line 3", "curve.csv line 4"),
        *(f"vulnerability.csv line {own}" for own in ("2, column cov", "2, column mean", "3", "3")),
    ]


def test_every_missing_column_is_named(study, write):
    write("vulnerability.csv", "im,average,spread\n0.1,1,1\n")
    assert places(study) == ["vulnerability.csv line 1"] * 2


def test_a_file_of_faults_lists_twenty_and_says_that_there_are_more(study, write):
    write("vulnerability.csv", "im,mean,cov\n" + "".join(f"{k / 1000},x,1\n" for k in range(1, 900)))
    assert places(study) == [*(f"vulnerability.csv line {k}, column mean" for k in range(2, 22)), "vulnerability.csv"]


def test_a_faulty_study_file_is_named_together_with_its_files(study, write):
    write("study.toml", STUDY.replace("discounted", "discountd").replace("0.04", "4"))
    write("vulnerability.csv", "im,mean,cov\n0.1,x,1\n")
    assert places(study) == [
        *("study.toml vulnerability[1].discountd", "study.toml risk.discount_rate"),
        "vulnerability.csv line 2, column mean",
    ]


def test_a_misspelt_key_does_not_put_the_blame_on_a_sound_file(study, write):
    write("data/curve.csv", "im,probability\n0.1,0.9\n1.2,0.02\n")
    assert places(study, **{"hazard.yeras": 50}) == ["study.toml hazard.yeras (from --set)"]


def test_a_file_is_checked_although_one_that_it_depends_on_is_faulty(write):
    write("plan.geojson", "{")
    write("people.csv", "x,y\n1,here\n")
    text = 'format = 1\n[evacuation]\nplan = "plan.geojson"\npeople = "people.csv"\nmeasured = "drill.csv"\n'
    assert places(write("study.toml", text)) == [
        "plan.geojson line 1, column 2",
        "people.csv line 2, column y",
        "drill.csv",
    ]


def test_a_site_that_is_near_the_sources_only_when_swapped_is_refused(write):
    write("sources.toml", SOURCES)
    text = 'format = 1\n[hazard]\nimt = "PGA"\nsources = "sources.toml"\nmodels = { Crust = "SadighEtAl1997" }\n'
    study = write("study.toml", text + "site = { lon = -36.6, lat = -72.1, vs30 = 800 }\n")
    with pytest.raises(InputError, match="seem to be swapped"):
        quakerisk.check(study)
    quakerisk.check(study, overrides={"hazard.site.lon": -72.1, "hazard.site.lat": -36.6})


@pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")
def test_the_decimal_mark_settles_only_what_is_in_doubt(study, write):
    write("data/curve.csv", "im;return_period\n0.125;22.5\n3.125;2475\n")
    write("vulnerability.csv", "im;mean;cov\n1;1,234;0\n2;2,500;0\n")
    with pytest.raises(InputError, match=r'decimal = "," under \[tables\]'):
        quakerisk.check(study)
    for mark, means in ((",", [1.234, 2.5]), (".", [1234, 2500])):
        inputs = read_inputs(study, {"tables.decimal": mark})
        assert inputs.vulnerabilities[0].means == pytest.approx(means)
        assert inputs.curve.im.tolist() == [0.125, 3.125]


def test_a_stated_code_page_reads_the_study_and_its_files(write, study):
    write("data/curve.csv", SAMPLES["curve.csv"][0].replace("Ñuñoa", "Сочи"), "cp1251")
    assert any('encoding = "cp1251"' in warning for warning in quakerisk.check(study))
    write("study.toml", STUDY.replace("Ñuñoa", "Сочи") + '[tables]\nencoding = "cp1251"\n', "cp1251")
    assert not any("UTF-8" in warning for warning in quakerisk.check(study))
    inputs = read_inputs(study, {})
    assert (inputs.title, inputs.hazard.curves[0].site) == ("Oficina en Сочи", "Сочи")


def test_a_convention_that_no_file_needs_is_reported_and_an_unknown_one_refused(study):
    assert any("decimal under [tables]" in own for own in quakerisk.check(study, overrides={"tables.decimal": ","}))
    for name in ("klingon", "zlib", "utf-16", "unicode_escape"):
        assert places(study, **{"tables.encoding": name}) == ["study.toml tables.encoding (from --set)"]
