"""A portfolio's damage and loss in each shaking field, and on average for each asset."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, warn
from quakerisk.core.tasks import Mapper, in_turn
from quakerisk.hazard.catalogue import Catalogue
from quakerisk.hazard.models.base import Earthquakes
from quakerisk.region.assessment_kernel import Lookup, Room, add_damage
from quakerisk.region.building_model import BuildingModel, Classified
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.shaking.fields import Fields, branch_weights
from quakerisk.region.shaking.ground import span
from quakerisk.region.shaking.kinds import Shaking
from quakerisk.region.shaking.network_kernel import BLOCK
from quakerisk.region.shaking.sampling import Exposed
from quakerisk.region.shaking.scatter import Scatter
from quakerisk.region.tabulation import Grid, channels

_STAGE = "Shaking fields"
_CHUNK, _TASKS, _FEWEST_FIELDS = 65536, 16, 16 * BLOCK  # assets in a task; tasks wanted; fields in a task
_TABLE_BYTES = 2**28
_NOTICEABLE = 0.05


@dataclass(frozen=True, eq=False)
class PortfolioLosses:
    """Losses are in the portfolio's currency, and NaN where the model has no costs.

    By field: `weights`, which sum to 1 or are a catalogue's annual rates; the portfolio's expected `loss` given the
    shaking; the `variance` that independent buildings add to it; and the expected `counts` of buildings in each state.
    By asset, weighted over the fields: `asset_loss`; `asset_states`, one building's chance or annual rate of each
    state; and the median `asset_shaking` in g, except for a catalogue. States and periods are the first axis.
    `mean_error` is the standard error of `mean`.
    """

    weights: Floats
    loss: Floats
    variance: Floats
    counts: Floats
    asset_loss: Floats
    asset_states: Floats
    asset_shaking: Floats | None
    mean_error: float
    catalogue: Catalogue | None

    @property
    def mean(self) -> float:
        """Of the one earthquake, or of a year."""
        return float((self.weights * self.loss).sum())

    @property
    def std(self) -> float:
        """Of the one earthquake's loss, or of a year's total, from the shaking and the buildings together."""
        centre = self.mean if self.catalogue is None else 0.0
        return math.sqrt((self.weights * ((self.loss - centre) ** 2 + self.variance)).sum())


@dataclass(frozen=True, eq=False)
class Sums:
    """Of the loss, its variance and each state, along the last axis."""

    by_field: Floats
    by_asset: Floats


def assess_portfolio(
    portfolio: Portfolio,
    model: BuildingModel,
    classified: Classified,
    shaking: Shaking,
    *,
    scatter: Scatter | None,
    vs30: float | None = None,
    seed: int = 0,
    map: Mapper = in_turn,
) -> PortfolioLosses:
    """Every asset must have a class and a place. `vs30`, in m/s, is for those that have none; a map needs none.

    With no `scatter` the shaking is its median, and one earthquake has a field for each ground-motion model.
    """
    if classified.index.size != len(portfolio) or (classified.index < 0).any():
        raise InputError("an asset has no class in the building model.", "Leave it out first.", portfolio.path)
    value, number = (portfolio.assets[name].to_numpy(dtype=float) for name in ("value", "number"))
    number = np.where(np.isnan(number), 1.0, number)
    exposed = Exposed.of(portfolio, shaking, model.periods, scatter, vs30, [classified.index, value, number])
    value, number, index = value[exposed.order], number[exposed.order], classified.index[exposed.order]
    scales = np.column_stack([value, value**2 / np.maximum(number, 1.0), *[number] * len(model.states)])
    catalogue = shaking if isinstance(shaking, Catalogue) else None
    if scatter is None and not isinstance(shaking, Catalogue):
        weights, moments, error = branch_weights(shaking), exposed.moments(shaking), 0.0
        sums = _at_medians(classified, index, scales, np.exp(moments[:, :, 0]), weights, shaking.magnitude)
    else:
        fields = exposed.fields(shaking, seed)
        weights, moments = fields.draws.weights, fields.medians.moments
        distinct, which = np.unique(np.broadcast_to(shaking.magnitude, weights.shape), return_inverse=True)
        magnitudes = np.array([model.magnitude_class(own) for own in distinct.tolist()])[which]
        sums = _in_fields(classified, index, scales, fields, magnitudes, map)
        error = fields.draws.error(sums.by_field[:, 0])
    back, medians = np.argsort(exposed.order), None
    if isinstance(shaking, Catalogue):
        _warn_of_events(shaking, sums.by_field)
    else:
        medians = np.exp((branch_weights(shaking)[:, None, None] * moments[:, :, 0]).sum(axis=0))[:, back]
    by_field, by_asset = sums.by_field.T, sums.by_asset[back].T
    loss = value[back] * by_asset[0]
    error = math.nan if np.isnan(loss).any() else error
    return PortfolioLosses(
        weights, by_field[0], by_field[1], by_field[2:], loss, by_asset[2:], medians, error, catalogue
    )


def _at_medians(
    classified: Classified, index: Integers, scales: Floats, medians: Floats, weights: Floats, magnitude: float
) -> Sums:
    sums = Sums(np.zeros((weights.size, scales.shape[1])), np.zeros(scales.shape))
    order = np.argsort(index, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(index[order])) + 1):
        for total, weight, shaking in zip(sums.by_field, weights, medians, strict=True):
            values = channels(classified.classes[index[members[0]]], shaking[:, members], magnitude).T
            total += (scales[members] * values).sum(axis=0)
            sums.by_asset[members] += weight * values
    return sums


def _in_fields(
    classified: Classified,
    index: Integers,
    scales: Floats,
    fields: Fields,
    magnitudes: Floats,
    map: Mapper,
) -> Sums:
    """Classes are taken in batches whose tables fit in memory; most portfolios have one."""
    grid, width = Grid.over(fields.medians.bounds()), scales.shape[1]
    distinct, magnitude = np.unique(magnitudes, return_inverse=True)
    points = fields.network.points[fields.sites]
    used, index = np.unique(index, return_inverse=True)
    size = math.prod(grid.nodes) * width
    starts, at_once = (magnitude * size).astype(np.int32), max(_TABLE_BYTES // (4 * size * distinct.size), 1)
    sums = Sums(np.zeros((magnitudes.size, width)), np.zeros(scales.shape))
    for first in range(0, used.size, at_once):
        classes = [classified.classes[own] for own in used[first : first + at_once]]
        tables = grid.tabulate(classes, distinct.tolist(), width - 2).reshape(len(classes), -1)
        members = np.flatnonzero((index >= first) & (index < first + at_once))
        # Assets of one class stay together, so that its table stays in the processor's cache.
        chunks = [own[np.argsort(index[own], kind="stable")] for own in _districts(members, points)]
        spans = _spans(magnitudes.size, len(chunks))
        parts = ((fields.of_assets(own), index[own] - first, scales[own]) for own in chunks)
        tasks = [(*part, grid, tables, starts, *own) for part in parts for own in spans]
        results: Iterator[Sums] = iter(map(_STAGE, assess_part, Sums, tasks))
        for chunk in chunks:
            for (start, stop), result in zip(spans, results, strict=False):
                sums.by_field[start:stop] += result.by_field
                sums.by_asset[chunk] += result.by_asset
        del tasks, tables
    return sums


def _districts(assets: Integers, points: Floats) -> list[Integers]:
    """Compact groups, since each also draws the fields in a margin around it."""
    if assets.size <= _CHUNK:
        return [assets]
    along = points[assets, points[assets].std(axis=0).argmax()]
    halves = np.array_split(assets[np.argsort(along, kind="stable")], 2)
    return [district for half in halves for district in _districts(half, points)]


def _spans(fields: int, chunks: int) -> list[tuple[int, int]]:
    length = max(BLOCK * math.ceil(fields / BLOCK / math.ceil(_TASKS / chunks)), _FEWEST_FIELDS)
    return [(start, min(start + length, fields)) for start in range(0, fields, length)]


def assess_part(
    fields: Fields,
    classes: Integers,
    scales: Floats,
    grid: Grid,
    tables: Floats,
    starts: Integers,
    start: int,
    stop: int,
) -> Sums:
    """One task: some assets in the fields from `start` to `stop`."""
    first, step = np.array([grid.first, grid.step], dtype=np.float32)
    lookup, width = Lookup(tables, first, 1 / step, np.array(grid.nodes)), scales.shape[1]
    by_field, by_asset = np.zeros((width, stop - start)), np.zeros(scales.shape)
    room = Room(np.empty(BLOCK, np.uint32), np.empty((4, BLOCK), np.float32), np.empty(BLOCK, np.float32))
    for block, shaking in fields.blocks(range(start, stop)):
        own, totals = slice(block.start, block.stop), np.zeros((width, len(block)))
        add_damage(lookup, classes, scales, shaking, starts[own], fields.draws.weights[own], room, totals, by_asset)
        by_field[:, block.start - start : block.stop - start] = totals
    return Sums(by_field.T, by_asset)


def _warn_of_events(catalogue: Catalogue, by_field: Floats) -> None:
    priced = not np.isnan(by_field[:, 0]).any()
    harm = catalogue.rate * (by_field[:, 0] if priced else by_field[:, 2:].sum(axis=1))
    earthquakes = Earthquakes(catalogue.magnitude, catalogue.distance, catalogue.depth, catalogue.rake, math.nan)
    for index, branch in enumerate(catalogue.branches):
        beyond = harm[branch.outside(earthquakes) & (catalogue.branch == index)].sum()
        if beyond > _NOTICEABLE * harm.sum():
            what = "loss" if priced else "damage"
            warn(f"{span(branch)} {beyond / harm.sum():.0%} of the annual {what} comes from earthquakes beyond that.")
