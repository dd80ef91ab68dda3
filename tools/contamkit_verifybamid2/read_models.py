"""How likely a site's reads are under each of the nine genotype pairs.

A model's parameters are alpha and then any of its own.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.stats.mixture import CountPairs, QualityCounts, alt_shares

_MOST_ERROR_SHARE = 0.08
_PAIRS_TO_BELIEVE = 20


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


def _scaled(log_likelihoods: Floats) -> tuple[Floats, Floats]:
    log_scale = log_likelihoods.max(axis=0)
    # The floor avoids denormal numbers, which are slow.
    return log_scale, np.exp(np.maximum(log_likelihoods - log_scale, -500))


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
        return PairLikelihoods(*_scaled(log_likelihoods), [slopes])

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

    def __init__(self, counts: QualityCounts, errors: "_Errors | None" = None) -> None:
        super().__init__(counts)
        ref, alt = counts.allele_counts()
        self._pairs = CountPairs(ref, alt)
        self._outlier = self._pairs.beta_binomial(np.ones(1), np.ones(1))
        self._errors = errors = errors or _third_allele_errors(counts, ref + alt)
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
        share = alt_shares(parameters[0])
        share = share * odds / (share * odds + 1 - share)
        mean = share + error * (1 - 2 * share)
        # The molecules' share and the error rate vary apart, so the model is smooth at alpha = 0.
        variance = odds_variance * (share * (1 - share)) ** 2
        variance += self._errors.relative_variance * error**2
        size = np.minimum(mean * (1 - mean) / variance, 1e7)
        regular = self._pairs.beta_binomial(mean * size, (1 - mean) * size)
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
        log_scale, scaled = _scaled(table)
        site = self._pairs.of_site
        return PairLikelihoods(
            log_scale[site], scaled.take(site, axis=1), [each.take(site, axis=1) for each in slopes]
        )


@dataclass(frozen=True)
class _Errors:
    rate: float
    """The chance of misreading one allele as the other."""
    least_rate: float
    relative_variance: float
    """Of the rate between sites, over its square."""


def _third_allele_errors(counts: QualityCounts, allele_depth: Integers) -> _Errors:
    """Contamination makes no third alleles, so they measure error alone, at twice the rate.

    Fitted from REF and ALT counts instead, error that varies between sites absorbs a small alpha.
    """
    depth = (allele_depth + counts.other).astype(float)
    ordinary = counts.other <= np.maximum(2, _MOST_ERROR_SHARE * depth)
    other, depth = counts.other[ordinary].astype(float), depth[ordinary]
    per_quality = counts.counts.sum(axis=1)
    claimed = float(per_quality @ np.tile(counts.error_rates, 2)) / max(per_quality.sum(), 1) / 3
    # The qualities' claim weighs as much as one third allele.
    rate = (other.sum() + 1) / (2 * depth.sum() + 1 / max(claimed, 1e-5))
    rate = min(max(rate, 2e-6), 0.09)
    expected_pairs = float(depth @ (depth - 1)) * (2 * rate) ** 2
    excess = (float(other @ (other - 1)) - expected_pairs) / (expected_pairs + _PAIRS_TO_BELIEVE)
    least_rate = rate * math.exp(-2 / math.sqrt(other.sum() + 1))
    return _Errors(rate, least_rate, min(max(excess, 0.01), 1.0))


READ_MODELS: dict[str, type[ReadModel]] = {"paper": PaperModel, "robust": RobustModel}
