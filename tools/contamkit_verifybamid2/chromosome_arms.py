"""Whether a term of the model differs between chromosome arms, as copy number does."""

import math

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit.genome.sites import Sites
from contamkit.stats.intervals import chi_square_z, genomic_blocks

_BLOCKS_AN_ARM, _LEAST_ARMS = 30, 4


def between_arms(slopes: Floats, sites: Sites) -> tuple[float, float]:
    """From each site's slope in the term: a z score, and the term's standard deviation.

    Blocks are compared with their neighbours, so linkage within one is no sign.
    """
    blocks, scores = genomic_blocks(sites, 1), slopes - slopes.mean()
    sums, information = np.bincount(blocks, scores), np.bincount(blocks, scores**2)
    if len(sums) < _LEAST_ARMS * _BLOCKS_AN_ARM:
        return 0.0, 0.0
    nearness = 1 - np.arange(_BLOCKS_AN_ARM) / _BLOCKS_AN_ARM
    nearness[0] = 0

    def over_pairs(values: Floats | Integers, weights: Floats) -> float:
        return float(values @ np.convolve(values, weights)[: len(values)])

    products, variance = over_pairs(sums, nearness), over_pairs(sums**2, nearness**2)
    if products <= 0:
        return 0.0, 0.0
    # Their sum is skewed, as chi-square is with a degree of freedom for each arm.
    arms = len(sums) // _BLOCKS_AN_ARM
    z = chi_square_z(1 + products * math.sqrt(2 / arms / variance), arms)
    return z, math.sqrt(products / over_pairs(information, nearness**2))
