"""A result's status and warnings, which follow from its details alone.

Gathered pieces therefore give the same result as one run.
"""

from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import warning
from contamkit.results import Provenance
from contamkit.terminal import first_names
from contamkit_cleancall.result import CleancallDetails, CleancallResult


def summarise(details: CleancallDetails, records: int, provenance: Provenance) -> CleancallResult:
    samples = []
    for each in details.samples:
        flags = set(each.flags) - {WarningCode.NO_READS}
        if records and not each.bases:
            flags.add(WarningCode.NO_READS)
        # Any genome has stretches that a floor empties.
        if each.bases:
            flags.discard(WarningCode.UNDER_QUALITY_FLOOR)
        samples.append(each.model_copy(update={"flags": tuple(sorted(flags))}))
    warnings = []
    has_calls = any(each.genotypes for each in samples)
    if not has_calls:
        warnings.append(warning(WarningCode.NO_CALLS))
    if provenance.parameters.get("alpha_scale") == 0:
        warnings.append(warning(WarningCode.UNCORRECTED))
    if details.refined_sites == 0 and has_calls:
        warnings.append(warning(WarningCode.NOTHING_REFINED))
    if details.skipped:
        names = [each.sample for each in details.skipped]
        warnings.append(warning(WarningCode.SAMPLES_SKIPPED, first_names(names)))
    for code in WarningCode:
        if flagged := [each.sample for each in samples if code in each.flags]:
            warnings.append(warning(code, f"for {first_names(flagged)}"))
    return CleancallResult(
        sample="cohort",
        status="ok" if has_calls else "insufficient_data",
        sites_used=records,
        warnings=tuple(warnings),
        details=details.model_copy(update={"samples": tuple(samples)}),
        provenance=provenance,
    )
