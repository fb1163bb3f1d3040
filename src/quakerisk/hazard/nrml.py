"""OpenQuake's NRML source models, versions 0.4 and 0.5. What is not understood is refused by name."""

from pathlib import Path
from typing import Any

from quakerisk.core.errors import InputError, Problems, listed, located
from quakerisk.core.validation import validated
from quakerisk.hazard.recurrence import Characteristic
from quakerisk.hazard.sources import Source, SourceModel
from quakerisk.tables.files import read_text
from quakerisk.tables.markup import Node, parse_xml

_KINDS = {"pointSource": "point", "areaSource": "area", "simpleFaultSource": "fault", "complexFaultSource": "surface"}
_RECURRENCES = ("truncGutenbergRichterMFD", "YoungsCoppersmithMFD", "incrementalMFD", "arbitraryMFD")
_EDGES = ("faultTopEdge", "intermediateEdge", "faultBottomEdge")
_HARMLESS = {"discretization", "binWidth", "investigation_time", "start_time"}
_INDEPENDENT = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "grp_probability": "1.0"}
_MOMENT = 9.05, 1.5  # log10 of moment in N m, at magnitude 0 and for each magnitude (Hanks and Kanamori 1979)


def read_nrml(path: Path) -> list[Source]:
    root = Node(parse_xml(read_text(path), path, "Export it again as NRML."))
    if not (models := root.all("sourceModel")):
        found = listed(f"<{child.tag}>" for child in root.children) or "nothing"
        raise InputError(f"the file holds {found}, not a <sourceModel>.", "Name the source model's own file.", path)
    problems, sources = Problems(), []
    for group in [*models, *(group for model in models for group in model.all("sourceGroup"))]:
        region = group.attributes.pop("tectonicRegion", "")
        group.attributes = {k: v for k, v in group.attributes.items() if _INDEPENDENT.get(k) != v.lower()}
        sources += [problems.attempt(_source, node, region, path) for node in group.all(*_KINDS)]
    problems.raise_any()
    if unread := dict.fromkeys(root.unread(_HARMLESS)):
        remedy = f"The sources that are supported are {listed(_KINDS)}, each independent of the others."
        raise InputError(f"these are not supported: {listed(unread, most=20)}.", remedy, path)
    return [source for source in sources if source]


def _source(node: Node, region: str, path: Path) -> Source:
    name = node.attributes.get("id") or node.attributes.get("name", "")
    with located(path, f"<{node.tag}> {name}"):
        given = {
            "kind": _KINDS[node.tag],
            "name": name if node.attributes.get("name", name) == name else f"{name}: {node.attributes['name']}",
            "region": node.attributes.pop("tectonicRegion", region),
            "recurrence": _recurrence(node),
            "scaling": node.one("magScaleRel").text,
            "aspect_ratio": node.one("ruptAspectRatio").number(),
            **_geometry(node),
        }
    return validated(
        SourceModel,
        {"source": [given]},
        path,
        label=lambda key: f"<{node.tag}> {name}{key.removeprefix('source[1]').replace('.', ', ', 1)}",
    ).source[0]


def _geometry(node: Node) -> dict[str, Any]:
    shape = node.one(node.tag.replace("Source", "Geometry"))
    if node.tag == "complexFaultSource":
        return {
            "edges": [edge.one("LineString", "posList").places(3) for edge in shape.all(*_EDGES)],
            "rake": node.one("rake").number(),
        }
    layer = {
        "upper_depth": shape.one("upperSeismoDepth").number(),
        "lower_depth": shape.one("lowerSeismoDepth").number(),
    }
    if node.tag == "simpleFaultSource":
        trace = shape.one("LineString", "posList").places(2)
        return {**layer, "trace": trace, "dip": shape.one("dip").number(), "rake": node.one("rake").number()}
    planes = [
        {"weight": plane.number("probability"), **{angle: plane.number(angle) for angle in ("strike", "dip", "rake")}}
        for plane in node.one("nodalPlaneDist").all("nodalPlane")
    ]
    depths = [
        {"weight": own.number("probability"), "depth": own.number("depth")}
        for own in node.one("hypoDepthDist").all("hypoDepth")
    ]
    if node.tag == "pointSource":
        return {**layer, "planes": planes, "hypocentres": depths, "point": shape.one("Point", "pos").numbers()}
    polygon = shape.one("Polygon", "exterior", "LinearRing", "posList").places(2)
    return {**layer, "planes": planes, "hypocentres": depths, "polygon": polygon}


def _recurrence(source: Node) -> dict[str, Any]:
    if len(found := source.all(*_RECURRENCES)) != 1:
        given = listed(f"<{child.tag}>" for child in source.children if child.tag.endswith("MFD")) or "none"
        raise InputError(
            f"its magnitude distribution is not supported: it has {given}.", f"Give one of: {listed(_RECURRENCES)}."
        )
    node = found[0]
    if node.tag == "truncGutenbergRichterMFD":
        return {
            key: node.number(name)
            for key, name in (("a", "aValue"), ("b", "bValue"), ("min", "minMag"), ("max", "maxMag"))
        }
    if node.tag == "YoungsCoppersmithMFD":
        box = {
            "characteristic": node.number("characteristicMag"),
            "b": node.number("bValue"),
            "min": node.number("minMag"),
        }
        if "totalMomentRate" not in node.attributes:
            return box | {"rate": node.number("characteristicRate")}
        # The moment is that of all magnitudes, also those too small to count.
        magnitudes, rates = validated(Characteristic, box | {"min": 0.0, "rate": 1.0}, None).bins(0.005)
        return box | {
            "rate": node.number("totalMomentRate") / float(rates @ 10 ** (_MOMENT[0] + _MOMENT[1] * magnitudes))
        }
    own = node.one("occurRates").numbers()
    if node.tag == "arbitraryMFD":
        return {"magnitudes": node.one("magnitudes").numbers(), "rates": own}
    first, step = node.number("minMag"), node.number("binWidth")
    return {"magnitudes": [first + step * k for k in range(len(own))], "rates": own}
