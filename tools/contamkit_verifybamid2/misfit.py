"""Whether the paper's model fits a sample's sites, judged from a fit without imbalance.

The test is the likelihood ratio of the robust model's terms. To fit those would take many times as
long as the paper's fit. So each site's likelihood is taken as linear in them, which it is in the
shares of outliers and of imbalanced sites, and then one evaluation is enough.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats, Mask
from contamkit.genome.sites import Sites
from contamkit.stats.coverage import UNEVEN_AS_RNA, unevenness
from contamkit.stats.mixture_likelihood import Likelihood, Parameters
from contamkit.stats.mixture_search import Peak
from contamkit.stats.optimise import Point, maximise
from contamkit.stats.robust_model import RobustModel, Term
from contamkit_verifybamid2.chromosome_arms import between_arms
from contamkit_verifybamid2.inbreeding import alpha_cancelled, regional_heterozygosity

# Gains in log-likelihood, which reads that fit exceed about once in a hundred samples.
_LEAST_GAIN = 6
_LEAST_GAIN_OF_IMBALANCE = 2.5
_HINT, _HINT_OF_IMBALANCE = 1.5, 2
_TRISOMY_HINT_Z = 1.9
_NEGLIGIBLE_ALPHA = 0.005
_TOLERANCE = 0.05
_IDEAL = {
    Term.OUTLIER_SHARE: 1e-6,
    Term.ODDS_VARIANCE: 1e-4,
    Term.ALPHA_VARIANCE: 1e-3,
    Term.STRAY_SHARE: 1e-6,
}
_OF_ODD_SITES = (Term.OUTLIER_SHARE, Term.ALT_ODDS, Term.ODDS_VARIANCE, Term.STRAY_SHARE)
# Imbalance may show only once it is offered in place of the contamination: with few sites, or where
# a loss of heterozygosity passes for a contaminant in someone inbred.
_FEW_SITES, _VERY_FEW_SITES = 1500, 300
_LOWER_ALPHAS = (0.6, 0.3, 0.1, 0.0)
_REGIONAL_Z, _REGIONAL_HINT_Z = 2.8, 1.2


@dataclass(frozen=True, eq=False)
class Misfit:
    has_imbalance: bool
    has_odd_sites: bool
    """Outliers, or a bias between the alleles."""
    is_doubtful: bool
    """Whether imbalance is hinted at, or the sites are too few to rule it out."""
    hidden_alpha: float
    """The contamination that imbalance would cancel, where the regions give a hint of it."""


def find_misfit(peak: Peak, model: RobustModel, sites: Sites) -> Misfit:
    """`model` has imbalance. The error rate and inbreeding have checks of their own, so they are
    free on both sides of the ratio."""
    likelihood = peak.search.likelihood.under(model)
    nuisances = likelihood.origin().nuisances.copy()
    nuisances[list(_IDEAL)] = np.log(list(_IDEAL.values()))
    at, terms = replace(peak.at, nuisances=nuisances), np.arange(-1, len(nuisances))
    of_odd_sites = np.isin(terms, _OF_ODD_SITES)
    of_imbalance = (terms >= Term.ALPHA_VARIANCE) & (terms < terms[-1]) & ~of_odd_sites
    near = [_Linear(likelihood, at)]
    is_few = len(sites) < _FEW_SITES
    is_inbred = near[0].best(of_imbalance | of_odd_sites) > near[0].value + _LEAST_GAIN
    if at.alpha and (is_few or is_inbred):
        near += [_Linear(likelihood, replace(at, alpha=at.alpha * by)) for by in _LOWER_ALPHAS]

    def best(without: Mask) -> float:
        return max(each.best(without) for each in near)

    whole, plain = best(np.zeros(len(terms), bool)), best(of_imbalance | of_odd_sites)
    has_imbalance = has_odd_sites = False
    if whole - plain > _LEAST_GAIN:
        has_imbalance = whole - best(of_imbalance) > _LEAST_GAIN_OF_IMBALANCE
        has_odd_sites = not has_imbalance or whole - best(of_odd_sites) > _LEAST_GAIN
    is_doubtful = (
        len(sites) < _VERY_FEW_SITES
        or (is_few and whole - plain > _HINT)
        or best(of_odd_sites) - plain > _HINT_OF_IMBALANCE
        or between_arms(near[0].trisomy_slopes(), sites)[0] > _TRISOMY_HINT_Z
        or unevenness(np.add(*model.counts.allele_counts())) > UNEVEN_AS_RNA
    )
    z, spread = regional_heterozygosity(peak, sites)
    hidden = spread * alpha_cancelled(peak) if z > _REGIONAL_HINT_Z else 0.0
    # At depth the arms of an ordinary person differ too, and that moves no estimate.
    if hidden < _NEGLIGIBLE_ALPHA:
        return Misfit(has_imbalance, has_odd_sites, is_doubtful, 0.0)
    return Misfit(has_imbalance or z > _REGIONAL_Z, has_odd_sites, is_doubtful, hidden)


class _Linear:
    """The likelihood near some parameters, in alpha and the read model's own."""

    def __init__(self, likelihood: Likelihood, at: Parameters) -> None:
        point, terms = likelihood(at.flat()), likelihood.model.nuisances
        self.value, self._scores = point.value, point.scores[: 1 + len(terms)]
        lower, upper = np.array([(each.lower, each.upper) for each in terms]).T - at.nuisances
        # The slope in a logarithm is that in the value's multiples.
        logs = slice(Term.WEIGHTS)
        lower[logs], upper[logs] = np.expm1(lower[logs]), np.expm1(upper[logs])
        self._lower = np.append(-at.alpha / 2, lower)
        self._upper = np.append(min(at.alpha + 0.01, 1 - at.alpha), upper)

    def trisomy_slopes(self) -> Floats:
        """Each site's, in the share of the two ratios nearest to 2:1."""
        slopes: Floats = self._scores[1 + Term.WEIGHTS :][:2].mean(axis=0)
        return slopes

    def best(self, without: Mask) -> float:
        scores, lower, upper = (each[~without] for each in (self._scores, self._lower, self._upper))
        is_weight = np.flatnonzero(~without) > Term.WEIGHTS
        upper = np.where(is_weight, 1, upper)

        def evaluate(moves: Floats) -> Point:
            ratios = 1 + moves @ scores
            if ratios.min() <= 0 or moves[is_weight].sum() > 1:
                return Point(moves, -math.inf, scores)
            return Point(moves, float(np.log(ratios).sum()), scores / ratios)

        best = maximise(evaluate, np.zeros(len(scores)), lower, upper, _TOLERANCE)
        return self.value + best.value
