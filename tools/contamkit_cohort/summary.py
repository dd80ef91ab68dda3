"""One row for each sample: its verdict, source and flags."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import get_args

from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.results import Provenance
from contamkit.stats.source_findings import SourceFinding
from contamkit_cohort.flags import flags_of
from contamkit_cohort.gathering import Gathered
from contamkit_cohort.result import CohortDetails, CohortResult, SummaryRow, Verdict
from contamkit_cohort.sample_results import SampleResults
from contamkit_cohort.settings import check_threshold
from contamkit_cohort.verdicts import decide, trusted_fraction


def summarise(gathered: Gathered, threshold: float) -> CohortResult:
    check_threshold(threshold)
    by_name = {sample.sample: sample for sample in gathered.samples}
    traced: dict[str, SourceFinding] = {}
    duplicates: dict[str, list[SampleResults]] = defaultdict(list)
    warnings: list[ResultWarning] = []
    for search in gathered.searches:
        traced.update((finding.sample, finding) for finding in search.details.findings)
        for one, other in (duplicate.samples for duplicate in search.details.duplicates):
            duplicates[one].append(by_name.get(other) or SampleResults(other))
            duplicates[other].append(by_name.get(one) or SampleResults(one))
        warnings += search.warnings
    if gathered.lacks_search:
        warnings.append(warning(WarningCode.SOURCES_FAILED))
    rows = [
        _row(each, threshold, traced.get(each.sample), duplicates[each.sample])
        for each in gathered.samples
    ]
    counts = Counter(row.verdict for row in rows)
    return CohortResult(
        sample="cohort",
        status="ok",
        warnings=tuple(warnings),
        details=CohortDetails(
            threshold=threshold,
            counts={verdict: counts[verdict] for verdict in get_args(Verdict)},
            samples=tuple(rows),
        ),
        provenance=Provenance(parameters={"threshold": threshold}),
    )


def _row(
    sample: SampleResults,
    threshold: float,
    traced: SourceFinding | None,
    duplicates: Sequence[SampleResults],
) -> SummaryRow:
    decision = decide(sample, threshold)
    flagged = list(flags_of(sample, duplicates, decision.estimate))
    stated = sample.planned.source if sample.planned else None
    notes = [f"The sheet names {stated} as the source."] if stated else []
    if traced:
        notes.append(f"Source: {traced.reason}.")
        if traced.finding == "ambiguous":
            flagged.append(("source_ambiguous", notes[-1]))
    return SummaryRow(
        sample=sample.sample,
        verdict=decision.verdict,
        reason=decision.reason,
        contamination=decision.estimate.contamination if decision.estimate else None,
        method=decision.estimate.tool if decision.estimate else None,
        source=stated or (traced.source if traced else None),
        flags=tuple(dict(flagged)),
        notes=tuple(dict.fromkeys([*notes, *(note for _, note in flagged)])),
        estimates={
            tool: result.contamination
            for tool, result in sample.results.items()
            if result.contamination
        },
        inferred_sex=sample.karyotype(),
        trusted_fraction=trusted_fraction(sample, decision),
        duplicates=tuple(each.sample for each in duplicates),
    )
