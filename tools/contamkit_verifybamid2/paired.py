"""--source: the estimate with a suspected source's own reads, as a cohort's search makes it."""

from dataclasses import replace

import numpy as np

from contamkit.contract.relationships import Relationship
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import warning
from contamkit.errors import InputError
from contamkit.evidence import Evidence
from contamkit.panels import Panel
from contamkit.stats.cohort_comparison import paired_with
from contamkit.stats.pair_likelihood import AlleleCounts, imbalance_of, shown_alpha
from contamkit.stats.source_findings import SETTLED_BY_A_SOURCE
from contamkit.stats.source_search import search_sites
from contamkit_verifybamid2.estimate import MixtureEstimate

Estimated = tuple[Evidence, MixtureEstimate]


def with_source(
    sample: Estimated, source: Estimated, panel: Panel, stated: Relationship | None
) -> MixtureEstimate:
    found, sites = sample[1], search_sites(panel, 2)
    if not source[0].depth.any():
        cause = f"--source, {source[0].sample}, has no read at the panel's sites."
        raise InputError(f"{cause} Check its genome build, or leave it out.")
    paired = paired_with(_counts(*sample, sites), _counts(*source, sites), sites, stated)
    if paired is None:
        return found
    details = found.details.model_copy(update={"paired": paired})
    if paired.is_refuted:
        refusal = warning(WarningCode.NOT_THE_SOURCE)
        return replace(found, details=details, warnings=[*found.warnings, refusal])
    settled = SETTLED_BY_A_SOURCE if paired.is_named else ()
    warnings = [each for each in found.warnings if each.code not in settled]
    whole = paired.allowing_for(found.contamination)
    return replace(found, contamination=whole, details=details, warnings=warnings)


def _counts(evidence: Evidence, found: MixtureEstimate, sites: Panel) -> AlleleCounts:
    details = found.details
    intended, contaminant = (
        np.array(each.coordinates if each else ())
        for each in (details.intended, details.contaminant)
    )
    imbalance = imbalance_of([each.code for each in found.warnings])
    alpha = shown_alpha(details.freemix)
    return AlleleCounts.of(evidence.at(sites.sites), sites, alpha, intended, contaminant, imbalance)
