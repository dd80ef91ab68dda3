"""The estimate from a VCF's allele depths."""

from dataclasses import replace

import numpy as np

from contamkit.arrays import Integers, Mask
from contamkit.contract.relationships import Relationship
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.evidence.called import CalledDepths
from contamkit.genome.sites import Sites
from contamkit.panels import Panel
from contamkit.stats.contaminant_prior import ContaminantPrior
from contamkit.stats.coverage import thinned
from contamkit.stats.error_rates import OF_A_CALLER
from contamkit.stats.intervals import short_span_warnings
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.mixture_search import Peak, Search
from contamkit.stats.robust_model import RobustModel, lost_heterozygosity, with_uneven_alpha
from contamkit.stats.shared_ancestry import shortfall
from contamkit_verifybamid2 import diagnostics
from contamkit_verifybamid2.charr import charr
from contamkit_verifybamid2.contaminant import (
    Contaminant,
    gain_over,
    identify_contaminant_of_calls,
    if_relative,
)
from contamkit_verifybamid2.estimate import MixtureEstimate, with_fit
from contamkit_verifybamid2.fitting import Fit, coordinate_box, fit_contamination
from contamkit_verifybamid2.reported_sites import (
    LEAST_DEPTH,
    ReportedLikelihood,
    is_always_reported,
)
from contamkit_verifybamid2.result import VerifyBamID2Details

_MOST_DEPTH = 100
_LEAST_SITES = 50
_WORTH_A_TEST = 0.01
_GAIN_OF_IMBALANCE, _NOTABLE_IMBALANCE = 8, 0.02
# Without PCs, two people of one continent may share more alleles than the panel foretells.
_UNSEEN_FST = 0.05
_EXPECTED_IN_A_GAP, _LEFT_IN_A_GAP = 8, 0.1
_REASON = "a VCF holds only the sites that its caller reported"


def estimate_from_calls(
    depths: CalledDepths, panel: Panel, pcs: int, relationship: Relationship | None = None
) -> MixtureEstimate:
    # After thinning, a site with half of the reads still had enough to be reported.
    counts = thinned(depths.counts, _MOST_DEPTH)
    kept, turned = is_always_reported(*counts), _with_variant_as_alt(panel, depths.is_swapped)
    basics = VerifyBamID2Details(
        model="robust",
        model_reason=_REASON,
        pcs=pcs,
        panel_sites=len(panel),
        bases=int(depths.counts[:, kept].sum()),
        mean_depth=float(depths.counts[:, kept].sum() / max(kept.sum(), 1)),
        charr=charr(depths, turned.frequency),
    )
    box, used = coordinate_box(panel, pcs), turned[kept]
    too_few = (
        f"{len(used)} of the panel's sites have a variant in half of {LEAST_DEPTH} reads or more"
    )
    nothing = MixtureEstimate(None, basics, [warning(WarningCode.UNINFORMATIVE, too_few)], used)
    if len(used) < _LEAST_SITES:
        return nothing
    plain = QualityCounts.at_one_rate(counts[:, kept], OF_A_CALLER.rate)
    loadings = np.zeros((len(used), 0)) if used.loadings is None else used.loadings[:, :pcs]

    def fit(prior: ContaminantPrior, imbalance: bool = False) -> Fit:
        model = RobustModel(plain, OF_A_CALLER, imbalance, prior.people)
        likelihood = ReportedLikelihood(model, used.frequency, loadings, prior)
        start = replace(likelihood.origin(), nuisances=model.start())
        return fit_contamination(likelihood, used.sites, box, start)

    who = stated = Contaminant.stated(relationship)
    found, warnings = fit(who.prior), list[ResultWarning]()
    if found.chosen.at.alpha > _WORTH_A_TEST:
        if relationship is None:
            who = identify_contaminant_of_calls(found.chosen, used.sites)
            found = found if who.prior.is_one_stranger else fit(who.prior)
        if _has_imbalance(found.chosen, stated.prior, used.sites):
            who, found = stated, fit(stated.prior, imbalance=True)
            warnings.append(warning(WarningCode.ALLELIC_IMBALANCE))
    if found.contamination is None:
        return nothing
    whole = with_uneven_alpha(
        found.contamination, found.chosen.at.nuisances, counts[:, kept].sum(0)
    )
    found = found.widened(whole.ci_low, whole.ci_high * (1 if pcs else shortfall(_UNSEEN_FST)))
    if depths.has_balance_filter or _has_gap(found.chosen, counts[:, kept]):
        warnings.append(warning(WarningCode.ALLELE_BALANCE_FILTER))
    details = with_fit(basics, found, used).model_copy(
        update={
            "allele_fraction_histogram": diagnostics.allele_fraction_histogram(
                QualityCounts.at_one_rate(depths.counts, OF_A_CALLER.rate)
            ),
            "contaminant_model": who.as_record(),
            "if_relative": None if who.kind else if_relative(found),
        }
    )
    warnings += who.warnings() + short_span_warnings(used.sites)
    warnings += diagnostics.estimate_warnings(whole, len(used), has_genotypes=False)
    return MixtureEstimate(found.contamination, details, warnings, used, found.chosen)


def _with_variant_as_alt(panel: Panel, is_swapped: Mask) -> Panel:
    sign = np.where(is_swapped, -1, 1)
    return replace(
        panel,
        ref=np.where(is_swapped, panel.alt, panel.ref),
        alt=np.where(is_swapped, panel.ref, panel.alt),
        frequency=is_swapped + sign * panel.frequency,
        loadings=None if panel.loadings is None else panel.loadings * sign[:, None],
    )


def _has_imbalance(peak: Peak, prior: ContaminantPrior, sites: Sites) -> bool:
    """In a tumour, a heterozygous site that is losing an allele looks like a mixed one."""
    fitted = peak.search.likelihood
    model = RobustModel(fitted.model.counts, OF_A_CALLER, imbalance=True)
    search = Search.at_ancestry_of(fitted.under(model, prior), peak.at)
    rival = search.find(replace(peak.at, nuisances=model.start()), 0.1)
    is_notable = lost_heterozygosity(rival.at.nuisances) > _NOTABLE_IMBALANCE
    return is_notable and gain_over(rival, peak, sites) > _GAIN_OF_IMBALANCE


def _in_gap(reference: Integers, variant: Integers) -> Mask:
    """The usual filters keep heterozygotes up to 0.8 or less, and homozygotes from 0.9."""
    return (variant > 4 * reference) & (variant < 9 * reference)


def _has_gap(peak: Peak, counts: Integers) -> bool:
    likelihood = peak.search.likelihood
    assert isinstance(likelihood, ReportedLikelihood)
    expected = likelihood.expected_sites(peak.at, _in_gap)
    return expected > _EXPECTED_IN_A_GAP and _in_gap(*counts).sum() < _LEFT_IN_A_GAP * expected
