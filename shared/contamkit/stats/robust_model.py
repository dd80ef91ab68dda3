"""The read model for real libraries, at sites that nobody has vetted.

Counts are beta-binomial, ALT molecules may be read less often than REF, and a small share of sites
(paralogues, mapping artefacts) has any allele fraction at all.

With allelic imbalance, the intended person's heterozygous sites have a distribution of their own,
with a free weight at each of a grid of ratios. Only the homozygous sites then show a second person,
whose share may vary from site to site as copy number or expression does.
"""

import math
from enum import IntEnum

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.contract.records import Contamination
from contamkit.stats.beta_binomial import CountPairs, allele_fraction
from contamkit.stats.coverage import unevenness
from contamkit.stats.error_rates import SiteErrors, site_errors
from contamkit.stats.intervals import with_interval
from contamkit.stats.mixture import QualityCounts, mixed_share, pooled_shares
from contamkit.stats.read_models import Nuisance, PairLikelihoods, ReadModel


class Term(IntEnum):
    """The model's own parameters. All but the weights are logarithms."""

    OUTLIER_SHARE = 0
    ERROR_RATE = 1
    ALT_ODDS = 2
    """Of reading an ALT molecule rather than a REF one."""
    ODDS_VARIANCE = 3
    """Of the logarithm of those odds, between sites."""
    ALPHA_VARIANCE = 4
    """Between sites, over the square of alpha. With imbalance only, as are those below."""
    STRAY_SHARE = 5
    """Of homozygous sites that draw a paralogue's reads, which that variance would take in."""
    WEIGHTS = 6
    """The first of one for each imbalanced ratio, against 1 for the balanced sites."""


# The log ratio of the two haplotypes. The last is a total loss of one, which inbreeding is too.
_LOG_RATIOS = np.array([0.5, 1.0, 1.6, 2.3, 3.1, 4.2, np.inf])
_SPREADS = np.array([0.2, 0.22, 0.26, 0.3, 0.38, 0.6, 0])
_MINOR = 1 / (1 + np.exp(_LOG_RATIOS))
_OWN_SHARES = np.concatenate([[0, 0.5, 1], _MINOR, 1 - _MINOR])[:, None]
_RATIO_VARIANCES = (_SPREADS * _MINOR * (1 - _MINOR)) ** 2
_OWN_VARIANCES = np.concatenate([np.zeros(3), _RATIO_VARIANCES, _RATIO_VARIANCES])[:, None]
_STRAY_SHAPES = np.array([[1.0, 12.0], [12.0, 1.0]])
_BIAS_BY_VARIANCE = 0.5
_STARTING_WEIGHT = 0.03
_MOST_WEIGHT = 30
_STEP = 1e-6
_LEAST_LOG = -60


class RobustModel(ReadModel):
    tolerance = 0.01

    def __init__(
        self,
        counts: QualityCounts,
        errors: SiteErrors | None = None,
        imbalance: bool = False,
        people: int = 1,
        uneven: bool = False,
    ) -> None:
        """`uneven` lets the contaminant's share vary as with `imbalance`, but not the person's."""
        super().__init__(counts, people)
        self._is_uneven, self._foreign_shares = uneven or imbalance, pooled_shares(people)
        self._is_homozygous = np.repeat([1.0, 0.0, 1.0], len(self._foreign_shares))[:, None]
        self._pairs = CountPairs(*counts.allele_counts())
        self._outlier = self._pairs.uniform()
        strays = np.exp(self._pairs.beta_binomial(*_STRAY_SHAPES) - self._outlier)
        self._strays = np.repeat([strays[0], 0 * strays[0], strays[1]], 2 * people + 1, axis=0)
        self.errors, self.imbalance = errors or site_errors(counts), imbalance
        self._own_shares = len(_OWN_SHARES) if imbalance else 3
        log_rate, log_error = math.log(self.errors.rate), self.errors.log_error
        self.nuisances = (
            Nuisance(math.log(0.002), 2.0, math.log(1e-6), math.log(0.2)),
            # A SNP's own two alleles are confused more often than third alleles show, not less.
            Nuisance(log_rate, math.hypot(0.3, log_error), log_rate - 3 * log_error, math.log(0.1)),
            Nuisance(0.0, 0.1, -0.7, 0.7),
            Nuisance(math.log(0.003), 1.5, math.log(1e-6), math.log(0.2)),
        )
        if self._is_uneven:
            self.nuisances += (
                Nuisance(math.log(0.03), 2.0, math.log(1e-4), math.log(2)),
                Nuisance(math.log(0.001), 2.0, math.log(1e-6), math.log(0.2)),
                *[Nuisance(0.0, _MOST_WEIGHT / 5, 0.0, _MOST_WEIGHT)]
                * len(_LOG_RATIOS)
                * imbalance,
            )

    def with_counts(self, counts: QualityCounts) -> "RobustModel":
        return RobustModel(counts, self.errors, self.imbalance, self.people, self._is_uneven)

    def start(self) -> Floats:
        nuisances = super().start()
        nuisances[Term.WEIGHTS :] = _STARTING_WEIGHT
        return nuisances

    def _shapes(self, parameters: Floats) -> Floats:
        """Shape (2, cases): of the beta, for each own share and each contaminant's genotype."""
        alpha, terms = parameters[0], np.exp(parameters[1 : 1 + Term.WEIGHTS])
        own, spread = _OWN_SHARES[: self._own_shares], _OWN_VARIANCES[: self._own_shares]
        moved = alpha * (self._foreign_shares - own)
        alpha_variance = terms[Term.ALPHA_VARIANCE] if self._is_uneven else 0
        mean, size = allele_fraction(
            mixed_share(own, self._foreign_shares, alpha).ravel(),
            alt_odds=terms[Term.ALT_ODDS],
            odds_variance=terms[Term.ODDS_VARIANCE],
            error_rate=terms[Term.ERROR_RATE],
            error_variance=self.errors.relative_variance,
            share_variance=((spread + alpha_variance * moved**2) * (1 - alpha) ** 2).ravel(),
        )
        return np.stack([mean * size, (1 - mean) * size])

    def _cases(self, shapes: Floats) -> Floats:
        """Shape (cases, pairs of counts): the likelihood, over an outlier's."""
        logs = self._pairs.beta_binomial(*shapes)
        logs -= self._outlier
        return np.exp(np.maximum(logs, _LEAST_LOG, out=logs), out=logs)

    def _mixing(self, weights: Floats) -> Floats:
        """Shape (pairs of genotypes, cases)."""
        by_own = np.eye(3, self._own_shares)
        by_own[1, 3:] = np.tile(weights, 2) / 2
        by_own[1] /= 1 + weights.sum()
        return np.kron(by_own, np.eye(len(self._foreign_shares)))

    def _stray_shares(self, parameters: Floats) -> Floats:
        """For each pair of genotypes."""
        share = math.exp(parameters[1 + Term.STRAY_SHARE]) if self._is_uneven else 0
        shares: Floats = share * self._is_homozygous
        return shares

    def log_likelihoods(self, parameters: Floats) -> Floats:
        outliers = math.exp(parameters[1 + Term.OUTLIER_SHARE])
        mixing = self._mixing(parameters[1 + Term.WEIGHTS :])
        regular = mixing @ self._cases(self._shapes(parameters))
        regular += self._stray_shares(parameters) * (self._strays - regular)
        table = np.log((1 - outliers) * regular + outliers) + self._outlier
        return table.take(self._pairs.of_site, axis=1)

    def likelihoods(self, parameters: Floats) -> PairLikelihoods:
        outliers = math.exp(parameters[1 + Term.OUTLIER_SHARE])
        weights, shapes = parameters[1 + Term.WEIGHTS :], self._shapes(parameters)
        mixing, cases = self._mixing(weights), self._cases(shapes)
        regular, strays = mixing @ cases, self._stray_shares(parameters)
        by_strays = strays * (self._strays - regular)
        regular += by_strays
        table = (1 - outliers) * regular + outliers
        to_log = (1 - outliers) / table
        shaping = [0, *range(1 + Term.ERROR_RATE, min(len(parameters), 1 + Term.STRAY_SHARE))]
        steps = np.eye(len(parameters))[shaping] * _STEP
        steps[0] *= -0.01 if parameters[0] > 0.5 else 0.01
        moves = np.array([(self._shapes(parameters + by) - shapes) / by.sum() for by in steps])
        by_shaping = np.zeros((len(steps), *table.shape))
        for shape, slope in enumerate(self._pairs.slopes(*shapes)):
            slope *= cases
            pulls = (mixing * moves[:, shape, None]).reshape(-1, len(cases))
            by_shaping += (pulls @ slope).reshape(by_shaping.shape)
        by_shaping *= to_log * (1 - strays)
        rows = len(self._foreign_shares)
        by_ratio = cases[3 * rows :].reshape(2, len(weights), rows, cases.shape[1]).mean(axis=0)
        het = slice(rows, 2 * rows)
        by_weight = (by_ratio - regular[het]) * (to_log[het] / (1 + weights.sum()))
        slopes = [by_shaping[0], outliers * (1 - regular) / table, *by_shaping[1:]]
        if self._is_uneven:
            slopes += [by_strays * to_log, *by_weight]
        site = self._pairs.of_site
        return PairLikelihoods(
            self._outlier[0, site],
            table.take(site, axis=1),
            [each.take(site, axis=1) for each in slopes],
        )


def lost_heterozygosity(nuisances: Floats) -> float:
    """How much less often two reads of a heterozygous site differ than with balanced alleles."""
    weights = nuisances[Term.WEIGHTS :]
    return float(weights @ (1 - 2 * _MINOR[: len(weights)]) ** 2 / (1 + weights.sum()))


def with_uneven_alpha(found: Contamination, nuisances: Floats, depth: Integers) -> Contamination:
    """Where the contaminant's share varies between sites, it is highest at those where the person
    has least DNA. The fit weighs sites otherwise than by their reads, so it may err either way."""
    if len(nuisances) <= Term.ALPHA_VARIANCE:
        return found
    alpha, variance = found.estimate, math.exp(nuisances[Term.ALPHA_VARIANCE])
    either_way = _BIAS_BY_VARIANCE * variance / (1 + variance)
    # The variance is hard to see at low depth, and in sites that can pass for imbalanced ones.
    unseen = _BIAS_BY_VARIANCE * max(unevenness(depth) ** 2, lost_heterozygosity(nuisances))
    fall = math.hypot(alpha - found.ci_low, alpha * (1 - alpha) * either_way)
    rise = found.ci_high * (1 - found.ci_high) * max(either_way, unseen)
    return with_interval(alpha, max(alpha - fall, found.ci_low / 2), found.ci_high + rise)
