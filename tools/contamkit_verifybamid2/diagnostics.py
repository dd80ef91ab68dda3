"""Signs that an estimate should not be taken at face value."""

from dataclasses import replace

import numpy as np

from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.stats.mixture import QualityCounts
from contamkit_verifybamid2.fitting import Peak, Search
from contamkit_verifybamid2.likelihood import Likelihood
from contamkit_verifybamid2.read_models import RobustModel

FEW_SITES = 1000
HISTOGRAM_BINS = 20

_SITES_CHECKED = 1200
_ROUGH_TOLERANCE = 0.05
_MOST_OUTLIER_SHARE = 0.015
_MOST_ODDS_VARIANCE = 0.08
_LEAST_GAIN = 15
_NEAR_HALF = 0.4
_SWAP = 0.8


def allele_fraction_histogram(counts: QualityCounts) -> tuple[int, ...]:
    ref, alt = counts.allele_counts()
    fraction = alt[ref + alt > 0] / (ref + alt)[ref + alt > 0]
    return tuple(np.histogram(fraction, HISTOGRAM_BINS, (0, 1))[0].tolist())


def misfit_warnings(peak: Peak) -> list[ResultWarning]:
    """For the paper's model: does the robust one, on some of the sites, need its extra terms?"""
    paper = peak.search.likelihood
    some = paper.every(len(paper.mean_frequency) // _SITES_CHECKED or 1)
    likelihood = Likelihood(RobustModel(some.model.counts), some.mean_frequency, some.loadings)
    at = replace(peak.at, nuisances=likelihood.origin().nuisances)
    search = Search.within(likelihood, (at.intended, at.intended), equal_ancestry=False)
    search = search.holding(contaminant=at.contaminant)
    robust = search.find(at, _ROUGH_TOLERANCE)
    outliers, _, _, odds_variance = np.exp(robust.at.nuisances)
    if outliers < _MOST_OUTLIER_SHARE and odds_variance < _MOST_ODDS_VARIANCE:
        return []
    ordinary = search.holding(nuisances=at.nuisances).climb(at, _ROUGH_TOLERANCE)
    if robust.value - ordinary.value < _LEAST_GAIN:
        return []
    detail = "no pair of genotypes explains many sites, as with paralogues, a tumour or RNA"
    return [warning(WarningCode.POOR_FIT, detail)]


def estimate_warnings(found: Contamination, sites: int, has_genotypes: bool) -> list[ResultWarning]:
    warnings = []
    if sites < FEW_SITES:
        warnings.append(warning(WarningCode.FEW_SITES, f"only {sites}"))
    if has_genotypes and found.ci_low > _SWAP:
        warnings.append(warning(WarningCode.SAMPLE_SWAP, "nearly all are someone else's"))
    if not has_genotypes and found.estimate > _NEAR_HALF:
        warnings.append(warning(WarningCode.NEAR_HALF))
    return warnings
