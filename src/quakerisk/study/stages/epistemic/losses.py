"""What uncertain medians, and other records, do to a building's losses. Every repetition has the same draws."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.linalg import null_space, orth

from quakerisk.consequences.loss_model import LossModel, Stripe
from quakerisk.consequences.losses import BATCH, resampling_order
from quakerisk.consequences.variants import with_capacities, with_response, without_chance_collapse
from quakerisk.core.arrays import Floats
from quakerisk.core.quadrature import normal_rule
from quakerisk.response.demand_bootstrap import BootstrapFit
from quakerisk.risk.bootstrap import REPLICATES, Bootstrap, half_profiles, scatter_of
from quakerisk.risk.epistemic import Scatter, profiles
from quakerisk.study.stages.epistemic.collapse import FittedRuns, capacity_scatter
from quakerisk.study.stages.epistemic.sources import RECORDS, Source
from quakerisk.study.stages.propagation import Assessment, Propagation
from quakerisk.study.uncertainty_schema import UncertaintySection

Profiles = dict[str, Floats]  # by outcome
_MEDIANS = ("model", "fragility", "collapse")
_POINTS = 5  # over a median, at each of which the losses are found again
_FEWEST, _MOST = 4 * REPLICATES, 40 * REPLICATES  # realizations at a level, for the bootstrap of a fit


class LossSources:
    """`grids` hold the values of each outcome's profile. One that needs an unknown replacement becomes NaN."""

    def __init__(
        self, propagation: Propagation, best: Assessment, grids: Mapping[str, Floats], fitted: FittedRuns | None
    ) -> None:
        self._propagation, self._assessed, self._grids, self._fitted = propagation, best, grids, fitted
        self._model, self._stripes = best.model, propagation.sampling.stripes
        self._im = np.array([stripe.im for stripe in self._stripes])

    def _profiles(self, assessment: Assessment, levels: int) -> Profiles:
        return {
            name: np.full((levels, values.size + 1), np.nan)
            if assessment.lacks_replacement(name)
            else profiles(assessment.distributions(name), values)
            for name, values in self._grids.items()
        }

    def _again(self, stage: str, model: LossModel, stripes: Sequence[Stripe], counts: Sequence[int] = ()) -> Profiles:
        return self._profiles(self._propagation.at(stripes, counts).assess(stage, model), len(stripes))

    @cached_property
    def _best(self) -> Profiles:
        return self._profiles(self._assessed, self._im.size)

    def of_medians(self, section: UncertaintySection) -> Iterator[tuple[str, Source]]:
        fragility = self._model.collapse
        on_demand = bool(fragility and self._model.collapse_demand)
        if section.model or section.fragility or (section.collapse and on_demand):
            yield from self._of_response(np.array([section.model, section.fragility, section.collapse * on_demand]))
        if section.collapse and not on_demand:
            # With a fragility, a level at which nothing stood collapses whatever the capacity.
            moves = np.array([[bool(len(own.analyses)) or not fragility] for own in self._stripes])
            for name, gap in self._gaps.items():
                scatter = capacity_scatter(fragility, self._im, self._chances, section.collapse, gap * moves)
                yield name, Source.named("collapse", scatter)

    def _of_response(self, dispersions: Floats) -> Iterator[tuple[str, Source]]:
        """Of the medians of response, of the components' capacities, and of a collapse capacity that meets a demand.

        What fails feels only the ratio of response to capacity, so these are not independent in their effect. They are
        turned into variables that change those ratios, and one that does not.
        """
        of_components, of_collapse = np.array([[1, -1, 0], [1, 0, -1]]) * dispersions
        spanning = [own for own in (of_components, of_collapse * bool(dispersions[2])) if own.any()]
        ratios = orth(np.array(spanning[:1]).T).T
        ratios = np.vstack([ratios, null_space(np.vstack([ratios, null_space(np.array(spanning)).T])).T])
        rest = null_space(np.vstack([ratios, np.eye(3)[dispersions == 0]])).T
        groups = [(ratios, _POINTS)] if dispersions[0] else [(own[None], _POINTS) for own in ratios]
        groups += [(own[None], 3) for own in rest]
        rules = [_rule(*group) for group in groups]
        total = sum(_moves(node) for nodes, _ in rules for node in nodes)
        stages = (f"Losses with other medians ({number} of {total})" for number in range(1, total + 1))
        parts = [self._over(stages, dispersions, *rule) for rule in rules]
        for name, best in self._best.items():
            slopes = sum(part[name][1] for part in parts) + np.zeros((3, 1))
            named = {source: own for source, own, given in zip(_MEDIANS, slopes, dispersions, strict=True) if given}
            yield name, Source(Scatter.joined([part[name][0] for part in parts], best), named)

    def _over(
        self, stages: Iterator[str], dispersions: Floats, nodes: Floats, weights: Floats
    ) -> dict[str, tuple[Scatter, Floats]]:
        """Over these nodes of standard space: each outcome's scatter, and the slopes of its mean."""
        runs = [
            self._again(next(stages), *self._moved(*np.exp(dispersions * node).tolist()))
            if _moves(node)
            else self._best
            for node in nodes
        ]
        changes = {name: np.array([run[name] - best for run in runs]) for name, best in self._best.items()}
        return {name: (Scatter.of(own, weights), (weights * nodes.T) @ own[..., 0]) for name, own in changes.items()}

    def _moved(self, response: float, capacity: float, collapse: float) -> tuple[LossModel, list[Stripe]]:
        model = with_capacities(self._model, capacity)
        if model.collapse:
            model = replace(model, collapse=replace(model.collapse, median=model.collapse.median * collapse))
        return model, [with_response(own, response) for own in self._stripes]

    @cached_property
    def _chances(self) -> Floats:
        """Of the collapses that do not follow from a standing analysis's demands."""
        model = self._model
        if model.collapse and not model.collapse_demand:
            return np.array([model.collapse_chance(own, own.stand_ins)[0] for own in self._stripes])
        counted = not model.collapse or model.collapses_by_response
        return np.array([own.collapsed if counted or not len(own.analyses) else 0.0 for own in self._stripes])

    @cached_property
    def _standing(self) -> tuple[LossModel, list[Stripe]]:
        """With those collapses taken out. A level at which nothing stood takes the nearest at which something did."""
        stood = [own for own in self._stripes if len(own.analyses)]
        if not (stood and self._chances.any()):
            return self._model, list(self._stripes)
        nearest = (min(stood, key=lambda own: abs(math.log(own.im / im))) for im in self._im.tolist())
        return without_chance_collapse(self._model), [replace(own, collapsed=0.0) for own in nearest]

    @cached_property
    def _standing_assessed(self) -> Assessment:
        if not self._chances.any():
            return self._assessed
        return self._propagation.at(self._standing[1]).assess("Losses without collapse", self._standing[0])

    @cached_property
    def _gaps(self) -> Profiles:
        """What a collapse adds to each level's profile."""
        stripe = self._stripes[0]
        certain = replace(stripe, analyses=stripe.analyses.rows(slice(0)), fit=None, collapsed=1.0)
        fallen = self._again("Losses in a collapse", self._model, [certain], [BATCH])
        standing = self._profiles(self._standing_assessed, self._im.size)
        return {name: fallen[name] - own for name, own in standing.items()}

    def of_fitted_runs(self, bootstrap: Bootstrap) -> Iterator[tuple[str, Source]]:
        """Only the collapse fragility's part, where the demands have too few records."""
        changes = self._collapse_changes(bootstrap)[..., None, None]
        for name, gap in self._gaps.items():
            yield name, Source.named(RECORDS, scatter_of(np.repeat(changes * gap[:, None, None], 2, axis=2)))

    def of_records(self, bootstrap: Bootstrap) -> Iterator[tuple[str, Source]]:
        model, stripes = self._standing
        sampling = self._propagation.at(stripes).sampling
        fewest = [_FEWEST if own.fit else 2 * len(own.stand_ins) for own in stripes]
        if any(count < least for count, least in zip(sampling.realizations, fewest, strict=True)):
            sampling = sampling.at_least(np.maximum(sampling.realizations, fewest).tolist())
            usual = Assessment(model)
        else:
            usual = self._standing_assessed
        if not usual.sampled:
            usual = Assessment(model, sampling.run("Losses for the bootstrap", model, self._propagation.runner))
        fits = {
            level: replace(own, fit=BootstrapFit.around(own.fit, 1 + bootstrap.excess(own.records)))
            for level, own in enumerate(stripes)
            if own.fit
        }
        counts = [min(sampling.realizations[level] // BATCH * BATCH, _MOST) for level in fits]
        again = replace(sampling, stripes=list(fits.values()), realizations=counts)
        others = Assessment(
            model, again.run("Losses with other records", model, self._propagation.runner) if fits else ()
        )
        collapses = self._collapse_changes(bootstrap)
        for name, values in self._grids.items():
            refits, changes = dict(zip(fits, others.samples(name), strict=True)), []
            for level, (stripe, sample) in enumerate(zip(stripes, usual.samples(name), strict=True)):
                if level in refits:
                    own = _of_fit(sample, refits[level], values)
                else:
                    own = _of_analyses(stripe, sample, values, bootstrap, sampling.key)
                changes.append((1 - self._chances[level]) * own)
            total = np.array(changes)
            if collapses.any():
                total += collapses[..., None, None] * self._gaps[name][:, None, None]
            yield name, Source.named(RECORDS, scatter_of(total))

    def _collapse_changes(self, bootstrap: Bootstrap) -> Floats:
        """In the chance of collapse, by level and replicate."""
        if self._fitted:
            stood = np.array([[bool(len(own.analyses))] for own in self._stripes])
            return np.asarray(self._fitted.changes(bootstrap, self._im) * stood)
        counted = not self._model.collapse or self._model.collapses_by_response
        fell = [np.repeat([0.0, counted], [len(own.records), len(own.fallen)]) for own in self._stripes]
        pairs = zip(self._stripes, fell, strict=True)
        return np.array([bootstrap.of_mean([*own.records, *own.fallen], flags) for own, flags in pairs])


def _rule(axes: Floats, points: int) -> tuple[Floats, Floats]:
    """The nodes and weights of a grid along these axes of standard space."""
    z, each = normal_rule(points)
    grid = np.array(list(product(range(points), repeat=len(axes))))
    return z[grid] @ axes, each[grid].prod(axis=1)


def _moves(node: Floats) -> bool:
    return bool(np.abs(node).max() > 1e-9)


def _of_fit(usual: Floats, refitted: Floats, values: Floats) -> Floats:
    turn, replicate = np.divmod(np.arange(refitted.size), REPLICATES)
    before = half_profiles(usual[: refitted.size], replicate, turn % 2, values)
    return half_profiles(refitted, replicate, turn % 2, values) - before


def _of_analyses(stripe: Stripe, sample: Floats, values: Floats, bootstrap: Bootstrap, seed: int) -> Floats:
    if not stripe.records:
        return np.zeros((REPLICATES, 2, values.size + 1))
    turn, place = np.divmod(np.arange(sample.size), len(stripe.records))
    rows = resampling_order(len(stripe.records), seed)[place]
    return bootstrap.of_mean(stripe.records, half_profiles(sample, rows, turn % 2, values))
