"""How often one allele is read as the other, measured on third alleles.

Fitted from REF and ALT counts instead, error that varies between sites absorbs a small alpha.
"""

import math
from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers, Mask
from contamkit.evidence.third_alleles import misread_rate
from contamkit.stats.mixture import QualityCounts

_MOST_THIRD_ALLELE_SHARE = 0.08
_PAIRS_TO_BELIEVE = 20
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
    log_error: float
    """The standard error of its logarithm."""
    relative_variance: float
    """Of the rate between sites, over its square."""


OF_A_CALLER = SiteErrors(5e-4, 1.5, 0.3)
"""A VCF has no qualities and few third alleles, so its rate is fitted from this vague prior."""


def site_errors(counts: QualityCounts, measured: ErrorRate | None = None) -> SiteErrors:
    """The rate and its spread. Unless it was `measured`, the rate is that of all third alleles."""
    third, depth = _at_ordinary_sites(counts.other, np.add(*counts.allele_counts()))
    depth += third
    claimed = _mean_over_bases(counts, counts.error_rates) / 3
    # The qualities' claim weighs as much as one third allele.
    pooled = misread_rate(third.sum(), depth.sum(), 1, 0.5 / max(claimed, 1e-5))
    expected_pairs = float(depth @ (depth - 1)) * (2 * pooled) ** 2
    excess = (float(third @ (third - 1)) - expected_pairs) / (expected_pairs + _PAIRS_TO_BELIEVE)
    measured = measured or ErrorRate(pooled, pooled**2 / (third.sum() + 1))
    log_error = min(math.sqrt(measured.variance) / measured.rate, 1.5)
    return SiteErrors(min(max(measured.rate, 2e-6), 0.09), log_error, min(max(excess, 0.01), 1.0))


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
