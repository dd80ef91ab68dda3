"""PREFIX.sources.json."""

from typing import Literal

from contamkit.contract.records import Record
from contamkit.results import Result
from contamkit.stats.source_findings import Duplicate, SourceFinding


class SourcesDetails(Record):
    samples_compared: int
    findings: tuple[SourceFinding, ...]
    """One for each sample that shows contamination."""
    duplicates: tuple[Duplicate, ...]


class SourcesResult(Result[SourcesDetails]):
    """Who contaminated whom in a cohort, and which samples are the same person."""

    tool: Literal["sources"] = "sources"
