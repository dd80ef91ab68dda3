"""One row for each sample: its verdict, source and flags."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import get_args

from contamkit.contract.relationships import Relationship
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.results import Provenance
from contamkit.stats.source_findings import SourceFinding
from contamkit_cohort.flags import flags_of
from contamkit_cohort.gathering import Gathered
from contamkit_cohort.methods import SOURCES
from contamkit_cohort.pedigree_check import PEDIGREE_MISMATCH, pedigree_mismatches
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
    mismatches = pedigree_mismatches(by_name, gathered.pedigree)
    rows = [
        _row(
            each,
            threshold,
            traced.get(each.sample),
            duplicates[each.sample],
            mismatches.get(each.sample, ()),
        )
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
    mismatches: Sequence[str],
) -> SummaryRow:
    decision = decide(sample, threshold)
    flagged = list(flags_of(sample, duplicates, decision.estimate))
    flagged += [(PEDIGREE_MISMATCH, note) for note in mismatches]
    stated = sample.planned.source if sample.planned else None
    notes = [f"The sheet names {stated} as the source."] if stated else []
    if traced:
        notes.append(f"Source: {traced.reason}.")
        if traced.finding == "ambiguous":
            flagged.append(("source_ambiguous", notes[-1]))
    source = stated or (traced.source if traced else None)
    estimates = {tool: at.contamination for tool, at in sample.results.items() if at.contamination}
    if sample.paired and sample.paired.source == source:
        estimates[SOURCES] = sample.paired.contamination
    notes += _notes_on_kin(sample, stated)
    return SummaryRow(
        sample=sample.sample,
        verdict=decision.verdict,
        reason=decision.reason,
        contamination=decision.estimate.contamination if decision.estimate else None,
        method=decision.estimate.tool if decision.estimate else None,
        source=source,
        source_relationship=_relationship(sample, source),
        flags=tuple(dict(flagged)),
        notes=tuple(dict.fromkeys([*notes, *(note for _, note in flagged)])),
        estimates=estimates,
        inferred_sex=sample.karyotype(),
        trusted_fraction=trusted_fraction(sample, decision),
        duplicates=tuple(each.sample for each in duplicates),
    )


def _relationship(sample: SampleResults, source: str | None) -> Relationship | None:
    if source is None:
        return next(
            (at.relationship for at in sample.assessments().values() if at.relationship), None
        )
    if sample.paired and sample.paired.source == source:
        return sample.paired.relationship
    return sample.planned.source_relationship if sample.planned else None


def _notes_on_kin(sample: SampleResults, stated: str | None) -> Iterator[str]:
    paired = sample.paired
    if paired and paired.is_named:
        if paired.relationship != "unrelated":
            kind = paired.relationship.replace("_", " ")
            yield f"The estimate allows for their relationship: {kind}."
    elif paired and paired.is_refuted and paired.source == stated:
        yield f"The foreign reads are not those of {stated}, so the estimate is the sample's own."
    elif sample.may_hold_kin and not sample.contaminant():
        yield "The interval also holds the reading for a close relative."
