"""The headline estimate: the paper's expectation, with the variance that shared genotypes give.

At a homozygous site where the other allele has frequency q, the paper's model has a share
r + cq(1 - 2r) of the reads show it, r being the error rate. That mean holds for any number of
contaminants, so c is found by matching it. The paper's variance does not hold: a site's
contaminating reads all come from the same few genotypes, which adds a term in (depth * c)².
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.contract.records import Contamination
from contamkit.genome.sites import Sites
from contamkit.stats.coverage import unevenness
from contamkit.stats.error_rates import ErrorRate
from contamkit.stats.intervals import Z_95, variance_inflation, with_interval

LEAST_SITES = 10
_WIDEST_INTERVAL = 0.6
_DEEPEST_IN_MEDIANS = 4
_BACKGROUND_Z = 3.0
_FLATTEST_BY_MISMATCH = 0.55
_LEAST_FREQUENCY_SPREAD = 0.02
_CEILING_MARGIN = 1.25
_MOST_ENRICHMENT = 4
_TRIM_SURPRISE = 8
_MOST_ROUNDS = 30
# The contaminant is never quite of the panel's population, which moves c by about this share.
_FREQUENCY_ERROR = 0.015
# Likewise for RNA, where the sites richest in the contaminant's reads are trimmed, or if genotypes
# are in doubt are taken for heterozygous.
_EXPRESSION_ERRORS = 0.08, 0.25
_FEW_GENES = 150
_FIT_FLOOR = 0.005
_NEIGHBOURS = 41
_LEAST_SITES_FOR_COPY_NUMBER = 200


@dataclass(frozen=True, eq=False)
class HomozygousCounts:
    sites: Sites
    other: Integers
    """The reads that show the allele that the person lacks."""
    depth: Integers
    """The reads that show either allele."""
    frequency: Floats
    """Of the allele that the person lacks."""
    certainty: Floats
    """The chance that the person is homozygous like this; 1 for a known genotype."""
    error: ErrorRate

    def __getitem__(self, chosen: Mask) -> "HomozygousCounts":
        return replace(
            self,
            sites=self.sites[chosen],
            other=self.other[chosen],
            depth=self.depth[chosen],
            frequency=self.frequency[chosen],
            certainty=self.certainty[chosen],
        )

    @cached_property
    def local_depth(self) -> Floats:
        """The mean over each site's neighbours."""
        window = np.ones(_NEIGHBOURS)
        sums = np.convolve(self.depth, window, "same")
        return sums / np.convolve(np.ones(len(sums)), window, "same")

    @cached_property
    def read_weights(self) -> Floats:
        """Reads count alike, so that c is their share whatever a tumour's copy numbers.

        Only a pile so deep that its one genotype would decide the estimate counts for less.
        """
        deepest = _DEEPEST_IN_MEDIANS * np.median(self.depth)
        # In RNA most of the reads lie in such piles, and to cut them would raise the estimate.
        quartiles = np.log(np.percentile(self.depth, [25, 75]))
        deepest *= math.exp(max(np.diff(quartiles)[0] ** 2 * 2 / 3 - 1, 0))
        weights: Floats = self.certainty * np.minimum(1, deepest / self.depth)
        return weights


@dataclass(frozen=True, eq=False)
class MomentFit:
    counts: HomozygousCounts
    fraction: float
    """Not clipped to [0, 1]."""
    background: float | None
    influence: Floats
    """The change in `fraction` for one more read of the other allele at each site."""
    background_z: float = 0.0
    rival: "MomentFit | None" = None
    """A lower reading of the same data, which the interval must also hold."""

    @property
    def clipped(self) -> float:
        return min(max(self.fraction, 0.0), 1.0)

    @property
    def noise(self) -> float:
        return self.counts.error.rate + max(self.background or 0.0, 0.0)

    def scores(self) -> Floats:
        """Each site's part in the error of `fraction`."""
        counts, rate = self.counts, self.counts.error.rate
        share = rate + (self.background or 0.0) + self.fraction * counts.frequency * (1 - 2 * rate)
        scores: Floats = self.influence * (counts.other - counts.depth * share)
        if len(scores) < _LEAST_SITES_FOR_COPY_NUMBER:
            return scores
        # Where a tumour gains copies the contaminant's share falls, and where it loses them it
        # rises. That cancels over the genome, so it is no part of the error.
        exposure = self.influence * counts.depth * counts.frequency
        dilution, size = 1 / counts.local_depth, np.abs(exposure)
        trend = exposure * (dilution - size @ dilution / size.sum())
        scores -= trend * (trend @ scores) / max(float(trend @ trend), 1e-20)
        return scores

    def variance_terms(self) -> Floats:
        """The variance of `fraction` if the truth is c, as the coefficients of 1, c and c²."""
        depth, frequency, noise = self.counts.depth, self.counts.frequency, self.noise
        each_read = self.influence**2 * depth
        constant = noise * (1 - noise) * each_read.sum()
        linear, square = each_read @ frequency, -each_read @ frequency**2
        one_contaminant = each_read @ ((depth - 1) * frequency * (1 - frequency)) / 2
        # With k equal contaminants the shared term is 1/k of that; the scatter tells how much.
        c, scores, sharing = self.clipped, self.scores(), 1.0
        if c * c * one_contaminant > 0:
            excess = scores @ scores - (constant + linear * c + square * c * c)
            sharing = min(max(float(excess / (c * c * one_contaminant)), 0.0), 1.0)
        return np.array([constant, linear, square + sharing * one_contaminant])

    def contamination(
        self, calling_error: float = 0.0, added_variance: float = 0.0
    ) -> Contamination | None:
        """With every c that is within 1.96 of its own standard errors. None if that is most.

        `calling_error` comes of calling the genotypes from these same reads. The reads that raise
        the estimate move the calls the same way, so the two errors add, and not their squares.
        """
        c, terms = self.clipped, self.variance_terms()
        variance = max(float(terms @ (1, c, c * c)), 1e-30)
        terms *= variance_inflation(self.scores(), self.counts.sites, variance)
        terms *= (1 + calling_error / math.sqrt(variance)) ** 2
        terms[0] += self.counts.error.variance * (self.influence @ self.counts.depth) ** 2
        terms[0] += added_variance
        by_expression = _EXPRESSION_ERRORS[bool(calling_error)] * unevenness(self.counts.depth) ** 2
        terms[2] += _FREQUENCY_ERROR**2 + by_expression**2 * (1 + _FEW_GENES / len(self.influence))
        # A count of a few foreign reads has a long upper tail, so the bottom spares half a read.
        weights = np.abs(self.influence) * self.counts.depth
        half_a_read = float(np.abs(self.influence) @ weights / weights.sum()) / 2
        low, high = _score_ends(max(c - half_a_read, 0), terms)[0], _score_ends(c, terms)[1]
        # The variance shrinks towards c = 0, but the doubt about the calls does not.
        low = c - math.hypot(c - low, Z_95 * calling_error)
        if self.rival is not None:
            lower = self.rival.contamination(calling_error, added_variance)
            low = min(low, lower.ci_low if lower else 0.0)
        found = with_interval(c, low, high)
        is_vague = found.ci_high - found.ci_low > _WIDEST_INTERVAL
        return None if is_vague and found.ci_low < 0.1 else found


def _score_ends(estimate: float, variance_terms: Floats) -> tuple[float, float]:
    constant, linear, square = np.array([estimate**2, -2 * estimate, 1]) - Z_95**2 * variance_terms
    root = math.sqrt(max(linear**2 - 4 * square * constant, 0)) - linear
    return 2 * constant / root, root / (2 * square) if square > 0 else 1.0


def match_moments(counts: HomozygousCounts, with_background: bool = False) -> MomentFit:
    """Weighted least squares for c, at sites that all have reads.

    The background is a share of reads that show the other allele however rare it is, as those of
    paralogues do. Contamination grows with the frequency, which tells the two apart. It is negative
    where the panel's rarer alleles are rarer still in the contaminant's population.
    """
    rate, depth, weights = counts.error.rate, counts.depth, counts.read_weights
    slope = np.maximum(counts.frequency, 1e-6) * (1 - 2 * rate)
    excess = counts.other - depth * rate
    rough = float(weights @ excess) / float(weights @ (depth * slope))
    # A site's variance goes as its expected share: errors where c is small, and else frequency.
    weights = weights / (slope + min(max(3 * rate / max(rough, 1e-9), 0.02), 5))
    reads = weights * depth
    mean_slope = float(reads @ slope / reads.sum())
    centred = slope - mean_slope
    if not with_background or reads @ centred**2 < reads.sum() * _LEAST_FREQUENCY_SPREAD**2:
        influence = weights * slope / (reads @ slope**2)
        return MomentFit(counts, float(influence @ excess), None, influence)
    influence = weights * centred / (reads @ centred**2)
    on_background = weights / reads.sum() - mean_slope * influence
    fit = MomentFit(counts, float(influence @ excess), float(on_background @ excess), influence)
    spread = replace(fit, influence=on_background)
    c, scores = fit.clipped, spread.scores()
    variance = max(float(scores @ scores), float(spread.variance_terms() @ (1, c, c * c)))
    variance += counts.error.variance
    return replace(fit, background_z=(fit.background or 0.0) / math.sqrt(max(variance, 1e-30)))


def simplest_fit(counts: HomozygousCounts) -> MomentFit:
    """With a background only if the data call for one, since it widens the interval."""
    plain, fit = match_moments(counts), match_moments(counts, with_background=True)
    if abs(fit.background_z) < _BACKGROUND_Z:
        return plain
    # Frequencies from the wrong population flatten the slope too, and then the background is
    # true contamination. They cannot flatten it far, so up to there both readings stay open.
    if _FLATTEST_BY_MISMATCH * plain.fraction < fit.fraction < plain.fraction:
        return replace(plain, rival=fit)
    return fit


def trimmed_fit(counts: HomozygousCounts) -> tuple[MomentFit, Mask]:
    """The fit without genotyping errors and artefacts, and the sites that it kept.

    A site goes only if even a contaminant with two copies of the other allele cannot explain it,
    so trimming takes nothing from true contamination. The ceiling falls with the estimate.
    """
    kept = np.ones(len(counts.depth), bool)
    for _ in range(_MOST_ROUNDS):
        fit = simplest_fit(counts[kept])
        remaining = kept & ~_above_ceiling(counts, fit)
        if remaining.sum() == kept.sum() or remaining.sum() < LEAST_SITES:
            return fit, kept
        fitted, kept = kept, remaining
    return fit, fitted


def _above_ceiling(counts: HomozygousCounts, fit: MomentFit) -> Mask:
    c = fit.clipped
    highest = c + Z_95 * math.sqrt(max(float(fit.variance_terms() @ (1, c, c * c)), 0))
    # Where a tumour has lost copies, the same contaminating reads are a larger share.
    enrichment = np.clip(counts.depth.mean() / counts.depth, 1, _MOST_ENRICHMENT)
    ceiling = _CEILING_MARGIN * highest * enrichment + 2 * fit.noise
    share = np.minimum(counts.other / counts.depth, 1 - 1e-9)
    above: Mask = share > ceiling
    share, ceiling = share[above], ceiling[above]
    # Chernoff's bound on the binomial tail.
    divergence = share * np.log(share / ceiling) + (1 - share) * np.log((1 - share) / (1 - ceiling))
    above[above] = counts.depth[above] * divergence > _TRIM_SURPRISE
    return above


def population_fit(fit: MomentFit, scale: MomentFit) -> float:
    """A Poisson quasi-log-likelihood, in the units of `scale` so that fits can be compared."""
    counts = fit.counts
    weights = counts.read_weights / (1 + scale.clipped * counts.depth / 2)
    share = np.maximum((fit.background or 0.0) + fit.clipped * counts.frequency, 0)
    share += counts.error.rate + fit.clipped * _FIT_FLOOR
    return float(weights @ (counts.other * np.log(share) - counts.depth * share))
