import re

import pytest
from builders import earthquake_study
from pages import opened

import quakerisk

PIXELS = """([red, green, blue]) => {
  const canvas = document.querySelector(".replay .floors");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const matches = (k) => data[k] === red && data[k + 1] === green && data[k + 2] === blue;
  return data.filter((_, k) => k % 4 === 0 && matches(k)).length;
}"""
NORMAL, PANIC, COLLAPSED = [0x1F, 0x5F, 0x99], [0xD1, 0x1F, 0x3C], [0x8A, 0x5F, 0xB0]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    keys = {
        "evacuation.strategies": [{"action": "cover", "name": "</script><b>hide"}],
        "evacuation.features": [{"kind": "walkable", "floor": 2, "points": [[0, 0], [5, 5]]}],
        "evacuation.behaviour.panic_threshold": [0, 0],
        "motions.levels": [0.05, 3],
    }
    return folder / "out" / "report.html", quakerisk.run(earthquake_study(folder), folder / "out", overrides=keys)


def scrub(page, time):
    page.locator(".replay .scrub").evaluate(
        "(bar, time) => { bar.value = time; bar.dispatchEvent(new Event('input')); }", time
    )
    return page.locator(".replay .status").inner_text()


def shown_time(page):
    return float(page.locator(".replay .status").inner_text().split()[0])


def test_scrubbing_shows_the_people_of_the_table(browser, report):
    page, table = opened(browser, report[0]), report[1]["replay"]
    for time in (0, 4, 8, 12):
        now = table[(table.time - time).abs() < 1e-6]
        counts = 12 - len(now), len(now), (now.regime == "panic").sum(), now.injured.sum()
        assert re.findall(r"(\d+) (?:out|in)", scrub(page, time + 0.1)) == [str(count) for count in counts]


def test_people_and_components_change_colour(browser, report):
    page, damage = opened(browser, report[0]), report[1]["replay_damage"]
    assert page.evaluate(PIXELS, NORMAL) > 0 == page.evaluate(PIXELS, PANIC) == page.evaluate(PIXELS, COLLAPSED)
    scrub(page, damage.query("kind == 'partition' and state == 'collapsed'").time.item() + 0.5)
    assert min(page.evaluate(PIXELS, PANIC), page.evaluate(PIXELS, COLLAPSED)) > 0
    page.select_option(".replay .floor", label="Floor 2")
    assert page.evaluate(PIXELS, COLLAPSED) == 0


def test_it_plays_and_pauses(browser, report):
    page = opened(browser, report[0])
    page.select_option(".replay .rate", "1")
    page.click(".replay .play")
    page.locator(".replay .status", has_text=re.compile(r"^[1-9]")).wait_for()
    page.get_by_role("button", name="Pause").click()
    paused = shown_time(page)
    page.wait_for_timeout(300)
    assert shown_time(page) == paused


def test_the_maps_and_the_assumptions_are_in_the_report(browser, report):
    page = opened(browser, report[0])
    assert {"Hits on floor 1", "Congestion on floor 1", "What is assumed"} <= set(page.locator("h3").all_inner_texts())
    assert "With '</script><b>hide'" in page.inner_text("body")
    assert "follow from assumptions, not measurements" in page.inner_text("body")
