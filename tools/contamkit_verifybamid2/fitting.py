"""The equal- and unequal-ancestry fits, the choice between them, the interval and the test."""

import math
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.genome.sites import Sites
from contamkit.panels import Panel
from contamkit.stats.intervals import likelihood_interval, variance_inflation, with_interval
from contamkit.stats.optimise import Point, maximise
from contamkit_verifybamid2.likelihood import Likelihood, Parameters

Box = tuple[Floats, Floats]
"""The least and the greatest value of each PC coordinate."""

# Deep data have false peaks at half and twice the truth, so the grid is fine on a log scale.
_LOW_ALPHAS = np.concatenate([[0], np.geomspace(2e-4, 0.3, 36), [0.35, 0.4, 0.45, 0.48]])
_DEEP = 50
_SITES_SCANNED = 2500
_PROFILE_TOLERANCE = 2e-3
_MARGIN = 0.25
_LARGEST_FREQUENCY_SHIFT = 0.3
_MOST_MISFIT = 25
_MOST_RESTARTS = 5
_NEAR_HALF, _ALMOST_HALF = 0.4, 0.495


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
class Search:
    """A likelihood, and the bounds within which it is maximised."""

    likelihood: Likelihood
    lower: Parameters
    upper: Parameters
    equal_ancestry: bool

    @staticmethod
    def within(likelihood: Likelihood, box: Box, equal_ancestry: bool) -> "Search":
        nuisances = likelihood.model.nuisances
        return Search(
            likelihood,
            Parameters(0.0, np.array([each.lower for each in nuisances]), box[0], box[0]),
            Parameters(1.0, np.array([each.upper for each in nuisances]), box[1], box[1]),
            equal_ancestry,
        )

    def holding(self, **values: float | Floats) -> "Search":
        """The same search with some parameters fixed."""
        lower, upper = (replace(bound, **values) for bound in (self.lower, self.upper))  # type: ignore[arg-type]
        return replace(self, lower=lower, upper=upper)

    def flatten(self, parameters: Parameters) -> Floats:
        flat = parameters.flat()
        return flat[: len(flat) - self.likelihood.components] if self.equal_ancestry else flat

    def bounds(self) -> tuple[Floats, Floats]:
        return self.flatten(self.lower), self.flatten(self.upper)

    def free_parameters(self) -> int:
        return int(np.count_nonzero(np.less(*self.bounds())))

    def climb(self, start: Parameters, tolerance: float = 0.0) -> "Peak":
        tolerance = max(tolerance, self.likelihood.model.tolerance)
        point = maximise(self.likelihood, self.flatten(start), *self.bounds(), tolerance)
        # Among many bounded terms a search can stall, as one of them creeps up to its bound.
        for _ in range(_MOST_RESTARTS if self.likelihood.model.nuisances else 0):
            last = point
            point = maximise(self.likelihood, last.parameters, *self.bounds(), tolerance)
            if point.value < last.value + tolerance:
                break
        return Peak(self, self.likelihood.unflatten(point.parameters), point)

    def find(self, start: Parameters, tolerance: float = 0.0) -> "Peak":
        """Climb from the best alpha of a grid; and again, if the grid then shows a better one."""
        sparse = self.likelihood.every(len(self.likelihood.mean_frequency) // _SITES_SCANNED or 1)
        counts = sparse.model.counts.counts
        is_deep = counts.sum() > _DEEP * counts.shape[1]
        alphas = _LOW_ALPHAS if is_deep else _LOW_ALPHAS[::5]
        if self.likelihood.known_genotypes is not None:
            alphas = np.concatenate([alphas, 1 - alphas[::-1]])
        first = int(np.argmax(sparse.scan(start, alphas)))
        peak = self.climb(replace(start, alpha=alphas[first]), tolerance).as_minority()
        if is_deep:
            second = int(np.argmax(sparse.scan(peak.at, alphas)))
            if abs(second - int(np.argmin(np.abs(alphas - peak.at.alpha)))) > 1:
                rival = self.climb(replace(peak.at, alpha=alphas[second]), tolerance).as_minority()
                peak = rival if rival.value > peak.value else peak
        return peak


@dataclass(frozen=True, eq=False)
class Peak:
    search: Search
    at: Parameters
    point: Point

    @property
    def value(self) -> float:
        return self.point.value

    @property
    def most_alpha(self) -> float:
        """Without known genotypes, the person with more reads is the intended one."""
        return 0.5 if self.search.likelihood.known_genotypes is None else 1.0

    def as_minority(self) -> "Peak":
        if self.at.alpha <= self.most_alpha:
            return self
        likelihood, at = self.search.likelihood, self.at.mirrored()
        return Peak(self.search, at, likelihood(self.search.flatten(at)))

    def scores(self) -> Floats:
        return self.point.efficient_scores(0, *self.search.bounds())

    def inflation(self, sites: Sites) -> float:
        """For linkage, and for reads that scatter more than the model says."""
        if self.most_alpha == 0.5 and self.at.alpha > _ALMOST_HALF:
            # Both people are alike there, so every score is 0 and would show no linkage.
            likelihood, at = self.search.likelihood, replace(self.at, alpha=_ALMOST_HALF)
            return Peak(self.search, at, likelihood(self.search.flatten(at))).inflation(sites)
        scores = self.scores()
        claimed = float(self.point.information[0, 0])
        misfit = 1.0
        if claimed > 0 and 0 < self.at.alpha < 1:
            moved = self.point.parameters.copy()
            step = -min(0.1 / math.sqrt(claimed), self.at.alpha / 100)
            moved[0] += step
            curvature = (self.point.gradient[0] - self.search.likelihood(moved).gradient[0]) / step
            misfit = min(claimed / curvature, _MOST_MISFIT) if curvature > 0 else 1.0
            if self.most_alpha == 0.5 and self.at.alpha > _NEAR_HALF:
                misfit = max(misfit, 1.0)
        return variance_inflation(scores, sites, float(scores @ scores) / misfit)

    def interval(self, inflation: float) -> tuple[float, float]:
        """The profile-likelihood interval: every other parameter is refitted at each alpha."""
        visited = [self.at]

        def profile(alpha: float) -> float:
            start = min(visited, key=lambda at: abs(at.alpha - alpha))
            peak = self.search.holding(alpha=alpha).climb(start, _PROFILE_TOLERANCE)
            visited.append(peak.at)
            return peak.value

        scores = self.scores()
        error = math.sqrt(inflation / max(float(scores @ scores), 1e-9))
        alpha = self.at.alpha
        return likelihood_interval(profile, alpha, self.value, inflation, error, self.most_alpha)

    def contamination(self, sites: Sites, estimate: float | None = None) -> Contamination | None:
        """None if the data rule out no fraction at all.

        Where foreign reads are few, the likelihood ratio ends the interval about one too soon: at
        1.9 of them if none is seen, where Poisson's distribution allows 3.
        """
        low, high = self.interval(self.inflation(sites))
        high += self.search.likelihood.one_foreign_read()
        if low == 0 and high >= self.most_alpha:
            return None
        found = with_interval(self.at.alpha if estimate is None else estimate, low, high)
        return found.model_copy(update={"ci_high": min(found.ci_high, self.most_alpha)})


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
    return Fit(equal, unequal, clean, chosen, contamination, p_value)
