"""The discordant fraction F (Huang et al. 2014, equations 5 and 6), and the contamination in it."""

import math

import numpy as np

from contamkit.arrays import Bytes, Floats
from contamkit.contract.records import Contamination
from contamkit.genome.sites import Sites
from contamkit.stats.error_rates import ErrorRate, substitution_rates, third_allele_mask
from contamkit.stats.intervals import Z_95, variance_inflation, with_interval
from contamkit_mappability.result import Discordance

LEAST_SITES = 20


def discordance(
    sites: Sites,
    counts: Floats,
    own: Bytes,
    other: Bytes,
    other_frequency: Floats,
    baseline: float,
    *,
    by_substitution: bool = True,
    error: ErrorRate | None = None,
) -> Discordance:
    """F at sites where the sample has only the allele `own`. `counts` has a column a base.

    A contaminant's read shows the `other` allele as often as that allele occurs, so F is about
    the error rate plus the contamination times the mean of `other_frequency`. The error rate is
    measured in `counts`, unless it is given.
    """
    rows = np.arange(len(counts))
    depth, discordant = counts.sum(axis=1), counts[rows, other]
    rates, weights = substitution_rates(counts, own, other, by_substitution)
    if error is not None:
        rates[:] = error.rate
    errors = depth * rates[own, other]
    exposure = depth * other_frequency * (1 - rates[own, other] - rates[other, own])
    corrected = None
    if len(sites) >= LEAST_SITES and exposure.sum() > 0:
        pull = third_allele_mask(own, other) * weights[own]
        error_scores = (pull * (counts - depth[:, None] * rates[own])).sum(axis=1)
        dispersion = float((depth @ pull**2).sum() / (depth @ pull).sum())
        if error is not None:
            error_scores = np.full(len(sites), depth.sum() * math.sqrt(error.variance / len(sites)))
            dispersion = float(depth.sum()) * error.variance / error.rate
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


def _corrected(
    sites: Sites,
    discordant: Floats,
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
