"""The two-consensus and one-consensus likelihoods (Moreno-Mayar et al. 2020, sections 2.2-2.5)."""

import math
from dataclasses import dataclass, fields

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.genome.sites import Sites
from contamkit.genome.x_sites import FLANK
from contamkit.stats.optimise import Point, maximise
from contamkit_xcontam.selection import Windows

_TOLERANCE = 1e-9
_SMALLEST = 1e-12


@dataclass(frozen=True, eq=False)
class SnpCounts:
    depth: Integers
    """Third alleles included."""
    ref: Integers
    alt: Integers
    frequency: Floats
    """Of ALT among the contaminants."""
    weight: Floats

    def __getitem__(self, chosen: Mask) -> "SnpCounts":
        return SnpCounts(*(getattr(self, field.name)[chosen] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class ConsensusData:
    sites: Sites
    snps: SnpCounts
    flank_mismatches: Integers
    flank_bases: Integers

    @staticmethod
    def of(windows: Windows, min_depth: int, max_depth: int) -> "ConsensusData":
        """As in contaminationX, a window is left out if it holds a second SNP, or if its own
        SNP's consensus is a third allele."""
        counts, rows = windows.counts(), np.arange(len(windows.snps))
        depth, most = counts.sum(axis=2), counts.max(axis=2)
        ref, alt = (counts[rows, FLANK, base] for base in (windows.snps.ref, windows.snps.alt))
        keep = windows.within_depth(min_depth, max_depth)
        keep &= windows.is_invariant.sum(axis=1) == 2 * FLANK
        keep &= np.maximum(ref, alt) == most[:, FLANK]
        snps = SnpCounts(depth[:, FLANK], ref, alt, windows.snps.frequency, np.ones(len(rows)))
        return ConsensusData(
            windows.snps.sites[keep],
            snps[keep],
            ((depth - most) * windows.is_invariant).sum(axis=1)[keep],
            (depth * windows.is_invariant).sum(axis=1)[keep],
        )

    def error_rate(self, chosen: Mask | slice = slice(None)) -> float:
        """The share of the flanks' bases that differ from their consensus."""
        return float(self.flank_mismatches[chosen].sum() / max(self.flank_bases[chosen].sum(), 1))


def mismatch_chance(fraction: float, error_rate: float, other_frequency: Floats) -> Floats:
    """The chance that a read differs from the individual's allele: by error, or by coming from
    a contaminant who has the other allele."""
    chance = error_rate + fraction * other_frequency * (1 - 4 * error_rate / 3)
    clipped: Floats = np.clip(chance, _SMALLEST, 1 - _SMALLEST)
    return clipped


def log_binomial_coefficient(total: Integers, chosen: Integers) -> Floats:
    factorial = np.concatenate([[0], np.cumsum(np.log(np.arange(1, total.max(initial=0) + 1)))])
    coefficient: Floats = factorial[total] - factorial[chosen] - factorial[total - chosen]
    return coefficient


class ConsensusLikelihood:
    """Equation 10 lets either allele be the individual's. One-consensus takes the commoner."""

    def __init__(self, snps: SnpCounts, error_rate: float, two_consensus: bool) -> None:
        self._snps, self._error_rate = snps, error_rate
        self._matches = np.stack([snps.ref, snps.alt])
        self._other_frequency = np.stack([snps.frequency, 1 - snps.frequency])
        self._log_prior = log_binomial_coefficient(snps.depth, self._matches)
        if not two_consensus:
            # A tie keeps both alleles, where contaminationX tosses a coin.
            self._log_prior[self._matches < self._matches.max(axis=0)] = -np.inf

    def __call__(self, parameters: Floats) -> Point:
        chance = mismatch_chance(parameters[0], self._error_rate, self._other_frequency)
        matches, mismatches = self._matches, self._snps.depth - self._matches
        terms = self._log_prior + mismatches * np.log(chance) + matches * np.log1p(-chance)
        total = np.logaddexp(*terms)
        slopes = (mismatches / chance - matches / (1 - chance)) * self._other_frequency
        scores = (np.exp(terms - total) * slopes).sum(axis=0) * (1 - 4 * self._error_rate / 3)
        return Point(
            parameters, float(total @ self._snps.weight), (scores * self._snps.weight)[None]
        )

    def value(self, fraction: float) -> float:
        return self(np.array([fraction])).value

    def best(self, start: float = 0.05) -> Point:
        return maximise(self, np.array([start]), np.zeros(1), np.ones(1), _TOLERANCE)


def jackknife_error(
    data: ConsensusData, blocks: Integers, two_consensus: bool, fit: float
) -> float:
    """The standard error from leaving out each block in turn, with the error rate found afresh.

    Blocks differ in size, so they are weighted as by Busing et al. (1999).
    """
    sizes = np.bincount(blocks)
    if len(sizes) < 2:
        return 0.0
    refits = np.array(
        [
            ConsensusLikelihood(data.snps[rest], data.error_rate(rest), two_consensus)
            .best(fit)
            .parameters[0]
            for rest in (blocks != block for block in range(len(sizes)))
        ]
    )
    ratio = len(blocks) / sizes
    pseudo_values = ratio * fit - (ratio - 1) * refits
    centre = np.sum(pseudo_values / ratio)
    return math.sqrt(np.mean((pseudo_values - centre) ** 2 / (ratio - 1)))
