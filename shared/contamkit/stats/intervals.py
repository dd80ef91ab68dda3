"""95% intervals that allow for linked sites.

Neighbouring sites share haplotypes, so their scores are correlated and a likelihood that treats
them as independent is too sharp. Summing the scores by genomic block measures by how much.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.genome.sites import Sites
from contamkit.stats.roots import find_root

Z_95 = NormalDist().inv_cdf(0.975)
BLOCK_BASES = 2_000_000
ENOUGH_BLOCKS = 20

_T_FOR_FEW_BLOCKS = {1: 12.7062, 2: 4.3027, 3: 3.1824}
_NARROWEST = 1e-6
_ROOT_TOLERANCE = 0.01
_MOST_ROOT_STEPS = 30
_FEWER_BLOCKS = (8, 4)
_LINKAGE_Z = 2.5
_SHORT_SPAN_BLOCKS = 5


def t_quantile(degrees_of_freedom: int) -> float:
    """Student's 97.5% point, by the expansion in Abramowitz and Stegun 26.7.5.

    Importing scipy.special for it would slow every estimator's command (docs/performance.md).
    """
    if degrees_of_freedom < 4:
        return _T_FOR_FEW_BLOCKS[max(degrees_of_freedom, 1)]
    z = Z_95
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / degrees_of_freedom**power for power, term in enumerate(terms, 1))


def genomic_blocks(sites: Sites, least: int = ENOUGH_BLOCKS) -> Integers:
    """Each site's block, from 0. Blocks are 2 Mb, halved until there are `least` of them."""
    size = BLOCK_BASES
    while True:
        opens = (np.diff(sites.position // size) != 0) | (np.diff(sites.contig) != 0)
        if opens.sum() + 1 >= least or size == 1:
            return np.concatenate([[0], np.cumsum(opens)])[: len(sites)]
        size //= 2


def _block_variance(scores: Floats, blocks: Integers) -> tuple[float, int]:
    """The variance of the scores' sum, and its degrees of freedom."""
    sums = np.bincount(blocks, scores)
    freedom = len(sums) - 1
    return float(sums @ sums) * len(sums) / max(freedom, 1), freedom


def variance_inflation(scores: Floats, sites: Sites, information: float | None = None) -> float:
    """What to divide a log-likelihood by, so that its usual 95% interval holds. At least 1.

    `scores` are each site's derivative in the fraction, at the estimate. `information` is the
    curvature that the likelihood claims; by default the sum of the squared scores.
    """
    centred = scores - scores.mean() if len(scores) else scores
    independent = float(centred @ centred)
    if independent == 0:
        return 1.0
    scales = [_block_variance(centred, genomic_blocks(sites))]
    # Sites that span little of the genome get short blocks, which linkage can outreach. Longer
    # ones are believed, with their few degrees of freedom, where they vary more than by chance.
    for least in _FEWER_BLOCKS:
        variance, freedom = _block_variance(centred, genomic_blocks(sites, least))
        if chi_square_z(variance / independent, freedom) > _LINKAGE_Z:
            scales.append((variance, freedom))
    widest = max(variance * (t_quantile(freedom) / Z_95) ** 2 for variance, freedom in scales)
    return max(1.0, widest / (information or independent))


def chi_square_z(ratio: float, freedom: int) -> float:
    """Chi-square over its degrees of freedom as a normal deviate, by Wilson and Hilferty's root."""
    spread = 2 / (9 * max(freedom, 1))
    return float(ratio ** (1 / 3) - (1 - spread)) / math.sqrt(spread)


def short_span_warnings(sites: Sites) -> list[ResultWarning]:
    """A warning if the sites lie in so little genome that no interval can allow for linkage."""
    if not len(sites) or genomic_blocks(sites, 1)[-1] + 1 >= _SHORT_SPAN_BLOCKS:
        return []
    return [warning(WarningCode.SHORT_SPAN)]


def likelihood_interval(
    log_likelihood: Callable[[float], float],
    peak: float,
    peak_value: float,
    inflation: float,
    standard_error: float,
    upper: float = 1.0,
) -> tuple[float, float]:
    """Where a (profile) log-likelihood, divided by `inflation`, has fallen 1.92 from its peak.

    `standard_error` need only be rough: it sets the first step.
    """

    def distance(fraction: float) -> float:
        drop = max(peak_value - log_likelihood(fraction), 0)
        return math.sqrt(2 * drop / inflation) / Z_95

    step = min(max(Z_95 * standard_error, _NARROWEST), upper / 4)
    return _crossing(distance, peak, 0.0, step), _crossing(distance, peak, upper, step)


def _crossing(distance: Callable[[float], float], peak: float, bound: float, step: float) -> float:
    """Where `distance`, which grows about linearly from 0 at the peak, reaches 1."""
    room, sign = abs(bound - peak), math.copysign(1, bound - peak)

    def fraction_at(away: float) -> float:
        return bound if away >= room else peak + sign * away

    root = find_root(
        lambda away: distance(fraction_at(away)),
        0.0,
        room,
        _MOST_ROOT_STEPS,
        target=1,
        tolerance=_ROOT_TOLERANCE,
        guess=step,
    )
    return fraction_at(root.point)


def with_interval(estimate: float, low: float, high: float) -> Contamination:
    """Clipped to [0, 1], holding the estimate, and never of zero width."""
    estimate = min(max(float(estimate), 0.0), 1.0)
    return Contamination(
        estimate=estimate,
        ci_low=max(min(float(low), estimate - _NARROWEST), 0.0),
        ci_high=min(max(float(high), estimate + _NARROWEST), 1.0),
    )
