"""A shortfall of heterozygotes, which at low depth cancels the excess that contamination makes."""

from dataclasses import replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.genome.sites import Sites
from contamkit.stats.intervals import likelihood_interval
from contamkit.stats.mixture_likelihood import Likelihood, Parameters
from contamkit.stats.mixture_search import Peak
from contamkit.stats.optimise import Point, maximise
from contamkit_verifybamid2.chromosome_arms import between_arms
from contamkit_verifybamid2.fitting import Fit

_TOLERANCE = 0.05
_STANDARD_ERRORS = 3
# No panel has a person's own frequencies exactly, and that acts like slight inbreeding.
_USUAL_INBREEDING = 0.01
_MOST_INBREEDING = 0.15
_NOTABLE_WIDENING = 0.005
_STEPS_UP = np.geomspace(0.001, 0.25, 13)


def _slopes(likelihood: Likelihood, at: Parameters) -> Floats:
    """With genotype chances (1 - F) * Hardy-Weinberg + F * (q, 0, p) for the intended person, a
    site's likelihood is 1 + F times this. Rare SNPs are left out."""
    frequency = likelihood.frequencies(at.intended)
    odds, chances = frequency / (1 - frequency), likelihood.posterior(at).sum(axis=1)
    slopes = chances[0] * odds - chances[1] + chances[2] / odds
    return np.where((frequency > 0.05) & (frequency < 0.95), slopes, 0)


def _best_coefficient(slopes: Floats) -> Point:
    """The likeliest F. Its value is the gain in log-likelihood over F = 0."""

    def evaluate(coefficient: Floats) -> Point:
        terms = 1 + coefficient * slopes
        return Point(coefficient, float(np.log(terms).sum()), (slopes / terms)[None])

    return maximise(evaluate, np.zeros(1), np.zeros(1), np.array([0.99]), _TOLERANCE)


def alpha_cancelled(peak: Peak) -> float:
    """How far the estimate falls for each unit of F. Near 0 once depth shows the genotypes."""
    slopes, scores = _slopes(peak.search.likelihood, peak.at), peak.scores()
    return min(max(-float(scores @ slopes) / max(float(scores @ scores), 1e-9), 0), 1)


def regional_heterozygosity(peak: Peak, sites: Sites) -> tuple[float, float]:
    """Evidence, as a z score, that F differs between chromosome arms; and its standard deviation.

    At low depth this is all that shows a tumour, since its lost heterozygotes and a contaminant's
    extra ones cancel.
    """
    return between_arms(_slopes(peak.search.likelihood, peak.at), sites)


def allow_for_inbreeding(fit: Fit, sites: Sites) -> tuple[Fit, list[ResultWarning]]:
    """Raise the top of the interval: for everyone's slight F, and for more if the reads show it."""
    peak, found = fit.chosen, fit.contamination
    if found is None:
        return fit, []
    high = found.ci_high + _USUAL_INBREEDING * alpha_cancelled(peak)
    best, warnings = _best_coefficient(_slopes(peak.search.likelihood, peak.at)), []
    least = best.parameters[0] - _STANDARD_ERRORS * max(best.information[0, 0], 1e-9) ** -0.5
    if least > 0:
        fitted = _top_with_f_fitted(peak, sites, found.ci_high - found.ci_low)
        if least > _MOST_INBREEDING or fitted > high + _NOTABLE_WIDENING:
            warnings.append(warning(WarningCode.FEW_HETEROZYGOTES))
        high = max(high, fitted)
    return fit.widened(found.ci_low, high), warnings


def _top_with_f_fitted(peak: Peak, sites: Sites, width: float) -> float:
    likelihood = peak.search.likelihood

    def profile(alpha: float) -> float:
        at = replace(peak.at, alpha=alpha)
        return likelihood(at.flat()).value + _best_coefficient(_slopes(likelihood, at)).value

    alpha, value = peak.at.alpha, profile(peak.at.alpha)
    for higher in np.minimum(alpha + _STEPS_UP, peak.most_alpha).tolist():
        if (next_value := profile(higher)) <= value:
            break
        alpha, value = higher, next_value
    inflation = peak.inflation(sites)
    return likelihood_interval(profile, alpha, value, inflation, width, peak.most_alpha)[1]
