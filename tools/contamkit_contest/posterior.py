"""The method of Cibulskis et al. (2011), section 2: the posterior of c under a flat prior."""

import math
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats, Integers, Mask
from contamkit.contract.records import Contamination
from contamkit.stats.intervals import with_interval
from contamkit.stats.roots import find_root
from contamkit_contest.settings import TRIM_FRACTION

_TRIM_CONFIDENCE = 0.95
_LEAST_FREQUENCY = 1e-5
_MERGED_WITHIN = 2e-3
_NEGLIGIBLE_DROP = 14
_HALVINGS = 36
_GRID_POINTS = 301
_FINE_POINTS = 20_001


def suspected_errors(own: Integers, other: Integers, trim_fraction: float = TRIM_FRACTION) -> Mask:
    """The sites likeliest to have mostly the other allele, up to `trim_fraction` of them all.

    A site is suspect if P(θ > 1/2) is at least 0.95, for θ ~ Beta(other + 1, own + 1).
    """
    candidates = np.flatnonzero(other > own)
    pairs, pair_of = np.unique([own[candidates], other[candidates]], axis=1, return_inverse=True)
    doubt = np.array([_log_chance_of_minority(*pair) for pair in pairs.T.tolist()])[pair_of.ravel()]
    worst = np.argsort(doubt, kind="stable")[: int(trim_fraction * len(own))]
    suspect = np.zeros(len(own), bool)
    suspect[candidates[worst[doubt[worst] <= math.log(1 - _TRIM_CONFIDENCE)]]] = True
    return suspect


def _log_chance_of_minority(own: int, other: int) -> float:
    """log P(θ < 1/2), which is that of at most `own` heads in own + other + 1 fair tosses."""
    tosses, heads = own + other + 1, np.arange(1, own + 1)
    log_ways = np.cumsum(np.log((tosses - heads + 1) / heads))
    return float(np.logaddexp.reduce(log_ways, initial=0)) - tosses * math.log(2)


def paper_posterior(
    own: Floats, other: Floats, error_rates: Floats, other_frequency: Floats
) -> Contamination:
    """The posterior's mode and its shortest 95% interval.

    `own` and `other`, of shape (qualities, sites), count the reads that show the person's allele
    A and the other allele. `other_frequency` is the paper's 1 - f. Its equation for P(b | e, A, f)
    is linear in c: (1 - e) - c(1 - f)(1 - 4e/3) for A, and e/3 + c(1 - f)(1 - 4e/3) for the other.
    """
    frequency = np.clip(other_frequency, _LEAST_FREQUENCY, 1 - _LEAST_FREQUENCY)
    # At e = 3/4 a base says nothing, and no quality can say less.
    error = np.minimum(error_rates, 0.75)
    contrast = 1 - 4 * error / 3
    slopes, reads = [], []
    for counts, factor in ((own, -contrast / (1 - error)), (other, contrast / (error / 3))):
        quality, site = np.nonzero(counts)
        slopes.append(factor[quality] * frequency[site])
        reads.append(counts[quality, site])
    return _summarise(_Likelihood.merging(np.concatenate(slopes), np.concatenate(reads)))


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """The product of (1 + slope * c) ** reads. Its logarithm is concave."""

    slopes: Floats
    reads: Floats

    @staticmethod
    def merging(slopes: Floats, reads: Floats) -> "_Likelihood":
        """Nearly equal slopes give way to their mean, which moves the mode by under 1e-6."""
        bins = np.rint(np.log1p(slopes) / _MERGED_WITHIN).astype(np.int64)
        bins -= bins.min(initial=0)
        totals, sums = np.bincount(bins, reads), np.bincount(bins, reads * slopes)
        return _Likelihood(sums[totals > 0] / totals[totals > 0], totals[totals > 0].astype(float))

    def log(self, fractions: Floats | float) -> Floats:
        values: Floats = np.log1p(np.multiply.outer(fractions, self.slopes)) @ self.reads
        return values

    def gradient(self, fraction: float) -> float:
        return float(self.reads @ (self.slopes / (1 + fraction * self.slopes)))

    def mode(self) -> float:
        _, low, high = find_root(lambda fraction: -self.gradient(fraction), 0.0, 1.0, _HALVINGS)
        return 1.0 if high == 1 else low

    def edge(self, mode: float, bound: float) -> float:
        """A fraction between `mode` and `bound` beyond which there is next to no mass."""
        floor = self.log(mode) - _NEGLIGIBLE_DROP
        while self.log(nearer := mode + (bound - mode) * 0.7) < floor:
            bound = nearer
        return bound


def _summarise(likelihood: _Likelihood) -> Contamination:
    mode = likelihood.mode()
    ends = likelihood.edge(mode, 0.0), likelihood.edge(mode, 1.0)
    coarse, fine = np.linspace(*ends, _GRID_POINTS), np.linspace(*ends, _FINE_POINTS)
    density = np.interp(fine, coarse, np.exp(likelihood.log(coarse) - likelihood.log(mode)))
    # With one peak, the densest points make the shortest interval.
    densest = np.argsort(-density, kind="stable")
    held = fine[densest[: np.searchsorted(np.cumsum(density[densest]), 0.95 * density.sum()) + 1]]
    return with_interval(mode, held.min(), held.max())
