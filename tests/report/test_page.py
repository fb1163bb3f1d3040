import pytest
from builders import corridor, earthquake_study, geojson
from pages import opened

import quakerisk
from quakerisk.examples import copy_example
from quakerisk.report.wording import number

DRAWN = ".chart:has(.scatterlayer path), .chart:has(.barlayer path), .chart:has(.heatmaplayer image)"
HOSTILE = "</script><img src=x onerror=\"document.title='ran'\"> & co"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    study = earthquake_study(folder)
    (folder / "v.csv").write_text("im,mean,cov\n0.1,0,0\n2,10,0.2\n")
    extra = [{"outcome": HOSTILE, "unit": HOSTILE, "file": folder / "v.csv"}]
    return folder / "out" / "report.html", quakerisk.run(
        study, folder / "out", overrides={"title": HOSTILE, "vulnerability": extra}
    )


def test_the_answer_comes_first_and_is_that_of_the_tables(browser, report):
    path, results = report
    first = opened(browser, path).locator("section").first.inner_text()
    cost = (
        results["lifetime"]
        .query("years == 50 and outcome == 'repair_cost' and measure == 'accumulated'")["mean"]
        .item()
    )
    assert f"expect {number(cost)}% of component value over 50 years, discounted at 4% a year" in first
    assert "simulated, not recorded" in first
    assert "assumptions, not measurements" in first
    assert all(warning[1:] in first for warning in results.warnings)


@pytest.mark.parametrize("width", [360, 1200])
def test_every_figure_is_drawn_and_the_page_fits_its_window(browser, report, width):
    page = opened(browser, report[0], width)
    titles = set(page.locator("figure h3").all_inner_texts())
    assert {
        "Hazard curve",
        "Response spectra",
        "Storey drift",
        "People injured",
        "Evacuation curves",
        "Floor 1",
    } <= titles
    assert page.locator(DRAWN).count() == page.locator(".chart").count() > 12
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_in_print_every_chart_fits_its_column(browser, report):
    page = opened(browser, report[0])
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("charts.every(chart => chart.querySelector('svg').clientWidth <= chart.clientWidth)")


def test_the_users_text_is_shown_and_never_run(browser, report):
    page = opened(browser, report[0])
    assert page.title() == page.locator("h1").inner_text() == HOSTILE
    assert page.locator("img").count() == 0


def test_the_example_of_uncertainty_shows_its_bands_their_sources_and_the_three_methods(browser, tmp_path):
    study = copy_example("loss-uncertainty", tmp_path)
    results = quakerisk.run(study, tmp_path / "out", overrides={"uncertainty.method": "fosm"})
    page, cost = opened(browser, tmp_path / "out" / "report.html"), results["epistemic"].iloc[0]
    assert (
        f"({number(cost.p10, 2)} to {number(cost.p90, 2)}, with 80% confidence)" in page.locator("#answer").inner_text()
    )
    text = page.locator("main").inner_text()
    assert all(
        own in text for own in ("What to improve first", "Direct integration", "10% to 90% confidence", "Closed forms")
    )
    assert "taken as exactly known" not in text
    assert page.locator(DRAWN).count() == page.locator(".chart").count()


def test_a_report_with_no_source_of_uncertainty_says_so(browser, report):
    assert (
        "There are no bands. These are taken as exactly known"
        in opened(browser, report[0]).locator("main").inner_text()
    )


@pytest.mark.parametrize(
    ("sections", "sentence"),
    [
        ('[evacuation]\nplan = "corridor.geojson"\noccupants = 1\ndelay = 0\nspeed = 1', "in a drill: 20 s on average"),
        ('[hazard]\ncurve = "curve.csv"', "once in 475 years"),
        ('[motions]\nrecords = { count = 1 }\n[structure]\nstick = "storeys.csv"', "The largest storey drift is"),
        ('[motions]\nrecords = { count = 2 }\n[hazard]\nimt = "PGA"', "2 motions, from 0.02 to 0.6 g"),
    ],
)
def test_a_partial_study_has_an_answer_too(browser, tmp_path, write, sections, sentence):
    earthquake_study(tmp_path)
    write("corridor.geojson", geojson(corridor()))
    quakerisk.run(write("part.toml", f"format = 1\n{sections}"), tmp_path / "out")
    assert sentence in opened(browser, tmp_path / "out" / "report.html").locator("#answer").inner_text()


@pytest.mark.parametrize(
    ("example", "titles"),
    [
        (
            "benchmark-office",
            {"By component", "By storey", "Final tag", "What causes red tags", "Parts of the mean downtime"},
        ),
        ("p58-office", {"Lognormal fits", "The scenario", "Upgrades", "What to fix first", "By state of the building"}),
    ],
)
def test_the_loss_examples_run_and_report_every_part(browser, tmp_path, example, titles):
    quakerisk.run(copy_example(example, tmp_path), tmp_path / "out", overrides={"damage.realizations": 200})
    page = opened(browser, tmp_path / "out" / "report.html", 360)
    found = set(page.locator("h3").all_inner_texts())
    assert titles | {"Deaths in 50 years", "Downtime in 50 years"} <= found
    assert any(title.startswith("Repair schedule") for title in found)
    assert page.locator(DRAWN).count() == page.locator(".chart").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("value", "text"), [(1374216.9, "1,370,000"), (0.00708, "0.00708"), (99.96, "100"), (0, "0"), (2.5, "2.5")]
)
def test_numbers_are_rounded_to_three_digits(value, text):
    assert number(value) == text
