"""The discordant fraction F (Huang et al. 2014, equations 5 and 6), and the contamination in it."""

import math

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers, Mask
from contamkit.contract.records import Contamination
from contamkit.genome.sites import Sites
from contamkit.stats.intervals import Z_95, variance_inflation, with_interval
from contamkit_mappability.result import Discordance

LEAST_SITES = 20
MOST_CONSENSUS_SHARE = 0.2
"""Above this the consensus is often the contaminant's base, and the estimate is only a floor."""

_LEAST_CONTROL_SHARE = 0.1


def discordance(
    sites: Sites,
    counts: Integers,
    own: Bytes,
    other: Bytes,
    other_frequency: Floats,
    baseline: float,
    *,
    by_substitution: bool = True,
) -> Discordance:
    """F at sites where the sample has only the allele `own`. `counts` has a column a base.

    A contaminant's read shows the `other` allele as often as that allele occurs, so F is about
    the error rate plus the contamination times the mean of `other_frequency`.
    """
    rows = np.arange(len(counts))
    depth, discordant = counts.sum(axis=1), counts[rows, other]
    is_third = (np.arange(4) != own[:, None]) & (np.arange(4) != other[:, None])
    rates, weights = _error_rates(counts, own, other, is_third, by_substitution)
    errors = depth * rates[own, other]
    exposure = depth * other_frequency * (1 - rates[own, other] - rates[other, own])
    corrected = None
    if len(sites) >= LEAST_SITES and exposure.sum() > 0:
        pull = is_third * weights[own]
        error_scores = (pull * (counts - depth[:, None] * rates[own])).sum(axis=1)
        dispersion = float((depth @ pull**2).sum() / (depth @ pull).sum())
        corrected = _corrected(sites, discordant, errors, exposure, error_scores, dispersion)
    f = discordant.sum() / depth.sum()
    return Discordance(
        f=f,
        above_baseline=bool(f > baseline),
        corrected=corrected,
        error_rate=errors.sum() / depth.sum(),
        sites=len(sites),
        reads=int(depth.sum()),
        discordant_reads=int(discordant.sum()),
    )


def _error_rates(
    counts: Integers, own: Bytes, other: Bytes, is_third: Mask, by_substitution: bool
) -> tuple[Floats, Floats]:
    """How often each base is read as each other, and the errors that each such read implies.

    C read as T is measured at sites whose other allele is not T, where no contaminant explains
    it. So deamination and oxidation are not taken for contamination.
    """
    depth = counts.sum(axis=1)
    seen, controls, exposed = np.zeros((3, 4, 4))
    np.add.at(seen, own, counts * is_third)
    np.add.at(controls, own, depth[:, None] * is_third)
    np.add.at(exposed, (own, other), depth)
    measured = by_substitution & (controls > _LEAST_CONTROL_SHARE * exposed)
    pooled, divisor = seen.sum() / controls.sum(), np.maximum(controls, 1)
    rates = np.where(measured, seen / divisor, pooled)
    weights = measured * exposed / divisor + exposed[~measured].sum() / controls.sum()
    return rates, weights


def _corrected(
    sites: Sites,
    discordant: Integers,
    errors: Floats,
    exposure: Floats,
    error_scores: Floats,
    error_dispersion: float,
) -> Contamination:
    """The difference of two counts, each of which is more uncertain upwards than downwards."""
    total = float(exposure.sum())
    estimate = float((discordant - errors).sum()) / total
    scores = discordant - errors - estimate * exposure
    inflation = variance_inflation(scores - error_scores, sites)
    fewer, more = _reach(float(discordant.sum()), float(scores @ scores) * inflation, 1)
    error_variance = float(error_scores @ error_scores)
    fewer_errors, more_errors = _reach(float(errors.sum()), error_variance, error_dispersion)
    low = estimate - math.hypot(fewer, more_errors) / total
    return with_interval(estimate, low, max(estimate, 0) + math.hypot(more, fewer_errors) / total)


def _reach(count: float, variance: float, least_dispersion: float) -> tuple[float, float]:
    """How far a score interval goes below and above an overdispersed count."""
    lean = Z_95**2 * max(variance / max(count, 1), least_dispersion) / 2
    reach = math.sqrt(Z_95**2 * variance + lean**2)
    return reach - lean, reach + lean
