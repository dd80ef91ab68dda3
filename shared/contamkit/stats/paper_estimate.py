"""The fraction by the papers' plain model: fixed frequencies, and base qualities as they stand."""

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.genome.sites import Sites
from contamkit.stats.intervals import likelihood_interval, variance_inflation, with_interval
from contamkit.stats.mixture import (
    QualityCounts,
    alt_shares,
    hardy_weinberg,
    pair_prior,
    scaled_likelihoods,
    summed_over_genotypes,
    total_log_likelihood,
)

MOST_ALPHA = 0.5

_GRID = np.linspace(0, MOST_ALPHA, 11)
_TOLERANCE = 1e-5
# The fall in log-likelihood that bounds a 95% interval.
_TELLING_DROP = 1.92


def _prior(frequency: Floats) -> Floats:
    genotypes = hardy_weinberg(frequency)
    return pair_prior(genotypes, genotypes)


def estimate_alpha(counts: QualityCounts, frequency: Floats) -> float | None:
    """The maximum of the paper's L(α), by a grid and then Brent's method.

    None if the reads rule out no fraction.
    """
    from scipy.optimize import minimize_scalar

    prior = _prior(frequency)

    def cost(alpha: float) -> float:
        return -total_log_likelihood(counts.log_likelihoods(alt_shares(alpha)), prior)

    costs = np.array([cost(alpha) for alpha in _GRID.tolist()])
    if np.ptp(costs) < _TELLING_DROP:
        return None
    best = int(costs.argmin())
    bounds = _GRID[max(best - 1, 0)], _GRID[min(best + 1, len(_GRID) - 1)]
    found = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": _TOLERANCE})
    return float(found.x if found.fun < costs[best] else _GRID[best])


def alpha_with_interval(
    counts: QualityCounts, frequency: Floats, sites: Sites
) -> Contamination | None:
    if (alpha := estimate_alpha(counts, frequency)) is None:
        return None
    prior = _prior(frequency)
    logs, slopes = counts.log_likelihoods_and_slopes(alpha)
    weights = scaled_likelihoods(logs)[1] * prior
    scores = summed_over_genotypes(slopes, weights) / weights.sum(axis=0)

    def log_likelihood(fraction: float) -> float:
        return total_log_likelihood(counts.log_likelihoods(alt_shares(fraction)), prior)

    step = float(scores @ scores + 1) ** -0.5
    inflation, peak = variance_inflation(scores, sites), log_likelihood(alpha)
    ends = likelihood_interval(log_likelihood, alpha, peak, inflation, step, MOST_ALPHA)
    return with_interval(alpha, *ends)
