"""Whether the reads and the genotypes are of one person."""

import numpy as np

from contamkit.mixture import CountPairs, hardy_weinberg
from contamkit.results import Contamination
from contamkit_contest.moments import HomozygousCounts

_MOST_DISAGREEING_SHARE = 0.2
_SWAP = 0.9
# A parent, child or sibling has the other allele half as often as a stranger does.
_LEAST_FOR_A_RELATIVE = 0.25
_MIXTURES = np.arange(0.25, 0.81, 0.05)
_SWAPS = np.array([0.9, 0.95, 0.99])
_DECISIVE = 5
_BETA_SIZE = 150
_ODD_SHARE = 0.02


def concordance(counts: HomozygousCounts) -> float:
    """Of homozygous sites alone, which a tumour's loss of heterozygosity leaves as they are."""
    return float(np.mean(counts.other <= _MOST_DISAGREEING_SHARE * counts.depth))


def is_swap(counts: HomozygousCounts, found: Contamination) -> bool:
    """Whether nine tenths or more of the reads are someone else's.

    A relative, or a stranger from a population that the frequencies fit badly, reads lower. But
    their allele fractions are those of one whole person, 0, 1/2 and 1, and a mixture's are not.
    """
    if found.ci_low < _LEAST_FOR_A_RELATIVE:
        return False
    if found.estimate >= _SWAP or (found.ci_high > 0.95 and found.ci_low > 0.6):
        return True
    pairs = CountPairs(counts.depth - counts.other, counts.other)
    odd = pairs.beta_binomial(np.ones(1), np.ones(1))
    genotypes, rate = hardy_weinberg(np.clip(counts.frequency, 0.01, 0.99)), counts.error.rate

    def log_likelihood(fraction: float) -> float:
        share = rate + np.array([0, 0.5, 1]) * fraction * (1 - 2 * rate)
        table = np.exp(pairs.beta_binomial(share * _BETA_SIZE, (1 - share) * _BETA_SIZE) - odd)
        return float(np.log((table[:, pairs.of_site] * genotypes).sum(axis=0) + _ODD_SHARE).sum())

    return max(map(log_likelihood, _SWAPS)) > max(map(log_likelihood, _MIXTURES)) + _DECISIVE
