"""What a result of contest means for a verdict."""

from contamkit.contract.assessment import Assessment, GenomeShare, damage_limits
from contamkit.contract.warning_codes import WarningCode
from contamkit_contest.result import ContestResult

# Allelic imbalance does not reach homozygous sites, so this method comes first.
_PRIORITY = 30


def assess(result: ContestResult) -> Assessment:
    if result.has_warning(WarningCode.SAMPLE_SWAP):
        return Assessment(priority=_PRIORITY, identity="swap")
    if result.contamination is None:
        return Assessment(priority=_PRIORITY)
    is_genotyped = result.details.genotype_source != "reads"
    errors, paper = result.details.errors, result.details.paper
    share = GenomeShare(
        contamination=result.contamination,
        basis="the homozygous sites",
        limits=damage_limits(errors),
        assumes="genotypes" if is_genotyped else None,
    )
    return Assessment(
        estimates=(share,),
        priority=_PRIORITY,
        identity="no_swap" if is_genotyped else None,
        errors=errors,
        uncorrected=paper.contamination if paper and errors and not errors.is_as_stated else None,
    )
