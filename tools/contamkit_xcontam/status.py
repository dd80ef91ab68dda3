"""A result's status, and the warnings that go with it."""

from contamkit.contract.assessment import Copies, Karyotype
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.results import Status
from contamkit.stats.intervals import short_span_warnings
from contamkit.stats.sex import karyotype_by_x
from contamkit_xcontam.estimator import Estimator, HaploidEstimate
from contamkit_xcontam.settings import Method

_FEW_SITES = 200
_BIASED_FROM = 0.1


def karyotype_of(
    found: HaploidEstimate, estimator: Estimator, x: Copies | None
) -> Karyotype | None:
    """The consensus methods read a second haplotype low, so they are not asked."""
    return karyotype_by_x(
        x, found.contamination if found.copying else estimator.joint.contamination
    )


def status_of(
    found: HaploidEstimate, estimator: Estimator, method: Method, karyotype: Karyotype | None
) -> tuple[Status, list[ResultWarning]]:
    if karyotype == "XX":
        return "not_applicable", [warning(WarningCode.NOT_HAPLOID)]
    if found.contamination is None:
        return "insufficient_data", [_too_little(found, estimator, method)]
    warnings = []
    if found.sites < _FEW_SITES:
        warnings.append(warning(WarningCode.FEW_SITES, f"only {found.sites} SNPs could be used"))
    if found.consensus and found.contamination.estimate > _BIASED_FROM:
        warnings.append(warning(WarningCode.CONSENSUS_BIAS))
    if karyotype is None:
        warnings.append(warning(WarningCode.MAY_BE_FEMALE))
    covered = estimator.windows.snps.sites[estimator.snp_depth > 0]
    return "ok", warnings + short_span_warnings(covered)


def _too_little(found: HaploidEstimate, estimator: Estimator, method: Method) -> ResultWarning:
    can_use_joint = method.endswith("consensus") and estimator.joint.contamination is not None
    hint = ", but --method joint can use these reads" if can_use_joint else ""
    if found.sites:
        return warning(WarningCode.UNINFORMATIVE, f"{found.sites} usable SNPs are too few{hint}")
    least, most = estimator.consensus_depths
    detail = f"none has {least} to {most} at itself and all its flanks{hint}"
    if not estimator.snp_depth.any():
        detail = "none has a usable read"
    elif method == "haplotype":
        detail = "none that is covered is in --haplotypes with the same alleles"
    elif method == "joint":
        detail = "none has two"
    return warning(WarningCode.NO_USABLE_SITES, detail)
