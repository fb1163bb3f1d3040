"""Users' names stay text in every page, and in every table that a spreadsheet opens."""

import csv
import io
import json
import re
from itertools import product

import pandas as pd
import pytest
from builders import point_source
from pages import opened
from study_files import write_study_files

import quakerisk
from quakerisk import Results
from quakerisk.report.comparison import save_comparison
from quakerisk.tables.writing import csv_text, table_from, text_columns

MARKUP = "=1+1</script><img src=x onerror=alert(1)><a href=x>%{x}&lt;"
SOURCE = point_source(name="§source", region="§region")
# Each § stands for MARKUP, and the word after it says whose name it is.
STUDIES = {
    "building": """title = "§title"
[building]
currency = "§currency"
occupants = 6
[hazard]
curve = "curve.csv"
[motions]
records = "pairs.csv"
[structure]
stick = { storeys = 1, period = 0.5, strength = 0.3 }
[damage]
inventory = "walls.csv"
library = ["fragility.csv", "prices.csv"]
realizations = 20
location = 2
[downtime]
trades = { "§trade" = ["*"] }
[[upgrade]]
name = "§upgrade"
replace = "§component"
by = "frame"
cost = 1
[[vulnerability]]
outcome = "§outcome"
unit = "§unit"
file = "losses.csv"
[evacuation]
plan = "rooms.wkt"
features = [{ kind = "exit", points = [[8, 1], [9, 2]], name = "§exit" }]
partitions.component = "§component"
runs = 1
delay = 0
strategies = [{ action = "leave", name = "§strategy" }]
replay.strategy = "§strategy"
""",
    "site": """[hazard]
imt = "PGA"
site = { lon = 10, lat = 45, vs30 = 400, name = "§site" }
models = { "§region" = "BooreAtkinson2008" }
"""
    + SOURCE,
    "portfolio": """[region]
portfolio = "buildings.csv"
model = "hazus-pga"
currency = "§currency"
by = ["§column"]
vs30 = 400
seismic_zone = "4"
catalogue.events = 100
[hazard.models]
"§region" = "BooreAtkinson2008"
"""
    + SOURCE,
    "grades": """[region]
portfolio = "survey.csv"
model = "macroseismic"
by = ["ground"]
[region.macroseismic]
acceleration_curves = { "§site" = "curve.csv", plain = "high.csv" }
imt = "PGA"
types = { "§type" = { indices = [0.6, 0.7, 0.8, 0.9, 1.0] } }
""",
    "city": """[region]
currency = "§currency"
[region.loss_curves]
methods = ["form"]
samples = 1000
points = 8
zone_costs = { commercial = 2000 }
[[region.loss_curves.districts]]
name = "§district"
polygon = [[0, 0], [0.01, 0], [0, 0.01]]
shares = { commercial = 0.5 }
vs30 = { mean = 400, cov = 0.2 }
[[region.loss_curves.sources]]
name = "§source"
rate = 0.02
point = [0.1, 0.1]
magnitudes = { min = 5.5, max = 7.5, b = 1 }
depth = 10
model = "BooreAtkinson2008"
""",
}
RENAMED = {
    "pairs.csv": {"one": "motion"},
    **{name: {"wall": "component"} for name in ("walls.csv", "fragility.csv", "prices.csv")},
    "buildings.csv": {"a": "asset", "north": "group", "ward": "column"},
    "survey.csv": {"a": "asset", "hill": "site", "adobe": "type"},
}
SHOWN = {
    "building": "title currency trade upgrade component outcome unit strategy motion",
    "site": "site",
    "portfolio": "currency source asset group column",
    "grades": "site asset",
    "city": "currency district source",
}
TAKEN_AS_MARKUP = "img[src=x], a[href=x], svg a"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")
    write_study_files(folder)
    for name, words in RENAMED.items():
        text = (folder / name).read_text()
        for old, whose in words.items():
            text = re.sub(rf"\b{old}(?=[,\n]|-[A-Z])", MARKUP + whose, text)
        (folder / name).write_text(text)
    for name, text in STUDIES.items():
        (folder / f"{name}.toml").write_text("format = 1\n" + text.replace("§", MARKUP))
    return folder


@pytest.fixture(scope="module", params=STUDIES)
def run(request, folder):
    return request.param, quakerisk.run(folder / f"{request.param}.toml", folder / request.param)


def runnable(text):
    """The cells that a spreadsheet would take as formulas."""
    cells = (cell for row in csv.reader(io.StringIO(text, newline="")) for cell in row)
    return [cell for cell in cells if re.match(r"[\t\r]|\s*[=+@].|-(?![\d.]+(e[-+]\d+)?$|inf$).", cell)]


def check_page(page, names):
    charts = page.locator(".chart + script").all_text_contents()
    assert not [chart for chart in charts if re.search(r"<(?!/?extra>)", json.dumps(json.loads(chart)))]
    assert not page.locator(TAKEN_AS_MARKUP).count()
    text = page.locator("body").inner_text()
    assert [name for name in names if MARKUP + name not in text] == []
    assert "&amp;" not in text


def test_names_are_text_in_the_report_and_its_figures(run, folder, browser):
    page = opened(browser, folder / run[0] / "report.html")
    check_page(page, SHOWN[run[0]].split())
    page.locator(".chart").evaluate_all("""charts => charts.filter((chart) => chart.data[0]?.type !== "heatmap")
        .forEach((chart) => Plotly.Fx.hover(chart, [{ curveNumber: 0, pointNumber: 0 }]))""")
    assert not page.locator(TAKEN_AS_MARKUP).count()
    if run[0] == "portfolio":
        assert MARKUP + "asset" in _tips(page)
        assert not page.locator(TAKEN_AS_MARKUP).count()
    page.close()


def _tips(page):
    """All that the map says as the pointer crosses it."""
    return page.locator(".map").evaluate("""map => {
        const canvas = map.querySelector("canvas"), box = canvas.getBoundingClientRect(), said = new Set();
        for (let x = box.left; x < box.right; x += 6) for (let y = box.top; y < box.bottom; y += 6) {
            canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: x, clientY: y, bubbles: true }));
            said.add(map.querySelector(".tip").textContent);
        }
        return [...said].join();
    }""")


def test_names_are_inert_in_every_table_and_are_read_back(run, folder):
    name, results = run
    texts = [path.read_bytes().decode() for path in (folder / name).rglob("*.csv")]
    assert any(f"'{MARKUP}" in text for text in texts)
    assert [cell for text in texts for cell in runnable(text)] == []
    for table, saved in Results.read(folder / name).items():
        for column in text_columns(results[table]):
            assert saved[column].tolist() == results[table][column].fillna("").astype(str).tolist()


def test_names_are_text_in_the_drawing_of_the_plan(folder, browser):
    quakerisk.check(folder / "building.toml", drawing=folder / "plan.html")
    page = browser.new_page()
    page.goto((folder / "plan.html").as_uri())
    assert MARKUP + "exit" in page.locator("svg").text_content()
    assert not page.locator(TAKEN_AS_MARKUP).count()
    page.close()


@pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")
def test_names_are_text_in_a_comparison(folder, browser, write, tmp_path):
    keys = {"outcome": "repair_cost", "unit": MARKUP + "unit", "file": folder / "losses.csv"}
    study = {"format": 1, "hazard.curve": folder / "curve.csv", "vulnerability": [keys]}
    designs = [quakerisk.run(write("study.toml", ""), overrides=study | {"title": MARKUP + own}) for own in "ab"]
    save_comparison(quakerisk.compare(designs, costs=[1, 2]), [], tmp_path / "both")
    page = opened(browser, tmp_path / "both" / "comparison.html")
    check_page(page, ["a", "b", "unit"])
    assert MARKUP + "a" in page.locator(".xtick").all_text_contents()
    assert runnable((tmp_path / "both" / "comparison.csv").read_text()) == []
    page.close()


def test_a_records_name_is_inert_in_the_table_of_its_measures(folder, command, monkeypatch, write):
    monkeypatch.chdir(write("=1+1.csv", (folder / "a.csv").read_text()).parent)
    status, output, _ = command("records", "=1+1.csv")
    assert (status, runnable(output), output.splitlines()[1][:10]) == (0, [], "'=1+1.csv,")


def test_a_name_that_looks_like_a_number_is_read_back_as_it_was(folder, write, tmp_path):
    write("buildings.csv", "id,lon,lat,structure,mean_a,mean_b\n007,1,1,M6,,\n1e3,1,1,M6,,\n")
    keys = 'format = 1\n[region]\nportfolio = "buildings.csv"\nmodel = "macroseismic"\n[hazard]\nimt = "PGA"\n'
    quakerisk.run(
        write("study.toml", keys), tmp_path / "out", overrides={"hazard.curve": folder / "curve.csv"}, report=False
    )
    assert Results.read(tmp_path / "out")["vulnerability_indices"].asset.tolist() == ["007", "1e3"]


@pytest.mark.parametrize("kind", [object, str, "category"])
@pytest.mark.parametrize("more", ["", "\r"])
def test_any_text_in_any_column_is_inert_and_comes_back(more, kind):
    texts = ["".join(own) for size in range(4) for own in product("=+-@\t\n '\",1" + more, repeat=size)]
    texts += ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", "'=1+1", "NA"]
    table = pd.DataFrame({"new": pd.Series(texts, dtype=kind), "number": -1.5})
    assert runnable(csv_text(table)) == []
    back = table_from(csv_text(table), text_columns(table))
    assert (back["new"].tolist(), set(back["number"])) == (texts, {-1.5})
