"""A small, valid file of every kind that users bring, and how it is read."""

import dataclasses
import io
import json
from collections.abc import Mapping
from pathlib import Path

import ezdxf
import numpy as np
import shapely
from pydantic import BaseModel

from quakerisk.consequences.prices import read_prices
from quakerisk.core.errors import Problems
from quakerisk.core.outcome import named_outcome
from quakerisk.damage.fragility_file import read_fragility
from quakerisk.damage.inventory_file import read_items
from quakerisk.damage.library import read_library
from quakerisk.damage.severity import read_severities
from quakerisk.evacuation import read_plan
from quakerisk.evacuation.occupants import read_measured_curve, read_occupants
from quakerisk.hazard import read_hazard_curves, read_sources
from quakerisk.hazard.sites import read_sites
from quakerisk.motions import read_motions
from quakerisk.motions.reading import read_channels
from quakerisk.region.macroseismic.intensity_curve import IntensityCurve
from quakerisk.region.models.parameters import read_parameters
from quakerisk.response import read_stick
from quakerisk.response.collapse_file import count_collapses, read_collapse_counts
from quakerisk.response.demand_file import read_demands
from quakerisk.risk import read_vulnerability
from quakerisk.study.loading import load_study

FRAGILITY = """ID,Demand-Type,Demand-Unit,Demand-Offset,Demand-Directional,LS1-Family,LS1-Theta_0,LS1-Theta_1,\
LS1-DamageStateWeights,LS2-Family,LS2-Theta_0,LS2-Theta_1
façade,Peak Interstory Drift Ratio,unitless,0,1,lognormal,0.015,0.4,,lognormal,0.03,0.45
tiles,Peak Floor Acceleration,g,1,0,lognormal,1.2,0.3,0.75 | 0.25,lognormal,1.8,0.3
"""
PRICES = """ID,Quantity-Unit,DV-Unit,DS1-Family,DS1-Theta_0,DS1-Theta_1,DS2-Family,DS2-Theta_0,DS2-Theta_1
façade-Cost,1 m,USD,lognormal,"300,200|10,100",0.3,lognormal,1900.5,0.3
façade-Time,1 m,worker_day,lognormal,1.5,0.3,lognormal,4.5,0.3
"""
AT2 = "PEER\nÑuble, 090\nACCELERATION IN UNITS OF G\nNPTS= 4, DT= .0050 SEC\n .1000E+00 -.2000E+00 -.3000E-01\n .04\n"
ESM = """EVENT_NAME: Ñuble
MAGNITUDE_W: 6.1
STREAM: HNE
SAMPLING_INTERVAL_S: 0.005000
NDATA: 3
UNITS: cm/s^2
DATA_TYPE: ACCELERATION
98.0665
-196.133
-29.41995
"""
KNET = (
    "Origin Time       2018/01/24 19:51:00\nMag.              6.2\nStation Code      AOM001\n"
    "Sampling Freq(Hz) 100Hz\nDuration Time(s)  0.04\nDir.              E-W\nScale Factor      3920(gal)/6182761\n"
    + "Memo.\n" * 10
    + "  -12085   -2085   12070    3000\n"
)
CSMIP = "".join(
    f"Corrected accelerogram   58667-L2866   Chan  {number}:  {label}\nStation No. 1  (3 Chns of  3 at Sta)\n"
    f"Chan  {number}:  {label}\n    3 points of accel data equally spaced at  .010 sec, in cm/sec2. (8f10.5)\n"
    "  98.06650-196.13300  29.41995\n    3 points of veloc data equally spaced at  .010 sec, in cm/sec.  (8f10.6)\n"
    f"  1.000000  2.000000  3.000000\n/&  ----------  End of data for channel  {number}  ----------\n"
    for number, label in enumerate(("H1", "Up", "H2"), 1)
)
RENADIC = "".join(
    "UNCORRECTED ACCELEROGRAM DATA\nMAULE 2010\n02/27/2010\nTRIGGER\nSTATION NO. (3  CHNS OF 3  AT STA)\nMAIPU\n"
    f"CHAN  {number}: {label}\nNO. OF POINTS =      3\nUNITS OF UNCOR ACCEL ARE SEC AND G/10.\n"
    + "    0\n" * 18
    + f"  0.000  1.000  0.010 -2.000  0.020  0.300\n/&  ----------  END OF DATA FOR CHANNEL {number}\n"
    for number, label in enumerate(("EW", "NS", "V"), 1)
)
NRML = """<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="Two sources"><sourceGroup tectonicRegion="Crust">
<simpleFaultSource id="1" name="San Ramón">
<simpleFaultGeometry><gml:LineString><gml:posList>-70.5 -33.3 -70.52 -33.6</gml:posList></gml:LineString>
<dip>45</dip><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth></simpleFaultGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>2</ruptAspectRatio><rake>90</rake>
<YoungsCoppersmithMFD characteristicMag="7.0" bValue="0.9" minMag="5.5" totalMomentRate="1e16" binWidth="0.1"/>
</simpleFaultSource>
<pointSource id="2">
<pointGeometry><gml:Point><gml:pos>-70.9 -33.1</gml:pos></gml:Point>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth></pointGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
<incrementalMFD minMag="5.05" binWidth="0.1"><occurRates>0.01 0.008</occurRates></incrementalMFD>
<nodalPlaneDist><nodalPlane strike="140" dip="60" rake="-90" probability="1"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth depth="6" probability="1"/></hypoDepthDist>
</pointSource>
</sourceGroup></sourceModel></nrml>
"""
SOURCES = """[[source]]
name = "Ñuble"
kind = "area"
region = "Crust"
polygon = [[-72.6, -36.3], [-71.8, -36.1], [-71.9, -37.5]]
upper_depth = 0
lower_depth = 30
planes = [{ strike = 110, dip = 50, rake = 90 }]
hypocentres = [{ depth = 10, weight = 0.5 }, { depth = 20, weight = 0.5 }]
scaling = "WC1994"
recurrence = { rate = 0.04, b = 0.85, min = 5, max = 7.4 }
"""
STUDY = """format = 1
title = "Oficina en Ñuñoa"
seed = 3

[building]
storeys = 4
replacement_cost = 2500000.5

[hazard]
imt = "SA(1.0)"
curve = "data/curve.csv"

[[vulnerability]]
outcome = "repair_cost"
unit = "USD"
file = "vulnerability.csv"
discounted = true

[risk]
years = [50, 100]
discount_rate = 0.04
"""
USGS = {
    "response": [
        {
            "metadata": {"imt": {"value": "SA1P0"}, "longitude": -118.25, "latitude": 34.05, "xvals": [0.1, 0.4, 1.2]},
            "data": [{"component": "Total", "yvals": [0.02, 0.002, 0.0001]}],
        }
    ]
}


def _geojson():
    def feature(kind, shape, floor=1, **more):
        properties = {"kind": kind, "floor": floor, **more}
        return {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)}

    features = [
        *(feature("walkable", shapely.box(0, 0, 10.5, 6), floor) for floor in (1, 2)),
        feature("exit", shapely.box(9.5, 2, 10.5, 4), name="Salida única"),
        feature("stair", shapely.LineString([(2, 3), (7, 3)]), 2, to_floor=1, width=1.2),
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def _dxf():
    document, text = ezdxf.new("R2010"), io.StringIO()
    document.header["$INSUNITS"] = 6
    document.modelspace().add_lwpolyline([(0, 0), (10, 0), (10, 6), (0, 6)], close=True).dxf.layer = "walkable"
    document.modelspace().add_lwpolyline([(9, 2), (10, 2), (10, 4), (9, 4)], close=True).dxf.layer = "exits"
    document.blocks.new("table").add_circle((0, 0), 0.5)
    document.modelspace().add_blockref("table", (3, 3), dxfattribs={"layer": "obstacle"})
    document.write(text)
    # Without the tables and objects that a CAD program adds, most of the text is the drawing.
    sections = [own for own in text.getvalue().split("  0\nSECTION\n") if own.startswith(("  2\nBLOCKS", "  2\nENTIT"))]
    header = "  2\nHEADER\n  9\n$ACADVER\n  1\nAC1024\n  9\n$INSUNITS\n 70\n6\n  0\nENDSEC\n"
    return "".join(f"  0\nSECTION\n{own}" for own in (header, *sections)) + "  0\nEOF\n"


def _beside(path, name, text):
    (path.parent / name).write_text(text, encoding="utf-8")
    return path.parent / name


def _fragilities(path):
    return [read_fragility(entry) for entry in read_library([path]).fragilities.values()]


def _inventory(path):
    problems = Problems()
    items = read_items(path, read_library([_beside(path, "own.csv", FRAGILITY)]), 3, problems, together=False)
    problems.raise_any()
    return [item.groups for item in items]


def _pairs(path):
    _beside(path, "a.AT2", AT2), _beside(path, "b.AT2", AT2.replace("090", "360"))
    return read_motions(path)


def _vulnerability(path):
    found = read_vulnerability(path, named_outcome("repair_cost", "USD"))
    return found.im, [(own.mean, own.std) for own in found.distributions]


def _wkt(path):
    return read_plan(path, unit="m", features=[{"kind": "exit", "points": [[9, 2], [10, 4]]}])


SAMPLES = {
    "curve.csv": (
        "site,im [g],return_period\nÑuñoa,0.1,22.5\nÑuñoa,0.45,475\nÑuñoa,1.2,2475\n",
        read_hazard_curves,
    ),
    "probabilities.csv": ("im,probability,years\n0.1,0.89,50\n0.45,0.1,50\n1.2,0.02,50\n", read_hazard_curves),
    "openquake.csv": (
        "#,,,,,\"kind='mean', investigation_time=50.0, imt='PGA'\"\nlon,lat,depth,poe-0.1,poe-0.45,poe-1.2\n"
        "-78.4851,-0.1753,0.0,0.89,0.1,0.02\n-78.25,-0.5,0.0,0.8,0.09,0.01\n",
        read_hazard_curves,
    ),
    "usgs.csv": (
        "name,lon,lat,0.1,0.45,1.2\nSan José,-121.9,37.35,0.04,0.002,0.0004\nReno,-119.8,39.55,0.03,0.001,0.0001\n",
        read_hazard_curves,
    ),
    "usgs.json": (json.dumps(USGS), read_hazard_curves),
    "sites.csv": ("site,lon,lat,vs30\nÑuñoa,-70.61,-33.45,1200\nMaipú,-70.76,-33.51,450.5\n", read_sites),
    "sources.xml": (NRML, read_sources),
    "sources.toml": (SOURCES, read_sources),
    "record.AT2": (AT2, read_channels),
    "record.ASC": (ESM, read_channels),
    "record.EW": (KNET, read_channels),
    "record.V2": (CSMIP, read_channels),
    "record.v1": (RENADIC, read_channels),
    "record.csv": ("time [s],acceleration [cm/s2]\n0,98.5\n0.01,-1196.1\n0.02,-29.4\n0.03,39.2\n", read_channels),
    "pairs.csv": (
        "motion,file_1,file_2,magnitude,distance\nÑuble,a.AT2,b.AT2,6.5,30.5\nMaule,b.AT2,a.AT2,8.8,1100\n",
        _pairs,
    ),
    "storeys.csv": (
        "storey,height [m],mass [t],stiffness [kN/m],yield_force [kN],hardening\n"
        "1,4.57,1750,567000,15800,0.05\n2,3.96,1700,567000,14500,0.05\n3,3.96,1700,482000,11700,0.05\n",
        read_stick,
    ),
    "demands.csv": (
        "analysis,PID-1-1,PID-1-2,PFA-0-1\nUnits,unitless,unitless,cm/s2\n"
        "1,0.0052,0.0048,150.5\n2,0.0061,0.0039,1110\n3,0.007,0.0051,210\n",
        lambda path: read_demands(path, {}),
    ),
    "counts.csv": (
        "im [g],collapses,runs\n0.5,0,40\n0.8,1,40\n1.2,9,40\n1.8,1100,2000\n",
        lambda path: read_collapse_counts(path, "collapses", None),
    ),
    "drifts.csv": (
        "im,record,drift_1,drift_2\n0.5,Ñuble,0.01,0.02\n0.5,Maule,0.02,0.03\n1.5,Ñuble,0.15,0.03\n1.5,Maule,0.04,0.05\n",
        lambda path: count_collapses(path, 0.1, None, None),
    ),
    "inventory.csv": (
        "ID,Units,Location,Direction,Theta_0,Blocks,Family,Theta_1\n"
        'façade,m,all,"1,2",12.5,4,,\ntiles,ft2,"1,3",0,1800,2,lognormal,0.25\n',
        _inventory,
    ),
    "fragility.csv": (FRAGILITY, _fragilities),
    "prices.csv": (PRICES, lambda path: read_prices(read_library([path]), "façade", 2)),
    "severity.csv": (
        "component,exposure,moderate,severe,collapse\nfaçade,exterior,1,2,\ntiles,interior,1 2,-1,\n",
        lambda path: read_severities(path, _fragilities(_beside(path, "own.csv", FRAGILITY))),
    ),
    "vulnerability.csv": (
        "im,mean,cov\n0.1,1200.5,0.9\n0.45,150000,0.6\n1.2,2400000,0.35\n",
        _vulnerability,
    ),
    "plan.geojson": (_geojson(), read_plan),
    "plan.wkt": ("POLYGON ((0 0, 10 0, 10 6.5, 0 6.5, 0 0),\n (2 2, 3 2, 3 3, 2 3, 2 2))\n", _wkt),
    "plan.dxf": (_dxf(), read_plan),
    "people.csv": (
        "x,y,floor,delay,speed,exit\n1.5,2.25,1,12.5,1.3,Salida única\n4.5,3.5,2,20,0.95,Norte\n",
        read_occupants,
    ),
    "drill.csv": ("time,people\n10.5,3\n45.5,120\n180,1250\n", read_measured_curve),
    "intensities.csv": ("intensity,return_period\n5,22.5\n7.5,475\n9,2475\n", IntensityCurve.read),
    "parameters.csv": (
        "subject,equation,parameter,mean,std\n"
        + "".join(f"single-residential,7,theta{k},{0.75 - k},0.05\n" for k in range(1, 6))
        + "single-residential,7,sigma,0.12,0.01\n",
        lambda path: [own for own in read_parameters(path).estimates if own.subject == "single-residential"],
    ),
    "study.toml": (STUDY, lambda path: load_study(path, {})),
}


def contents(value):
    """What was read, as nested lists of numbers and text, without where it came from."""
    if isinstance(value, BaseModel):
        return contents(dict(value))
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value) if field.name != "table")
        return contents(
            [getattr(value, name) for name in names if (name, type(getattr(value, name))) != ("place", str)]
        )
    if isinstance(value, shapely.Geometry):
        return shapely.get_coordinates(value).tolist()
    if isinstance(value, Mapping):
        return sorted((contents(list(pair)) for pair in value.items()), key=str)
    if isinstance(value, np.ndarray | np.generic):
        return contents(value.tolist())
    if isinstance(value, list | tuple):
        return [contents(item) for item in value]
    return None if isinstance(value, Path) else float(f"{value:.12g}") if isinstance(value, float) else value
