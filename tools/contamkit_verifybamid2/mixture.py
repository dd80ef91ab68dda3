"""One sample's fits under a read model: from the reads alone, and with its genotypes."""

from dataclasses import dataclass, field, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.warnings import ResultWarning
from contamkit.evidence import Evidence
from contamkit.genome.panel import Panel
from contamkit.stats.contaminant_prior import ONE_STRANGER, ContaminantPrior
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit.stats.mixture_likelihood import Likelihood
from contamkit.stats.mixture_search import Box, Peak, Search
from contamkit.stats.read_models import ReadModel
from contamkit.stats.robust_model import RobustModel, Term, with_uneven_alpha
from contamkit_verifybamid2.fitting import Fit, fit_contamination
from contamkit_verifybamid2.frequency_error import allow_for_shared_ancestry
from contamkit_verifybamid2.inbreeding import allow_for_inbreeding
from contamkit_verifybamid2.known_genotypes import allow_for_wrong_calls, genotype_chances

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
    contaminant: ContaminantPrior = ONE_STRANGER

    def fit(self, model: ReadModel, near: Fits | None = None) -> Fits:
        """`near` gives the ancestry to start from."""
        panel, pcs = self.panel, len(self.box[0])
        loadings = np.zeros((len(panel), 0)) if panel.loadings is None else panel.loadings[:, :pcs]

        def one(genotypes: Floats | None) -> Fit:
            likelihood = Likelihood(model, panel.frequency, loadings, genotypes, self.contaminant)
            start = replace(near.free.equal.at, nuisances=model.start()) if near else None
            fit = fit_contamination(likelihood, panel.sites, self.box, start)
            return allow_for_shared_ancestry(_as_share_of_reads(fit))

        free, known = one(None), None
        if self.genotypes is not None:
            known = allow_for_wrong_calls(one(genotype_chances(self.genotypes)), self.genotypes)
        if len(model.nuisances) > Term.WEIGHTS:
            return Fits(free, known)
        free, warnings = allow_for_inbreeding(free, panel.sites)
        return Fits(free, known, warnings)


def _as_share_of_reads(fit: Fit) -> Fit:
    if fit.contamination is None:
        return fit
    depth = np.add(*fit.chosen.search.likelihood.model.counts.allele_counts())
    found = with_uneven_alpha(fit.contamination, fit.chosen.at.nuisances, depth)
    return fit.widened(found.ci_low, found.ci_high)


def rough_alpha(peak: Peak, model: RobustModel) -> float:
    """What this model would read, at the ancestry of another's peak."""
    search = Search.at_ancestry_of(peak.search.likelihood.under(model), peak.at)
    return search.find(replace(peak.at, nuisances=model.start()), _ROUGH_TOLERANCE).at.alpha
