"""PREFIX.sources.json."""

from typing import Literal

from contamkit.contract.records import Record
from contamkit.results import Result
from contamkit.stats.source_findings import Duplicate, PairedEstimate, RelatedPair, SourceFinding


class SourcesDetails(Record):
    samples_compared: int
    findings: tuple[SourceFinding, ...]
    """One for each sample that shows contamination."""
    duplicates: tuple[Duplicate, ...]
    paired_estimates: tuple[PairedEstimate, ...] = ()
    """One for each sample with a source that was named or stated, or with a parent at hand."""
    pairs: tuple[RelatedPair, ...] = ()
    """Those found to be kin, and those declared to be."""


class SourcesResult(Result[SourcesDetails]):
    """Who contaminated whom in a cohort, and which samples are one person, or kin."""

    tool: Literal["sources"] = "sources"
