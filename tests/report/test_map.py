import base64

import numpy as np
import pytest
from pages import opened

from quakerisk.report import portfolio_map as maps
from quakerisk.report.blocks import Section
from quakerisk.report.page import render_page
from quakerisk.report.portfolio_map import portfolio_map

# The middle of the pixels of a colour, in the page's pixels from the canvas's corner.
SPOT = """(colour) => {
  const canvas = document.querySelector(".map canvas"), xs = [], ys = [], ratio = canvas.width / canvas.clientWidth;
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  for (let k = 0; k < data.length; k += 4) {
    if (data[k] === colour[0] && data[k + 1] === colour[1] && data[k + 2] === colour[2]) {
      xs.push((k / 4) % canvas.width);
      ys.push(Math.floor(k / 4 / canvas.width));
    }
  }
  return [xs, ys].map((own) => own.reduce((a, b) => a + b, 0) / own.length / ratio);
}"""
LOWEST, HIGHEST, MISSING = [0xED, 0xC9, 0x49], [0x25, 0x13, 0x4A], [0x0B, 0x84, 0xC9]
NAME = "</script><b>x"
KILOMETRE = 1 / 111.195  # degrees of latitude


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """At 60° north, across the date line: one asset, two 1 km east of it, and one 1 km north."""
    east = 179.995 + 2 * KILOMETRE - 360
    layers = {"Loss": (np.array([0, 9000, 5, np.nan, 1]), "EUR"), NAME: (np.array([0.9, 0.1, 0.1, 0.5, 1]), NAME)}
    lon, lat = [179.995, east, east, 179.995, np.nan], [60, 60, 60, 60 + KILOMETRE, np.nan]
    figure = portfolio_map(NAME, "Mean loss.", ["west", NAME, "twin", "north", "nowhere"], lon, lat, layers)
    path = tmp_path_factory.mktemp("map") / "report.html"
    path.write_text(render_page("Map", [], [], [], [Section("Map", figures=[figure])]), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def loaded(browser, report):
    page = opened(browser, report)
    yield page
    page.close()


@pytest.fixture
def page(loaded):
    loaded.select_option(".map .layer", "Loss")
    loaded.click(".map .all")
    loaded.evaluate("scrollTo(0, document.body.scrollHeight)")
    return loaded


def spot(page, colour):
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box = page.locator(".map canvas").bounding_box()
    return np.array(page.evaluate(SPOT, colour)) + np.array([box["x"], box["y"]])


def unpacked(text):
    return np.frombuffer(base64.b64decode(text), "<f4")


def test_a_kilometre_is_as_long_east_as_north_and_as_the_scale_bar_says(page):
    west, east, north = (spot(page, colour) for colour in (LOWEST, HIGHEST, MISSING))
    assert east - west == pytest.approx([west[1] - north[1], 0], abs=2)
    labels, bar = page.evaluate("""async () => {
      const context = document.querySelector(".map canvas").getContext("2d"), labels = [];
      let bar;
      context.fillText = (text) => labels.push(text);
      context.fillRect = (x, y, width) => { bar = width; };
      document.querySelector(".map .all").click();
      await new Promise(requestAnimationFrame);
      delete context.fillText, delete context.fillRect;
      return [labels, bar];
    }""")
    assert {"179.995°E", "180.000°", "179.995°W", "60.004°N"} <= set(labels)
    assert bar / (east - west)[0] == pytest.approx(float(labels[-1].removesuffix(" m")) / 1000, rel=0.01)


def test_hovering_shows_every_asset_at_a_point_and_texts_stay_texts(page):
    page.mouse.move(*spot(page, HIGHEST))
    lines = [NAME, "Loss: 9,000 EUR", f"{NAME}: 0.1 {NAME}", "twin", "Loss: 5 EUR", f"{NAME}: 0.1 {NAME}"]
    assert page.inner_text(".map .tip").split("\n") == lines
    page.mouse.move(*spot(page, MISSING))
    assert "north\nLoss: not assessed" in page.inner_text(".map .tip")
    assert "not assessed (1)" in page.inner_text(".map .key")
    assert "for want of coordinates: 1 of the 5" in page.inner_text("figcaption")


def test_another_layer_has_its_own_colours_and_legend(page):
    west = spot(page, LOWEST)
    page.select_option(".map .layer", NAME)
    assert spot(page, HIGHEST) == pytest.approx(west)
    assert np.isnan(spot(page, MISSING)).all()
    assert page.inner_text(".map .key b") == f"{NAME} ({NAME})"


def test_it_pans_and_zooms_by_mouse_and_buttons(page):
    west, span = spot(page, LOWEST), spot(page, HIGHEST) - spot(page, LOWEST)
    page.mouse.move(*west)
    page.mouse.down()
    page.mouse.move(*(moved := west + np.array([70, -40])))
    page.mouse.up()
    assert spot(page, LOWEST) == pytest.approx(moved, abs=1.5)
    page.mouse.wheel(0, 250)
    page.wait_for_timeout(100)
    assert spot(page, LOWEST) == pytest.approx(moved, abs=1.5)
    assert spot(page, HIGHEST) == pytest.approx(moved + span / 2, abs=2)
    page.click(".map .out")
    assert spot(page, HIGHEST) - spot(page, LOWEST) == pytest.approx(span / 4, abs=2)


def test_it_fits_a_phone_pinches_and_prints(browser, report):
    page = browser.new_page(viewport={"width": 360, "height": 740}, device_scale_factor=3, has_touch=True)
    page.goto(report.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.locator(".map canvas").scroll_into_view_if_needed()
    west, east = spot(page, LOWEST), spot(page, HIGHEST)
    page.touchscreen.tap(*west)
    assert page.inner_text(".map .tip").startswith("west")
    session, middle = page.context.new_cdp_session(page), (west + east) / 2
    for kind, places in (("touchStart", [west, east]), ("touchMove", [west, middle]), ("touchEnd", [])):
        points = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(places)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert [*spot(page, LOWEST), *spot(page, HIGHEST)] == pytest.approx([*west, *middle], abs=2)
    page.emulate_media(media="print")
    assert page.is_visible(".map .key")
    assert not page.is_visible(".map .controls")
    assert np.isfinite(spot(page, HIGHEST)).all()
    page.close()


def test_too_many_assets_are_merged_with_their_total_and_their_gaps_kept(monkeypatch):
    monkeypatch.setattr(maps, "MOST_POINTS", 500)
    lon, lat, loss = np.random.default_rng(1).random((3, 5000))
    loss[::10] = np.nan
    figure = portfolio_map("", "", [str(k) for k in range(5000)], lon, lat, {"Loss": (loss, "")})
    counts, means = unpacked(figure.map["counts"]), unpacked(figure.map["layers"][0]["values"])
    assert 350 < len(counts) <= 500
    assert (counts.sum(), counts[np.isnan(means)].sum()) == (5000, 500)
    assert np.nansum(counts * means) == pytest.approx(np.nansum(loss), rel=1e-5)
    assert f"5,000 assets are merged into {len(counts)} points" in figure.caption


def test_the_legends_breaks_rise_within_the_values_whatever_their_spread():
    rng = np.random.default_rng(1)
    for _ in range(200):
        size = rng.choice([2, 3, 50])
        values = 10 ** rng.uniform(-9, 9) * (rng.lognormal(0, 10 ** rng.uniform(-2, 1), size) - rng.choice([0, 1]))
        data = portfolio_map("", "", ["a"] * size, np.ones(size), np.ones(size), {"": (values, "")}).map
        breaks = data["layers"][0]["breaks"]
        assert 1 <= len(breaks) <= 6
        assert (np.diff([values.min(), *breaks, np.nextafter(values.max(), np.inf)]) > 0).all()


def test_without_places_there_is_no_map_and_the_caption_says_why():
    figure = portfolio_map("", "", ["a"], [np.nan], [np.nan], {})
    assert (figure.map, figure.caption) == (None, "No asset has coordinates, so there is no map.")
