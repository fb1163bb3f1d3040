"""Each building's vulnerability index and its three beta curves (Aguilar et al. 2008, Section 3.1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.errors import listed, warn
from quakerisk.region.macroseismic.beta_curves import BetaCurves
from quakerisk.region.macroseismic.grades import METHOD
from quakerisk.region.macroseismic.survey import Survey
from quakerisk.region.macroseismic.typology import (
    LARGEST_SCORE,
    UNCONFIRMED,
    IndexRules,
    Modifier,
    built_in_modifiers,
    plain,
)
from quakerisk.region.portfolio import Portfolio

CURVES = ("lower", "mean", "upper")
_PARAMETERS = [f"{curve}_{parameter}" for curve in CURVES for parameter in "ab"]
_PARAMETER_BOUNDS = (0.001, 1e6)
_HALF_RANGE = float(ndtri((1 + METHOD["range_confidence"]) / 2))  # standard deviations


@dataclass(frozen=True, eq=False)
class Indices:
    """`table` has a row for each classified asset, under its row number. `reasons` has a sentence for each other one.

    `without_data` counts the classified assets that have no answer for each modifier.
    """

    table: pd.DataFrame
    reasons: dict[int, str]
    without_data: dict[str, int]

    def curves(self, which: str = "mean") -> BetaCurves:
        """The lower, mean or upper curves, in the order of the table."""
        return BetaCurves(self.table[f"{which}_a"].to_numpy(), self.table[f"{which}_b"].to_numpy())


def vulnerability_indices(portfolio: Portfolio, rules: IndexRules | None = None) -> Indices:
    """From each asset's type, modifiers and confidence scores, or from the beta parameters that it gives."""
    rules, survey = rules or IndexRules(), Survey(portfolio)
    named = dict.fromkeys(modifier.name for modifier in rules.all_modifiers)
    columns = [name for name in named if name not in portfolio.assets] + [f"{n}_confidence" for n in ("type", *named)]
    survey.warn_of_misspelling([*columns, "macroseismic_type", "regional_factor"])
    given, direct = _given_curves(survey)
    kinds = _types(survey, rules, ~direct)
    rows = kinds >= 0
    types = rules.all_types
    least, below, likely, above, greatest = np.array([own.indices for own in types.values()])[kinds].T
    regional = survey.numbers("regional_factor", -LARGEST_SCORE, LARGEST_SCORE, rows)
    regional = np.where(np.isnan(regional), np.array([rules.regional(name) for name in types])[kinds], regional)

    spread = (above - below) / (2 * _HALF_RANGE)
    variance = survey.doubt("type", rules.confidence, rows) * spread**2
    helpful, harmful, harms, extrinsic = np.zeros((4, len(portfolio)))
    unanswered: dict[str, Flags] = {}
    for modifier, own in _applying(survey, rules, kinds):
        answered = survey.scores(modifier, own)
        scores, missing = np.where(own, np.nan_to_num(answered), 0.0), own & np.isnan(answered)
        variance += own * np.where(missing, 1.0, survey.doubt(modifier.name, rules.confidence, own)) * modifier.reach**2
        unanswered[modifier.name] = unanswered.get(modifier.name, missing) | missing
        if modifier.extrinsic:
            extrinsic += scores
        else:
            helpful += np.minimum(scores, 0)
            harmful += np.maximum(scores, 0)
            harms += scores > 0
    intrinsic = helpful + harmful * (1 + rules.aggravation * np.maximum(harms - 1, 0))  # Eq. 3.3

    def bounded(index: Floats) -> Floats:
        """Eq. 3.4, then Eq. 3.1."""
        return np.clip(np.clip(index, np.maximum(least, 0), np.minimum(greatest, 1)) + extrinsic, 0, 1)

    error, centre = np.sqrt(variance), np.clip(likely + regional + intrinsic, least, greatest)  # Eq. 3.2
    lower, index, upper = bounded(centre - error), bounded(centre), bounded(centre + error)
    parameters = np.where(direct, given, _fitted_curves(lower, index, upper, np.hypot(spread, error)))
    means = parameters[::2] / (parameters[::2] + parameters[1::2])
    parts = {"type_index": likely, "regional_factor": regional, "intrinsic": intrinsic, "extrinsic": extrinsic}
    table = pd.DataFrame(
        {
            "type": np.array([*types, ""], dtype=object)[kinds],
            **{name: np.where(direct, np.nan, part) for name, part in parts.items()},
            "vulnerability_index": np.where(direct, means[1], index),
            "error": np.where(direct, (means[2] - means[0]) / 2, error),
            **dict(zip(_PARAMETERS, parameters, strict=True)),
        }
    )
    kept = ~table.index.isin(list(survey.reasons))
    counts = {name: count for name, missing in unanswered.items() if (count := int((missing & kept).sum()))}
    return Indices(table.loc[kept], dict(sorted(survey.reasons.items())), counts)


def _fitted_curves(lower: Floats, mean: Floats, upper: Floats, std: Floats) -> Floats:
    """The six parameters by asset. As in the paper's Table 5, the lower curve's range starts where the mean's does."""
    curves = BetaCurves.fitted([lower, mean, upper], [std - (mean - lower) / _HALF_RANGE, std, std])
    totals = curves.a + curves.b
    # Near 0, a higher mean with the same spread has a thinner tail, and would do less damage.
    totals[2] = np.minimum(totals[2], totals[1])
    return np.stack([curves.mean * totals, (1 - curves.mean) * totals], axis=1).reshape(len(_PARAMETERS), -1)


def _given_curves(survey: Survey) -> tuple[Floats, Flags]:
    """The six parameters by asset, and which assets give any. A mean curve alone stands for all three."""
    stated = np.array([survey.answers(name).given for name in _PARAMETERS])
    direct, alone = np.asarray(stated.any(axis=0)), ~stated[[0, 1, 4, 5]].any(axis=0)
    given = np.array([survey.numbers(name, *_PARAMETER_BOUNDS, direct) for name in _PARAMETERS])
    given = np.where(alone, np.tile(given[2:4], (len(CURVES), 1)), given)
    survey.refuse(
        direct & np.isnan(given).any(axis=0),
        lambda _: f"Its beta parameters are incomplete: give mean_a and mean_b, or all of {listed(_PARAMETERS)}.",
    )
    means = given[::2] / (given[::2] + given[1::2])
    survey.refuse(
        (np.diff(means, axis=0) < 0).any(axis=0),
        lambda _: "The means of its lower, mean and upper curves, a / (a + b), are not in that order.",
    )
    return given, direct


def _types(survey: Survey, rules: IndexRules, rows: Flags) -> Integers:
    """Each row's place among the types, or −1."""
    places = {plain(name): place for place, name in enumerate(rules.all_types)}
    places |= {plain(alias): places[plain(name)] for alias, name in rules.aliases.items()}
    own, general = survey.answers("macroseismic_type"), survey.answers("structure")
    found = (answers.each(lambda text: places.get(plain(text), -1)) for answers in (own, general))
    kinds = np.where(rows, np.where(own.given, next(found), next(found)), -1).astype(int)

    def reason(row: int) -> str:
        if name := own[row] or general[row]:
            return f"Its type, {name}, has no vulnerability index: add it to the aliases or the types."
        return "It has no structural type."

    survey.refuse(rows & (kinds < 0), reason)
    return kinds


def _applying(survey: Survey, rules: IndexRules, kinds: Integers) -> Iterator[tuple[Modifier, Flags]]:
    """Each modifier with the rows that take it, and no later one of its name."""
    levels, path = survey.answers("code_level"), survey.portfolio.path
    taken: dict[str, Flags] = {}
    unconfirmed = np.zeros(len(kinds), dtype=bool)
    found = []
    for modifier in reversed(rules.all_modifiers):
        groups = set(map(plain, modifier.types))
        fits = [not groups or bool(groups & {plain(n), plain(own.family)}) for n, own in rules.all_types.items()]
        rows = np.array([*fits, False])[kinds]
        if modifier.code_levels:
            rows &= levels.each(modifier.code_levels.__contains__) > 0
        before = taken.get(plain(modifier.name), np.zeros_like(rows))
        taken[plain(modifier.name)], rows = before | rows, rows & ~before
        if any(modifier is own for own in built_in_modifiers()) and modifier.types == ["concrete"]:
            unconfirmed |= rows & (levels.each(UNCONFIRMED.__eq__) > 0)
        found.append((modifier, rows))
    yield from ((modifier, rows) for modifier, rows in reversed(found) if rows.any())

    if unconfirmed.any():
        warn(
            f"the scores of {UNCONFIRMED}-code concrete, which {_assets(unconfirmed)} took, are not confirmed. "
            "Check them against Risk-UE's Table 2.5, and give them as your own modifiers.",
            path,
        )
    for name in dict.fromkeys(own.name for own in rules.all_modifiers if own.name not in survey.portfolio.assets):
        if (unused := (kinds >= 0) & ~taken[plain(name)] & survey.answers(name).given).any():
            types = listed(np.array(list(rules.all_types))[np.unique(kinds[unused])])
            warn(f"{name} was not used for {_assets(unused)}: there is no such modifier for {types}.", path)
    for own in rules.modifiers:
        if not own.from_storeys and not survey.answers(own.name).given.any():
            warn(f"no asset has an answer in a column {own.name}, so that modifier only adds doubt.", path)


def _assets(rows: Flags) -> str:
    return f"{rows.sum():,} asset{'s' * bool(rows.sum() != 1)}"
