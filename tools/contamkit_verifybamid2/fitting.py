"""The equal- and unequal-ancestry fits, the choice between them, the interval and the test."""

import math
from dataclasses import dataclass, replace

import numpy as np

from contamkit.contract.records import Contamination
from contamkit.genome.sites import Sites
from contamkit.panels import Panel
from contamkit.stats.mixture_likelihood import Likelihood, Parameters
from contamkit.stats.mixture_search import Box, Peak, Search

_MARGIN = 0.25
_ONE_SIDED_LEVEL = 0.025
_LARGEST_FREQUENCY_SHIFT = 0.3


def coordinate_box(panel: Panel, components: int) -> Box:
    """Where a person can be. Without bounds, a contaminant who is not there drifts far away.

    The box is that of the panel's people, a quarter wider on each side. Without them, each
    coordinate may move the allele frequencies by 0.3 (root mean square).
    """
    if panel.loadings is None or not len(panel):
        return np.zeros(components), np.zeros(components)
    size = np.sqrt(np.mean(panel.loadings[:, :components] ** 2, axis=0)) / 2
    if panel.people is not None:
        coordinates = panel.people.coordinates[:, :components]
        low, high = coordinates.min(axis=0), coordinates.max(axis=0)
        margin = _MARGIN * (high - low)
        return (low - margin) * (size > 0), (high + margin) * (size > 0)
    reach = np.divide(_LARGEST_FREQUENCY_SHIFT, size, out=np.zeros(components), where=size > 0)
    return -reach, reach


@dataclass(frozen=True, eq=False)
class Fit:
    equal: Peak
    unequal: Peak | None
    """None when the panel has no PCs."""
    clean: Peak
    """The best fit at alpha = 0."""
    chosen: Peak
    contamination: Contamination | None
    p_value: float

    def widened(self, low: float, high: float) -> "Fit":
        """With an interval that reaches at least so far."""
        if (found := self.contamination) is None:
            return self
        high = min(max(found.ci_high, high), self.chosen.most_alpha)
        ends = {"ci_low": min(found.ci_low, low), "ci_high": high}
        return replace(self, contamination=found.model_copy(update=ends))


def fit_contamination(
    likelihood: Likelihood, sites: Sites, box: Box, start: Parameters | None = None
) -> Fit:
    """The paper's procedure: equal ancestry, then unequal from there, and AIC to choose."""
    equal = Search.within(likelihood, box, equal_ancestry=True).find(start or likelihood.origin())
    clean = equal.search.holding(alpha=0.0).climb(equal.at)
    if clean.value >= equal.value:
        equal = replace(clean, search=equal.search)
    unequal, chosen = None, equal
    wider = replace(equal.search, equal_ancestry=False)
    if extra := wider.free_parameters() - equal.search.free_parameters():
        # At one half the two people are interchangeable, and nothing would pull them apart.
        start = replace(equal.at, alpha=0.45) if abs(equal.at.alpha - 0.5) < 0.05 else equal.at
        unequal = wider.climb(start).as_minority()
        chosen = unequal if unequal.value - equal.value > extra else equal
    # The interval is that of the wider model even when AIC prefers the other: a contaminant
    # from elsewhere, too faint for AIC to notice, still shifts alpha.
    contamination = (unequal or equal).contamination(sites, chosen.at.alpha)
    # Only under equal ancestry does alpha = 0 leave no parameter undefined. It lies on the
    # boundary, so the statistic is half a point mass and half chi-square with 1 degree of freedom.
    statistic = 2 * (equal.value - clean.value) / equal.inflation(sites)
    p_value = math.erfc(math.sqrt(statistic / 2)) / 2 if statistic > 0 else 1.0
    fit = Fit(equal, unequal, clean, chosen, contamination, p_value)
    # With the error rate free, an absent contaminant's coordinates can fit noise, which lifts the
    # interval off 0. The p-value has no such freedom.
    return fit.widened(0, 0) if likelihood.model.nuisances and p_value > _ONE_SIDED_LEVEL else fit
