"""From evidence at a panel's sites to everything that the result says. No files are touched."""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.contract.relationships import Relationship
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.evidence import Evidence
from contamkit.panels import Panel
from contamkit.stats.error_model import ErrorModel, fit_errors
from contamkit.stats.intervals import short_span_warnings
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit.stats.mixture_search import Peak
from contamkit.stats.read_groups import group_warnings
from contamkit_verifybamid2 import diagnostics
from contamkit_verifybamid2.contaminant import if_relative
from contamkit_verifybamid2.fitting import Fit, coordinate_box
from contamkit_verifybamid2.groups import group_estimates
from contamkit_verifybamid2.mixture import Mixture
from contamkit_verifybamid2.model_choice import choose_model
from contamkit_verifybamid2.result import (
    Ancestry,
    AncestryModel,
    KnownGenotypesFit,
    ModelFit,
    PaperFit,
    ReferencePopulation,
    VerifyBamID2Details,
)
from contamkit_verifybamid2.settings import Model

_LEAST_GENOTYPED_SITES = 20


@dataclass(frozen=True, eq=False)
class MixtureEstimate:
    contamination: Contamination | None
    details: VerifyBamID2Details
    warnings: list[ResultWarning]
    panel: Panel
    """The sites used."""
    peak: Peak | None = None


def estimate(
    evidence: Evidence,
    panel: Panel,
    model: Model,
    pcs: int,
    known: WeighedGenotypes | None = None,
    errors: ErrorModel | None = None,
    relationship: Relationship | None = None,
) -> MixtureEstimate:
    box, covered = coordinate_box(panel, pcs), evidence.depth > 0
    basics = VerifyBamID2Details(
        model="robust" if model == "robust" else "paper",
        pcs=pcs,
        panel_sites=len(panel),
        bases=len(evidence.observations),
        mean_depth=len(evidence.observations) / max(int(covered.sum()), 1),
    )
    panel = panel[covered]
    if not len(panel):
        return MixtureEstimate(
            None, basics, [warning(WarningCode.NO_COVERED_SITES, "none on the autosomes")], panel
        )
    evidence, genotyped, warnings = evidence.at(panel.sites), 0, list[ResultWarning]()
    errors = errors or fit_errors(evidence, panel)
    if known is not None:
        warnings += known.warnings
        known = replace(known, chances=known.chances[:, covered])
        genotyped = int(np.count_nonzero(~np.isnan(known.chances[0])))
        if genotyped < _LEAST_GENOTYPED_SITES:
            known = None
            warnings.append(warning(WarningCode.FEW_GENOTYPES, f"only {genotyped}"))
    choice = choose_model(Mixture(evidence, panel, box, known), errors, model, relationship)
    fits, paper = choice.fits, choice.paper
    warnings += fits.warnings + choice.warnings
    basics = basics.model_copy(
        update={
            "model": choice.model,
            "model_reason": choice.reason,
            "paper": PaperFit(
                estimate=paper.headline.chosen.at.alpha,
                contamination=paper.headline.contamination,
                freemix=paper.free.contamination,
            ),
            "errors": errors.profile,
        }
    )
    found, chip = fits.headline.contamination, None
    if found is None:
        detail = f"the {basics.bases} bases at {len(panel)} sites are too few, or disagree"
        return MixtureEstimate(
            None, basics, [*warnings, warning(WarningCode.UNINFORMATIVE, detail)], panel
        )
    if known is not None and fits.known is not None:
        chip = KnownGenotypesFit(
            genotypes_sample=known.sample,
            sites_genotyped=genotyped,
            chipmix=found,
            log_likelihood=fits.known.chosen.value,
            log_likelihood_clean=fits.known.clean.value,
        )
    read_groups, libraries = group_estimates(choice.evidence, panel, fits.headline.chosen, found)
    counts = fits.free.chosen.search.likelihood.model.counts
    details = with_fit(basics, fits.free, panel).model_copy(
        update={
            "known_genotypes": chip,
            "read_groups": read_groups,
            "libraries": libraries,
            "allele_fraction_histogram": diagnostics.allele_fraction_histogram(counts),
            "contaminant_model": choice.contaminant.as_record(),
            "if_relative": None if choice.contaminant.kind else if_relative(fits.headline),
        }
    )
    warnings += diagnostics.estimate_warnings(found, len(panel), chip is not None)
    warnings += short_span_warnings(panel.sites)
    warnings += group_warnings(read_groups)
    return MixtureEstimate(found, details, warnings, panel, fits.free.chosen)


def with_fit(basics: VerifyBamID2Details, fit: Fit, panel: Panel) -> VerifyBamID2Details:
    peaks: dict[AncestryModel, Peak] = {"fixed": fit.equal}
    if fit.unequal is not None:
        peaks = {"equal": fit.equal, "unequal": fit.unequal}
    at, pcs = fit.chosen.at, basics.pcs
    centroids = panel.people.centroids() if panel.people and pcs else {}
    centroids = {name: centre[:pcs] for name, centre in centroids.items()}
    return basics.model_copy(
        update={
            "freemix": fit.contamination,
            "p_value": fit.p_value,
            "ancestry_model": next(name for name, peak in peaks.items() if peak is fit.chosen),
            "fits": tuple(
                ModelFit(
                    ancestry_model=name,
                    alpha=peak.at.alpha,
                    log_likelihood=peak.value,
                    aic=2 * (peak.search.free_parameters() - peak.value),
                )
                for name, peak in peaks.items()
            ),
            "log_likelihood": fit.chosen.value,
            "log_likelihood_clean": fit.clean.value,
            "intended": _ancestry(at.intended, centroids, panel),
            "contaminant": _ancestry(at.contaminant, centroids, panel),
            "reference_populations": tuple(
                ReferencePopulation(name=name, coordinates=tuple(centre.tolist()))
                for name, centre in centroids.items()
            ),
            "robust": diagnostics.robust_terms(at.nuisances) if len(at.nuisances) else None,
        }
    )


def _ancestry(coordinates: Floats, centroids: dict[str, Floats], panel: Panel) -> Ancestry | None:
    """The nearest population is that whose allele frequencies differ least from the person's."""
    if panel.loadings is None or not len(coordinates):
        return None
    weights = np.mean(panel.loadings[:, : len(coordinates)] ** 2, axis=0)
    distances = {name: (centre - coordinates) ** 2 @ weights for name, centre in centroids.items()}
    nearest = min(distances, key=distances.__getitem__, default=None)
    return Ancestry(coordinates=tuple(coordinates.tolist()), nearest_population=nearest)
