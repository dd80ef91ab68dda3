"""A result's status, and the warnings that go with it."""

from contamkit.intervals import short_span_warnings
from contamkit.results import ResultWarning, Status
from contamkit_xcontam.methods import Estimate, Estimator
from contamkit_xcontam.ploidy import Dosage, diploid_sign, is_doubtful
from contamkit_xcontam.result import Method

_FEW_SITES = 200
_BIASED_FROM = 0.1


def judge(
    found: Estimate, estimator: Estimator, method: Method, dosage: Dosage | None, is_haploid: bool
) -> tuple[Status, list[ResultWarning]]:
    """`is_haploid` is the user's word, which switches off the check of sex."""
    mixture = found.contamination if found.copying else estimator.joint.contamination
    if not is_haploid and (sign := diploid_sign(mixture, dosage)):
        message = (
            f"The sample seems to be female, or else diploid on this contig: {sign}. If it is a"
            " male with very heavy contamination, --assume-haploid gives the estimate."
        )
        return "not_applicable", [ResultWarning(code="not_haploid", message=message)]
    if found.contamination is None:
        return "insufficient_data", [_too_little(found, estimator, method)]
    warnings = {}
    if found.sites < _FEW_SITES:
        warnings["few_sites"] = f"Only {found.sites} SNPs could be used: go by the interval."
    if found.consensus and found.contamination.estimate > _BIASED_FROM:
        warnings["consensus_bias"] = (
            f"Above {_BIASED_FROM:.0%} this method reads low. The interval allows for that, and"
            " --method joint does not share the bias."
        )
    if not is_haploid and is_doubtful(mixture, dosage):
        warnings["may_be_female"] = "These reads do not rule out a female. Check the sex."
    covered = estimator.windows.snps.sites[estimator.snp_depth > 0]
    listed = [ResultWarning(code=code, message=message) for code, message in warnings.items()]
    return "ok", listed + short_span_warnings(covered)


def _too_little(found: Estimate, estimator: Estimator, method: Method) -> ResultWarning:
    if found.sites:
        message = f"The {found.sites} usable SNPs are too few to bound the fraction."
        if found.consensus and estimator.joint.contamination is not None:
            message += " --method joint can use more of these reads."
        return ResultWarning(code="uninformative", message=message)
    least, most = estimator.consensus_depths
    message = f"No SNP has {least} to {most} reads at itself and all its flanks."
    if not estimator.snp_depth.any():
        message = "No usable read covers any SNP of the panel."
    elif method == "haplotype":
        message = "No covered SNP is in --haplotypes with the same alleles."
    elif method == "joint":
        message = "No SNP has two reads."
    elif estimator.joint.contamination is not None:
        message += " --method joint can use these reads."
    return ResultWarning(code="no_usable_sites", message=message)
