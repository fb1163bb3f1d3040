"""OpenQuake's NRML exposure models, versions 0.4 and 0.5. What is not understood is refused by name."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, located, warn
from quakerisk.region.portfolio_file_columns import NAMES, Source, area_size, refuse_negative
from quakerisk.tables.files import is_file, path_from, read_text
from quakerisk.tables.markup import Node, parse_xml
from quakerisk.tables.sheet import Gatherer, Sheet, read_sheet

_COSTS = {"structural": "value", "nonstructural": "value", "contents": "contents", "business_interruption": ""}
_BASES = ("aggregated", "per_asset", "per_area")
_FIELDS = ("id", "taxonomy", "number", "area", "lon", "lat", *_COSTS)
_REMEDY = "Export it again as NRML."


@dataclass(frozen=True)
class _Conversions:
    """`costs` and `area` say what a number is given for: the whole asset, each building or each unit of area."""

    costs: Mapping[str, str]
    currency: str
    area: str
    area_size: float | None  # m²
    fields: Mapping[str, str]


def read_exposure(path: Path) -> list[Source]:
    """One source for the assets that are inline, or for each CSV file."""
    root = Node(parse_xml(read_text(path), path, _REMEDY))
    if not root.all("exposureModel"):
        found = listed(dict.fromkeys(f"<{child.tag}>" for child in root.children)) or "nothing"
        raise InputError(f"the file holds {found}, not an <exposureModel>.", "Name the exposure's own file.", path)
    with located(path):
        model = root.one("exposureModel")
        if model.attributes.pop("category", "") == "population":
            raise InputError("an exposure of the category population is not supported.", "Give one of buildings.")
        model.attributes.pop("taxonomySource", "")
        model.all("description", "occupancyPeriods", "tagNames")
        conversions, assets = _conversions(model), model.one("assets")
        inline = _inline(assets, path)
        if unread := dict.fromkeys(root.unread()):
            remedy = "Remove them. Losses are those of the buildings as they stand, before insurance."
            raise InputError(f"these are not supported: {listed(unread, most=20)}.", remedy)
        if bool(inline) == bool(assets.text):
            raise InputError(
                "<assets> needs either <asset> elements or the names of CSV files.", "Give one of the two."
            )
    known = [*_FIELDS, *conversions.fields.values()]
    files = _files(assets.text, path.parent)
    sheets = [inline] if inline else [read_sheet(file, known, "id, lon, lat, taxonomy, number") for file in files]
    return [_source(sheet, conversions) for sheet in sheets]


def _files(text: str, folder: Path) -> list[Path]:
    files = []
    for line in filter(None, map(str.strip, text.splitlines())):
        whole = is_file(path_from(line, folder))
        files += [path_from(name, folder) for name in ([line] if whole else line.split())]
    return files


def _conversions(model: Node) -> _Conversions:
    costs, currencies, area, size = {}, set(), "aggregated", None
    for group in model.all("conversions"):
        for node in group.all("area"):
            area, unit = _choice(node, "type", _BASES[:2]), node.attributes.pop("unit", "")
            size = area_size(unit) if unit else None
        for node in (node for types in group.all("costTypes") for node in types.all("costType")):
            name, basis = _choice(node, "name", tuple(_COSTS)), _choice(node, "type", _BASES)
            unit = node.attributes.pop("unit", "").strip()
            if name in costs:
                raise InputError(f"the cost {name} has two <costType>.", "Keep one.")
            if _COSTS[name]:
                costs[name] = basis
                currencies |= {unit} - {""}
            else:
                warn(f"the cost {name} was not used.")
        if "per_area" in costs.values() and not group.all("area"):
            raise InputError("a cost is per_area, but there is no <area>.", "Add it, with its type and unit.")
    if len(currencies) > 1:
        raise InputError(f"the costs are in different units: {listed(sorted(currencies))}.", "Use one currency.")
    fields = {}
    for node in (node for group in model.all("exposureFields") for node in group.all("field")):
        name, kind, title = (node.attributes.pop(key, "") for key in ("oq", "type", "input"))
        if not (name and title):
            raise InputError("a <field> lacks oq or input.", 'Write it as <field oq="id" input="ASSET_ID"/>.')
        fields[kind if name == "value" else name.removeprefix("value-")] = title
    return _Conversions(costs, currencies.pop() if currencies else "", area, size, fields)


def _choice(node: Node, attribute: str, choices: tuple[str, ...]) -> str:
    if (text := node.attributes.pop(attribute, "").strip()) not in choices:
        raise InputError(
            f"the {attribute} '{text}' of <{node.tag}> is not supported.", f"Use one of: {listed(choices)}."
        )
    return text


def _inline(assets: Node, path: Path) -> Sheet | None:
    gatherer, places = Gatherer(), list[str]()
    for number, asset in enumerate(assets.all("asset"), 1):
        asset.attributes.setdefault("number", "1")
        cells: list[tuple[str, str]] = [
            (key, asset.attributes.pop(key)) for key in _FIELDS[:4] if key in asset.attributes
        ]
        places.append(f"{number} ({dict(cells).get('id', 'no id')})")
        with located(path, f"asset {places[-1]}"):
            location = asset.one("location")
            cells += [(key, location.attributes.pop(key, "")) for key in ("lon", "lat")]
            for group, tag, name, value in (
                ("costs", "cost", "type", "value"),
                ("occupancies", "occupancy", "period", "occupants"),
            ):
                for node in (node for own in asset.all(group) for node in own.all(tag)):
                    cells.append((node.attributes.pop(name, tag), node.attributes.pop(value, "")))
            for node in asset.all("tags"):
                cells += node.attributes.items()
                node.attributes = {}
            if len(row := {key: text.strip() for key, text in cells}) < len(cells):
                raise InputError("it gives a cost, a period or a tag twice.", "Keep one.")
        gatherer.add(row)
    return Sheet(path, gatherer.columns(), np.array(places, dtype=object), "asset") if places else None


def _source(sheet: Sheet, conversions: _Conversions) -> Source:
    def title(name: str, *, needed: bool = False) -> str:
        own = conversions.fields.get(name, name)
        found = [own] if own in sheet.cells else sheet.find(own, name, f"value-{name}")
        if not found and (needed or (name in conversions.fields and name in ("id", "taxonomy", "number"))):
            remedy = f"Add it, or name its column in <exposureFields>. The assets have: {listed(sheet.cells, 20)}."
            raise InputError(f"the assets have no {own}.", remedy, sheet.path)
        return found[0] if found else ""

    bases = conversions.costs
    titles = {name: title(name, needed=True) for name in ("lon", "lat", *bases)}
    titles |= {"number": title("number"), "area": title("area", needed="per_area" in bases.values())}
    if undeclared := [name for name, ours in _COSTS.items() if ours and name not in bases and title(name)]:
        warn(f"these costs have no <costType> and were not used: {listed(undeclared)}.", sheet.path)
    written = sheet.numbers(filter(None, titles.values()))
    numbers = {name: written[own] for name, own in titles.items() if own}
    for name in (name for name in numbers if name not in ("lon", "lat")):
        refuse_negative(sheet, titles[name], numbers[name])

    count = numbers.get("number", np.ones(len(sheet)))
    area = numbers.get("area", np.full(len(sheet), np.nan)) * (count if conversions.area == "per_asset" else 1.0)
    factors: dict[str, Floats | float] = {"aggregated": 1.0, "per_asset": count, "per_area": area}
    given = {"lon": numbers["lon"], "lat": numbers["lat"], "number": count}
    for name, basis in bases.items():
        given[_COSTS[name]] = given.get(_COSTS[name], 0.0) + numbers[name] * factors[basis]
    if conversions.area_size and "area" in numbers:
        given["floor_area"] = area * conversions.area_size
    # Tags are free text, such as "4-6" floors, so only our own names and SimCenter's are taken for numbers.
    names = {name: NAMES[name][:2] for name in ("occupancy", "code_level", "storeys", "year", "vs30")}
    structure = next(iter(sheet.find(*NAMES["structure"][:2])), title("taxonomy"))
    names |= {name: (own,) for name, own in (("asset", title("id")), ("structure", structure)) if own}
    return Source(sheet, given, names, conversions.currency)
