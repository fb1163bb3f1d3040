"""Make the manual's two pictures again, with the Chromium on the PATH.

python benchmarks/pictures.py
"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import quakerisk
from quakerisk.examples import copy_example

HERE = Path(__file__).parent
SCRUB = "(bar, time) => { bar.value = time; bar.dispatchEvent(new Event('input')); }"

with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
    folder, pictures = Path(name), HERE.parent / "docs" / "pictures"
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()

    def open_report(study, **overrides):
        results = quakerisk.run(study, folder / "results", overrides=overrides)
        page.goto((folder / "results" / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return results

    open_report(HERE / "wuppertal.toml")
    page.locator("figure", has_text="Evacuation curves").screenshot(path=pictures / "wuppertal.png")

    few = {"motions.levels": [1.04], "motions.per_level": 1, "evacuation.runs": 1}
    damage = open_report(copy_example("santiago-office", folder / "office"), **few)["replay_damage"]
    page.locator(".replay .scrub").evaluate(SCRUB, damage.time.quantile(0.8))
    page.locator(".replay").screenshot(path=pictures / "replay.png")
