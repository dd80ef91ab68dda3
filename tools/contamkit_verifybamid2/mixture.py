"""One sample's fits under a read model: from the reads alone, and with its genotypes."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.warnings import ResultWarning
from contamkit.evidence import Evidence
from contamkit.genome.panel import Panel
from contamkit.stats.coverage import unevenness
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit_verifybamid2.fitting import Box, Fit, Peak, Search, fit_contamination
from contamkit_verifybamid2.frequency_error import allow_for_shared_ancestry
from contamkit_verifybamid2.inbreeding import allow_for_inbreeding
from contamkit_verifybamid2.known_genotypes import allow_for_wrong_calls, genotype_chances
from contamkit_verifybamid2.likelihood import Likelihood, Parameters
from contamkit_verifybamid2.read_models import ReadModel
from contamkit_verifybamid2.robust_model import RobustModel, Term, lost_heterozygosity

_STARTING_WEIGHT = 0.03
_BIAS_BY_VARIANCE = 0.5
_ONE_SIDED_LEVEL = 0.025
_ROUGH_TOLERANCE = 0.5


@dataclass(frozen=True, eq=False)
class Fits:
    """Under one read model."""

    free: Fit
    known: Fit | None
    """With the intended person's genotypes."""
    warnings: list[ResultWarning] = field(default_factory=list)

    @property
    def headline(self) -> Fit:
        return self.known or self.free

    @property
    def width(self) -> float:
        found = self.headline.contamination
        return found.ci_high - found.ci_low if found else 1.0

    def allowing_for(self, rivals: "Fits | None", hidden_alpha: float = 0.0) -> "Fits":
        """The same estimates, with intervals that hold the rivals', and reach so much higher."""

        def one(fit: Fit, rival: Fit | None, hidden: float) -> Fit:
            if fit.contamination and hidden:
                fit = fit.widened(1, fit.contamination.ci_high + hidden)
            if rival is None:
                return fit
            other = rival.contamination
            return fit.widened(other.ci_low, other.ci_high) if other else fit.widened(0, 0)

        known = self.known and one(self.known, rivals.known if rivals else None, 0)
        free = one(self.free, rivals.free if rivals else None, hidden_alpha)
        return Fits(free, known, self.warnings)


@dataclass(frozen=True, eq=False)
class Mixture:
    """One sample's reads at the sites that they cover."""

    evidence: Evidence
    panel: Panel
    box: Box
    genotypes: WeighedGenotypes | None = None

    def fit(self, model: ReadModel, near: Fits | None = None) -> Fits:
        """`near` gives the ancestry to start from."""
        panel, pcs = self.panel, len(self.box[0])
        loadings = np.zeros((len(panel), 0)) if panel.loadings is None else panel.loadings[:, :pcs]

        def one(genotypes: Floats | None) -> Fit:
            likelihood = Likelihood(model, panel.frequency, loadings, genotypes)
            start = _start(likelihood, near.free.equal.at) if near else None
            fit = fit_contamination(likelihood, panel.sites, self.box, start)
            # With the error rate free, an absent contaminant's coordinates can fit noise, which
            # lifts the interval off 0. The p-value has no such freedom.
            if model.nuisances and fit.p_value > _ONE_SIDED_LEVEL:
                fit = fit.widened(0, 0)
            return allow_for_shared_ancestry(_as_share_of_reads(fit))

        free, known = one(None), None
        if self.genotypes is not None:
            known = allow_for_wrong_calls(one(genotype_chances(self.genotypes)), self.genotypes)
        if len(model.nuisances) > Term.WEIGHTS:
            return Fits(free, known)
        free, warnings = allow_for_inbreeding(free, panel.sites)
        return Fits(free, known, warnings)


def _as_share_of_reads(fit: Fit) -> Fit:
    """Where the contaminant's share varies between sites, it is highest at those where the person
    has least DNA. The fit weighs sites otherwise than by their reads, so it may err either way."""
    nuisances, found = fit.chosen.at.nuisances, fit.contamination
    if found is None or len(nuisances) <= Term.ALPHA_VARIANCE:
        return fit
    alpha, variance = found.estimate, math.exp(nuisances[Term.ALPHA_VARIANCE])
    reach = alpha * (1 - alpha)
    either_way = _BIAS_BY_VARIANCE * variance / (1 + variance)
    # The variance is hard to see at low depth, and in sites that can pass for imbalanced ones.
    depth = np.add(*fit.chosen.search.likelihood.model.counts.allele_counts())
    unseen = _BIAS_BY_VARIANCE * max(unevenness(depth) ** 2, lost_heterozygosity(nuisances))
    return fit.widened(
        max(alpha - math.hypot(alpha - found.ci_low, reach * either_way), found.ci_low / 2),
        found.ci_high * (1 + (1 - found.ci_high) * max(either_way, unseen)),
    )


def rough_alpha(peak: Peak, model: RobustModel) -> float:
    """What this model would read, at the ancestry of another's peak."""
    fitted = peak.search.likelihood
    likelihood = Likelihood(model, fitted.mean_frequency, fitted.loadings, fitted.known_genotypes)
    at = _start(likelihood, peak.at)
    search = Search.within(likelihood, (at.intended, at.intended), equal_ancestry=False)
    return search.holding(contaminant=at.contaminant).find(at, _ROUGH_TOLERANCE).at.alpha


def _start(likelihood: Likelihood, near: Parameters) -> Parameters:
    nuisances = likelihood.origin().nuisances.copy()
    nuisances[Term.WEIGHTS :] = _STARTING_WEIGHT
    return replace(near, nuisances=nuisances)
