"""How likely a site's reads are under each of the nine genotype pairs.

A model's parameters are alpha and then any of its own.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats
from contamkit.stats.beta_binomial import CountPairs, allele_fraction
from contamkit.stats.error_rates import SiteErrors, site_errors
from contamkit.stats.mixture import QualityCounts, alt_shares, scaled_likelihoods


@dataclass(frozen=True)
class Nuisance:
    """A parameter with a normal prior, which holds it in place when the data are few."""

    centre: float
    spread: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class PairLikelihoods:
    log_scale: Floats
    """Taken out of each site's nine likelihoods, so that the largest is 1 at any depth."""
    scaled: Floats
    """Shape (9, sites)."""
    slopes: list[Floats]
    """For each parameter, of shape (9, sites): the derivatives of the logarithms."""


class ReadModel(ABC):
    nuisances: tuple[Nuisance, ...] = ()

    def __init__(self, counts: QualityCounts) -> None:
        self.counts = counts

    def with_counts(self, counts: QualityCounts) -> "ReadModel":
        """The same model for a part of the same sample."""
        return type(self)(counts)

    @abstractmethod
    def likelihoods(self, parameters: Floats) -> PairLikelihoods: ...

    @abstractmethod
    def log_likelihoods(self, parameters: Floats) -> Floats:
        """Shape (9, sites), without derivatives."""


class PaperModel(ReadModel):
    """Equation 1 of Zhang et al. (2020): independent reads, each with its own quality."""

    def likelihoods(self, parameters: Floats) -> PairLikelihoods:
        log_likelihoods, slopes = self.counts.log_likelihoods_and_slopes(parameters[0])
        return PairLikelihoods(*scaled_likelihoods(log_likelihoods), [slopes])

    def log_likelihoods(self, parameters: Floats) -> Floats:
        return self.counts.log_likelihoods(alt_shares(parameters[0]))


class RobustModel(ReadModel):
    """For sites that nobody has vetted.

    Counts are beta-binomial, ALT molecules may be read less often than REF, and a small share of
    sites (paralogues, mapping artefacts) has any allele fraction at all. After alpha come the
    logarithms of: that share, the error rate, the odds of reading an ALT molecule, and the
    variance of those log odds between sites.
    """

    _STEP = 1e-7

    def __init__(self, counts: QualityCounts, errors: SiteErrors | None = None) -> None:
        super().__init__(counts)
        ref, alt = counts.allele_counts()
        self._pairs = CountPairs(ref, alt)
        self._outlier = self._pairs.uniform()
        self._errors = errors = errors or site_errors(counts, ref + alt)
        self.nuisances = (
            Nuisance(math.log(0.002), 2.0, math.log(1e-6), math.log(0.2)),
            # Most SNPs are transitions, which are misread more often than third alleles, not less.
            Nuisance(math.log(errors.rate), 0.3, math.log(errors.least_rate), math.log(0.1)),
            Nuisance(0.0, 0.1, -0.7, 0.7),
            Nuisance(math.log(0.003), 1.5, math.log(1e-6), math.log(0.2)),
        )

    def with_counts(self, counts: QualityCounts) -> "RobustModel":
        return RobustModel(counts, self._errors)

    def _table(self, parameters: Floats) -> Floats:
        outliers, error, odds, odds_variance = np.exp(parameters[1:])
        mean, size = allele_fraction(
            alt_shares(parameters[0]),
            alt_odds=odds,
            odds_variance=odds_variance,
            error_rate=error,
            error_variance=self._errors.relative_variance,
        )
        regular = self._pairs.around(mean, size)
        mixed: Floats = np.logaddexp(
            regular + math.log1p(-outliers), self._outlier + math.log(outliers)
        )
        return mixed

    def log_likelihoods(self, parameters: Floats) -> Floats:
        return self._table(parameters).take(self._pairs.of_site, axis=1)

    def likelihoods(self, parameters: Floats) -> PairLikelihoods:
        # The table has a column for each distinct pair of counts, so differences are cheap.
        table = self._table(parameters)
        steps = np.diag([self._STEP] + [1000 * self._STEP] * len(self.nuisances))
        if parameters[0] > 0.5:
            steps[0] *= -1
        slopes = ((self._table(parameters + step) - table) / step.sum() for step in steps)
        log_scale, scaled = scaled_likelihoods(table)
        site = self._pairs.of_site
        return PairLikelihoods(
            log_scale[site], scaled.take(site, axis=1), [each.take(site, axis=1) for each in slopes]
        )


READ_MODELS: dict[str, type[ReadModel]] = {"paper": PaperModel, "robust": RobustModel}
