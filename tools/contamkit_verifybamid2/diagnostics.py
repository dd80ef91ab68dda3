"""Signs that an estimate should not be taken at face value."""

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.robust_model import Term
from contamkit_verifybamid2.result import RobustTerms

FEW_SITES = 1000
HISTOGRAM_BINS = 20

_NEAR_HALF = 0.4
_SWAP = 0.8


def allele_fraction_histogram(counts: QualityCounts) -> tuple[int, ...]:
    ref, alt = counts.allele_counts()
    fraction = alt[ref + alt > 0] / (ref + alt)[ref + alt > 0]
    return tuple(np.histogram(fraction, HISTOGRAM_BINS, (0, 1))[0].tolist())


def estimate_warnings(found: Contamination, sites: int, has_genotypes: bool) -> list[ResultWarning]:
    warnings = []
    if sites < FEW_SITES:
        warnings.append(warning(WarningCode.FEW_SITES, f"only {sites}"))
    if has_genotypes and found.ci_low > _SWAP:
        warnings.append(warning(WarningCode.SAMPLE_SWAP, "nearly all are someone else's"))
    if not has_genotypes and found.estimate > _NEAR_HALF:
        warnings.append(warning(WarningCode.NEAR_HALF))
    return warnings


def robust_terms(nuisances: Floats) -> RobustTerms:
    values, weights = np.exp(nuisances[: Term.WEIGHTS]).tolist(), nuisances[Term.WEIGHTS :]
    return RobustTerms(
        outlier_share=values[Term.OUTLIER_SHARE],
        error_rate=values[Term.ERROR_RATE],
        alt_odds=values[Term.ALT_ODDS],
        log_odds_variance=values[Term.ODDS_VARIANCE],
        imbalanced_share=weights.sum() / (1 + weights.sum()) if len(weights) else None,
        alpha_variance=values[Term.ALPHA_VARIANCE] if len(weights) else None,
    )
