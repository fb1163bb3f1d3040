"""What the stages hand on: result tables, and each outcome as a function of intensity."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import warn
from quakerisk.core.outcome import Outcome
from quakerisk.hazard.disaggregation import BINS
from quakerisk.response.stick import DEGRADATION
from quakerisk.risk import Distribution, Vulnerability
from quakerisk.study.region.schema import TABLES as REGIONAL

_FEWEST_SAMPLES = 10
QUANTILES = (0.1, 0.5, 0.9)
COLUMNS = {
    "hazard": "site imt im annual_rate",
    "hazard_fractiles": "site imt fractile im annual_rate",
    "uhs": "site return_period period unit value",
    "disaggregation": f"site imt im {' '.join(BINS)} annual_rate",
    "conditional_spectra": "site imt im period unit median dispersion magnitude distance epsilon",
    "targets": "im period unit value",
    "motions": "im motion scale_factor pga d5_95 simulated magnitude misfit",
    "modes": "mode period mass_share_1 mass_share_2",
    "pushover": "direction step storey roof_drift drift unit shear ending",
    "fitted_stick": (
        f"storey direction height[m] mass[t] stiffness[kN/m] yield_force[kN] hardening {' '.join(DEGRADATION)}"
    ),
    "stick_checks": "im motion model_status stick_status demand unit model stick",
    "analyses": "im motion status collapse drift end_time retries detail",
    "members": "im motion kind member storey damage_index",
    "cloud": "demand unit coefficient exponent dispersion analyses",
    "collapse_counts": "im runs collapses",
    "collapse_intensities": "motion stood collapsed",
    "collapse_fit": "quantity unit value lower upper confidence",
    "collapse_fragility": "im probability lower upper",
    "demands": "im motion demand unit value",
    "demand_fits": "im demand unit median dispersion analyses ks_statistic ks_p lilliefors_p",
    "outcomes": "im outcome unit mean std p10 p50 p90 mean_error",
    "damage": "im component location state probability",
    "components": "im component outcome unit mean",
    "locations": "im location outcome unit mean",
    "tags": "im stage tag probability",
    "tag_causes": "im component location exposure probability",
    "downtime": "im part unit mean",
    "schedule": "im location trade unit start finish",
    "evacuees": (
        "im motion run person status exit_time injured panicked floor x y "
        "exit hit_time hit_floor hit_x hit_y group reduced_mobility"
    ),
    "congestion": "im floor x y unit mean",
    "drill_comparison": "people unit measured mean p10 p90",
    "strategy_outcomes": "strategy im outcome unit mean difference difference_error",
    "strategy_lifetime": "strategy years outcome unit measure mean difference difference_error",
    "strategy_assumptions": "strategy assumption alternative outcome unit mean difference difference_error",
    "replay_case": "im motion run strategy people interval end_time collapse_time",
    "replay": "person time floor x y on_stair regime injured covered",
    "replay_damage": "time feature kind floor state",
    "scenario": "outcome unit mean std p10 p50 p90",
    "annual": "outcome unit mean share_above_levels epistemic_std",
    "annual_split": "outcome unit by part mean",
    "exceedance": "outcome unit value annual_rate",
    "lifetime": "years outcome unit measure mean std p10 p50 p90 p_zero",
    "lifetime_cdf": "years outcome unit measure value probability",
    "lifetime_check": "years outcome unit measure mean simulated_mean mean_error p90 simulated_p90 trials agrees",
    "methods": "method im outcome unit mean std mean_error",
    "annual_methods": "method outcome unit mean std mean_error",
    "method_assumptions": "method assumption",
    "epistemic": "outcome unit best_estimate mean std p10 p50 p90 std_twice_records mean_error",
    "epistemic_sources": "outcome unit source std share",
    "epistemic_exceedance": "outcome unit value best_estimate mean std p10 p90",
    "closed_forms": (
        "outcome unit value k0 k a b aleatory epistemic mean dispersion numerical_mean numerical_dispersion agrees"
    ),
    "realizations": "im realizations",
    "upgrades": "rank upgrade years unit cost benefit benefit_error net_present_value ratio lives_saved",
    **REGIONAL,
}


@dataclass
class Findings:
    vulnerabilities: list[Vulnerability] = field(default_factory=list)
    splits: dict[str, dict[tuple[str, str], dict[float, float]]] = field(default_factory=dict)
    errors: dict[str, Floats] = field(default_factory=dict)  # Monte Carlo's, of each outcome's mean by level
    files: dict[str, str | Callable[[], str]] = field(default_factory=dict)  # to be written beside the tables
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    _parts: dict[str, list[pd.DataFrame]] = field(default_factory=dict)

    def add(self, table: str, rows: Iterable[Sequence[object]] | pd.DataFrame) -> None:
        columns = COLUMNS[table].split()
        frame = rows[columns] if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows), columns=columns)
        if len(frame):
            self._parts.setdefault(table, []).append(frame)

    def add_split(self, outcome: Outcome, by: str, im: float, means: Mapping[str, float]) -> None:
        """Parts that add up to an outcome's mean at one level, for the split of its annual mean."""
        for part, mean in means.items():
            self.splits.setdefault(outcome.name, {}).setdefault((by, part), {})[im] = mean

    def add_outcome(self, vulnerability: Vulnerability, errors: Sequence[float]) -> None:
        self.vulnerabilities.append(vulnerability)
        self.outcomes[vulnerability.outcome.name] = vulnerability.outcome
        self.errors[vulnerability.outcome.name] = np.array(errors)
        name, unit = vulnerability.outcome.name, vulnerability.outcome.unit
        levels = zip(vulnerability.im, vulnerability.distributions, errors, strict=True)
        self.add("outcomes", ((im, name, unit, d.mean, d.std, *map(d.quantile, QUANTILES), e) for im, d, e in levels))

    def add_samples(self, outcome: Outcome, samples: dict[float, list[Floats]]) -> None:
        """An outcome from its samples by intensity and motion. The motions of a level count equally."""
        distributions = tuple(Distribution.of(np.concatenate(parts)) for parts in samples.values())
        if (fewest := min(sum(map(len, parts)) for parts in samples.values())) < _FEWEST_SAMPLES:
            warn(
                f"a level has a sample of only {fewest}, too few for its spread and percentiles. "
                "Add runs or realizations."
                if any(samples)  # a drill's intensity is 0
                else f"the drill has only {fewest} run{'s' * (fewest > 1)}, too few for its spread and percentiles. "
                f"Set runs to {_FEWEST_SAMPLES} or more."
            )
        errors = [mean_error(parts) for parts in samples.values()]
        self.add_outcome(Vulnerability(outcome, np.array(list(samples)), distributions), errors)

    def table(self, name: str) -> pd.DataFrame:
        return pd.concat(self._parts[name], ignore_index=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: self.table(name) for name in COLUMNS if name in self._parts}


def mean_error(parts: Sequence[Floats]) -> float:
    """The standard error of the mean for these motions. It does not say how other motions would differ."""
    if min(part.size for part in parts) < 2:
        whole = np.concatenate(parts)
        return float(whole.std(ddof=1) / math.sqrt(whole.size)) if whole.size > 1 else math.nan
    return math.sqrt(sum(float(part.var(ddof=1)) / part.size for part in parts)) / len(parts)
