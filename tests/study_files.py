"""The small files that the studies in study/settings/ name."""

import numpy as np
import pandas as pd
from builders import noise, point_source
from drawings import Sketch, corners

from quakerisk.region.models import published_parameters

_DRIFT, _ACCELERATION = "Peak Interstory Drift Ratio,unitless,0,1", "Peak Floor Acceleration,g,1,0"
_CAPACITIES = {
    "wall": (_DRIFT, 0.01),
    "frame": (_DRIFT, 0.02),
    "joint": ("DI,unitless,0,1", 0.4),
    "panel": (_DRIFT, 0.008),
    "panel-b": (_DRIFT, 0.03),
    "tiles": (_ACCELERATION, 0.25),
    "grid": (_ACCELERATION, 1.5),
}
_INVENTORY = "ID,Units,Location,Direction,Theta_0,Blocks\n"
_PANELS = "panel,m2,all,1,40,8\npanel-b,m2,all,1,20,4\n"
_BUILDINGS = """id,lon,lat,structure,occupancy,storeys,year,value,insured,vs30,ward
a,10.00,45.00,W1,RES1,1,1980,1000,500,,north
b,10.05,45.02,C1,COM4,5,1980,8000,900,900,south
c,10.02,45.05,URM,COM1,2,1930,2000,700,700,south
"""
_SURVEY = """id,lon,lat,site,ground,value,structure,storeys,code_level,roof,attic,preservation
a,1,1,hill,plain,100,adobe,3,pre,heavy,light,bad
b,1,1,plain,hill,100,M6,3,low,0.05,light,bad
c,1,1,plain,hill,100,rubble,1,pre,light,light,good
d,1,1,plain,hill,100,M6,1,pre,,light,good
"""
_SOURCES = point_source("source")
_OWN = """from quakerisk.region import models

def scaled(function):
    def own(*arguments, **keywords):
        found = function(*arguments, **keywords)
        if hasattr(found, "_make"):
            return found._make(0.9 * part for part in found)
        return tuple(0.9 * part for part in found) if isinstance(found, tuple) else 0.9 * found
    return own

def __getattr__(name):
    return scaled(getattr(models, name))
"""
_PLANE = """import openseespy.opensees as ops
ops.model("basic", "-ndm", 3, "-ndf", 3)
ops.node(0, 0.0, 0.0, 0.0)
ops.fix(0, 1, 1, 1)
ops.uniaxialMaterial("Steel01", 1, 600.0, 40000.0, 0.05)
ops.uniaxialMaterial("Steel01", 2, 600.0, 30000.0, 0.05)
for floor in (1, 2):
    ops.node(floor, 0.0, 0.0, 0.0, "-mass", 100.0, 100.0, 0.0)
    ops.fix(floor, 0, 0, 1)
    ops.element("zeroLength", floor, floor - 1, floor, "-mat", 1, 2, "-dir", 1, 2, "-doRayleigh", 1)
"""
_UNCONVERGED = """usual = ops.analyze
ops.analyze = lambda *own: -3 if len(own) == 2 and abs(ops.nodeDisp(2, 1)) > 0.01 else usual(*own)
"""


def _prices(cost, kinds=("Cost", "Time", "Carbon", "Energy")):
    units = {"Cost": ("USD", cost), "Time": ("crew_hour", 8), "Carbon": ("kg", 30), "Energy": ("MJ", 50)}
    return "ID,Quantity-Unit,DV-Unit,DS1-Theta_0,DS2-Theta_0\n" + "".join(
        f"{name}-{kind},1 {'m2' if 'panel' in name else 'EA'},{units[kind][0]},{units[kind][1]},{5 * units[kind][1]}\n"
        for name in _CAPACITIES
        for kind in kinds
    )


def _demands(seed, unit=" [g]", residual=True):
    medians = {"PRD-1-1": 0.015, "PID-1-1": 0.02, "PID-2-1": 0.014} | {
        f"PFA-{n}-{d}{unit}": 0.4 * n for n in (1, 2) for d in (1, 2)
    }
    medians |= {"RID-1-1": 0.01, "RID-2-1": 0.008} if residual else {}
    rows = list(medians.values()) * np.random.default_rng(seed).lognormal(0, 0.3, (12, len(medians)))
    return "\n".join([",".join(medians), *(",".join(f"{value:.4g}" for value in row) for row in rows)])


def _curve(factor):
    return "im,annual_rate\n" + "".join(f"{im},{factor * 2e-4 * im**-2.5:.4g}\n" for im in (0.01, 10))


def _drifts(step):
    return "".join(f"{im},{record},{step * (im + 0.5 * record):.4f}\n" for im in range(1, 5) for record in range(1, 5))


def _grid(field, unit, value):
    fields = {"LON": "dd", "LAT": "dd", field: unit}
    return (
        '<shakemap_grid><event magnitude="6.5" lat="45" lon="10" event_description="Hill"/>'
        '<grid_specification lon_min="9" lon_max="11" lat_min="44" lat_max="46" nlon="2" nlat="2"/>'
        + "".join(f'<grid_field index="{k}" name="{own}" units="{fields[own]}"/>' for k, own in enumerate(fields, 1))
        + "<grid_data>\n"
        + "".join(f"{lon} {lat} {value}\n" for lat in (46, 44) for lon in (9, 11))
        + "</grid_data></shakemap_grid>"
    )


def _records():
    files = {}
    for seed, (name, size) in enumerate(
        {
            "a": (400, 1.5),
            "b": (400, 1.5),
            "c": (400, 2),
            "d": (400, 2),
            "weak": (60, 0.05),
            "strong": (60, 1.5),
        }.items()
    ):
        values = noise(seed, *size)
        files[f"bare-{name}.txt"] = "".join(f"{value:.5f}\n" for value in values)
        rows = "".join(f"{0.01 * k:.2f},{value:.5f}\n" for k, value in enumerate(values))
        files[f"{name}.csv"] = "time [s],acceleration [g]\n" + rows
    return files | {
        "pairs.csv": "motion,file_1,file_2\none,a.csv,b.csv\ntwo,c.csv,d.csv\n",
        "jolts.csv": "motion,file_1,file_2\nweak,weak.csv,weak.csv\nstrong,strong.csv,strong.csv\n",
        "bare-pairs.csv": "motion,file_1,file_2\none,bare-a.txt,bare-b.txt\n",
    }


def _texts():
    return _records() | {
        "fragility.csv": "ID,Demand-Type,Demand-Unit,Demand-Offset,Demand-Directional,"
        "LS1-Family,LS1-Theta_0,LS1-Theta_1,LS2-Family,LS2-Theta_0,LS2-Theta_1\n"
        + "".join(f"{name},{own},lognormal,{x},0.4,lognormal,{2 * x},0.4\n" for name, (own, x) in _CAPACITIES.items()),
        "prices.csv": _prices(100),
        "dear.csv": _prices(200),
        "costs.csv": _prices(100, ["Cost"]),
        "inventory.csv": _INVENTORY
        + "wall,ea,all,1,5,5\nframe,ea,all,1,2,2\njoint,ea,1,1,2,2\ntiles,ea,1,0,3,3\n"
        + _PANELS,
        "walls.csv": _INVENTORY + "wall,ea,all,1,5,5\n",
        "incomplete.csv": _INVENTORY + "B.10.41.001a,ea,1,1,2,2\nD.20.22.013a,ft,1,0,100,1\n",
        "panels.csv": _INVENTORY + _PANELS,
        "hazus.csv": _INVENTORY + "NSD,ea,1,1,1,1\n",
        "severity.csv": "component,exposure,moderate,severe\nframe,exterior,1,2\n",
        "lenient.csv": "component,exposure,moderate,severe\nframe,interior,2,\n",
        "d1.csv": _demands(1),
        "d2.csv": _demands(2),
        "bare.csv": _demands(1, unit=""),
        "peaks.csv": _demands(1, residual=False),
        "curve.csv": _curve(1),
        "high.csv": _curve(2),
        "higher.csv": _curve(3),
        "chances.csv": "im,probability\n0.01,0.99\n0.1,0.5\n3,0.001\n",
        "losses.csv": "im,mean,cov\n0.2,1,0.5\n1,10,0.5\n",
        "doubtful.csv": "im;mean;cov\n1;1,234;1\n2;2,345;1\n",
        "more-losses.csv": "im,mean,cov\n0.2,2,0.5\n1,10,0.5\n",
        "counts.csv": "im,collapses,weak\n1,2,4\n2,9,12\n3,16,18\n",
        "more-counts.csv": "im,collapses\n1,3\n2,9\n3,16\n",
        "drifts.csv": _drifts(0.021),
        "more-drifts.csv": _drifts(0.025),
        "sites.csv": "lon,lat,vs30\n0.2,0.1,400\n",
        "more-sites.csv": "lon,lat,vs30\n0.2,0.1,400\n0.3,0.1,400\n",
        "isolated.csv": "storey,height [m],mass [t],stiffness [kN/m],yield_force [kN],hardening\n"
        "0,0.5,100,10000,100,0.1\n1,3,100,40000,600,0.05\n",
        "model.py": _PLANE,
        "soft.py": _PLANE.replace("40000.0", "20000.0"),
        "unconverged.py": _PLANE + _UNCONVERGED,
        "room.wkt": "POLYGON ((0 0, 6 0, 6 4, 0 4, 0 0))",
        "rooms.wkt": "POLYGON ((0 0, 4 0, 4 2.8, 4.1 2.8, 4.1 0, 8 0, 8 4, 0 4, 0 2.2, 2 2.2, 2 2, 0 2, 0 0))",
        "people.csv": "x,y\n1,1\n",
        "more-people.csv": "x,y\n1,1\n3,3\n",
        "measured.csv": "time [s],people\n0,0\n5,8\n10,16\n",
        "buildings.csv": _BUILDINGS,
        "more-buildings.csv": _BUILDINGS.replace("8000", "9000"),
        "taxonomy.csv": "taxonomy,structure\nURM,W2\n",
        "stock.csv": "id,lon,lat,structure,occupancy,storeys,code_level,floor_area [m2],value,contents\n"
        "a,0,0.02,C1,COM4,3,low,900,2e6,1e6\nb,0.01,0.02,C1,COM4,3,low,900,2e6,1e6\n",
        "survey.csv": _SURVEY,
        "intensities.csv": "intensity,annual_rate\n4,0.1\n12,1e-9\n",
        "more-intensities.csv": "intensity,annual_rate\n4,0.2\n12,2e-9\n",
        "sources.toml": _SOURCES,
        "grid.xml": _grid("PGA", "pctg", 20),
        "stronger.xml": _grid("PGA", "pctg", 30),
        "uncertainty.xml": _grid("STDPGA", "ln(pctg)", 0.4),
        "more-uncertainty.xml": _grid("STDPGA", "ln(pctg)", 0.6),
        "own.py": _OWN,
    }


def write_study_files(folder):
    for name, text in _texts().items():
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "coded.csv").write_bytes(b"site,lon,lat,vs30\n\xca\xe8\xe5\xe2,0.2,0.1,400\n")
    for name, east in (("wider.dxf", 24), ("rooms.dxf", 20)):
        sketch = Sketch(folder, "ft").box("floor", 0, 0, east, 12).box("doors", east, 2, east + 3, 7)
        sketch.box("floor", 40, 0, 50, 12).box("doors", 50, 2, 53, 7).box("desks", 4, 3, 9, 8)
        sketch.outline("desks", [*corners(12, 3, 15, 9), (12, 5)], close=False)
        sketch.save().rename(folder / name)
    published_parameters().write(path := folder / "parameters.csv")
    table = pd.read_csv(path)
    table.assign(mean=1.02 * table["mean"]).to_csv(path, index=False)
