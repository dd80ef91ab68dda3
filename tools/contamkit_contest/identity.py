"""Whether the reads and the genotypes are of one person."""

import math
from itertools import product

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.stats.beta_binomial import CountPairs
from contamkit.stats.mixture import alt_read_chance, hardy_weinberg, summed_over_genotypes
from contamkit_contest.moments import HomozygousCounts

_MOST_DISAGREEING_SHARE = 0.2
_SWAP = 0.9
# A parent, child or sibling has the other allele half as often as a stranger does.
_LEAST_FOR_A_RELATIVE = 0.25
_MIXTURES = np.arange(0.25, 0.81, 0.05)
_SWAPS = np.array([0.9, 0.95, 0.99])
_DECISIVE = 5
# A tumour's copy numbers scatter a contaminant's share, and its own heterozygous sites.
_BETA_SIZES = (150, 25)
_IMBALANCED_SHARES = (0.0, 0.5)
_CONTAMINATING_ALLELES = (2, 4, 10)
_MOST_SITES = 5000
_ODD_SHARE = 0.02


def concordance(counts: HomozygousCounts) -> float:
    """Of homozygous sites alone, which a tumour's loss of heterozygosity leaves as they are."""
    agrees = counts.other <= _MOST_DISAGREEING_SHARE * counts.depth
    return float(np.average(agrees, weights=counts.certainty))


def is_swap(counts: HomozygousCounts, found: Contamination) -> bool:
    """Whether nine tenths or more of the reads are someone else's.

    A relative, or a stranger from a population that the frequencies fit badly, reads lower. But
    their allele fractions are those of one whole person, 0, 1/2 and 1, and a mixture's are not.
    """
    if found.ci_low < _LEAST_FOR_A_RELATIVE:
        return False
    if found.estimate >= _SWAP or (found.ci_high > 0.95 and found.ci_low > 0.6):
        return True
    counts = counts[counts.certainty > 0.5]
    some = counts[np.arange(len(counts.depth)) % math.ceil(len(counts.depth) / _MOST_SITES) == 0]
    reads = _ReadPatterns(some)
    return reads.as_one_person() > reads.as_a_mixture() + _DECISIVE


class _ReadPatterns:
    """The best log-likelihood of the counts under each account of them."""

    def __init__(self, counts: HomozygousCounts) -> None:
        self._pairs = CountPairs(counts.depth - counts.other, counts.other)
        self._uniform = self._pairs.uniform()
        self._frequency, self._rate = np.clip(counts.frequency, 0.01, 0.99), counts.error.rate

    def _given(self, shares: Floats, size: float) -> Floats:
        """Shape (shares, sites): likelihoods, over that of a uniform allele fraction."""
        logs = self._pairs.around(alt_read_chance(shares, self._rate), size) - self._uniform
        return np.exp(logs).take(self._pairs.of_site, axis=1)

    def as_one_person(self) -> float:
        q, values = self._frequency, []
        stranger, parent = hardy_weinberg(q), np.stack([1 - q, q, 0 * q])
        sibling = stranger / 4 + parent / 2 + np.array([[0.25], [0], [0]])
        for fraction, imbalanced in product(_SWAPS, _IMBALANCED_SHARES):
            given = self._given(np.array([0, 0.5, 1]) * fraction, _BETA_SIZES[0])
            given[1] += imbalanced * (1 - given[1])
            values += [_log_likelihood(given, prior) for prior in (stranger, parent, sibling)]
        return max(values)

    def as_a_mixture(self) -> float:
        q, values = self._frequency, []
        for alleles in _CONTAMINATING_ALLELES:
            copies = range(alleles + 1)
            prior = np.stack(
                [math.comb(alleles, n) * q**n * (1 - q) ** (alleles - n) for n in copies]
            )
            shares = np.linspace(0, 1, alleles + 1)
            values += [
                _log_likelihood(self._given(shares * fraction, size), prior)
                for fraction, size in product(_MIXTURES, _BETA_SIZES)
            ]
        return max(values)


def _log_likelihood(given: Floats, prior: Floats) -> float:
    return float(np.log(summed_over_genotypes(given, prior) * (1 - _ODD_SHARE) + _ODD_SHARE).sum())
