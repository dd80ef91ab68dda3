"""The paper's fit, the robust one where that is needed, and why."""

import math
from dataclasses import dataclass, replace

from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.evidence import Evidence
from contamkit.genome.panel import Panel
from contamkit.stats.error_model import ErrorModel
from contamkit.stats.error_rates import site_errors
from contamkit.stats.mixture import QualityCounts
from contamkit_verifybamid2.misfit import Misfit, find_misfit
from contamkit_verifybamid2.mixture import Fits, Mixture, rough_alpha
from contamkit_verifybamid2.read_models import PaperModel
from contamkit_verifybamid2.robust_model import RobustModel, Term, lost_heterozygosity
from contamkit_verifybamid2.settings import FittedModel, Model

_NOTABLE_IMBALANCE = 0.02
_MANY_STRAYS = 0.005
_AGREEMENT = 0.01
_NOTABLE_WIDENING = 1.25
_FITS = "the reads fit the paper's model"
_ASKED = "--model asked for it"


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
        peak, rival = paper.headline.chosen, RobustModel(counts, rates, misfit.has_imbalance)
        matters = faults and abs(rough_alpha(peak, rival) - peak.at.alpha) > _AGREEMENT
        found = [warning(WarningCode.POOR_FIT, faults)] if matters else []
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
            fits = balanced.allowing_for(fits)
            faults = _faults(errors, replace(misfit, has_imbalance=False, has_odd_sites=True))
        elif lost_heterozygosity(terms) > _NOTABLE_IMBALANCE:
            warnings.append(warning(WarningCode.ALLELIC_IMBALANCE))
    elif model == "robust":
        fits = balanced or mixture.fit(RobustModel(counts, rates), paper)
    if not misfit.has_imbalance:
        rivals = mixture.fit(imbalanced, paper) if misfit.is_doubtful else None
        narrow, fits = fits, fits.allowing_for(rivals, misfit.hidden_alpha)
        if fits.width > _NOTABLE_WIDENING * narrow.width:
            warnings.append(warning(WarningCode.POSSIBLE_IMBALANCE))
    reason = _ASKED if asked == "robust" else faults or _FITS
    return Choice(model, reason, fits, paper, undamaged, warnings)


def _misfit(fits: Fits, model: RobustModel, panel: Panel) -> Misfit:
    found = [find_misfit(fit.chosen, model, panel.sites) for fit in (fits.free, fits.known) if fit]
    return Misfit(
        any(each.has_imbalance for each in found),
        # Without genotypes, frequencies that are not the person's can look like odd sites.
        found[-1].has_odd_sites,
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
