"""Small inputs that several tests share."""

import json

import numpy as np
import shapely

from quakerisk.evacuation.plan import Feature, Plan
from quakerisk.motions import Accelerogram, Motion

STOREYS = "storey,height [m],mass [t],stiffness [kN/m],yield_force [kN],hardening\n1,3,100,40000,600,0.05\n"
CURVE = "im,annual_rate\n0.01,1\n0.1,0.05\n1,0.001\n3,0.00005\n"


def box(kind, west, south, east, north, floor=1, **more):
    return Feature(kind, floor, shapely.box(west, south, east, north), **more)


def line(kind, *points, floor=1, **more):
    return Feature(kind, floor, shapely.LineString(points), **more)


def spot(x, y, floor=1):
    return box("start", x - 0.05, y - 0.05, x + 0.05, y + 0.05, floor)


def corridor(*more, length=20):
    """One person starts at x = 0, and is out at x = `length`."""
    return Plan((box("walkable", -1, 0, length, 2), box("exit", length, 0, length + 1, 2), spot(0, 1), *more))


def geojson(plan):
    features = []
    for feature in plan.features:
        own = {
            name: value
            for name in ("width", "to_floor", "component", "name", "exit")
            if (value := getattr(feature, name))
        }
        properties = {"kind": feature.kind, "floor": feature.floor, **own}
        features.append({"type": "Feature", "properties": properties, "geometry": feature.geometry.__geo_interface__})
    return json.dumps({"type": "FeatureCollection", "features": features})


def motion(first, second=None, time_step=0.01, name="test"):
    second = first if second is None else second
    return Motion(name, (Accelerogram(first, time_step), Accelerogram(second, time_step)))


def noise(seed, samples=600, peak=0.3):
    values = np.random.default_rng(seed).standard_normal(samples) * np.hanning(samples)
    return values * peak / np.abs(values).max()


def earthquake_study(folder):
    """A whole study that runs in a second or two."""
    room = (
        box("walkable", 0, 0, 12, 6),
        box("exit", 12, 2, 13, 4),
        box("ceiling", 0, 0, 6, 6),
        box("ceiling", 6, 0, 12, 6),
        line("partition", (6, 0), (6, 4)),
    )
    files = {
        "plan.geojson": geojson(Plan(room)),
        "storeys.csv": STOREYS,
        "curve.csv": CURVE,
        "study.toml": """format = 1
title = "One room"
seed = 3
[building]
occupants = 12
occupied_fraction = 0.5
[hazard]
curve = "curve.csv"
[motions]
records = { count = 6, duration = [5, 8] }
levels = [0.05, 0.8, 2.5]
per_level = 2
max_factor = 10
[structure]
stick = "storeys.csv"
[damage]
library = ["Poulos 2017"]
realizations = 500
[evacuation]
plan = "plan.geojson"
runs = 4
[risk]
years = [10, 50]
discount_rate = 0.04
""",
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "study.toml"


FRAGILITY = """ID,Demand-Type,Demand-Unit,Demand-Offset,Demand-Directional,\
LS1-Family,LS1-Theta_0,LS1-Theta_1,LS2-Family,LS2-Theta_0,LS2-Theta_1
wall,Peak Interstory Drift Ratio,unitless,0,1,lognormal,0.01,0.4,lognormal,0.02,0.4
strong-wall,Peak Interstory Drift Ratio,unitless,0,1,lognormal,0.0101,0.4,lognormal,0.0202,0.4
frame,Peak Interstory Drift Ratio,unitless,0,1,lognormal,0.01,0.4,lognormal,0.02,0.4
tiles,Peak Floor Acceleration,g,1,0,lognormal,0.6,0.4,lognormal,1.2,0.4
"""
PRICES = "ID,Quantity-Unit,DV-Unit,DS1-Theta_0,DS2-Theta_0\n" + "".join(
    f"{name}-Cost,1 EA,USD,100,1000\n{name}-Time,1 EA,crew_hour,8,40\n"
    for name in ("wall", "strong-wall", "frame", "tiles")
)


def loss_study(folder, *, drifts=(0.015,), inventory="wall,ea,all,1,5,5\n", more=""):
    """Two storeys with the user's own demands: level k has `drifts[k]` in both, at an intensity of 50 times that."""
    files = {
        "fragility.csv": FRAGILITY,
        "prices.csv": PRICES,
        "curve.csv": CURVE,
        "severity.csv": "component,exposure,moderate,severe\nframe,exterior,1,2\n",
        "inventory.csv": "ID,Units,Location,Direction,Theta_0,Blocks,Exposure,Family,Theta_1\n" + inventory,
    }
    study = "format = 1\n[building]\nstoreys = 2\n"
    for number, drift in enumerate(drifts):
        row = f"{drift},{drift},{drift / 2},0.3,0.5,0.4"
        files[f"d{number}.csv"] = f"PID-1-1,PID-2-1,RID-1-1,PFA-1-1 [g],PFA-1-2 [g],PFA-2-1 [g]\n{row}\n"
        study += f'[[demands]]\nim = {50 * drift}\nfile = "d{number}.csv"\nmethod = "resample"\n'
    study += '[damage]\ninventory = "inventory.csv"\nlibrary = ["fragility.csv", "prices.csv"]\nrealizations = 20000\n'
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (files | {"study.toml": study + more}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "study.toml"


FRAME = {
    "bays": [[6], [6]],
    "heights": [3.5, 3.2],
    "masses": [50, 40],
    "concrete": 30,
    "steel": 460,
    "columns": [{"size": [0.4, 0.45], "bars": [3, 3], "bar_diameter": 20, "hoop_spacing": 0.15}],
    "beams": [{"size": [0.3, 0.5], "bars": [4, 2], "bar_diameter": 20, "hoop_spacing": 0.15}],
}
SCRIPT = """import openseespy.opensees as ops
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(0, 0.0)
ops.fix(0, 1)
ops.uniaxialMaterial("Steel01", 1, 600.0, 40000.0, 0.05)
for floor in (1, 2):
    ops.node(floor, 0.0, "-mass", 100.0)
    ops.element("zeroLength", floor, floor - 1, floor, "-mat", 1, "-dir", 1, "-doRayleigh", 1)
"""


def means(results):
    """Each outcome's mean at the highest level."""
    return results["outcomes"].groupby("outcome")["mean"].last()


def point_source(
    header="hazard.sources", *, name="fault", region="crust", lower_depth=20, magnitudes=(6.5,), rates=(0.02,)
):
    """A strike-slip source near longitude 10 and latitude 45, as TOML."""
    return f"""[[{header}]]
kind = "point"
name = "{name}"
region = "{region}"
point = [10.1, 45.1]
scaling = "WC1994"
upper_depth = 0
lower_depth = {lower_depth}
planes = [{{ strike = 0, dip = 90, rake = 0 }}]
hypocentres = [{{ depth = 8 }}]
recurrence = {{ magnitudes = {list(magnitudes)}, rates = {list(rates)} }}
"""
