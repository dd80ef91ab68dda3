"""From evidence at a panel's sites to everything that the result says. No files are touched."""

from dataclasses import dataclass

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.evidence import Evidence
from contamkit.panels import Panel
from contamkit.stats.intervals import short_span_warnings
from contamkit.stats.known_genotypes import WeighedGenotypes
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.read_groups import group_warnings
from contamkit_verifybamid2 import diagnostics
from contamkit_verifybamid2.fitting import Box, Fit, Peak, coordinate_box, fit_contamination
from contamkit_verifybamid2.groups import group_estimates
from contamkit_verifybamid2.inbreeding import allow_for_inbreeding
from contamkit_verifybamid2.known_genotypes import allow_for_wrong_calls, genotype_chances
from contamkit_verifybamid2.likelihood import Likelihood
from contamkit_verifybamid2.read_models import READ_MODELS
from contamkit_verifybamid2.result import (
    Ancestry,
    AncestryModel,
    KnownGenotypesFit,
    ModelFit,
    ReferencePopulation,
    RobustTerms,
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
    evidence: Evidence, panel: Panel, model: Model, pcs: int, known: WeighedGenotypes | None = None
) -> MixtureEstimate:
    box, covered = coordinate_box(panel, pcs), evidence.depth > 0
    basics = VerifyBamID2Details(
        model=model,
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
    evidence = evidence.at(panel.sites)
    counts = QualityCounts.of(evidence, panel.ref, panel.alt)
    loadings = np.zeros((len(panel), 0)) if panel.loadings is None else panel.loadings[:, :pcs]
    likelihood = Likelihood(READ_MODELS[model](counts), panel.frequency, loadings)
    fit = fit_contamination(likelihood, panel.sites, box)
    fit, warnings = allow_for_inbreeding(fit, panel.sites)
    headline, chip = fit, None
    if known is not None:
        warnings += known.warnings
        chances = genotype_chances(known, covered)
        genotyped = int(np.count_nonzero(~np.isnan(chances[0])))
        if genotyped >= _LEAST_GENOTYPED_SITES:
            headline = allow_for_wrong_calls(
                _fit_with_genotypes(likelihood, panel, box, chances), known
            )
            chip = KnownGenotypesFit(
                genotypes_sample=known.sample,
                sites_genotyped=genotyped,
                chipmix=headline.contamination,
                log_likelihood=headline.chosen.value,
                log_likelihood_clean=headline.clean.value,
            )
        else:
            warnings.append(warning(WarningCode.FEW_GENOTYPES, f"only {genotyped}"))
    found = headline.contamination
    if found is None:
        detail = f"the {basics.bases} bases at {len(panel)} sites are too few, or disagree"
        return MixtureEstimate(
            None, basics, [*warnings, warning(WarningCode.UNINFORMATIVE, detail)], panel
        )
    read_groups, libraries = group_estimates(evidence, panel, headline.chosen, found)
    details = _with_fit(basics, fit, panel).model_copy(
        update={
            "known_genotypes": chip,
            "read_groups": read_groups,
            "libraries": libraries,
            "allele_fraction_histogram": diagnostics.allele_fraction_histogram(counts),
        }
    )
    warnings += diagnostics.estimate_warnings(found, len(panel), chip is not None)
    warnings += short_span_warnings(panel.sites)
    if model == "paper":
        warnings += diagnostics.misfit_warnings(fit.chosen)
    warnings += group_warnings(read_groups)
    return MixtureEstimate(found, details, warnings, panel, fit.chosen)


def _fit_with_genotypes(free: Likelihood, panel: Panel, box: Box, chances: Floats) -> Fit:
    likelihood = Likelihood(free.model, free.mean_frequency, free.loadings, chances)
    return fit_contamination(likelihood, panel.sites, box)


def _with_fit(basics: VerifyBamID2Details, fit: Fit, panel: Panel) -> VerifyBamID2Details:
    peaks: dict[AncestryModel, Peak] = {"fixed": fit.equal}
    if fit.unequal is not None:
        peaks = {"equal": fit.equal, "unequal": fit.unequal}
    at, pcs = fit.chosen.at, basics.pcs
    centroids = panel.people.centroids() if panel.people and pcs else {}
    centroids = {name: centre[:pcs] for name, centre in centroids.items()}
    terms = dict(zip(RobustTerms.model_fields, np.exp(at.nuisances).tolist(), strict=False))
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
            "robust": RobustTerms(**terms) if terms else None,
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
