"""How far fixed allele frequencies can lower the estimate."""

import numpy as np

from contamkit.stats.mixture_search import Peak
from contamkit.stats.shared_ancestry import most_shortfall
from contamkit_verifybamid2.fitting import Fit

_RAREST = 0.05
_FAINT_ALPHA = 0.001


def allow_for_shared_ancestry(fit: Fit) -> Fit:
    """Raise the top of the interval, unless principal components give each person an ancestry."""
    peak, found = fit.chosen, fit.contamination
    likelihood = peak.search.likelihood
    if found is None or likelihood.components:
        return fit
    own = likelihood.posterior(peak.at).sum(axis=1)
    shortfall = most_shortfall(own, likelihood.frequencies(peak.at.intended))
    return fit.widened(1, found.ci_high * shortfall ** _reliance_on_frequencies(peak))


def _reliance_on_frequencies(peak: Peak) -> float:
    """From 1, where only the count of foreign reads tells alpha, to 0, where each site's does."""
    likelihood, at = peak.search.likelihood, peak.at
    if at.alpha < _FAINT_ALPHA or likelihood.contaminant.people > 1:
        return 1.0
    alt = likelihood.frequencies(at.intended)
    own, other = np.indices((3, 3))
    # The pairs of alleles that hold one of the contaminant's, and are both ALT or both REF.
    both_alt, both_ref = own * other + (other == 2), (2 - own) * (2 - other) + (other == 0)
    pairs = np.tensordot([both_alt, both_ref], likelihood.posterior(at), 2)
    by_fst = pairs[0] / alt + pairs[1] / (1 - alt) - 5
    by_alpha = peak.scores() * (np.minimum(alt, 1 - alt) > _RAREST)
    fall = -float(by_alpha @ by_fst) / max(float(by_alpha @ by_alpha), 1e-9)
    return min(max(fall / (2 * at.alpha), 0), 1)
