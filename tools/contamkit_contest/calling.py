"""Which sites are homozygous, from reads that may be contaminated and sites nobody has vetted.

Counts are beta-binomial under each pair of genotypes of the person and a contaminant. Some
homozygous sites also draw stray reads from a paralogue, and some sites have any allele fraction.
"""

import math
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.stats.beta_binomial import CountPairs, allele_fraction
from contamkit.stats.mixture import hardy_weinberg, mixed_share, summed_over_genotypes
from contamkit.stats.optimise import Point, maximise

STARTING_FRACTIONS = (0.0, 0.01, 0.025, 0.05, 0.09, 0.14, 0.2, 0.28, 0.38, 0.49)
SKEWED_SHARES = 1e-4, 0.8
"""The least and the most."""

_CONTAMINANT_SHARES = np.array([0.0, 0.5, 1.0])
_LEAST_FREQUENCY = 0.002
_ERROR_RELATIVE_VARIANCE = 0.3
# Beta shapes of the ALT fraction: strays at a REF homozygote, at an ALT one, a skewed
# heterozygote, and an odd site.
_ARTEFACT_SHAPES = np.array([[1.0, 12.0, 0.6, 2.0], [12.0, 1.0, 0.6, 2.0]])
_LEAST_SITES_FITTED = 5000
_BASES_FITTED = 150_000
_STEP = 1e-5
_NEAR_HALF = 0.4


@dataclass(frozen=True)
class AlleleParameters:
    fraction: float = 0.0
    log_stray_share: float = math.log(0.005)
    log_odd_share: float = math.log(0.002)
    log_alt_odds: float = 0.0
    """Of reading an ALT molecule rather than a REF one."""
    log_odds_variance: float = math.log(0.01)
    log_skewed_share: float = math.log(0.002)
    """Of the heterozygous sites, those with a ratio of their own, as a gene's alleles have."""


_CENTRE = np.array(astuple(AlleleParameters()))
_PRIOR_CURVATURE = np.array([0, 1 / 2**2, 1 / 2**2, 1 / 0.1**2, 1 / 1.5**2, 1 / 3**2])
_LOWER = np.array(
    [0, math.log(1e-5), math.log(1e-5), -0.7, math.log(1e-4), math.log(SKEWED_SHARES[0])]
)
_UPPER = np.array(
    [0.5, math.log(0.3), math.log(0.2), 0.7, math.log(0.3), math.log(SKEWED_SHARES[1])]
)


@dataclass(frozen=True, eq=False)
class SiteClasses:
    """Each site's likelihood jointly with its class, on a scale of the site's own."""

    homozygous: Floats
    """Shape (2, sites): for REF, and for ALT."""
    stray: Floats
    """The same, with a paralogue's reads."""
    heterozygous: Floats
    odd: Floats

    @cached_property
    def total(self) -> Floats:
        total: Floats = (self.homozygous + self.stray).sum(axis=0) + self.heterozygous + self.odd
        return total


@dataclass(frozen=True, eq=False)
class AlleleModel:
    ref: Integers
    alt: Integers
    frequency: Floats
    error_rate: float
    heterozygosity: float = 1.0
    """The person's, over what the frequencies predict."""

    def __getitem__(self, chosen: Mask | Integers | slice) -> "AlleleModel":
        ref, alt, frequency = self.ref[chosen], self.alt[chosen], self.frequency[chosen]
        return replace(self, ref=ref, alt=alt, frequency=frequency)

    def thinned(self) -> "AlleleModel":
        """Evenly spaced sites, enough to fit the terms."""
        depth = float(np.mean(self.ref + self.alt))
        wanted = max(_LEAST_SITES_FITTED, _BASES_FITTED / max(depth, 1))
        return self[:: math.ceil(len(self.ref) / wanted)]

    @cached_property
    def _pairs(self) -> CountPairs:
        return CountPairs(self.ref, self.alt)

    @cached_property
    def _genotypes(self) -> Floats:
        return hardy_weinberg(np.clip(self.frequency, _LEAST_FREQUENCY, 1 - _LEAST_FREQUENCY))

    @cached_property
    def _own_genotypes(self) -> Floats:
        extra = self._genotypes[1] * (self.heterozygosity - 1) * np.array([[-0.5], [1], [-0.5]])
        chances: Floats = np.maximum(self._genotypes + extra, self._genotypes / 2)
        return chances

    @cached_property
    def _artefacts(self) -> tuple[Floats, Floats]:
        """The scale of each pair of counts, which the odd class sets, and the others on it."""
        logs = self._pairs.beta_binomial(*_ARTEFACT_SHAPES)
        return logs[-1], np.exp(logs[:-1] - logs[-1]).take(self._pairs.of_site, axis=1)

    def given_own_share(self, terms: AlleleParameters, own_share: float) -> Floats:
        """Each site's likelihood if this share of the person's own molecules is ALT."""
        mean, size = allele_fraction(
            mixed_share(own_share, _CONTAMINANT_SHARES, terms.fraction),
            alt_odds=math.exp(terms.log_alt_odds),
            odds_variance=math.exp(terms.log_odds_variance),
            error_rate=self.error_rate,
            error_variance=_ERROR_RELATIVE_VARIANCE,
        )
        logs = self._pairs.around(mean, size) - self._artefacts[0]
        table = np.exp(np.maximum(logs, -300)).take(self._pairs.of_site, axis=1)
        return summed_over_genotypes(table, self._genotypes)

    def heterozygous(self, terms: AlleleParameters, minor_share: float = 0.5) -> Floats:
        """The class of that name, where one of the two haplotypes is `minor_share` of the DNA."""
        sides = [self.given_own_share(terms, share) for share in {minor_share, 1 - minor_share}]
        prior: Floats = self._own_genotypes[1] * (1 - math.exp(terms.log_odd_share))
        skewed = math.exp(terms.log_skewed_share)
        reads: Floats = (1 - skewed) * (sides[0] + sides[-1]) / 2 + skewed * self._artefacts[1][2]
        return prior * reads

    def classes(self, terms: AlleleParameters) -> SiteClasses:
        stray, odd = math.exp(terms.log_stray_share), math.exp(terms.log_odd_share)
        prior = self._own_genotypes[::2] * (1 - odd)
        plain = np.stack([self.given_own_share(terms, share) for share in (0, 1)])
        return SiteClasses(
            prior * (1 - stray) * plain,
            prior * stray * self._artefacts[1][:2],
            self.heterozygous(terms),
            np.full(len(self.ref), odd),
        )

    def fit(
        self, start: AlleleParameters | None = None, skewed: tuple[float, float] = SKEWED_SHARES
    ) -> tuple[AlleleParameters, float]:
        """The likeliest terms, and the fraction's standard error. `skewed` bounds that share."""
        model = self.thinned()

        def site_logs(terms: AlleleParameters) -> Floats:
            return np.log(model.classes(terms).total)

        def evaluate(values: Floats) -> Point:
            logs = site_logs(AlleleParameters(*values))
            nudged = [
                site_logs(AlleleParameters(*(values + step)))
                for step in np.eye(len(values)) * _STEP
            ]
            pull = (_CENTRE - values) * _PRIOR_CURVATURE
            value = float(logs.sum() - pull @ (_CENTRE - values) / 2)
            return Point(values, value, (np.array(nudged) - logs) / _STEP, pull, _PRIOR_CURVATURE)

        if start is None:
            starts = (
                replace(AlleleParameters(), fraction=fraction) for fraction in STARTING_FRACTIONS
            )
            start = max(starts, key=lambda terms: float(site_logs(terms).sum()))
        lower, upper = np.column_stack([[_LOWER[:-1], _UPPER[:-1]], np.log(skewed)])
        best = maximise(evaluate, np.array(astuple(start)), lower, upper, tolerance=0.02)
        ridge = np.diag(1 / (_UPPER - _LOWER) ** 2)
        terms = AlleleParameters(*best.parameters.tolist())
        standard_error = math.sqrt(np.linalg.inv(best.information + ridge)[0, 0])
        if terms.fraction > _NEAR_HALF:
            # At one half the two people can change places, so every score is zero however sharp
            # the peak. See how far the likelihood takes to fall by two standard errors instead.
            peak = site_logs(terms).sum()
            for step in (0.02, 0.04, 0.08, 0.16, 0.32):
                if peak - site_logs(replace(terms, fraction=terms.fraction - step)).sum() > 2:
                    return terms, min(standard_error, step / 2)
        return terms, standard_error
