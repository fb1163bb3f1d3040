"""What stands in a region, and the models that turn an earthquake into its loss."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed, located, suggest, warn
from quakerisk.hazard import sphere
from quakerisk.region import models
from quakerisk.region.chain_inputs import Correlation, District, Variable, expected, extent
from quakerisk.region.chain_variables import IntensityErrors
from quakerisk.region.models.outline import centroid
from quakerisk.region.models.parameters import Parameters
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.prototypes import prototypes

ZONE_PERIODS = (0.3, 1.0)  # s


@dataclass(frozen=True)
class Models:
    """Any of them may be a function of your own that takes the same arguments."""

    area_location: Callable[..., Any] = models.area_location
    line_location: Callable[..., Any] = models.line_location
    magnitude: Callable[..., Any] = models.magnitude
    intensity: Callable[..., Any] = models.intensity
    zone_damage: Callable[..., Any] = models.zone_damage
    zone_loss: Callable[..., Any] = models.zone_loss
    building_response: Callable[..., Any] = models.building_response
    building_damage: Callable[..., Any] = models.building_damage
    building_loss: Callable[..., Any] = models.building_loss
    present_value: Callable[..., Any] = models.present_value

    @property
    def replaced(self) -> tuple[str, ...]:
        return tuple(own.name for own in fields(self) if getattr(self, own.name) is not own.default)


@dataclass(frozen=True, eq=False)
class Buildings:
    """Assets, in an order that does not depend on the portfolio's. `left_out` says, by row, why one is missing."""

    lon: Floats
    lat: Floats
    vs30: Floats
    prototype: Integers
    height: Floats
    code_level: Floats
    irregularities: Floats
    costs: Floats
    left_out: Mapping[int, str] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, portfolio: Portfolio, *, seismic_zone: str | None = None, contents: bool = False) -> Self:
        found = prototypes(portfolio, seismic_zone=seismic_zone)
        sites = portfolio.assets[["lon", "lat", "vs30"]].to_numpy(float)[found.rows]
        placed, costs = ~np.isnan(sites[:, :2]).any(axis=1), found.costs * [1, 1, 1, contents]
        reasons = found.reasons | dict.fromkeys(found.rows[~placed].tolist(), "It has no longitude or latitude.")
        left_out = dict(sorted(reasons.items()))
        if not placed.any():
            cause = f"no asset of the portfolio can be assessed. {next(iter(left_out.values()), '')}"
            raise InputError(cause.strip(), "Give each a place, a value, a structure, storeys, a use and a year.")
        if left_out:
            names = listed(portfolio.assets["asset"].iloc[list(left_out)], most=5)
            warn(f"the loss curves leave out {len(left_out):,} of {len(portfolio):,} assets, and are too low: {names}.")
        if contents and portfolio.assets["contents"].isna().all():
            raise InputError("the portfolio has no contents.", "Give it that column, or remove this.", place="contents")
        if contents and (unknown := int(portfolio.assets["contents"].isna().sum())):
            warn(f"contents are empty for {unknown:,} of the assets, and are taken as none.")
        columns = (*sites.T, found.prototype, found.height, found.code_level, found.irregularities, costs)
        order = np.lexsort(np.column_stack(columns).T)
        lon, lat, vs30, prototype, height, level, flags, costs = (own[order[placed[order]]] for own in columns)
        return cls(lon, lat, vs30, prototype.astype(int), height, level, flags, costs, left_out)

    def __len__(self) -> int:
        return len(self.lon)


@dataclass(frozen=True, eq=False)
class Region:
    """Districts, buildings or both. The fields are the keys of [region.loss_curves]."""

    districts: Sequence[District] = ()
    zone_costs: Mapping[str, float | Variable] = field(default_factory=dict)
    buildings: Buildings | None = None
    building_errors: Literal["shared", "independent"] = "shared"
    building_cost_factor: float | Variable = 1.0
    vs30: float | Variable | None = None
    correlation: Correlation = field(default_factory=Correlation)
    parameters: Parameters | None = None
    models: Models = field(default_factory=Models, compare=False)

    def __post_init__(self) -> None:
        if not (self.districts or self.buildings):
            raise InputError("there is nothing to lose.", "Add districts, or set buildings = true with a portfolio.")
        require_distinct((district.name for district in self.districts), "districts")
        for number, district in enumerate(self.districts, 1):
            with located(None, f"districts[{number}]"):
                self._check(district)
        if unused := [zone for zone in self.zone_costs if zone not in self.zones]:
            warn(f"no district has a share of {listed(unused)}, so that cost in zone_costs was not used.")
        if any(extent(cost)[0] < 0 for cost in (*self.zone_costs.values(), self.building_cost_factor)):
            raise InputError("a cost is negative, or can be.", "Give a positive number or a lognormal variable.")
        if self.building_errors not in ("shared", "independent"):
            raise InputError(f"building_errors is {self.building_errors!r}.", 'Use "shared" or "independent".')
        lacking = int(np.isnan(self.buildings.vs30).sum()) if self.buildings else 0
        if lacking and self.vs30 is None:
            raise InputError(f"{lacking:,} assets have no Vs30.", "Give one for them, in m/s.", place="vs30")

    def _check(self, district: District) -> None:
        centroid(district.polygon)
        for zone in district.shares:
            if zone not in models.ZONES and "zone_damage" not in self.models.replaced:
                raise InputError(f"there is no zone '{zone}'.", suggest(zone, models.ZONES))
            if zone not in self.zone_costs:
                raise InputError(f"the zone {zone} has no cost.", "Give the cost of one m² under zone_costs.")
        if (total := sum(extent(share)[0] for share in district.shares.values())) > 10:
            warn(f"the shares of {district.name} sum to {total:g} times its area. They are fractions, not percentages.")

    @property
    def zones(self) -> list[str]:
        return sorted({zone for district in self.districts for zone in district.shares})

    @cached_property
    def sites(self) -> Floats:
        """The districts' centroids and then the buildings, as unit vectors."""
        own = np.column_stack([self.buildings.lon, self.buildings.lat]) if self.buildings else np.empty((0, 2))
        return np.vstack([*(centroid(district.polygon) for district in self.districts), sphere.unit_vectors(own)])

    @cached_property
    def periods(self) -> Floats:
        """The buildings' own."""
        own = self.buildings
        return models.building_period(own.prototype, own.height, parameters=self.parameters) if own else np.empty(0)

    @cached_property
    def errors(self) -> IntensityErrors:
        periods = np.append(self.periods, ZONE_PERIODS if self.districts else ())
        return IntensityErrors.of(self.sites, periods, self.correlation)

    @cached_property
    def values(self) -> Floats:
        """The cost of replacing all that stands at each site, with every variable at its mean."""
        costs = {zone: expected(cost) for zone, cost in self.zone_costs.items()}
        districts = [
            models.zone_loss(dict.fromkeys(costs, 1.0), models.zone_areas(own.polygon, shares), costs)
            for own in self.districts
            for shares in [{zone: expected(share) for zone, share in own.shares.items()}]
        ]
        own = self.buildings.costs.sum(axis=1) * expected(self.building_cost_factor) if self.buildings else ()
        return np.append(districts, own)

    @cached_property
    def centre(self) -> Floats:
        """Of the value."""
        return sphere.normalised((self.values + 1e-9) @ self.sites)


def require_distinct(names: Iterable[str], place: str) -> None:
    for name in (name for name, count in Counter(names).items() if count > 1):
        raise InputError(f"the name {name} is used twice.", "Give each a name of its own.", place=place)
