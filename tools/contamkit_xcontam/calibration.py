"""What a consensus estimate would be, on endless data, for each true fraction.

Both consensus methods are biased: they take every contaminant read for an independent draw from
the population, and the individual for a coin's toss or the majority. An interval round the
estimate would therefore miss the truth, ever more often as the data grow. Its ends are carried
back through this curve instead.
"""

import numpy as np

from contamkit.arrays import Floats
from contamkit.stats.mixture import base_chance
from contamkit.stats.roots import find_root
from contamkit_xcontam.consensus import ConsensusLikelihood, SnpCounts, log_binomial_coefficient

_TRUTHS = np.array([0, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5])
_DEPTH_CLASSES = 8
_FREQUENCY_CLASSES = 8
_MOST_THIRD_ALLELES = 3
_HALVINGS = 14


def true_range(
    interval: tuple[float, float],
    snps: SnpCounts,
    own_frequency: Floats,
    error_rate: float,
    two_consensus: bool,
) -> tuple[float, float]:
    """The true fractions, from one contaminant or from many, whose estimate tends into `interval`.

    `own_frequency` is each SNP's chance that the individual has ALT.
    """
    outcomes, own = _every_outcome(snps, own_frequency)
    lows, highs = [], []
    for is_one_person in (True, False):
        curve = [0.0]
        for truth in _TRUTHS:
            chance = _chance(outcomes, own, float(truth), error_rate, is_one_person)
            weight = outcomes.weight * chance
            expected = SnpCounts(
                outcomes.depth, outcomes.ref, outcomes.alt, outcomes.frequency, weight
            )
            curve.append(_root(ConsensusLikelihood(expected, error_rate, two_consensus), curve[-1]))
        lows.append(np.interp(interval[0], curve[1:], _TRUTHS) if interval[0] else 0.0)
        highs.append(np.interp(interval[1], curve[1:], _TRUTHS, right=max(interval[1], 0.5)))
    return float(min(lows)), float(max(highs))


def _root(likelihood: ConsensusLikelihood, low: float) -> float:
    """Where the slope is zero, above `low`. Weighted scores would mislead the usual search."""
    return find_root(lambda at: -likelihood(np.array([at])).gradient[0], low, 1.0, _HALVINGS).point


def _every_outcome(snps: SnpCounts, own_frequency: Floats) -> tuple[SnpCounts, Floats]:
    """Every set of counts, for classes of depth and frequency, weighted by the classes' sizes."""
    depths, sizes = np.unique(snps.depth, return_counts=True)
    if len(depths) > _DEPTH_CLASSES:
        middles = (np.arange(2 * _DEPTH_CLASSES) + 0.5) / (2 * _DEPTH_CLASSES)
        typical = np.quantile(snps.depth, middles, method="nearest")
        depths, sizes = np.unique(typical, return_counts=True)
    groups = np.array_split(np.argsort(snps.frequency), min(_FREQUENCY_CLASSES, len(snps.depth)))
    rows = [
        (depth, depth - alt - third, alt, size * len(group), number)
        for number, group in enumerate(groups)
        for depth, size in zip(depths.tolist(), sizes.tolist(), strict=True)
        for alt in range(depth + 1)
        for third in range(min(_MOST_THIRD_ALLELES, depth - alt) + 1)
        if third <= max(alt, depth - alt - third)
    ]
    depth, ref, alt, weight, group_of = np.array(rows).T
    frequency, own = (
        np.array([values[group].mean() for group in groups])[group_of]
        for values in (snps.frequency, own_frequency)
    )
    return SnpCounts(depth, ref, alt, frequency, weight.astype(float)), own


def _chance(
    outcomes: SnpCounts, own: Floats, truth: float, error_rate: float, is_one_person: bool
) -> Floats:
    ref, alt, frequency = outcomes.ref, outcomes.alt, outcomes.frequency
    ways = log_binomial_coefficient(outcomes.depth, ref + alt)
    ways += log_binomial_coefficient(ref + alt, alt)
    pools = [(0.0, 1 - frequency), (1.0, frequency)] if is_one_person else [(frequency, 1.0)]
    total = np.zeros(len(ref))
    for own_allele, own_chance in ((0, 1 - own), (1, own)):
        for pool, pool_chance in pools:
            share = (1 - truth) * own_allele + truth * pool
            read_alt = base_chance(np.asarray(share), error_rate)
            read_ref = np.maximum(1 - read_alt - 2 * error_rate / 3, 0)
            total += own_chance * pool_chance * read_ref**ref * read_alt**alt
    chance: Floats = total * np.exp(ways) * (2 * error_rate / 3) ** (outcomes.depth - ref - alt)
    return chance
