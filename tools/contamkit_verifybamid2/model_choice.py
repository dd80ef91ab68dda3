"""The paper's fit, the robust one where that is needed, and why."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from contamkit.contract.relationships import Relationship
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.evidence import Evidence
from contamkit.genome.panel import Panel
from contamkit.stats.error_model import ErrorModel
from contamkit.stats.error_rates import site_errors
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.read_models import PaperModel
from contamkit.stats.robust_model import RobustModel, Term, lost_heterozygosity
from contamkit_verifybamid2.contaminant import Contaminant, identify_contaminant
from contamkit_verifybamid2.misfit import Misfit, find_misfit
from contamkit_verifybamid2.mixture import Fits, Mixture, rough_alpha
from contamkit_verifybamid2.settings import FittedModel, Model

_NOTABLE_IMBALANCE = 0.02
_MANY_STRAYS, _MOST_OUTLIERS = 0.005, 0.1
_AGREEMENT = 0.01
_NOTABLE_WIDENING = 1.25
_FITS = "the reads fit the paper's model"
_ASKED = "--model asked for it"

_Robust = Callable[..., RobustModel]


@dataclass(frozen=True, eq=False)
class Choice:
    model: FittedModel
    reason: str
    fits: Fits
    paper: Fits
    evidence: Evidence
    """The bases that `fits` rest on."""
    warnings: list[ResultWarning]
    contaminant: Contaminant


def choose_model(
    mixture: Mixture, errors: ErrorModel, asked: Model, stated: Relationship | None = None
) -> Choice:
    """`stated` is the contaminant's relationship, if that is known."""
    evidence, panel = mixture.evidence, mixture.panel
    counts = QualityCounts.of(evidence, panel.ref, panel.alt)
    paper = mixture.fit(PaperModel(counts))
    undamaged = errors.without_damage(evidence, panel)
    if undamaged is not evidence:
        counts = QualityCounts.of(undamaged, panel.ref, panel.alt)
    rates = site_errors(counts, errors.measured)
    who = Contaminant.stated(stated)
    if stated is None and asked != "paper":
        who = identify_contaminant(paper.headline, counts, rates, panel.sites)
    mixture = replace(mixture, contaminant=who.prior)
    robust = partial(RobustModel, counts, rates, people=who.prior.people)
    if asked == "paper":
        fits = paper
        if not who.prior.is_one_stranger:
            fits = mixture.fit(paper.free.chosen.search.likelihood.model, paper)
        found = _poor_fit(fits, robust, errors, panel)
        return Choice("paper", _ASKED, fits, paper, evidence, found, who)
    choice = _robust_if_needed(mixture, robust, errors, paper, who, asked == "robust")
    fits = choice.fits
    for rival in who.rivals:
        has_imbalance = len(fits.headline.chosen.at.nuisances) > Term.WEIGHTS
        model = RobustModel(counts, rates, has_imbalance, rival.people)
        fits = fits.allowing_for(replace(mixture, contaminant=rival).fit(model, paper))
    return replace(choice, fits=fits, evidence=undamaged)


def _poor_fit(fits: Fits, robust: _Robust, errors: ErrorModel, panel: Panel) -> list[ResultWarning]:
    misfit = _misfit(fits, robust(imbalance=True), panel)
    faults, peak = _faults(errors, misfit), fits.headline.chosen
    rival = robust(imbalance=misfit.has_imbalance)
    matters = faults and abs(rough_alpha(peak, rival) - peak.at.alpha) > _AGREEMENT
    return [warning(WarningCode.POOR_FIT, faults)] if matters else []


def _robust_if_needed(
    mixture: Mixture,
    robust: _Robust,
    errors: ErrorModel,
    paper: Fits,
    who: Contaminant,
    is_asked: bool,
) -> Choice:
    imbalanced, balanced = robust(imbalance=True), None
    # The paper's alpha is then wrong, and the sites would misfit for that reason alone.
    if not (errors.profile.is_as_stated and who.prior.is_one_stranger):
        balanced = mixture.fit(robust(), paper)
    misfit = _misfit(balanced or paper, imbalanced, mixture.panel)
    if misfit.has_odd_sites and not misfit.has_imbalance:
        balanced = balanced or mixture.fit(robust(), paper)
        # Far from the paper's model the linear test can take a tumour's sites for outliers.
        if math.exp(balanced.headline.chosen.at.nuisances[Term.OUTLIER_SHARE]) > _MOST_OUTLIERS:
            misfit = replace(misfit, has_imbalance=True)
    faults = _faults(errors, misfit, who)
    model: FittedModel = "robust" if faults or is_asked else "paper"
    fits, warnings, is_paralogues = paper, [*errors.warnings(), *who.warnings()], False
    if misfit.has_imbalance:
        fits = mixture.fit(imbalanced, paper)
        terms = fits.headline.chosen.at.nuisances
        if math.exp(terms[Term.STRAY_SHARE]) > _MANY_STRAYS:
            balanced = balanced or mixture.fit(robust(), paper)
            is_paralogues = _agree(balanced, fits)
        if is_paralogues and balanced:
            fits = balanced.allowing_for(fits)
            faults = _faults(errors, replace(misfit, has_imbalance=False, has_odd_sites=True), who)
        elif lost_heterozygosity(terms) > _NOTABLE_IMBALANCE:
            warnings.append(warning(WarningCode.ALLELIC_IMBALANCE))
    elif model == "robust":
        fits = balanced or mixture.fit(robust(), paper)
    if not misfit.has_imbalance:
        rivals = mixture.fit(imbalanced, paper) if misfit.is_doubtful else None
        narrow, fits = fits, fits.allowing_for(rivals, misfit.hidden_alpha)
        if fits.width > _NOTABLE_WIDENING * narrow.width:
            warnings.append(warning(WarningCode.POSSIBLE_IMBALANCE))
    reason = _ASKED if is_asked else faults or _FITS
    return Choice(model, reason, fits, paper, mixture.evidence, warnings, who)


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


def _faults(errors: ErrorModel, misfit: Misfit, who: Contaminant | None = None) -> str:
    """Why the paper's model does not fit. Empty if it does."""
    signs = {
        "the base qualities are wrong": not errors.profile.is_calibrated,
        "the DNA is damaged": errors.profile.damage,
        "heterozygous sites stray from one half": misfit.has_imbalance,
        "some sites are biased, or fit no pair of genotypes": misfit.has_odd_sites,
        "the contaminant is not one stranger": who is not None and not who.prior.is_one_stranger,
    }
    return "; ".join(fault for fault, is_shown in signs.items() if is_shown)
