"""One row for each sample: its verdict, source and flags."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import get_args

from contamkit.contract.warnings import ResultWarning
from contamkit.errors import UsageError
from contamkit.results import Provenance
from contamkit_cohort.findings import Findings, Gathered
from contamkit_cohort.flags import flags_of, inferred_sex
from contamkit_cohort.result import CohortDetails, CohortResult, SummaryRow, Verdict
from contamkit_cohort.sources.result import SourceFinding
from contamkit_cohort.verdicts import rule


def check_threshold(threshold: float) -> None:
    if not 0 < threshold < 1:
        raise UsageError(f"--threshold is {threshold:g}. Give a fraction, such as 0.03 for 3%.")


def summarise(gathered: Gathered, threshold: float) -> CohortResult:
    check_threshold(threshold)
    by_name = {findings.sample: findings for findings in gathered.samples}
    traced: dict[str, SourceFinding] = {}
    twins: dict[str, list[Findings]] = defaultdict(list)
    warnings: list[ResultWarning] = []
    for search in gathered.searches:
        traced.update((finding.sample, finding) for finding in search.details.findings)
        for one, other in (duplicate.samples for duplicate in search.details.duplicates):
            twins[one].append(by_name.get(other) or Findings(other))
            twins[other].append(by_name.get(one) or Findings(one))
        warnings += search.warnings
    if gathered.lacks_search:
        message = "The search for sources and duplicates left no result. See the run's log."
        warnings.append(ResultWarning(code="sources_failed", message=message))
    rows = [
        _row(each, threshold, traced.get(each.sample), twins[each.sample])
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
    findings: Findings, threshold: float, traced: SourceFinding | None, twins: Sequence[Findings]
) -> SummaryRow:
    ruling = rule(findings, threshold)
    flagged = list(flags_of(findings, twins, ruling.opinion))
    stated = findings.planned.source if findings.planned else None
    notes = [f"The sheet names {stated} as the source."] if stated else []
    if traced:
        notes.append(f"Source: {traced.reason}.")
        if traced.finding == "ambiguous":
            flagged.append(("source_ambiguous", notes[-1]))
    return SummaryRow(
        sample=findings.sample,
        verdict=ruling.verdict,
        reason=ruling.reason,
        contamination=ruling.opinion.contamination if ruling.opinion else None,
        method=ruling.opinion.tool if ruling.opinion else None,
        source=stated or (traced.source if traced else None),
        flags=tuple(dict(flagged)),
        notes=tuple(dict.fromkeys([*notes, *(note for _, note in flagged)])),
        estimates={
            tool: result.contamination
            for tool, result in findings.results.items()
            if result.contamination
        },
        inferred_sex=inferred_sex(findings),
        duplicates=tuple(twin.sample for twin in twins),
    )
