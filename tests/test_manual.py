import re
import runpy
from pathlib import Path

import pytest

from quakerisk.core.validation import all_keys
from quakerisk.study.schema import Study

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def test_the_reference_is_that_of_todays_schema():
    assert runpy.run_path(str(ROOT / "docs" / "reference.py"))["text"]() == PAGES[ROOT / "docs" / "reference.md"]


def test_every_key_is_explained_on_a_topics_page():
    manual = " ".join(text for page, text in PAGES.items() if page.name != "reference.md")
    assert [key for key in all_keys(Study) if not re.search(rf"[`\[. ]{key[-1]}(`|\]| =)", manual)] == []


def test_every_link_leads_somewhere_and_the_readme_to_every_page():
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.*)", PAGES[page])
        return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}

    broken = []
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, file, anchor))
    assert broken == []
    assert [page.name for page in list(PAGES)[1:] if f"docs/{page.name}" not in PAGES[ROOT / "README.md"]] == []


def test_the_tutorial_runs_as_it_is_written(command, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = PAGES[ROOT / "docs" / "tutorial.md"]
    for name, content in re.findall(r"(?s)\n`([\w.]+)`\n\n```\w+\n(.*?)```", text):
        write(name, content)
    runs = [command(*line.split()) for line in re.findall(r"(?m)^    quakerisk (.*)", text)]
    assert [status for status, *_ in runs] == [0, 0, 0]
    assert "C.10.11.001a" in runs[0][1]
    assert "Repair cost: expect" in runs[2][1]


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if "```python" in text], ids=lambda p: p.name)
def test_the_manuals_python_runs_and_prints(command, capsys, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    for name, folder in (("santiago-office", "office"), ("p58-office", "p58"), ("city", "city")):
        command("example", name, folder)
    for code in re.findall(r"(?s)```python\n(?!import openseespy)(.*?)```", PAGES[page]):
        exec(code, {})
        assert re.search(r"\d", capsys.readouterr().out)
