"""A member as OpenSees commands, in each of the three models."""

import math
from collections.abc import Iterator
from itertools import count, pairwise, product

import numpy as np

from quakerisk.response.demands import DIRECTIONS, Demand
from quakerisk.response.frame.grid import Member
from quakerisk.response.frame.sections import MPA, RULES, STEEL_MODULUS, Section
from quakerisk.response.opensees.model import Hinge

_CORE_LAYERS = {"column": (10, 10), "beam": (14, 1)}
# A rigid floor would stop a cracked beam from lengthening, and so make it stronger than it is.
_RELEASED = 1e-4
_STIFFER = 10  # a lumped hinge than its member, which is stiffened to make up for it (Ibarra and Krawinkler 2005)
_NEVER = 1e9
# Local z, so that local y is up in a beam, and along the direction in a column.
_LOCAL_Z = {("beam", 1): (0, -1, 0), ("beam", 2): (1, 0, 0), ("column", 1): (0, 1, 0), ("column", 2): (-1, 0, 0)}


class Elements:
    """Gathers the `commands`, and the `hinges` whose rotations give damage indices."""

    def __init__(self, p_delta: bool) -> None:
        self.commands: list[tuple[object, ...]] = []
        self.hinges: list[Hinge] = []
        self._tags, self._p_delta = count(1), p_delta
        self._shared: dict[tuple[object, ...], int] = {}

    def add(self, command: str, kind: str, *arguments: object) -> int:
        self.commands.append((command, kind, tag := next(self._tags), *arguments))
        return tag

    def shared(self, command: str, kind: str, *arguments: object) -> int:
        if (key := (command, kind, *arguments)) not in self._shared:
            self._shared[key] = self.add(command, kind, *arguments)
        return self._shared[key]

    def _axes(self, member: Member, direction: int) -> int:
        kind = "PDelta" if self._p_delta and member.kind == "column" else "Linear"
        return self.shared("geomTransf", kind, *map(float, _LOCAL_Z[member.kind, direction]))

    def _watch(
        self,
        member: Member,
        direction: int,
        element: int,
        query: tuple[str | int, ...],
        position: int,
        scale: float,
        elastic: list[float],
    ) -> None:
        family, section = f"DDI_{member.kind}", dict(_planes(member))[direction]
        demand = Demand(f"{family}_{member.name}", member.storey, DIRECTIONS[direction])
        first, second = (side.ultimate_rotation(member.length) for side in section.sides)
        self.hinges.append(
            Hinge(demand, family, element, query, position, scale, (elastic[0], elastic[1]), (first, second))
        )

    def elastic(self, member: Member, ends: tuple[int, int]) -> int:
        section, (strong, weak) = member.section, _cracked(member)
        properties = section.width * section.depth, section.modulus, section.torsional_stiffness, 1.0, weak, strong
        return self.add("element", "elasticBeamColumn", *ends, *properties, self._axes(member, member.direction))

    def fibre(self, member: Member, ends: tuple[int, int]) -> int:
        """The beam with hinges of Scott and Fenves 2006."""
        section = member.section
        area = section.width * section.depth * (_RELEASED if member.kind == "beam" else 1.0)
        inside = self.shared(
            "section", "Elastic", section.modulus, area, *_cracked(member), section.torsional_stiffness, 1.0
        )
        fibres, length = self._fibre_section(member), min(section.hinge_length(member.length), member.length / 6)
        points = self.shared("beamIntegration", "HingeRadau", fibres, length, fibres, length, inside)
        element = self.add(
            "element", "forceBeamColumn", *ends, self._axes(member, member.direction), points, "-iter", 30, 1e-8
        )
        for (position, (direction, bent)), point in product(enumerate(_planes(member), 1), (1, 6)):
            elastic = [length * side.yield_point[1] for side in bent.sides]
            self._watch(member, direction, element, ("section", point, "deformation"), position, length, elastic)
        return element

    def _fibre_section(self, member: Member) -> int:
        section, concrete = member.section, RULES["concrete"]
        if (key := ("fibres", member.given.model_dump_json())) not in self._shared:
            cover = self.shared(
                "uniaxialMaterial",
                "Concrete01",
                -section.concrete,
                -concrete["peak_strain"],
                0.0,
                -concrete["spalling_strain"],
            )
            core = self.shared("uniaxialMaterial", "Concrete01", *(-value for value in confined(section)))
            steel = self.shared(
                "uniaxialMaterial",
                "Steel02",
                section.steel,
                STEEL_MODULUS,
                RULES["steel"]["hardening"],
                *RULES["steel"]["transition"],
            )
            self._shared[key] = self.add("section", "Fiber", "-GJ", section.torsional_stiffness)
            edges = (
                [-side / 2, *np.linspace(-inner / 2, inner / 2, layers + 1).tolist(), side / 2]
                for side, inner, layers in zip(
                    (section.depth, section.width), section.core, _CORE_LAYERS[member.kind], strict=True
                )
            )
            for (low, high), (left, right) in product(*map(pairwise, edges)):
                y, z = (low + high) / 2, (left + right) / 2
                within = abs(y) < section.core[0] / 2 and abs(z) < section.core[1] / 2
                self.commands.append(("fiber", y, z, (high - low) * (right - left), core if within else cover))
            self.commands += [("fiber", y, z, section.bar_area, steel) for y, z in section.bars]
        return self._shared[key]

    def hinged(self, member: Member, ends: tuple[int, int]) -> None:
        """Lumped hinges that deteriorate. A column is one element for each direction: they share no strength."""
        planes = list(_planes(member))
        for direction, section in planes:
            rigidity = section.modulus * section.inertia
            factor = member.given.stiffness_factor or section.secant("stiffness")
            stiffness = (_STIFFER + 1) * 6 * factor * rigidity / member.length
            backbones = [side.backbone for side in section.sides]
            moment = sum(own.yield_moment for own in backbones) / 2
            yield_rotation = moment * member.length / (6 * section.secant("yield_stiffness") * rigidity)
            # OpenSees multiplies this by the positive side's yield moment.
            energy = section.deterioration * yield_rotation * moment / backbones[0].yield_moment
            sides = [
                value
                for own in backbones
                for value in (
                    own.cap_rotation,
                    own.post_cap_rotation,
                    1.0,
                    own.yield_moment,
                    own.cap_over_yield,
                    RULES["haselton"]["residual"],
                )
            ]
            spring = self.shared(
                "uniaxialMaterial", "IMKPeakOriented", stiffness, *sides, energy, energy, _NEVER, _NEVER, *[1.0] * 6
            )
            fixed, inertia = (
                self.shared("uniaxialMaterial", "Elastic", stiffness),
                factor * section.inertia * (1 + 1 / _STIFFER),
            )
            properties = (
                section.width * section.depth / len(planes),
                section.modulus,
                section.torsional_stiffness / len(planes),
                1.0,
            )
            element = self.add(
                "element",
                "componentElement",
                *ends,
                *properties,
                1e-6 * inertia,
                inertia,
                self._axes(member, direction),
                spring,
                spring,
                fixed,
                fixed,
            )
            for position in (0, 2):
                self._watch(
                    member,
                    direction,
                    element,
                    ("hingeDefoAndForce",),
                    position,
                    1.0,
                    [own.yield_moment / stiffness for own in backbones],
                )


def _planes(member: Member) -> Iterator[tuple[int, Section]]:
    yield member.direction, member.section
    if member.kind == "column":
        yield 2, member.section.turned


def _cracked(member: Member) -> tuple[float, float]:
    factor = member.given.stiffness_factor or RULES["concrete"]["cracked"][member.kind]
    return factor * member.section.inertia, factor * member.section.turned.inertia


def confined(section: Section) -> tuple[float, float, float, float]:
    """The core's peak and residual strengths, each with its strain (Scott, Park and Priestley 1982)."""
    rule, (deep, wide), strength = RULES["confined"], section.core, section.concrete / MPA
    volume = section.legs * math.pi * section.hoop**2 / 4 * (deep + wide) / (deep * wide * section.spacing)
    gain, (a, b, c, d) = 1 + volume * section.steel / section.concrete, rule["unconfined_half"]
    peak = RULES["concrete"]["peak_strain"] * gain
    half = (a + b * strength) / (c * strength - d) + rule["hoops"] * volume * math.sqrt(
        min(deep, wide) / section.spacing
    )
    return (
        gain * section.concrete,
        peak,
        rule["residual"] * gain * section.concrete,
        peak + 2 * (1 - rule["residual"]) * max(half - peak, peak / 2),
    )
