"""The lines of a DXF file, by layer. This is the only module that needs ezdxf."""

import codecs
import io
import logging
import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import ezdxf.path
import numpy as np
import shapely
from ezdxf.document import Drawing
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.entities.insert import Insert
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.mline import MLine
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.entities.polyline import Polyline
from ezdxf.filemanagement import dxf_stream_info
from ezdxf.lldxf.const import DXFError
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.xclip import XClip

from quakerisk.core import limits
from quakerisk.core.errors import InputError
from quakerisk.evacuation.plans.repairs import Repairs
from quakerisk.tables.files import decode, read_bytes

_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 21: "ft"}  # by $INSUNITS; 21 is the US survey foot
_DRAWN = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "HATCH", "MPOLYGON"}
_FINEST = 1e-7  # of a curve's size, so that a huge one is not cut into millions of chords
_ONLY_PLAN = "Export only the plan's layers."
_RESAVE = "Open it in a CAD program, audit it, and save it as DXF."
_FAULTS = (
    DXFError,
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    StopIteration,
    TypeError,
    ValueError,
    struct.error,
)


class DxfFile:
    """The model space, with its blocks expanded. `unit` is the one that the file states, if any."""

    def __init__(self, path: Path, repairs: Repairs) -> None:
        self._path, self._repairs = path, repairs
        self._sizes: dict[str, tuple[int, int]] = {}
        self.layers: dict[str, list[DXFGraphic]] = defaultdict(list)
        try:
            with _nothing_ignored():
                document, states_unit = _load(path)
            # ezdxf fills in metres for a file that has no header.
            self.unit = _UNITS.get(document.header.get("$INSUNITS", 0)) if states_unit else None
            entities, vertices = self._size(document.modelspace(), 0)
            limits.at_most(limits.DRAWING_ENTITIES, entities, "the blocks expand to {} entities", _ONLY_PLAN, path)
            limits.at_most(limits.DRAWING_VERTICES, vertices, "the blocks expand to {} vertices", _ONLY_PLAN, path)
            for layer, entity in self._expand(document.modelspace(), "0"):
                self.layers[decode_dxf_unicode(layer)].append(entity)
        except InputError:
            raise
        except _FAULTS as error:
            reason = " ".join(str(error).split())[:120].rstrip(".") or "it ends early"
            cause = f"this is not a sound DXF file ({reason})."
            raise InputError(cause, _RESAVE, path) from None
        self.hidden = {decode_dxf_unicode(own.dxf.name) for own in document.layers if own.is_off() or own.is_frozen()}

    def _size(self, entities: Iterable[DXFGraphic], depth: int) -> tuple[int, int]:
        """The entities and vertices that these would expand to, with each block looked into once."""
        if depth > limits.BLOCK_NESTING:
            cause = f"a block holds itself, or blocks are nested over {limits.BLOCK_NESTING} deep."
            raise InputError(cause, _ONLY_PLAN, self._path)
        count = vertices = 0
        for entity in entities:
            count += 1
            if isinstance(entity, Insert) and (block := entity.block()) is not None:
                if block.name not in self._sizes:
                    self._sizes[block.name] = self._size(block, depth + 1)
                (inside, corners), copies = self._sizes[block.name], max(entity.mcount, 1)
                count, vertices = count + copies * max(inside, 1), vertices + copies * corners
            elif isinstance(entity, LWPolyline | Polyline | MLine):
                vertices += len(entity)
        return count, vertices

    def _expand(self, entities: Iterable[DXFGraphic], parent: str) -> Iterator[tuple[str, DXFGraphic]]:
        for entity in entities:
            # In a block, layer 0 stands for the layer on which the block is inserted.
            own = entity.dxf.layer if entity.dxf.is_supported("layer") else "(unknown objects)"
            layer = parent if own == "0" else own
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                self._repairs.note(self._path, "left out {n} invisible object{s}", [f"layer {layer}"])
            elif isinstance(entity, Insert):
                yield from self._expand(self._contents(entity), layer)
            elif isinstance(entity, MLine):
                yield from ((layer, part) for part in entity.virtual_entities())
            else:
                yield layer, entity

    def _contents(self, insert: Insert) -> Iterator[DXFGraphic]:
        def skip(entity: DXFGraphic, _: str) -> None:
            self._repairs.note(self._path, "could not place {n} object{s}", [f"{entity.dxftype()} in {name}"])

        name, block = f"block {insert.dxf.name}", insert.block()
        if block is None or (block.block and block.block.is_xref):
            advice = "If it holds part of the plan, bind it into the drawing."
            self._repairs.note(self._path, "left out {n} reference{s} to another file", [name], advice)
            return
        if XClip(insert).has_clipping_path:
            self._repairs.note(self._path, "read the whole of {n} clipped block{s}", [name])
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            yield from copy.virtual_entities(skipped_entity_callback=skip)

    def trace(self, entity: DXFGraphic, layer: str, sagitta: float) -> list[shapely.LineString]:
        """An entity's lines in world coordinates, with curves cut into chords that stray by at most `sagitta`."""
        mesh = isinstance(entity, Polyline) and (entity.is_polygon_mesh or entity.is_poly_face_mesh)
        if mesh or entity.dxftype() not in _DRAWN:
            what = "left out {n} object{s} other than lines and hatches"
            self._repairs.note(self._path, what, [f"{entity.dxftype()} on layer {layer}"])
            return []
        place = f"layer {layer}, {entity.dxftype()} {entity.dxf.handle or 'in a block'}"
        try:
            hatched = isinstance(entity, DXFPolygon)
            paths = list(ezdxf.path.from_hatch(entity) if hatched else [ezdxf.path.make_path(entity)])  # type: ignore[arg-type]
            corners = [np.array(path.control_vertices()) for path in paths]
            if not all((np.abs(own) < 1e12).all() for own in corners):
                raise ValueError("a coordinate is not a finite number")
            sagitta = max([sagitta, *(_FINEST * np.ptp(own, axis=0).max() for own in corners if own.size)])
            traced = [np.array([point.xyz for point in path.flattening(sagitta)]) for path in paths]
        except _FAULTS as error:
            raise InputError(f"this entity cannot be read ({error}).", _RESAVE, self._path, place) from None
        found = [shapely.LineString(points) for points in traced if len(points) > 1]
        if not found:
            self._repairs.note(self._path, "dropped {n} shape{s} of no size", [place])
        return found


def is_fill(entity: DXFGraphic) -> bool:
    return isinstance(entity, DXFPolygon) or entity.dxftype() in ("SOLID", "TRACE")


def line_width(entity: DXFGraphic) -> float:
    """The largest width of a polyline, in the file's unit."""
    if isinstance(entity, LWPolyline):
        return float(max([entity.dxf.const_width, *(max(widths) for widths in entity.get_points("se"))]))
    if isinstance(entity, Polyline) and entity.is_2d_polyline:
        own = (max(vertex.dxf.start_width, vertex.dxf.end_width) for vertex in entity.vertices)
        return float(max([entity.dxf.default_start_width, entity.dxf.default_end_width, *own]))
    return 0.0


@contextmanager
def _nothing_ignored() -> Iterator[None]:
    """ezdxf drops a damaged block, with its walls, and only logs that."""

    def refuse(record: logging.LogRecord) -> bool:
        if re.search(r"(?i)ignoring (content|block)", record.getMessage()):
            raise ValueError("a block is damaged")
        return True

    logger = logging.getLogger("ezdxf")
    logger.addFilter(refuse)
    try:
        yield
    finally:
        logger.removeFilter(refuse)


def _load(path: Path) -> tuple[Drawing, bool]:
    """The document, and whether it has a $INSUNITS. A damaged file is refused: recovering it could lose walls."""
    data = read_bytes(path, limits.DRAWING_FILE)
    if data.startswith(b"AC10"):
        raise InputError("this is a DWG file.", "Save it as DXF.", path)
    if data.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(data)), b"$INSUNITS" in data
    if data.startswith(codecs.BOM_UTF8) or b"\0" in data[:200]:
        text = decode(data, path)
    else:
        encoding = dxf_stream_info(io.StringIO(data.decode("ascii", "ignore").lstrip(), newline=None)).encoding
        text = decode(data, path) if encoding == "utf-8" else data.decode(encoding, "replace")
    trimmed = "".join(f"{line.rstrip()}\n" for line in io.StringIO(text.lstrip(), newline=None))
    return Drawing.read(io.StringIO(trimmed)), "$INSUNITS" in text
