"""Which kind of thing each layer of a DXF holds."""

import re
from collections.abc import Collection, Mapping

from quakerisk.core.errors import InputError, Problems, suggest
from quakerisk.evacuation.plans.settings import Layer, Role

# JuPedSim's obstacles are holes in the floor, which hide what is behind them. Ours are furniture.
_OBVIOUS: dict[str, Role] = {
    "(jps)?walkable(areas?)?": "walkable",
    "jpsobstacles?|voids?": "void",
    "walls?": "wall",
    "obstacles?|furniture": "obstacle",
    "(jps)?distributions?|starts?": "start",
    "(jps)?exits?": "exit",
    "partitions?": "partition",
    "ceilings?": "ceiling",
}


def map_layers(names: Collection[str], given: Mapping[str, Role | Layer]) -> dict[str, Layer]:
    """A layer's own name comes first, then the first pattern that it matches, then an obvious meaning."""
    problems = Problems()
    found: dict[str, Layer] = {}
    for pattern in sorted(given, key=lambda pattern: "*" in pattern):
        expression = ".*".join(map(re.escape, pattern.strip().split("*")))
        matches = [name for name in names if re.fullmatch(expression, name.strip(), re.IGNORECASE)]
        if not matches:
            cause = f"the drawing has nothing on a layer '{pattern}'."
            problems.add(InputError(cause, suggest(pattern, sorted(names)), place="layers"))
        layer = given[pattern]
        found = dict.fromkeys(matches, layer if isinstance(layer, Layer) else Layer(kind=layer)) | found
    problems.raise_any()
    for name in names:
        plain = re.sub(r"[-_ ]", "", name.lower())
        for kind in (kind for expression, kind in _OBVIOUS.items() if re.fullmatch(expression, plain)):
            found.setdefault(name, Layer(kind=kind))
    return dict(sorted(found.items()))
