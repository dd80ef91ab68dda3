"""The paper's fit, the robust one where that is needed, and why."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.evidence import Evidence
from contamkit.genome.panel import Panel
from contamkit.stats.coverage import unevenness
from contamkit.stats.error_model import ErrorModel
from contamkit.stats.error_rates import site_errors
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit.stats.mixture import QualityCounts
from contamkit_verifybamid2.fitting import Box, Fit, fit_contamination
from contamkit_verifybamid2.inbreeding import allow_for_inbreeding
from contamkit_verifybamid2.known_genotypes import allow_for_wrong_calls, genotype_chances
from contamkit_verifybamid2.likelihood import Likelihood
from contamkit_verifybamid2.misfit import Misfit, find_misfit
from contamkit_verifybamid2.read_models import PaperModel, ReadModel
from contamkit_verifybamid2.robust_model import RobustModel, Term, lost_heterozygosity
from contamkit_verifybamid2.settings import FittedModel, Model

_STARTING_WEIGHT = 0.03
_NOTABLE_IMBALANCE = 0.02
_BIAS_BY_VARIANCE = 0.5
_ONE_SIDED_LEVEL = 0.025
_MANY_STRAYS = 0.005
_AGREEMENT = 0.01
_NOTABLE_WIDENING = 1.25
_NEGLIGIBLE_ALPHA = 0.005
_FITS = "the reads fit the paper's model"
_ASKED = "--model asked for it"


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
            start = likelihood.origin()
            if near is not None:
                nuisances = start.nuisances.copy()
                nuisances[Term.WEIGHTS :] = _STARTING_WEIGHT
                start = replace(near.free.equal.at, nuisances=nuisances)
            fit = fit_contamination(likelihood, panel.sites, self.box, start)
            # With the error rate free, an absent contaminant's coordinates can fit noise, which
            # lifts the interval off 0. The p-value has no such freedom.
            if model.nuisances and fit.p_value > _ONE_SIDED_LEVEL:
                fit = fit.widened(0, 0)
            return _as_share_of_reads(fit)

        free, known = one(None), None
        if self.genotypes is not None:
            known = allow_for_wrong_calls(one(genotype_chances(self.genotypes)), self.genotypes)
        if len(model.nuisances) > Term.WEIGHTS:
            return Fits(free, known)
        free, warnings = allow_for_inbreeding(free, panel.sites)
        return Fits(free, known, warnings)


@dataclass(frozen=True, eq=False)
class Choice:
    model: FittedModel
    reason: str
    fits: Fits
    paper: Fits
    evidence: Evidence
    """The bases that `fits` rest on."""
    warnings: list[ResultWarning]


def choose_model(mixture: Mixture, errors: ErrorModel, asked: Model) -> Choice:
    evidence, panel = mixture.evidence, mixture.panel
    counts = QualityCounts.of(evidence, panel.ref, panel.alt)
    paper = mixture.fit(PaperModel(counts))
    undamaged = errors.without_damage(evidence, panel)
    if undamaged is not evidence:
        counts = QualityCounts.of(undamaged, panel.ref, panel.alt)
    rates = site_errors(counts, errors.measured)
    imbalanced = RobustModel(counts, rates, imbalance=True)
    balanced = None
    # The paper's alpha is then wrong, and the sites would misfit for that reason alone.
    if asked != "paper" and not errors.profile.is_as_stated:
        balanced = mixture.fit(RobustModel(counts, rates), paper)
    misfit = _misfit(balanced or paper, imbalanced, panel)
    faults = _faults(errors, misfit)
    if asked == "paper":
        found = [warning(WarningCode.POOR_FIT, faults)] if faults else []
        return Choice("paper", _ASKED, paper, paper, evidence, found)
    model: FittedModel = "robust" if faults or asked == "robust" else "paper"
    fits, warnings, is_paralogues = paper, errors.warnings(), False
    if misfit.has_imbalance:
        fits = mixture.fit(imbalanced, paper)
        terms = fits.headline.chosen.at.nuisances
        if math.exp(terms[Term.STRAY_SHARE]) > _MANY_STRAYS:
            balanced = balanced or mixture.fit(RobustModel(counts, rates), paper)
            is_paralogues = _agree(balanced, fits)
        if is_paralogues and balanced:
            fits = _allowing_for_imbalance(balanced, fits, 0)
            faults = _faults(errors, replace(misfit, has_imbalance=False, has_odd_sites=True))
        elif lost_heterozygosity(terms) > _NOTABLE_IMBALANCE:
            warnings.append(warning(WarningCode.ALLELIC_IMBALANCE))
    elif model == "robust":
        fits = balanced or mixture.fit(RobustModel(counts, rates), paper)
    if not misfit.has_imbalance:
        rivals = mixture.fit(imbalanced, paper) if misfit.is_doubtful else None
        narrow, fits = fits, _allowing_for_imbalance(fits, rivals, misfit.hidden_alpha)
        if _width(fits) > _NOTABLE_WIDENING * _width(narrow):
            warnings.append(warning(WarningCode.POSSIBLE_IMBALANCE))
    reason = _ASKED if asked == "robust" else faults or _FITS
    return Choice(model, reason, fits, paper, undamaged, warnings)


def _misfit(fits: Fits, model: RobustModel, panel: Panel) -> Misfit:
    found = [find_misfit(fit.chosen, model, panel.sites) for fit in (fits.free, fits.known) if fit]
    return Misfit(
        any(each.has_imbalance for each in found),
        any(each.has_odd_sites for each in found),
        any(each.is_doubtful for each in found),
        found[0].hidden_alpha,
    )


def _agree(balanced: Fits, imbalanced: Fits) -> bool:
    """Paralogues look like imbalance too, and that model takes true foreign reads for theirs. So
    where allowing for imbalance changes little, the estimate without it is the better one."""
    one, other = (each.headline.chosen.at.alpha for each in (balanced, imbalanced))
    return abs(one - other) < _AGREEMENT


def _faults(errors: ErrorModel, misfit: Misfit) -> str:
    """Why the paper's model does not fit. Empty if it does."""
    signs = {
        "the base qualities are wrong": not errors.profile.is_calibrated,
        "the DNA is damaged": errors.profile.damage,
        "heterozygous sites stray from one half": misfit.has_imbalance,
        "some sites are biased, or fit no pair of genotypes": misfit.has_odd_sites,
    }
    return "; ".join(fault for fault, is_shown in signs.items() if is_shown)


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
        alpha + math.hypot(found.ci_high - alpha, reach * max(either_way, unseen)),
    )


def _allowing_for_imbalance(fits: Fits, rivals: Fits | None, hidden_alpha: float) -> Fits:
    """The same estimates, with intervals that hold if there is imbalance after all."""

    def one(fit: Fit, rival: Fit | None, hidden: float) -> Fit:
        if fit.contamination and hidden > _NEGLIGIBLE_ALPHA:
            fit = fit.widened(1, fit.contamination.ci_high + hidden)
        if rival is None:
            return fit
        other = rival.contamination
        return fit.widened(other.ci_low, other.ci_high) if other else fit.widened(0, 0)

    known = fits.known and one(fits.known, rivals.known if rivals else None, 0)
    free = one(fits.free, rivals.free if rivals else None, hidden_alpha)
    return Fits(free, known, fits.warnings)


def _width(fits: Fits) -> float:
    found = fits.headline.contamination
    return found.ci_high - found.ci_low if found else 1.0
