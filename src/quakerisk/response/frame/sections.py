"""A rectangular concrete section bent about one axis: its strength, and how far it can rotate. All is in SI."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.core.settings import read_coefficients

RULES = read_coefficients("quakerisk.response", "concrete.toml")
MPA = 1e6
STEEL_MODULUS = RULES["steel"]["modulus"] * MPA
_CONCRETE, _HASELTON, _ULTIMATE = RULES["concrete"], RULES["haselton"], RULES["ultimate"]
_LAYERS = 200
_HEAVIEST = 0.9  # axial load ratio


class Backbone(NamedTuple):
    """Of a lumped hinge on one side; rotations are plastic."""

    yield_moment: float
    cap_rotation: float
    post_cap_rotation: float
    cap_over_yield: float


@dataclass(frozen=True)
class Section:
    """`bars` are places in the section, up its depth and across its width. A positive moment compresses its top.

    `cover` is to the hoops' outside, and `axial` is the compression under gravity.
    """

    width: float
    depth: float
    bars: tuple[tuple[float, float], ...]
    bar: float
    hoop: float
    spacing: float
    legs: int
    cover: float
    concrete: float
    steel: float
    axial: float = 0.0

    @cached_property
    def sides(self) -> tuple["Section", "Section"]:
        """As a positive moment finds it, and as a negative one does."""
        return self, replace(self, bars=tuple((-y, z) for y, z in self.bars))

    @property
    def turned(self) -> "Section":
        """Bent about the other axis."""
        return replace(self, width=self.depth, depth=self.width, bars=tuple((z, y) for y, z in self.bars))

    @property
    def bar_area(self) -> float:
        return math.pi * self.bar**2 / 4

    @property
    def inertia(self) -> float:
        return self.width * self.depth**3 / 12

    @property
    def modulus(self) -> float:
        return float(_CONCRETE["modulus"] * math.sqrt(self.concrete / MPA) * MPA)

    @property
    def torsional_stiffness(self) -> float:
        short, long = sorted((self.width, self.depth))
        constant = long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))  # Roark's
        return float(_CONCRETE["torsion"] * _CONCRETE["shear_modulus"] * self.modulus * constant)

    @property
    def axial_ratio(self) -> float:
        return self.axial / (self.width * self.depth * self.concrete)

    @property
    def hoop_ratio(self) -> float:
        return self.legs * math.pi * self.hoop**2 / 4 / (self.width * self.spacing)

    @property
    def core(self) -> tuple[float, float]:
        """Its depth and width, to the hoops' outside."""
        return self.depth - 2 * self.cover, self.width - 2 * self.cover

    @cached_property
    def _heights(self) -> Floats:
        return np.array([y for y, _ in self.bars])

    @property
    def _effective_depth(self) -> float:
        return float(self.depth / 2 - self._heights.min())

    def _forces(self, top: float, curvature: float) -> tuple[float, float]:
        """Compression and moment. Concrete is a parabola that stays at its peak, and steel does not harden."""
        layers = self.depth * ((np.arange(_LAYERS) + 0.5) / _LAYERS - 0.5)
        ratio = np.clip((top - curvature * (self.depth / 2 - layers)) / _CONCRETE["peak_strain"], 0, 1)
        concrete = self.concrete * ratio * (2 - ratio) * self.width * self.depth / _LAYERS
        strains = top - curvature * (self.depth / 2 - self._heights)
        steel = np.clip(STEEL_MODULUS * strains, -self.steel, self.steel) * self.bar_area
        return float(concrete.sum() + steel.sum()), float(concrete @ layers + steel @ self._heights)

    @cached_property
    def yield_point(self) -> tuple[float, float]:
        """The nominal moment, and the curvature at which the line through first yield reaches it."""
        from scipy.optimize import brentq

        if self.axial_ratio > _HEAVIEST:
            cause = f"a column carries {self.axial_ratio:.2g} times its concrete's strength under gravity alone."
            raise InputError(cause, "Check the masses, which are in t, and the columns' sizes.")

        def crushed_to(top: float) -> float:
            return float(brentq(lambda curvature: self._forces(top, curvature)[0] - self.axial, 0, 50 / self.depth))

        peak, nominal, reach, steel = (
            _CONCRETE["peak_strain"],
            _CONCRETE["nominal_strain"],
            self._effective_depth,
            self.steel / STEEL_MODULUS,
        )
        top, curvature = peak, crushed_to(peak)
        if curvature * reach - top > steel:  # the bars yield first
            top = brentq(lambda own: self._forces(own, (own + steel) / reach)[0] - self.axial, 0, peak)
            curvature = (top + steel) / reach
        moment = self._forces(nominal, crushed_to(nominal))[1]
        return moment, curvature * max(moment / self._forces(top, curvature)[1], 1.0)

    @property
    def _steel_balance(self) -> float:
        """The mechanical ratio of the bars in compression over that of the others."""
        pressed = np.count_nonzero(np.isclose(self._heights, self._heights.max()))
        each = self.bar_area * self.steel / (self.width * self._effective_depth * self.concrete)
        return float(
            max(pressed * each, _ULTIMATE["least_steel"])
            / max((len(self.bars) - pressed) * each, _ULTIMATE["least_steel"])
        )

    def hinge_length(self, length: float) -> float:
        return float(
            RULES["hinge_length"]["span"] * length / 2 + RULES["hinge_length"]["bar"] * self.bar * self.steel / MPA
        )

    def ultimate_rotation(self, length: float) -> float:
        """The plastic chord rotation at which a member in double curvature is spent."""
        deep, wide = (side - self.hoop for side in self.core)
        unheld = 2 * (deep**2 + wide**2) / (self.legs - 1) / (6 * deep * wide)
        held = math.prod(max(1 - part, 0) for part in (self.spacing / (2 * deep), self.spacing / (2 * wide), unheld))
        return float(
            _ULTIMATE["factor"]
            * _ULTIMATE["axial"] ** self.axial_ratio
            * self._steel_balance ** _ULTIMATE["steel"]
            * (self.concrete / MPA) ** _ULTIMATE["strength"]
            * (length / 2 / self.depth) ** _ULTIMATE["span"]
            * _ULTIMATE["confinement"] ** (held * self.hoop_ratio * self.steel / self.concrete)
        )

    @property
    def shear_strength(self) -> float:
        rule = RULES["shear"]
        concrete = (
            rule["concrete"]
            * (1 + self.axial_ratio * self.concrete / MPA / rule["axial"])
            * math.sqrt(self.concrete / MPA)
            * MPA
        )
        return float((concrete + self.hoop_ratio * self.steel) * self.width * self._effective_depth)

    def secant(self, name: str) -> float:
        """Haselton's `stiffness` or `yield_stiffness`, over the gross one."""
        rule = _HASELTON[name]
        return float(np.clip(rule["intercept"] + rule["slope"] * self.axial_ratio, *rule["bounds"]))

    @property
    def backbone(self) -> Backbone:
        axial, strength, hoops = (
            self.axial_ratio,
            self.concrete / MPA / 100,
            np.dot(_HASELTON["hoops"], [1, self.hoop_ratio]),
        )
        cap, post, moment = (_HASELTON[name] for name in ("cap_rotation", "post_cap_rotation", "cap_moment"))
        symmetric = np.allclose(np.sort(self._heights), np.sort(-self._heights))
        return Backbone(
            self.yield_point[0],
            float(
                cap["factor"]
                * (1 + cap["slip"])
                * cap["axial"] ** axial
                * hoops ** cap["hoops"]
                * cap["strength"] ** strength
                * (1 if symmetric else self._steel_balance ** cap["steel"])
            ),
            float(min(post["factor"] * post["axial"] ** axial * hoops ** post["hoops"], post["most"])),
            max(moment["factor"] * moment["axial"] ** axial * moment["strength"] ** strength, 1.01),
        )

    @property
    def deterioration(self) -> float:
        """The energy that a hinge can dissipate, over its yield moment times its member's yield rotation."""
        rule = _HASELTON["energy"]
        return float(
            rule["factor"]
            * rule["axial"] ** self.axial_ratio
            * rule["spacing"] ** (self.spacing / self._effective_depth)
        )
