"""DXF drawings and floors of rooms, made for tests."""

import ezdxf
import numpy as np
import shapely

from quakerisk.core.errors import collect_warnings
from quakerisk.evacuation import read_plan

INSUNITS = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, None: 0}


def corners(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


class Sketch:
    def __init__(self, folder, unit="m", version="R2010"):
        self.path = folder / "plan.dxf"
        self.document = ezdxf.new(version)
        self.document.header["$INSUNITS"] = INSUNITS[unit]
        self.space = self.document.modelspace()

    def outline(self, layer, points, close=True, **more):
        return self.space.add_lwpolyline(points, close=close, dxfattribs={"layer": layer, **more})

    def box(self, layer, *bounds, **more):
        self.outline(layer, corners(*bounds), **more)
        return self

    def line(self, layer, start, end):
        self.space.add_line(start, end, dxfattribs={"layer": layer})
        return self

    def room(self):
        """10 m by 6 m, with an exit to the east."""
        return self.box("walkable", 0, 0, 10, 6).box("exits", 10, 2, 11, 4)

    def save(self):
        self.document.saveas(self.path)
        return self.path

    def read(self, **options):
        return read(self.save(), **options)


def read(path, **options):
    """The plan, and its warnings as one text."""
    with collect_warnings() as warnings:
        plan = read_plan(path, **options)
    return plan, "\n".join(warnings)


def walkable(plan, floor=1):
    return plan.union("walkable", floor=floor)


def rooms_along_a_corridor(seed, sealed=0.0):
    """A floor, an exit, and the length in m of the interior walls. Each room has no door with the chance `sealed`."""
    random = np.random.default_rng(seed)
    thickness, depth = random.uniform(0.08, 0.25), random.uniform(3, 7)
    spaces, x, doors = [], 0.0, 0.0
    widths = random.uniform(2.5, 7, random.integers(2, 6))
    for width in widths:
        spaces.append(shapely.box(x, 2 + thickness, x + width, 2 + thickness + depth))
        if random.random() >= sealed:
            door, at = random.uniform(0.6, 1.1), x + random.uniform(0.6, width - 1.8)
            spaces.append(shapely.box(at, 1.9, at + door, 2.1 + thickness))
            doors += door
        x += width + thickness
    floor = shapely.union_all([*spaces, shapely.box(0, 0, x - thickness, 2)])
    return floor, shapely.box(-1, 0.4, 0.2, 1.6), x - thickness - doors + (len(widths) - 1) * depth
