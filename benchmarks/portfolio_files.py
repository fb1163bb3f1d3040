"""Reading and exporting a large portfolio beside pandas' own CSV reader, and the frames of its map in Chromium.

python benchmarks/portfolio_files.py [ASSETS]

Times are CPU times; the browser's are those of the page's thread.
Each file is read in a process of its own, for its peak memory.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from quakerisk.region.geojson import assets_geojson
from quakerisk.report.blocks import Section
from quakerisk.report.page import render_page
from quakerisk.report.portfolio_map import portfolio_map

READ = """
import pathlib, sys, time, pandas
from quakerisk.region.portfolio_file import read_portfolio
path, start = pathlib.Path(sys.argv[1]), time.process_time()
{}
peak = next(line for line in open("/proc/self/status") if "VmHWM" in line)
print(time.process_time() - start, int(peak.split()[1]) / 1024)
"""
FRAME = """async (key) => {
  document.querySelector(".map canvas").dispatchEvent(new KeyboardEvent("keydown", { key }));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}"""


def city(count):
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "id": np.arange(count),
            "ReplacementCost": rng.lognormal(13, 1, count).round(2),
            "PlanArea": rng.lognormal(7.5, 0.7, count).round(),
            "YearBuilt": rng.integers(1880, 2020, count),
            "NumberOfStories": rng.integers(1, 12, count),
            "OccupancyClass": rng.choice(["RES1", "RES3", "COM1"], count),
            "StructureType": rng.choice(["W1", "C2", "URM"], count),
            "lon": rng.normal(-122.2, 0.08, count).round(7),
            "lat": rng.normal(37.8, 0.06, count).round(7),
        }
    )


def read(path, call):
    output = subprocess.run([sys.executable, "-c", READ.format(call), path], capture_output=True, check=True).stdout
    return tuple(map(float, output.split()))


def files(table, folder):
    table.to_csv(folder / "city.csv", index=False)
    start = time.process_time()
    (folder / "city.geojson").write_text(assets_geojson(table))
    print(f"GeoJSON of {len(table):,} assets written in {time.process_time() - start:.1f} s")
    peer, _ = read(folder / "city.csv", "pandas.read_csv(path, dtype=str)")
    for name in ("city.csv", "city.geojson"):
        seconds, peak = read(folder / name, "read_portfolio(path)")
        print(f"{name} read in {seconds:.1f} s and {peak:.0f} MB: {seconds / peer:.1f} times pandas' CSV as text")


def milliseconds(page):
    """Of each frame, while the map is moved to and fro at six scales."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def spent():
        return {own["name"]: own["value"] for own in session.send("Performance.getMetrics")["metrics"]}["TaskDuration"]

    page.locator(".map canvas").scroll_into_view_if_needed()
    for key in ["ArrowLeft", "ArrowRight"] * 5 + ["+", *["ArrowLeft", "ArrowRight"] * 5] * 5:
        start = spent()
        page.evaluate(FRAME, key)
        yield 1000 * (spent() - start)


def frames(table, folder, browser):
    start, value = time.process_time(), table.ReplacementCost.where(table.index % 100 > 0).to_numpy()
    layers = {"Value": (value, "USD"), "Loss": (value / 9, "USD"), "Storeys": (table.NumberOfStories, "")}
    figure = portfolio_map("City", "", table.id.astype(str), table.lon, table.lat, layers)
    seconds = time.process_time() - start
    sizes = [
        (folder / "map.html").write_text(render_page("", [], [], [], [Section("", figures=own)]), "utf-8")
        for own in ([], [figure])
    ]
    print(f"Map of {len(table):,} assets made in {seconds:.1f} s, adding {(sizes[1] - sizes[0]) / 1e6:.1f} MB")
    for width, density in ((1200, 1), (1200, 2), (390, 3)):
        page = browser.new_page(viewport={"width": width, "height": 900}, device_scale_factor=density)
        page.goto((folder / "map.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        median, slow = np.quantile(list(milliseconds(page)), [0.5, 0.95])
        print(f"  {width} px wide at {density}×: a frame takes {median:.1f} ms, and 95% under {slow:.1f} ms")
        page.close()


if __name__ == "__main__":
    whole = city(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        files(whole, Path(scratch))
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for part in (whole[:100_000], whole):
            frames(part, Path(scratch), chromium)
