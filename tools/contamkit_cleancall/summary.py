"""A result's status and warnings, which follow from its details alone.

Gathered pieces therefore give the same result as one run.
"""

from contamkit.results import Provenance, ResultWarning
from contamkit_cleancall.result import CleancallDetails, CleancallResult

_NAMES_LISTED = 10
_FLAGS = {
    "no_reads": "No read covers any site, so there is no call for {}.",
    "alpha_assumed": (
        "Too few reads to estimate the contamination of {}. The median of the other samples was"
        " used, or 0 if there is none. Give `alpha` in the sheet."
    ),
    "no_alpha_result": "--alpha-from has no estimate for {}, so the reads were used instead.",
    "sex_unknown": "X is called as diploid in {}. Give `sex` in the sheet.",
    "source_found": "The contaminant is another sample, whose reads were used too, for {}.",
    "source_ignored": "The sources form a ring, so that of {} is treated as unknown.",
    "several_samples": "The header names several samples, and all are used, in {}.",
    "thinned": "The deepest sites were thinned in {}.",
    "stricter_evidence": "The evidence file was made with higher quality floors, for {}.",
    "sites_not_in_evidence": (
        "The evidence file lacks some of the sites, for {}. Run `contamkit pileup` with this panel."
    ),
}


def summarise(details: CleancallDetails, records: int, provenance: Provenance) -> CleancallResult:
    samples = []
    for each in details.samples:
        flags = set(each.flags) - {"no_reads"}
        if records and not each.bases:
            flags.add("no_reads")
        samples.append(each.model_copy(update={"flags": tuple(sorted(flags))}))
    messages = {}
    has_calls = any(each.genotypes for each in samples)
    if not has_calls:
        messages["no_calls"] = "No genotype was called. Check the sites, the region and the reads."
    if provenance.parameters.get("alpha_scale") == 0:
        messages["uncorrected"] = "--alpha-scale is 0, so contamination was not corrected for."
    if details.refined_sites == 0 and has_calls:
        messages["nothing_refined"] = (
            "No site was refined. Only SNPs with two alleles are, on the autosomes and X, and"
            " --haplotypes must hold them too."
        )
    if details.skipped:
        names = _listed([each.sample for each in details.skipped])
        messages["samples_skipped"] = f"The reads of {names} cannot be opened, and were left out."
    for code, message in _FLAGS.items():
        if flagged := [each.sample for each in samples if code in each.flags]:
            messages[code] = message.format(_listed(flagged))
    return CleancallResult(
        sample="cohort",
        status="ok" if has_calls else "insufficient_data",
        sites_used=records,
        warnings=tuple(ResultWarning(code=code, message=text) for code, text in messages.items()),
        details=details.model_copy(update={"samples": tuple(samples)}),
        provenance=provenance,
    )


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMES_LISTED
    return ", ".join(names[:_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")
