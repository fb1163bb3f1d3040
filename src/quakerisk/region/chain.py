"""The models in a row, from standard normal variables to a region's loss in one earthquake."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError
from quakerisk.hazard import sphere
from quakerisk.region.chain_inputs import BOUNDS, Source, Variable, extent
from quakerisk.region.chain_region import ZONE_PERIODS, Buildings, Region
from quakerisk.region.chain_variables import Layout, Realize
from quakerisk.region.models import PROTOTYPES, zone_areas
from quakerisk.region.models.buildings import DamageRatios, Response
from quakerisk.region.models.outline import lon_lat
from quakerisk.region.models.parameters import SHARED

_NUMBERS_AT_ONCE = 2**16  # earthquakes × sites
_RESPONSE_EQUATIONS, _DAMAGE_EQUATIONS = (10, 11, 14, 15, 16), (17, 18, 19, 20)  # Eq. 9 fixes the periods
_RESPONSE_ERRORS = tuple(f"{part}_error" for part in Response._fields)
_DAMAGE_ERRORS = tuple(f"{part}_error" for part in DamageRatios._fields)


class _Earthquakes(NamedTuple):
    """A row for each. `distance` has a column for each site."""

    magnitude: Floats
    distance: Floats
    depth: Floats
    errors: Floats


_Part = Callable[[Floats, _Earthquakes], Floats]


@dataclass(frozen=True, eq=False)
class Chain:
    """With a `discount_rate`, the loss is the present value of an earthquake at any time within `years`."""

    region: Region
    source: Source
    discount_rate: float | Variable | None = None
    years: float = 50.0

    def __post_init__(self) -> None:
        (low, high), (least, most) = extent(self.discount_rate or 0.0), BOUNDS["discount_rate"]
        if not (least <= low <= high <= most and 0 < self.years < np.inf):
            raise InputError("the years or the discount rate are out of range.", "Give positive years, and 3% as 0.03.")

    @property
    def layout(self) -> Layout:
        return self._built[0]

    @property
    def size(self) -> int:
        """The number of variables."""
        return self.layout.size

    def loss(self, u: ArrayLike) -> Floats:
        """For each row of `size` independent standard normal values."""
        rows, most = np.asarray(u, dtype=float), max(_NUMBERS_AT_ONCE // len(self.region.sites), 8)
        if rows.ndim != 2 or rows.shape[1] != self.size:
            raise InputError(f"the realizations have the shape {rows.shape}.", f"Give rows of {self.size} numbers.")
        return np.concatenate([self._built[1](rows[at : at + most]) for at in range(0, len(rows), most)])

    @cached_property
    def _built(self) -> tuple[Layout, Realize]:
        layout, region = Layout(), self.region
        earthquakes = self._earthquakes(layout)
        parts = [self._districts(layout)] if region.districts else []
        parts += self._buildings(layout, region.buildings) if region.buildings else []
        if self.discount_rate is not None:
            rate, time = (
                layout.input("discount rate", self.discount_rate, "discount_rate"),
                layout.add("time", "aleatory"),
            )

        def loss(u: Floats) -> Floats:
            own = earthquakes(u)
            total = np.sum([part(u, own) for part in parts], axis=0)[:, None]
            if self.discount_rate is not None:
                total = self._call("present_value", total.shape, total, rate(u), self.years * ndtr(u[:, time]))
            return np.asarray(total[:, 0])

        return layout, loss

    def _call(self, name: str, shape: tuple[int, ...], *arguments: object, **keywords: object) -> Any:
        """A model's answer. That of a user's function is checked against the shape that the chain needs."""
        function = getattr(self.region.models, name)
        if name not in self._replaced:
            return function(*arguments, **keywords)
        try:
            answer = function(*arguments, **keywords)
            parts = [answer] if len(shape) == 2 else list(answer)
            if len(shape) == 3 and len(parts) != shape[0]:
                raise ValueError(f"it returned {len(parts)} arrays, not {shape[0]}")
            arrays = [np.broadcast_to(np.asarray(part, dtype=float), shape[-2:]) for part in parts]
            if "location" not in name and any((array < 0).any() for array in arrays):
                raise ValueError("it returned a negative value")
        except Exception as error:
            cause = f"your function in place of {name} failed: {type(error).__name__}: {str(error).rstrip('.')}."
            remedy = f"Like quakerisk.region.models.{name}, it must take arrays and return them, one row an earthquake."
            raise InputError(cause, remedy) from error
        return arrays[0] if len(shape) == 2 else arrays

    @cached_property
    def _replaced(self) -> tuple[str, ...]:
        return self.region.models.replaced

    def _earthquakes(self, layout: Layout) -> Callable[[Floats], _Earthquakes]:
        source, sites = self.source, self.region.sites
        epicentre, size = self._epicentre(layout), self._magnitude(layout)
        depth = layout.input(f"depth in {source.name}", source.depth, "depth", "aleatory")
        errors = layout.add("intensity error", "aleatory", self.region.errors.size)

        def earthquakes(u: Floats) -> _Earthquakes:
            distance = sphere.distance(sphere.unit_vectors(epicentre(u))[:, None], sites)
            return _Earthquakes(size(u), distance, depth(u), u[:, errors])

        return earthquakes

    def _epicentre(self, layout: Layout) -> Realize:
        source = self.source
        if source.point:
            return lambda u: np.tile(np.array(source.point), (len(u), 1))
        columns = layout.add(f"location in {source.name}", "aleatory", 2 if source.polygon else 1)
        about = tuple(map(float, lon_lat(self.region.centre)))

        def epicentre(u: Floats) -> Floats:
            x, shape = ndtr(u[:, columns]), (2, len(u), 1)
            if source.polygon:
                return np.hstack(self._call("area_location", shape, source.polygon, x[:, :1], x[:, 1:], about))
            return np.hstack(self._call("line_location", shape, source.line, x))

        return epicentre

    def _magnitude(self, layout: Layout) -> Realize:
        name, law = self.source.name, self.source.magnitudes
        if law is None:
            assert self.source.magnitude is not None
            return layout.input(f"magnitude in {name}", self.source.magnitude, "magnitude", "aleatory")
        x = layout.add(f"magnitude in {name}", "aleatory")
        b = layout.input(f"slope b in {name}", law.b, "b")
        largest = layout.input(f"largest magnitude in {name}", law.max, "magnitude")
        return lambda u: self._call("magnitude", (len(u), 1), u[:, x], b(u), law.min, largest(u))

    def _shaking(self, earthquakes: _Earthquakes, period: float, sites: Integers | slice, vs30: Floats) -> Floats:
        magnitude, distance, depth, u = earthquakes
        error = self.region.errors.at(u, period, sites)
        arguments = self.source.model, period, magnitude, distance[:, sites], depth, vs30, error, self.source.rake
        return np.asarray(self._call("intensity", error.shape, *arguments))

    def _keywords(self, layout: Layout, subject: str, equations: tuple[int, ...]) -> Callable[[Floats], dict[str, Any]]:
        """Refitted parameters and their realizations, if there are any."""
        parameters = self.region.parameters
        if parameters is None:
            return lambda u: {}
        known = (e for e in parameters.estimates if e.subject == subject and e.equation in equations)
        parts = [layout.parameters(estimate) for estimate in known]
        return lambda u: {"parameters": parameters} | {name: x for part in parts for name, x in part(u).items()}

    def _districts(self, layout: Layout) -> _Part:
        region, districts, zones = self.region, self.region.districts, self.region.zones
        ground = [layout.input(f"Vs30 of {own.name}", own.vs30, "vs30") for own in districts]
        land = np.array([zone_areas(own.polygon, {"": 1.0})[""] for own in districts])
        shares = {
            zone: [layout.input(f"{zone} share of {own.name}", own.shares.get(zone, 0.0), "share") for own in districts]
            for zone in zones
        }
        costs = {zone: layout.input(f"cost of {zone}", region.zone_costs[zone], "cost") for zone in zones}
        errors = {zone: layout.add(f"damage error of {zone}", "epistemic") for zone in zones}
        fits = {zone: self._keywords(layout, zone, (7,)) for zone in zones}

        def loss(u: Floats, earthquakes: _Earthquakes) -> Floats:
            vs30 = np.hstack([own(u) for own in ground])
            sa = [self._shaking(earthquakes, period, slice(len(districts)), vs30) for period in ZONE_PERIODS]
            damage = {
                zone: self._call("zone_damage", vs30.shape, zone, *sa, error=u[:, errors[zone]], **fits[zone](u))
                for zone in zones
            }
            areas = {zone: land * np.hstack([share(u) for share in shares[zone]]) for zone in zones}
            prices = {zone: cost(u) for zone, cost in costs.items()}
            return np.asarray(self._call("zone_loss", vs30.shape, damage, areas, prices).sum(axis=1))

        return loss

    def _buildings(self, layout: Layout, buildings: Buildings) -> list[_Part]:
        region = self.region
        lacking = region.vs30 if region.vs30 is not None and np.isnan(buildings.vs30).any() else 0.0
        shared = _Shared(
            layout.input("Vs30 of the buildings", lacking, "vs30"),
            layout.input("cost of the buildings", region.building_cost_factor, "cost"),
            self._keywords(layout, SHARED, _RESPONSE_EQUATIONS),
            self._keywords(layout, SHARED, _DAMAGE_EQUATIONS),
        )
        return [self._prototype(layout, buildings, int(number), shared) for number in np.unique(buildings.prototype)]

    def _prototype(self, layout: Layout, buildings: Buildings, number: int, shared: "_Shared") -> _Part:
        region, name, rows = self.region, PROTOTYPES[number], np.flatnonzero(buildings.prototype == number)
        building = name, buildings.height[rows], buildings.code_level[rows]
        flags, costs, known = buildings.irregularities[rows], buildings.costs[rows], buildings.vs30[rows]
        periods = {float(own): np.flatnonzero(region.periods[rows] == own) for own in np.unique(region.periods[rows])}
        count, unknown = rows.size if region.building_errors == "independent" else 1, np.isnan(known)
        errors = {
            error: layout.add(f"{error.replace('_', ' ')} of {name}", "epistemic", count)
            for error in (*_RESPONSE_ERRORS, *_DAMAGE_ERRORS[: 4 if costs[:, 3].any() else 3], "loss_error")
        }
        fits = self._keywords(layout, name, _RESPONSE_EQUATIONS), self._keywords(layout, name, _DAMAGE_EQUATIONS)
        fitted = {"parameters": region.parameters} if region.parameters else {}

        def loss(u: Floats, earthquakes: _Earthquakes) -> Floats:
            def drawn(names: tuple[str, ...]) -> dict[str, Floats]:
                return {error: u[:, errors[error]] for error in names if error in errors}

            vs30, sa = np.where(unknown, shared.vs30(u), known), np.empty((len(u), rows.size))
            for period, own in periods.items():
                sa[:, own] = self._shaking(earthquakes, period, len(region.districts) + rows[own], vs30[:, own])
            given = drawn(_RESPONSE_ERRORS) | shared.response(u) | fits[0](u)
            response = Response(*self._call("building_response", (2, *sa.shape), *building, sa, **given))
            given = drawn(_DAMAGE_ERRORS) | shared.damage(u) | fits[1](u) | {"irregularities": flags}
            damage = DamageRatios(*self._call("building_damage", (4, *sa.shape), *building, response, **given))
            each = self._call("building_loss", sa.shape, damage, costs, error=u[:, errors["loss_error"]], **fitted)
            return np.asarray(each.sum(axis=1) * shared.cost(u)[:, 0])

        return loss


class _Shared(NamedTuple):
    """What all prototypes have in common."""

    vs30: Realize
    cost: Realize
    response: Callable[[Floats], dict[str, Any]]
    damage: Callable[[Floats], dict[str, Any]]
