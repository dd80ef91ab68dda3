"""The two-person read model that verifyBamID and cleanCall share.

Jun et al. (2012); equation 1 and Table 1 of both Zhang et al. (2020) and Flickinger et al. (2015).
The nine genotype pairs are ordered by the intended person's ALT count, then the contaminant's.
"""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers, Mask
from contamkit.evidence import HIGHEST_QUALITY, Evidence

INTENDED_SHARE: Floats = np.repeat([0.0, 0.5, 1.0], 3)
CONTAMINANT_SHARE: Floats = np.tile([0.0, 0.5, 1.0], 3)

_SMALLEST = 1e-300


def alt_shares(alpha: float) -> Floats:
    """For each genotype pair, the share of molecules that carry ALT."""
    return (1 - alpha) * INTENDED_SHARE + alpha * CONTAMINANT_SHARE


def hardy_weinberg(frequency: Floats) -> Floats:
    """Shape (3, sites): the chance of 0, 1 and 2 ALT alleles."""
    other = 1 - frequency
    return np.stack([other * other, 2 * other * frequency, frequency * frequency])


@dataclass(frozen=True, eq=False)
class QualityCounts:
    """All that the model needs of the reads: REF and ALT counts at each base quality."""

    error_rates: Floats
    """One for each quality that occurs."""
    counts: Floats
    """Shape (2 * qualities, sites): the REF counts, then the ALT counts."""
    other: Integers
    """Each site's bases that are neither."""
    other_log_likelihood: float

    @staticmethod
    def of(evidence: Evidence, ref: Bytes, alt: Bytes) -> "QualityCounts":
        seen = np.zeros(HIGHEST_QUALITY + 1, bool)
        for _, piece in evidence.pieces():
            seen[piece.observations["quality"]] = True
        error_rates = 10 ** (-np.flatnonzero(seen) / 10)
        levels, level_of = len(error_rates), np.cumsum(seen) - 1
        counts = np.zeros((2 * levels, len(ref)))
        other, other_log_likelihood = np.zeros(len(ref), np.int64), 0.0
        for part, piece in evidence.pieces():
            site, base = piece.site_index(), piece.observations["base"]
            level, size = level_of[piece.observations["quality"]], len(piece.sites)
            is_alt = base == alt[part][site]
            is_other = ~is_alt & (base != ref[part][site])
            cells = ((level + levels * is_alt) * size + site)[~is_other]
            counts[:, part] = np.bincount(cells, minlength=2 * levels * size).reshape(
                2 * levels, size
            )
            other[part] = np.bincount(site[is_other], minlength=size)
            other_log_likelihood += float(np.log(2 * error_rates[level[is_other]] / 3).sum())
        return QualityCounts(error_rates, counts, other, other_log_likelihood)

    def __getitem__(self, chosen: Mask | Integers | slice) -> "QualityCounts":
        """Some of the sites, without the constant for other bases."""
        return QualityCounts(self.error_rates, self.counts[:, chosen], self.other[chosen], 0.0)

    def allele_counts(self) -> tuple[Integers, Integers]:
        levels = len(self.error_rates)
        ref, alt = self.counts[:levels].sum(axis=0), self.counts[levels:].sum(axis=0)
        return ref.astype(np.int64), alt.astype(np.int64)

    def _base_chances(self, shares: Floats) -> Floats:
        carried = np.concatenate([1 - shares[:, None], shares[:, None]], axis=1)[:, :, None]
        chances = self.error_rates / 3 + carried * (1 - 4 * self.error_rates / 3)
        return np.maximum(chances, _SMALLEST).reshape(len(shares), len(self.counts))

    def log_likelihoods(self, shares: Floats) -> Floats:
        """Shape (shares, sites): of the REF and ALT bases, for each share of ALT molecules."""
        return np.log(self._base_chances(shares)) @ self.counts

    def log_likelihoods_and_slopes(self, alpha: float) -> tuple[Floats, Floats]:
        """Each of shape (9, sites): for every genotype pair, and its derivative in alpha."""
        chances = self._base_chances(alt_shares(alpha))
        contrast = 1 - 4 * self.error_rates / 3
        change = np.outer(CONTAMINANT_SHARE - INTENDED_SHARE, np.concatenate([-contrast, contrast]))
        both = np.vstack([np.log(chances), change / np.maximum(chances, 1e-12)]) @ self.counts
        return both[:9], both[9:]


class CountPairs:
    """The distinct pairs of REF and ALT counts, which are far fewer than the sites."""

    def __init__(self, ref: Integers, alt: Integers) -> None:
        width = int(alt.max(initial=0)) + 1
        pairs, self.of_site = np.unique(ref * width + alt, return_inverse=True)
        self._ref, self._alt = pairs // width, pairs % width

    def beta_binomial(self, alt_shape: Floats, ref_shape: Floats) -> Floats:
        """Log-likelihoods of shape (shapes, pairs), without the binomial coefficient."""
        return (
            _log_rising(alt_shape, self._alt)
            + _log_rising(ref_shape, self._ref)
            - _log_rising(alt_shape + ref_shape, self._ref + self._alt)
        )


def _log_rising(start: Floats, count: Integers) -> Floats:
    """log(start * (start + 1) * ... ), with `count` factors, for each start and each count."""
    factors = np.log(start[:, None] + np.arange(count.max(initial=0)))
    sums = np.concatenate([np.zeros((len(start), 1)), np.cumsum(factors, axis=1)], axis=1)
    return sums.take(count, axis=1)
