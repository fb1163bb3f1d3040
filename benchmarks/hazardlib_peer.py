"""The peer's side of beside_openquake.py, in an environment of its own. It takes and gives JSON."""

import json
import sys
import time

import numpy as np
from openquake.hazardlib import nrml, valid
from openquake.hazardlib.calc.filters import IntegrationDistance, SourceFilter
from openquake.hazardlib.calc.hazard_curve import calc_hazard_curves
from openquake.hazardlib.geo import Point
from openquake.hazardlib.site import Site, SiteCollection
from openquake.hazardlib.sourceconverter import SourceConverter

job = json.loads(sys.argv[1])
spacing = job["spacing"]
converter = SourceConverter(
    investigation_time=1.0,
    rupture_mesh_spacing=job["mesh"],
    complex_fault_mesh_spacing=spacing,
    width_of_mfd_bin=0.1,
    area_source_discretization=spacing,
)
levels = {f"SA({period})" if period else "PGA": job["levels"] for period in job["periods"]}
models = {region: valid.gsim(name) for region, name in job["models"].items()}


def curves(places, imtls):
    groups = nrml.to_python(job["sources"], converter).src_groups
    sites = SiteCollection(
        [Site(Point(lon, lat), vs30=job["vs30"], vs30measured=True, backarc=False) for lon, lat in places]
    )
    start = time.process_time()
    result = calc_hazard_curves(
        groups, SourceFilter(sites, IntegrationDistance.new("1000")), imtls, models, truncation_level=3
    )
    return result, time.process_time() - start


curves(job["places"][:1], {"PGA": [0.1]})  # compiles
result, seconds = curves(job["places"], levels)
rates = -np.log1p(-np.minimum([result[imt] for imt in levels], 1 - 1e-12))
print(json.dumps({"seconds": seconds, "rates": np.swapaxes(rates, 0, 1).tolist()}))
