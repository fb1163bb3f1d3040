"""A study that is too large is refused before its memory is spent."""

import json
import os
import re
import subprocess
import sys

import pytest
from builders import FRAME
from study_files import write_study_files

STICK = {"structure.stick": {"storeys": 2, "period": 0.5, "strength": 0.2}, "motions.records": "pairs.csv"}
DAMAGE = {"damage": {"inventory": "walls.csv", "library": ["fragility.csv", "costs.csv"]}}
DRILL = {
    "evacuation": {"plan": "hall.wkt", "features": [{"kind": "exit", "points": [[-1, 1], [0, 2]]}], "occupants": 5}
}
FAULT = {
    **{"kind": "fault", "name": "far", "region": "crust", "scaling": "WC1994", "upper_depth": 0, "lower_depth": 20},
    **{"trace": [[10, 45], [10, 46]], "dip": 60, "rake": 0, "recurrence": {"a": 3, "b": 1, "min": 5, "max": 8}},
}
HAZARD = {"hazard": {"imt": "PGA", "sources": "sources.toml", "models": {"crust": "BooreAtkinson2008"}}}
SITE = HAZARD | {"hazard.site": {"lon": 10, "lat": 45, "vs30": 400}}
REGION = {"region": {"portfolio": "buildings.csv", "model": "hazus-pga", "shakemap": "grid.xml"}}
SOURCE = {"rate": 0.1, "point": [0, 0], "magnitude": 6, "depth": 9, "model": "BooreAtkinson2008"}
TOWN = {"name": "town", "polygon": [[0, 0], [0.01, 0], [0, 0.01]], "shares": {"commercial": 0.5}, "vs30": 400}
CITY = {"sources": [SOURCE | {"name": str(k)} for k in range(11)], "districts": [TOWN], "zone_costs": {"commercial": 1}}


def levels(count):
    return [0.01 + k / count for k in range(count)]


def simulated(count, duration, steps):
    records = {"count": count, "duration": [duration, duration]}
    return STICK | {"motions": {"records": records, "levels": levels(steps), "max_factor": 1e6}}


CASES = {
    "damage.realizations": (STICK | DAMAGE | {"damage.realizations": 10**12}, "10,?000,?000"),
    "realizations of all motions": (
        simulated(10, 2, 1) | DAMAGE | {"damage.realizations": 10**7},
        "100,000,000 realiz",
    ),
    "evacuation.runs": (DRILL | {"evacuation.runs": 10**9}, "100,?000"),
    "evacuation.occupants": (DRILL | {"evacuation.occupants": 10**9}, "1,?000,?000"),
    "people who do not fit": (DRILL | {"evacuation.occupants": 10**6}, "of the 1,?000,?000 occupants fit"),
    "runs of all motions": (simulated(21, 2, 1) | DRILL | {"evacuation.runs": 10**5}, "motions is 2,100,000"),
    "people of all runs": (DRILL | {"evacuation.runs": 10**5, "evacuation.occupants": 400}, "is 40,000,000"),
    "plan area": (DRILL | {"evacuation.plan": "field.wkt"}, "cells"),
    "floors": (DRILL | {"evacuation.plan": {"file": "hall.wkt", "floors": list(range(1, 1001))}}, "cells"),
    "motions.levels": (STICK | {"motions.levels": levels(1001)}, "1,?000"),
    "motions of all levels": (simulated(201, 2, 1000), "201,000"),
    "samples of all levels": (simulated(5, 300, 1000), "samples"),
    "histories": (simulated(9, 300, 1) | {"structure.stick.storeys": 300, "structure.histories": True}, "histories"),
    "simulated count": (simulated(10**7, 2, 1), "10,?000"),
    "simulated duration": (simulated(1, 1e7, 1), "300"),
    "simulated count × duration": (simulated(10_000, 300, 1), "3,000,000 s"),
    "frame": (
        {"structure.frame": FRAME | {"bays": [[6] * 25] * 2, "heights": [3] * 99, "masses": [9] * 99}},
        "members",
    ),
    "hazard.refinement": (SITE | {"hazard.refinement": 1e6}, "refinement"),
    "hazard.magnitude_step": (SITE | {"hazard.magnitude_step": 1e-9}, "0.005"),
    "cells of one fault": (SITE | {"hazard.sources": [FAULT | {"dip": 1e-6}]}, "far is .* cells"),
    "cells of all faults": (
        SITE | {"hazard.sources": [FAULT | {"name": str(k)} for k in range(200)], "hazard.refinement": 8},
        "76,800,000 cells",
    ),
    "distances": (
        SITE
        | {
            "hazard.sources": [FAULT],
            "hazard.truncation": 0,
            "hazard.refinement": 3.5,
            "hazard.models.crust": "AtkinsonBoore2003SInter",
            "hazard.magnitude_step": 0.005,
        },
        "distances is",
    ),
    "ruptures": (SITE | {"hazard.sources": "many-planes.toml", "hazard.magnitude_step": 0.005}, "planes × hypocentres"),
    "sites": (HAZARD | {"hazard.sites": "200001-sites.csv"}, "200,001 sites"),
    "disaggregated sites": (HAZARD | {"hazard.sites": "5001-sites.csv", "hazard.disaggregate": True}, "5,001 sites"),
    "rates": (
        HAZARD | {"hazard.sites": "5001-sites.csv", "hazard.levels": levels(1000), "hazard.periods": levels(99)},
        "periods × levels",
    ),
    "region.fields": (REGION | {"region.fields": 10**10}, "1,?000,?000"),
    "region.catalogue.events": (REGION | {"region.catalogue.events": 10**10}, "1,?000,?000"),
    "samples of all sources": ({"region.loss_curves": CITY | {"samples": 20_000_000}}, "220,000,000"),
}
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30,) * 2)
import quakerisk

def refusal(overrides):
    try:
        quakerisk.check("study.toml", overrides={"format": 1} | overrides)
    except (quakerisk.InputError, MemoryError) as error:
        return f"{type(error).__name__}: {error}"
    return "It was accepted."

print(json.dumps({name: refusal(overrides) for name, overrides in json.load(sys.stdin).items()}))
"""


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    """Each case's message, from one process that cannot have more than 2 GB."""
    if sys.platform != "linux":
        pytest.skip("only Linux caps a process's memory")
    folder = tmp_path_factory.mktemp("limits")
    write_study_files(folder)
    planes = ", ".join(f"{{ strike = {k}, dip = 90, rake = 0, weight = 0.005 }}" for k in range(200))
    depths = ", ".join(f"{{ depth = {k / 10}, weight = 0.005 }}" for k in range(200))
    files = {
        "study.toml": "",
        "hall.wkt": "POLYGON ((0 0, 20 0, 20 20, 0 20, 0 0))",
        "field.wkt": "POLYGON ((0 0, 900 0, 900 900, 0 900, 0 0))",
        "many-planes.toml": (folder / "sources.toml").read_text().partition("planes")[0]
        + f"planes = [{planes}]\nhypocentres = [{depths}]\nrecurrence = {{ a = 3, b = 1, min = 4, max = 9 }}",
        **{f"{count}-sites.csv": "lon,lat,vs30\n" + "10,45,400\n" * count for count in (5001, 200_001)},
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    cases = json.dumps({name: overrides for name, (overrides, _) in CASES.items()})
    threads = {"OPENBLAS_NUM_THREADS": "1"}  # each would reserve address space
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=cases,
        cwd=folder,
        env=os.environ | threads,
        text=True,
        capture_output=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", CASES)
def test_too_large_a_study_is_refused_within_two_gigabytes(refusals, name):
    assert re.match(f"(?s)InputError: .*{CASES[name][1]}", refusals[name])
