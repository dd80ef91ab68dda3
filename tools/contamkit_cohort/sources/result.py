"""PREFIX.sources.json."""

from typing import Literal

from contamkit.contract.records import Record
from contamkit.results import Result


class Candidate(Record):
    sample: str
    log_likelihood_ratio: float
    """Natural, against an unknown person, and scaled down for linkage."""


class SourceFinding(Record):
    sample: str
    finding: Literal["named", "ambiguous", "unknown"]
    source: str | None
    """Given only when it is `named`."""
    reason: str
    candidates: tuple[Candidate, ...]
    """The likeliest few, best first."""


class Duplicate(Record):
    samples: tuple[str, str]
    log_likelihood_ratio: float
    """Of one person against two, even if they are close kin."""


class SourcesDetails(Record):
    samples_compared: int
    findings: tuple[SourceFinding, ...]
    """One for each sample that shows contamination."""
    duplicates: tuple[Duplicate, ...]


class SourcesResult(Result[SourcesDetails]):
    """Who contaminated whom in a cohort, and which samples are the same person."""

    tool: Literal["sources"] = "sources"
