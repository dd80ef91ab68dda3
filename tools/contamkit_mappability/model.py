"""The mappability score of Huang et al. (2014), equations 1 to 4, as functions of numbers."""

from math import comb

import numpy as np

from contamkit.arrays import Floats, Integers
from contamkit_mappability.settings import ScoreSettings

FULL_SCORE = 1_000_000
"""A base's score is kept in millionths."""
NO_SCORE = -1

_FIXED_POINT = 2**32


def mismatch_probability(distance: int, seen: int, read_length: int, error_rate: float) -> float:
    """Equation 4: the chance that a read from a copy at `distance` from a locus has `seen`
    mismatches to the locus, and no fewer to the copy that it came from."""
    total = 0.0
    for shared in range(min(distance, seen) + 1):
        for kept in range(min(shared, distance - shared) + 1):
            total += (
                comb(distance, shared)
                * (error_rate / 3) ** (distance - shared)
                * comb(read_length - distance, seen - shared)
                * error_rate ** (seen - shared)
                * comb(shared, kept)
                * (2 * error_rate / 3) ** (shared - kept)
                * (1 - error_rate) ** (read_length - distance - seen + shared + kept)
            )
    return total


def copy_weights(settings: ScoreSettings) -> Floats:
    """Equation 2: for each distance, the chance that a copy's read is placed at the locus."""
    allowed = range(settings.mismatches + 1)
    length, error_rate = settings.read_length, settings.error_rate
    return np.array(
        [
            sum(mismatch_probability(distance, seen, length, error_rate) for seen in allowed)
            for distance in allowed
        ]
    )


def read_scores(copies: Integers, weights: Floats) -> Floats:
    """Equation 1, with a flat prior. `copies` has a row a read and a column a distance, and
    counts the read's own locus."""
    # Column by column: a matrix product's rounding would depend on how the reads are batched.
    total = np.zeros(len(copies))
    for distance, weight in enumerate(weights / weights[0]):
        total += copies[:, distance] * weight
    return 1 / total


def base_scores(
    copies: Integers, weights: Floats, first_read: Integers, end_read: Integers
) -> Integers:
    """The mean score, in millionths, of each run of reads from `first_read` up to `end_read`.

    A read without copies holds an N and is left out. The mean is `FULL_SCORE` only if no read has
    a second copy, however faint. Sums are in integers, so they do not depend on where they start.
    """
    counted = copies[:, 0] > 0
    repeated = copies[:, 0] > 1
    for column in copies.T[1:]:
        repeated |= counted & (column > 0)
    shortfall = np.zeros(len(copies) + 1, np.int64)
    lost = (1 - read_scores(copies[repeated], weights)) * _FIXED_POINT
    shortfall[1:][repeated] = np.maximum(np.rint(lost), 1)
    shortfall, reads = shortfall.cumsum(), np.concatenate([[0], counted.cumsum()])
    shortfall, reads = (sums[end_read] - sums[first_read] for sums in (shortfall, reads))
    scores = np.where(reads > 0, FULL_SCORE, NO_SCORE)
    short = np.flatnonzero(shortfall)
    mean = 1 - shortfall[short] / reads[short] / _FIXED_POINT
    scores[short] = np.minimum(np.rint(mean * FULL_SCORE), FULL_SCORE - 1)
    return scores
