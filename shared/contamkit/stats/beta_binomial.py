"""Allele counts that scatter more than independent reads would.

ALT molecules may be read less often than REF ones, and both that bias and the error rate vary
between sites. A site's chance of an ALT read is then about beta, and its counts beta-binomial.
"""

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.stats.mixture import alt_read_chance

_LARGEST_SIZE = 1e7


def allele_fraction(
    share: Floats,
    *,
    alt_odds: float,
    odds_variance: float,
    error_rate: float,
    error_variance: float,
    share_variance: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """The beta's mean and size, for each `share` of molecules that carry ALT.

    `alt_odds` are those of reading an ALT molecule rather than a REF one, and `odds_variance` is
    the variance of their logarithm between sites. `error_variance` is that of the error rate,
    over its square. `share_variance` is that of the share itself.

    >>> allele_fraction(
    ...     np.array([0.5]), alt_odds=1, odds_variance=0.04, error_rate=0, error_variance=0
    ... )
    (array([0.5]), array([100.]))
    """
    share = share * alt_odds / (share * alt_odds + 1 - share)
    mean = alt_read_chance(share, error_rate)
    # The molecules' share and the error rate vary apart, so the model is smooth at alpha = 0.
    variance = odds_variance * (share * (1 - share)) ** 2 + error_variance * error_rate**2
    return mean, np.minimum(mean * (1 - mean) / (variance + share_variance), _LARGEST_SIZE)


class CountPairs:
    """The distinct pairs of REF and ALT counts, which are far fewer than the sites.

    Log-likelihoods have the shape (distributions, pairs), and lack the binomial coefficient.
    """

    def __init__(self, ref: Integers, alt: Integers) -> None:
        width = int(alt.max(initial=0)) + 1
        pairs, self.of_site = np.unique(ref * width + alt, return_inverse=True)
        self._ref, self._alt = pairs // width, pairs % width

    def beta_binomial(self, alt_shape: Floats, ref_shape: Floats) -> Floats:
        logs = _running_sums(np.log, alt_shape, self._alt)
        logs += _running_sums(np.log, ref_shape, self._ref)
        logs -= _running_sums(np.log, alt_shape + ref_shape, self._ref + self._alt)
        return logs.T

    def slopes(self, alt_shape: Floats, ref_shape: Floats) -> tuple[Floats, Floats]:
        """The derivatives of `beta_binomial` in each of the two shapes."""
        both = _running_sums(np.reciprocal, alt_shape + ref_shape, self._ref + self._alt)
        by_alt = _running_sums(np.reciprocal, alt_shape, self._alt)
        by_ref = _running_sums(np.reciprocal, ref_shape, self._ref)
        by_alt -= both
        by_ref -= both
        return by_alt.T, by_ref.T

    def around(self, mean: Floats, size: Floats | float) -> Floats:
        """The same, by the ALT fraction's mean and the sum of the two shapes."""
        return self.beta_binomial(mean * size, (1 - mean) * size)

    def uniform(self) -> Floats:
        """If any ALT fraction is as likely as any other."""
        return self.beta_binomial(np.ones(1), np.ones(1))


def log_choose(total: Integers, chosen: Integers) -> Floats:
    """The logarithm of the binomial coefficient."""
    factorials = _running_sums(np.log, np.ones(1), np.arange(total.max(initial=0) + 1))[:, 0]
    logs: Floats = factorials[total] - factorials[chosen] - factorials[total - chosen]
    return logs


def _running_sums(function: np.ufunc, start: Floats, count: Integers) -> Floats:
    """Shape (counts, starts): f(start) + f(start + 1) + ..., with `count` terms."""
    sums = np.zeros((int(count.max(initial=0)) + 1, len(start)))
    np.cumsum(function(start + np.arange(len(sums) - 1)[:, None]), axis=0, out=sums[1:])
    return sums.take(count, axis=0)
