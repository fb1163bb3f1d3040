"""Small studies that between them give every kind of task."""

import pandas as pd
from builders import earthquake_study, point_source

SOURCE = point_source(lower_depth=30, magnitudes=(6, 6.5), rates=(0.02, 0.01))
HAZARD = 'format = 1\n[hazard]\nimt = "PGA"\nsites = "sites.csv"\nmodels = { crust = "BooreAtkinson2008" }\n' + SOURCE
SITES = "site,lon,lat,vs30\n" + "".join(f"s{n},{10 + n / 100},45,{(700, 300, 450)[n % 3]}\n" for n in range(40))
PORTFOLIO = """format = 1
[region]
portfolio = "buildings.csv"
model = "hazus-pga"
currency = "EUR"
catalogue = { events = 3000 }
[hazard]
models = { crust = "BooreAtkinson2008" }
"""
BUILDINGS = "id,lon,lat,structure,occupancy,storeys,code_level,value,vs30 [m/s]\n" + "".join(
    f"b{n},{10 + n / 500},{45 + n % 7 / 100},W1,RES1,1,low,{1000 + n},400\n" for n in range(50)
)
LOSS_CURVES = """format = 1
[region.loss_curves]
methods = ["sampling", "form"]
samples = 1000
points = 8
target_cov = 0.2
zone_costs = { commercial = 2000 }
[[region.loss_curves.districts]]
name = "town"
polygon = [[0, 0], [0.01, 0], [0, 0.01]]
shares = { commercial = 0.5 }
vs30 = 400
[[region.loss_curves.sources]]
name = "fault"
rate = 0.02
point = [0.1, 0.1]
magnitudes = { min = 5.5, max = 7.5, b = 1 }
depth = 10
model = "BooreAtkinson2008"
"""
STUDIES = {
    "hazard": {"study.toml": HAZARD, "sites.csv": SITES},
    "portfolio": {"study.toml": PORTFOLIO + SOURCE, "buildings.csv": BUILDINGS},
    "loss curves": {"study.toml": LOSS_CURVES},
}


def study_of(files, folder):
    """`files` are texts by name, or the name of a study."""
    if files == "building":
        return earthquake_study(folder)
    for name, text in (STUDIES[files] if isinstance(files, str) else files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "study.toml"


def scripted(script, **more):
    """One analysis of a script with two storeys."""
    study = """format = 1
[motions]
records = { count = 1, duration = [3, 4] }
levels = [1.0]
max_factor = 100
[structure]
pushover = false
script = { file = "model/main.py", floors = [0, 1, 2], heights = [3, 3], length = "m", force = "kN" }
"""
    return {"study.toml": study, "model/main.py": script, **more}


def assert_same(first, second):
    assert list(first) == list(second)
    assert first.warnings == second.warnings
    for name in first:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True)
