"""What a lab should know of a sample besides its verdict. Each flag comes with a note."""

from collections.abc import Iterator, Sequence

from contamkit.contract.records import describe
from contamkit.contract.warning_codes import Severity, WarningCode
from contamkit.stats.source_findings import SETTLED_BY_A_SOURCE
from contamkit_cohort.estimates import MethodEstimate, own_estimates, ranked_estimates
from contamkit_cohort.methods import SOURCES
from contamkit_cohort.sample_results import SEX_OF, SampleResults

_LEAST_GAP = 0.01
_LEAST_RELATIVE_GAP = 0.25
# One method's word does not settle these: the sample's assessments do, together.
_DECIDED_TOGETHER = (WarningCode.SWAP, WarningCode.SAMPLE_SWAP, WarningCode.SEX_MISMATCH)


def flags_of(
    sample: SampleResults, duplicates: Sequence[SampleResults], shown: MethodEstimate | None
) -> Iterator[tuple[str, str]]:
    """`shown` is the estimate that the verdict rests on."""
    if tools := sample.tools_that_saw_a_swap():
        yield "swap", f"The reads are not those of the genotyped person, by {' and '.join(tools)}."
    stated, karyotype = sample.planned and sample.planned.sex, sample.own_karyotype()
    if stated and SEX_OF.get(karyotype, stated) != stated:
        yield "sex_mismatch", f"The sheet says {stated}, but the reads look {karyotype}."
    # The paired estimate rests on the same reads as the best of the sample's own.
    own = next((each.tool for each in own_estimates(sample)), None)
    settled = SETTLED_BY_A_SOURCE if sample.paired and sample.paired.is_named else ()
    for tool, result in sample.results.items():
        is_shown = shown is None or shown.tool == tool or (shown.tool, tool) == (SOURCES, own)
        for warning in result.warnings:
            matters = warning.severity == Severity.ALERT or (
                warning.severity == Severity.CAUTION and is_shown
            )
            if matters and warning.code not in (*_DECIDED_TOGETHER, *settled):
                yield str(warning.code), f"{tool}: {warning.message}"
    for other in ranked_estimates(sample):
        if shown and other.tool != shown.tool and _disagree(shown, other):
            pair = (f"{each.tool} reads {describe(each.contamination)}" for each in (shown, other))
            yield "methods_disagree", ", but ".join(pair) + "."
    for duplicate in duplicates:
        if not _patient(sample) or _patient(sample) != _patient(duplicate):
            yield "duplicate", f"The same person as {duplicate.sample}."
    for step, reason in sample.failures.items():
        yield f"{step}_failed", f"{step} failed: {reason}"


def _patient(sample: SampleResults) -> str | None:
    return sample.planned.patient if sample.planned else None


def _allowed(estimate: MethodEstimate) -> tuple[float, float]:
    found = estimate.contamination
    return (
        0 if estimate.cannot_condemn else found.ci_low,
        1 if estimate.cannot_pass else found.ci_high,
    )


def _disagree(one: MethodEstimate, other: MethodEstimate) -> bool:
    lows, highs = zip(_allowed(one), _allowed(other), strict=True)
    return max(lows) - min(highs) > max(_LEAST_GAP, _LEAST_RELATIVE_GAP * max(lows))
