"""cohort.json."""

from typing import Literal

from contamkit.contract.records import Contamination, Record
from contamkit.results import Result

Verdict = Literal["contaminated", "borderline", "failed", "unknown", "pass"]


class SummaryRow(Record):
    sample: str
    verdict: Verdict
    reason: str
    contamination: Contamination | None = None
    method: str | None = None
    """The tool whose estimate gave the verdict."""
    source: str | None = None
    flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """What lies behind the source and each flag, in words."""
    estimates: dict[str, Contamination] = {}  # noqa: RUF012 - pydantic copies defaults
    """Every tool's, by its name."""
    inferred_sex: str | None = None
    duplicates: tuple[str, ...] = ()
    """The other samples of the same person."""


class CohortDetails(Record):
    threshold: float
    counts: dict[Verdict, int]
    samples: tuple[SummaryRow, ...]


class CohortResult(Result[CohortDetails]):
    """One verdict for each sample of a cohort."""

    tool: Literal["cohort"] = "cohort"
