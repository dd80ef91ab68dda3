"""The joint method: every read, the individual's allele and the contaminants' summed out.

At a SNP the individual has ALT with a chance that is linear in the panel's frequency f; reads
at single depth fit that line, so the individual may come from any population. The contaminants'
share of ALT is that of one haplotype (0 or 1), of two (0, 1/2 or 1), or of many (f), in
proportions set by `sharing`: the chance that two contaminant reads are from the same haplotype.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.evidence import Evidence
from contamkit.panels import Panel
from contamkit.stats.intervals import likelihood_interval, variance_inflation, with_interval
from contamkit.stats.optimise import Point, maximise
from contamkit_xcontam.damage import Damage

MOST_FRACTION = 0.5

# The fraction; sharing; and the individual's chance of ALT where f is 0 and where it is 1.
_START = np.array([0.05, 0.6, 0.05, 0.95])
_LOWER = np.array([0.0, 0.0, 0.0, 0.3])
_UPPER = np.array([MOST_FRACTION, 1.0, 0.7, 1.0])
# Low depth says almost nothing of sharing. One man is 1, one woman 1/2, and a crowd 0.
_PRIOR_CURVATURE = np.array([0, 1 / 0.35**2, 1, 1])
_PROFILE_TOLERANCE = 2e-3


class JointLikelihood:
    def __init__(self, evidence: Evidence, snps: Panel, damage: Damage) -> None:
        """Every SNP must have a read."""
        site, bases = evidence.site_index(), evidence.observations
        self._frequency, self._starts = snps.frequency, evidence.offsets[:-1]
        if_ref, if_alt = (damage.chances(bases, allele[site]) for allele in (snps.ref, snps.alt))
        self._if_ref, self._contrast = if_ref, if_alt - if_ref
        self._pools: tuple[float | Floats, ...] = (0.0, 0.5, 1.0, snps.frequency[site])
        self._last: tuple[float, Floats, Floats, Floats] | None = None

    def _reads(self, fraction: float) -> tuple[Floats, Floats, Floats]:
        """Each site's scale; then, of shape (own allele, pool, sites), the scaled likelihoods
        of its reads and the slopes of their logarithms."""
        if self._last is None or self._last[0] != fraction:
            logs, slopes = np.empty((2, 2, len(self._pools), len(self._starts)))
            for own in range(2):
                for number, pool in enumerate(self._pools):
                    change = (pool - own) * self._contrast
                    chance = self._if_ref + own * self._contrast + fraction * change
                    logs[own, number] = np.add.reduceat(np.log(chance), self._starts)
                    slopes[own, number] = np.add.reduceat(change / chance, self._starts)
            scale = logs.max(axis=(0, 1))
            self._last = fraction, scale, np.exp(np.maximum(logs - scale, -500)), slopes
        return self._last[1:]

    @cached_property
    def _kinds(self) -> Floats:
        """Shape (kind, pool, sites): each pool's chance from one haplotype, two, or many."""
        f, q = self._frequency, 1 - self._frequency
        none, whole = np.zeros_like(f), np.ones_like(f)
        return np.array([[q, none, f, none], [q * q, 2 * f * q, f * f, none], [none] * 3 + [whole]])

    def _pool_chances(self, sharing: float) -> Floats:
        apart = 1 - sharing
        return np.tensordot([sharing**2, 2 * sharing * apart, apart**2], self._kinds, 1)

    def given_own(self, fraction: float, sharing: float) -> tuple[Floats, Floats]:
        """Each site's log scale, and its reads' scaled likelihood for each allele of his own."""
        scale, reads, _ = self._reads(fraction)
        return scale, np.einsum("ops,ps->os", reads, self._pool_chances(sharing))

    def __call__(self, parameters: Floats) -> Point:
        fraction, sharing = parameters[:2]
        f, q = self._frequency, 1 - self._frequency
        own_alt = own_frequency(parameters, f)
        own = np.stack([1 - own_alt, own_alt])
        apart, pools = 1 - sharing, self._pool_chances(sharing)
        pool_slopes = np.tensordot([2 * sharing, 2 * (apart - sharing), -2 * apart], self._kinds, 1)
        scale, reads, read_slopes = self._reads(fraction)
        given_own = np.einsum("ops,ps->os", reads, pools)
        total = np.einsum("os,os->s", given_own, own)
        own_slope = given_own[1] - given_own[0]
        scores = np.stack(
            [
                np.einsum("ops,ps,os->s", reads * read_slopes, pools, own),
                np.einsum("ops,ps,os->s", reads, pool_slopes, own),
                own_slope * q,
                own_slope * f,
            ]
        )
        pull = (_START - parameters) * _PRIOR_CURVATURE
        value = np.log(total).sum() + scale.sum() + pull @ (parameters - _START) / 2
        return Point(parameters, float(value), scores / total, pull, _PRIOR_CURVATURE)


def own_frequency(parameters: Floats, frequency: Floats) -> Floats:
    own: Floats = parameters[2] * (1 - frequency) + parameters[3] * frequency
    return own


@dataclass(frozen=True, eq=False)
class JointFit:
    contamination: Contamination | None
    """None if the reads rule out no fraction."""
    parameters: Floats
    sites: int
    """The SNPs with two reads or more, which are those that show contamination."""

    @property
    def sharing(self) -> float:
        return float(self.parameters[1])


def fit_joint(evidence: Evidence, snps: Panel, damage: Damage) -> JointFit:
    telling = evidence.depth >= 2
    if not telling.any():
        return JointFit(None, _START, 0)
    likelihood = JointLikelihood(evidence, snps, damage)
    best = maximise(likelihood, _START, _LOWER, _UPPER)
    scores = best.efficient_scores(0, _LOWER, _UPPER)
    information = max(float(scores @ scores), 1e-9)
    # The damage is held as the flanks gave it. Its own error moves the fraction's score too.
    damage_variance = sum(
        (10 * (JointLikelihood(evidence, snps, moved)(best.parameters).gradient - best.gradient)[0])
        ** 2
        for moved in damage.deviations()
    )
    inflation = variance_inflation(scores[telling], snps.sites[telling])
    inflation += min(damage_variance / information, 1)

    def profile(fraction: float) -> float:
        lower, upper = _LOWER.copy(), _UPPER.copy()
        lower[0] = upper[0] = fraction
        return maximise(likelihood, best.parameters, lower, upper, _PROFILE_TOLERANCE).value

    fraction, error = float(best.parameters[0]), math.sqrt(inflation / information)
    low, high = likelihood_interval(profile, fraction, best.value, inflation, error, MOST_FRACTION)
    # Where foreign reads are few, the likelihood ratio ends the interval about one too soon.
    unlike = 2 * snps.frequency * (1 - snps.frequency)
    high = min(high + 1 / max(float(evidence.depth[telling] @ unlike[telling]), 1), MOST_FRACTION)
    found = None if (low, high) == (0, MOST_FRACTION) else with_interval(fraction, low, high)
    return JointFit(found, best.parameters, int(telling.sum()))
