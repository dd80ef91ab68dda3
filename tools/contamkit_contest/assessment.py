"""What a result of contest means for a verdict."""

from contamkit.contract.assessment import Assessment, GenomeShare, Limit
from contamkit.contract.warning_codes import WarningCode
from contamkit_contest.result import ContestResult

# Allelic imbalance does not reach homozygous sites, so this method comes first.
_PRIORITY = 30
_DAMAGE = Limit(cannot="condemn", reason="damage passes for contamination", only_for="ancient")


def assess(result: ContestResult) -> Assessment:
    if result.has_warning(WarningCode.SAMPLE_SWAP):
        return Assessment(priority=_PRIORITY, identity="swap")
    if result.contamination is None:
        return Assessment(priority=_PRIORITY)
    is_genotyped = result.details.genotype_source != "reads"
    share = GenomeShare(
        contamination=result.contamination,
        basis="the homozygous sites",
        limits=(_DAMAGE,),
        assumes="genotypes" if is_genotyped else None,
    )
    return Assessment(
        estimates=(share,), priority=_PRIORITY, identity="no_swap" if is_genotyped else None
    )
