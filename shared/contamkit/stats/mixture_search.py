"""The peak of a mixture's likelihood, and the interval around it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.genome.sites import Sites
from contamkit.stats.intervals import likelihood_interval, variance_inflation, with_interval
from contamkit.stats.mixture_likelihood import Likelihood, Parameters
from contamkit.stats.optimise import Point, maximise

Box = tuple[Floats, Floats]
"""The least and the greatest value of each PC coordinate."""

# Deep data have false peaks at half and twice the truth, so the grid is fine on a log scale.
_LOW_ALPHAS = np.concatenate([[0], np.geomspace(2e-4, 0.3, 36), [0.35, 0.4, 0.45, 0.48]])
# With imbalance there is a false peak near one half, so the coarse grid needs points below it.
_FEW_ALPHAS = np.union1d(_LOW_ALPHAS[::5], [0.3, 0.35, 0.4])
_DEEP = 50
_SITES_SCANNED = 2500
_PROFILE_TOLERANCE = 2e-3
_MOST_MISFIT = 25
_MOST_RESTARTS = 5
_NEAR_HALF, _ALMOST_HALF = 0.4, 0.495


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

    @staticmethod
    def at_ancestry_of(likelihood: Likelihood, at: Parameters) -> "Search":
        """With both people's coordinates held."""
        search = Search.within(likelihood, (at.intended, at.intended), equal_ancestry=False)
        return search.holding(contaminant=at.contaminant)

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
            point = maximise(self.likelihood, last, *self.bounds(), tolerance)
            if point.value < last.value + tolerance:
                break
        return Peak(self, self.likelihood.unflatten(point.parameters), point)

    def find(self, start: Parameters, tolerance: float = 0.0) -> "Peak":
        """Climb from the best alpha of a grid; and again, if the grid then shows a better one."""
        sparse = self.likelihood.every(len(self.likelihood.mean_frequency) // _SITES_SCANNED or 1)
        counts = sparse.model.counts.counts
        is_deep = counts.sum() > _DEEP * counts.shape[1]
        alphas = _LOW_ALPHAS if is_deep else _FEW_ALPHAS
        if self.likelihood.can_tell_majority:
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
        return 1.0 if self.search.likelihood.can_tell_majority else 0.5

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
