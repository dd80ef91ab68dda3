"""A shortfall of heterozygotes, which at low depth cancels the excess that contamination makes."""

from dataclasses import replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.intervals import likelihood_interval
from contamkit.optimise import Point, maximise
from contamkit.results import ResultWarning
from contamkit.sites import Sites
from contamkit_verifybamid2.diagnostics import warning
from contamkit_verifybamid2.fitting import Fit
from contamkit_verifybamid2.likelihood import Likelihood, Parameters

_TOLERANCE = 0.05
_STANDARD_ERRORS = 3
_MOST_INBREEDING = 0.15
_NOTABLE_WIDENING = 0.005
_STEPS_UP = np.geomspace(0.001, 0.25, 13)


def _best_coefficient(likelihood: Likelihood, at: Parameters) -> Point:
    """The intended person's likeliest F. Its value is the gain in log-likelihood over F = 0.

    With genotype chances (1 - F) * Hardy-Weinberg + F * (q, 0, p), a site's likelihood is linear
    in F.
    """
    frequency = likelihood.frequencies(at.intended)
    common = (frequency > 0.05) & (frequency < 0.95)
    odds = (frequency / (1 - frequency))[common]
    chances = likelihood.posterior(at).sum(axis=1)[:, common]
    slopes = chances[0] * odds - chances[1] + chances[2] / odds

    def evaluate(coefficient: Floats) -> Point:
        terms = 1 + coefficient * slopes
        return Point(coefficient, float(np.log(terms).sum()), (slopes / terms)[None])

    return maximise(evaluate, np.zeros(1), np.zeros(1), np.array([0.99]), _TOLERANCE)


def allow_for_inbreeding(fit: Fit, sites: Sites) -> tuple[Fit, list[ResultWarning]]:
    """Where F is clearly above 0, the interval reaches as high as it would with F fitted too."""
    peak, found = fit.chosen, fit.contamination
    likelihood = peak.search.likelihood
    best = _best_coefficient(likelihood, peak.at)
    least = best.parameters[0] - _STANDARD_ERRORS * max(best.information[0, 0], 1e-9) ** -0.5
    if found is None or least <= 0:
        return fit, []

    def profile(alpha: float) -> float:
        at = replace(peak.at, alpha=alpha)
        return likelihood(at.flat()).value + _best_coefficient(likelihood, at).value

    alpha, value = peak.at.alpha, profile(peak.at.alpha)
    for higher in np.minimum(alpha + _STEPS_UP, peak.most_alpha).tolist():
        if (next_value := profile(higher)) <= value:
            break
        alpha, value = higher, next_value
    width = found.ci_high - found.ci_low
    _, high = likelihood_interval(
        profile, alpha, value, peak.inflation(sites), width, peak.most_alpha
    )
    widened = found.model_copy(update={"ci_high": max(found.ci_high, high)})
    warnings = []
    if least > _MOST_INBREEDING or high > found.ci_high + _NOTABLE_WIDENING:
        message = (
            "The sample has fewer heterozygous sites than its population: inbreeding, a cell line,"
            " or a panel for another ancestry. At low depth this hides contamination, so go by the"
            " top of the interval."
        )
        warnings.append(warning("few_heterozygotes", message))
    return replace(fit, contamination=widened), warnings
