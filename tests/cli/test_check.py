import pytest
from builders import box, geojson, line, loss_study

import quakerisk
from quakerisk import InputError
from quakerisk.evacuation import Plan

EXIT = '[[evacuation.features]]\nkind = "exit"\npoints = [[-1, 2], [0, 4]]\nname = "<b>west</b> & co"\n'


@pytest.fixture
def study(write, tmp_path, monkeypatch):
    """A room whose part east of x = 6 is sealed. It has no exit unless one is added."""
    monkeypatch.chdir(tmp_path)
    falling = box("content", 1, 1, 2, 2, component="shelf"), box("member", 3, 1, 4, 2, component="beam")
    write("plan.geojson", geojson(Plan((box("walkable", 0, 0, 10, 6), line("partition", (6, 0), (6, 6)), *falling))))
    head = 'format = 1\n[evacuation]\nplan = "plan.geojson"\noccupants = 5\n'
    return lambda more=EXIT: write("study.toml", head + more)


def test_a_room_with_no_way_out_is_red_where_it_lies(command, study, tmp_path, browser):
    status, output, errors = command("check", study())
    assert status == 0
    assert f"Plan as understood: {tmp_path / 'plan-check.html'}" in output
    assert "no way out" in errors
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "plan-check.html").as_uri())
    red, floor = (page.locator(f"path.{own}").evaluate("e => e.getBBox().width") for own in ("stranded", "floor"))
    assert (red, floor) == pytest.approx((3.7, 11), abs=0.25)
    assert page.locator("path.stranded").evaluate("e => e.getBBox().x") == pytest.approx(7.15, abs=0.15)
    fills = [
        page.locator(f"path.{own}").evaluate("e => getComputedStyle(e).fill")
        for own in ("stranded", "content", "member")
    ]
    assert fills[0] == "rgb(240, 24, 24)"
    assert len({*fills, "rgb(0, 0, 0)"}) == 4
    assert page.locator("text.name").text_content() == "<b>west</b> & co"
    assert (page.locator("b").count(), len(requests)) == (0, 1)


def test_a_plan_with_no_exit_is_still_drawn_with_its_coordinates(command, study, tmp_path):
    status, _, errors = command("check", study(""), "--drawing", "sub/look.html")
    assert status == 2
    assert "[[evacuation.features]]" in errors
    page = (tmp_path / "sub" / "look.html").read_text(encoding="utf-8")
    assert all(words in page for words in (">10 m</text>", "has no exit", "Routes were not checked"))


def test_dead_ends_are_shown_despite_a_problem_elsewhere(study, tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv"):
        quakerisk.check(study(EXIT + '[hazard]\nimt = "PGA"\ncurve = "absent.csv"'), drawing="look.html")
    assert 'class="stranded"' in (tmp_path / "look.html").read_text(encoding="utf-8")


def test_a_check_replaces_its_own_drawing_but_never_the_users_file(command, study, write):
    mine = write("plan-check.html", "mine")
    status, output, errors = command("check", study())
    assert (status, "Plan as understood" in output, "no earlier check wrote it" in errors) == (0, False, True)
    assert command("check", study(), "--drawing", mine)[0] == 2
    assert command("check", study(), "--drawing", "plan.geojson")[0] == 2
    assert mine.read_text() == "mine"
    mine.unlink()
    assert command("check", study(""))[0] == 2
    assert command("check", study())[0] == 0
    assert "west" in mine.read_text(encoding="utf-8")


def test_nothing_is_written_unasked_from_python_or_without_a_plan(command, study, tmp_path):
    quakerisk.check(study())
    assert command("check", loss_study(tmp_path / "losses"))[0] == 0
    assert "no floor plan to draw" in command("check", "losses/study.toml", "--drawing", "look.html")[2]
    assert not list(tmp_path.rglob("*.html"))
