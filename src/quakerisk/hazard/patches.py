"""Single ruptures as a few flat patches, from which the distance to very many sites is quickly found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.hazard import sphere
from quakerisk.hazard.mesh import Mesh

_MISFIT, _LEAST_MISFIT = 0.02, 0.2  # of a patch's distance from the nearest site; km
_AT_ONCE = 512  # ruptures
_DOWN, _ALONG = np.linspace(0, 1, 5), np.linspace(0, 1, 9)


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Rupture k has the patches from `starts[k]` to `starts[k + 1]`, and its hypocentre `depths[k]` km down.

    `frames[k]` has east, north and up at its epicentre as rows. A patch is a parallelogram: its centre, and half of
    each side, in km east, north and down from the epicentre.
    """

    frames: Floats
    depths: Floats
    starts: Integers
    patches: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        counts = np.concatenate([np.diff(part.starts) for part in parts])
        return cls(
            np.concatenate([part.frames for part in parts]),
            np.concatenate([part.depths for part in parts]),
            np.append(0, np.cumsum(counts)),
            np.concatenate([part.patches for part in parts]),
        )

    def taken(self, which: Integers) -> Self:
        counts = np.diff(self.starts)[which]
        starts = np.append(0, np.cumsum(counts))
        patches = np.arange(starts[-1]) + np.repeat(self.starts[which] - starts[:-1], counts)
        return type(self)(self.frames[which], self.depths[which], starts, self.patches[patches])

    @property
    def hypocentres(self) -> Floats:
        """Longitude, latitude and depth in km, by rupture."""
        x, y, z = self.frames[:, 2].T
        return np.column_stack([np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))), self.depths])


def rectangles(epicentres: Floats, shapes: Floats) -> Surfaces:
    """`shapes` has rows of strike and dip in radians, half length and width, and depths of centre and hypocentre."""
    strike, dip, length, width, centre, depth = shapes.T[:6]
    along = np.column_stack([np.sin(strike), np.cos(strike), np.zeros_like(strike)])
    down = np.column_stack([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), np.sin(dip)])
    middle = down * ((centre - depth) / np.sin(dip))[:, None] + depth[:, None] * [0, 0, 1]
    patches = np.stack([middle, along * length[:, None], down * width[:, None]], axis=1)
    return Surfaces(_frames(epicentres), depth.copy(), np.arange(depth.size + 1), patches)


def windows(mesh: Mesh, first: Integers, last: Integers, nearest: Callable[[Floats], Floats]) -> Surfaces:
    """The parts of a mesh between nodes, by rupture and then row and column. Each is halved until its patches fit.

    `nearest` gives the km from places to the nearest site: a distant patch need not fit as closely.
    """
    allowed = np.maximum(_MISFIT * np.hypot(nearest(mesh.places), mesh.depths), _LEAST_MISFIT)
    nodes = np.dstack([mesh.places, mesh.depths])
    distinct, which = np.unique(np.hstack([first, last]), axis=0, return_inverse=True)
    batches = (distinct[at : at + _AT_ONCE] for at in range(0, len(distinct), _AT_ONCE))
    return Surfaces.joined([_halved(nodes, allowed, own[:, :2], own[:, 2:]) for own in batches]).taken(which.ravel())


def _halved(nodes: Floats, allowed: Floats, first: Integers, last: Integers) -> Surfaces:
    middle = np.mean(
        [nodes[(first + last + up)[:, 0] // 2, (first + last + on)[:, 1] // 2] for up, on in np.ndindex(2, 2)], axis=0
    )
    frames, owner = _frames(sphere.normalised(middle[:, :3])), np.arange(len(first))
    owners, patches = [], []
    while owner.size:
        cells = last - first
        down, along = np.rint(cells[:, :1] * _DOWN).astype(int), np.rint(cells[:, 1:] * _ALONG).astype(int)
        at = (first[:, :1] + down)[:, :, None], (first[:, 1:] + along)[:, None, :]
        points = _around(nodes[at], frames[owner])
        patch, bends, twist = _fit(points, down / cells[:, :1], along / cells[:, 1:])
        fits = (bends.sum(axis=1) + twist <= allowed[at].min(axis=(1, 2))) | (cells.max(axis=1) == 1)
        owners.append(owner[fits])
        patches.append(patch[fits])
        sides = np.linalg.norm(patch[:, :0:-1], axis=2)
        across = np.where(cells > 1, np.where((bends.max(axis=1) > twist)[:, None], bends, sides), -1).argmax(axis=1)
        cut, halfway = (across[:, None] == [0, 1])[~fits], ((first + last) // 2)[~fits]
        first, last, owner = first[~fits], last[~fits], np.tile(owner[~fits], 2)
        first, last = np.vstack([first, np.where(cut, halfway, first)]), np.vstack([np.where(cut, halfway, last), last])
    owner = np.concatenate(owners)
    starts = np.append(0, np.cumsum(np.bincount(owner)))
    return Surfaces(frames, middle[:, 3], starts, np.concatenate(patches)[np.argsort(owner, kind="stable")])


def _frames(places: Floats) -> Floats:
    lon = np.arctan2(places[:, 1], places[:, 0])
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    return np.stack([east, np.cross(places, east), places], axis=1)


def _around(nodes: Floats, frames: Floats) -> Floats:
    """Each rupture's grid of nodes in km from its epicentre, with 3 / (2 + cos x) for x / sin x."""
    points = nodes[..., :3] @ frames.transpose(0, 2, 1)[:, None]
    points[..., :2] *= 3 * sphere.RADIUS / (2 + points[..., 2:])
    points[..., 2] = nodes[..., 3]
    return points


def _fit(points: Floats, down: Floats, along: Floats) -> tuple[Floats, Floats, Floats]:
    """The parallelogram nearest to each grid's corners; the km by which the grid bends each way, and twists."""
    a, b, c, d = points[:, 0, 0], points[:, 0, -1], points[:, -1, 0], points[:, -1, -1]
    off = (
        points - points[:, :1] - down[:, :, None, None] * (points[:, -1:] - points[:, :1]),
        points - points[:, :, :1] - along[:, None, :, None] * (points[:, :, -1:] - points[:, :, :1]),
    )
    bends = np.column_stack([np.sqrt(np.einsum("...i,...i", own, own).max(axis=(1, 2))) for own in off])
    patch = np.stack([a + b + c + d, b + d - a - c, c + d - a - b], axis=1) / 4
    return patch, bends, np.linalg.norm(a + d - b - c, axis=1) / 4
