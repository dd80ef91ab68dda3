"""Signs that an estimate should not be taken at face value."""

from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit_contest.result import ContestDetails

_FEW_SITES = 200
_NEAR_HALF = 0.3
_MAJORITY = 0.6
_MANY_TRIMMED = 0.03


def swap_warning(details: ContestDetails) -> ResultWarning:
    whose = "the normal" if details.genotype_source == "normal" else "the genotypes of"
    return warning(
        WarningCode.SAMPLE_SWAP,
        f"they agree with {whose} {details.genotypes_sample} at {details.concordance:.1%} of"
        f" {details.homozygous_sites} homozygous sites",
    )


def estimate_warnings(found: Contamination, details: ContestDetails) -> list[ResultWarning]:
    warnings, sites = [], details.homozygous_sites
    if sites < _FEW_SITES:
        warnings.append(warning(WarningCode.FEW_SITES, f"only {sites} homozygous ones"))
    if details.genotype_source == "reads" and found.estimate > _NEAR_HALF:
        warnings.append(warning(WarningCode.NEAR_HALF))
    if details.genotype_source != "reads":
        if found.estimate > _MAJORITY:
            warnings.append(warning(WarningCode.MOSTLY_CONTAMINANT))
        if details.sites_trimmed > _MANY_TRIMMED * sites + 5:
            detail = f"{details.sites_trimmed} of {sites} homozygous sites"
            warnings.append(warning(WarningCode.MANY_TRIMMED, detail))
    return warnings
