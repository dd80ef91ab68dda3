"""How often one allele is read as the other, measured on third alleles.

Fitted from REF and ALT counts instead, error that varies between sites absorbs a small alpha.
"""

import math
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers, Mask
from contamkit.evidence.third_alleles import misread_rate
from contamkit.stats.mixture import WORST_ERROR_RATE, QualityCounts

_MOST_THIRD_ALLELE_SHARE = 0.08
_PAIRS_TO_BELIEVE = 20
_MISCALIBRATION_Z = 3
_LEAST_CONTROL_SHARE = 0.1


@dataclass(frozen=True)
class ErrorRate:
    """The chance that a read of either allele shows the wrong one."""

    rate: float
    variance: float = 0.0
    """Of `rate`, if it was measured."""


@dataclass(frozen=True)
class SiteErrors:
    """The same chance, where it varies between sites."""

    rate: float
    least_rate: float
    """Two standard errors below `rate`."""
    relative_variance: float
    """Of the rate between sites, over its square."""


def pooled_error_rate(third: int, allele_bases: int) -> float:
    """From a sample's totals alone: its third alleles, and its bases of REF or ALT.

    >>> pooled_error_rate(19, 9500)
    0.001
    """
    return min(max(misread_rate(third, allele_bases, 1, 500), 3e-4), 0.1)


def site_errors(counts: QualityCounts, allele_depth: Integers) -> SiteErrors:
    """The rate and its spread. `allele_depth` is each site's bases of REF or ALT."""
    third, depth = _at_ordinary_sites(counts.other, allele_depth)
    depth += third
    claimed = _mean_over_bases(counts, counts.error_rates) / 3
    # The qualities' claim weighs as much as one third allele.
    rate = misread_rate(third.sum(), depth.sum(), 1, 0.5 / max(claimed, 1e-5))
    rate = min(max(rate, 2e-6), 0.09)
    expected_pairs = float(depth @ (depth - 1)) * (2 * rate) ** 2
    excess = (float(third @ (third - 1)) - expected_pairs) / (expected_pairs + _PAIRS_TO_BELIEVE)
    least_rate = rate * math.exp(-2 / math.sqrt(third.sum() + 1))
    return SiteErrors(rate, least_rate, min(max(excess, 0.01), 1.0))


def checked_error_rate(
    counts: QualityCounts, allele_depth: Integers, has_qualities: bool = True
) -> ErrorRate:
    """What the qualities claim, unless third alleles refute it, or there are no qualities."""
    by_site, depth = _at_ordinary_sites(counts.other, allele_depth)
    third, bases = float(by_site.sum()), max(float(depth.sum()), 1)
    error = np.minimum(counts.error_rates, WORST_ERROR_RATE)
    claimed = _mean_over_bases(counts, error / (3 - 2 * error))
    expected = 2 * claimed * bases
    if has_qualities and abs(third - expected) <= _MISCALIBRATION_Z * math.sqrt(expected + 1):
        return ErrorRate(min(max(claimed, 1e-7), 0.2))
    rate = misread_rate(third, bases, 0.5, 0)
    return ErrorRate(min(rate, 0.2), rate / (2 * bases))


def third_allele_mask(own: Bytes, other: Bytes) -> Mask:
    """Shape (sites, 4): the bases that are neither allele."""
    is_third: Mask = (np.arange(4) != own[:, None]) & (np.arange(4) != other[:, None])
    return is_third


def substitution_rates(
    counts: Integers | Floats, own: Bytes, other: Bytes, by_substitution: bool = True
) -> tuple[Floats, Floats]:
    """How often each base is read as each other, and the errors that each such read implies.

    `counts` has a column a base, at sites where the sample has only the allele `own`. C read as T
    is measured at sites whose `other` allele is not T, where no contaminant explains it. So
    deamination and oxidation are not taken for contamination. Both results have the shape (4, 4).
    """
    depth, is_third = counts.sum(axis=1), third_allele_mask(own, other)
    seen, controls, exposed = np.zeros((3, 4, 4))
    np.add.at(seen, own, counts * is_third)
    np.add.at(controls, own, depth[:, None] * is_third)
    np.add.at(exposed, (own, other), depth)
    measured = by_substitution & (controls > _LEAST_CONTROL_SHARE * exposed)
    pooled, divisor = misread_rate(seen.sum(), depth.sum(), 0, 0), np.maximum(controls, 1)
    rates = np.where(measured, seen / divisor, pooled)
    weights = measured * exposed / divisor + exposed[~measured].sum() / controls.sum()
    return rates, weights


def _at_ordinary_sites(third: Integers, allele_depth: Integers) -> tuple[Floats, Floats]:
    """Without the sites whose third allele is too common for error: it is real, or mismapped."""
    ordinary = third <= np.maximum(2, _MOST_THIRD_ALLELE_SHARE * (allele_depth + third))
    return third[ordinary].astype(float), allele_depth[ordinary].astype(float)


def _mean_over_bases(counts: QualityCounts, by_quality: Floats) -> float:
    bases = counts.counts.sum(axis=1)
    return float(bases @ np.tile(by_quality, 2)) / max(float(bases.sum()), 1)
