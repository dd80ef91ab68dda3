"""cohort.json."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from contamkit.contract.records import Contamination, Record
from contamkit.contract.relationships import Relationship
from contamkit.results import Result

if TYPE_CHECKING:
    import pandas

Verdict = Literal["contaminated", "borderline", "failed", "unknown", "pass"]


class SummaryRow(Record):
    """One sample's verdict, with the estimate and the flags behind it."""

    sample: str
    verdict: Verdict
    reason: str
    contamination: Contamination | None = None
    """The share of the genome's reads."""
    method: str | None = None
    """The tool whose estimate gave the verdict."""
    source: str | None = None
    flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """What lies behind the source and each flag, in words."""
    estimates: dict[str, Contamination] = {}  # noqa: RUF012 - pydantic copies defaults
    """Every tool's own `contamination`, by its name. It may be a share of X."""
    trusted_fraction: float | None = None
    """What genotypes are corrected for: the estimate, unless it may read high on this sample."""
    inferred_sex: str | None = None
    duplicates: tuple[str, ...] = ()
    """The other samples of the same person."""
    source_relationship: Relationship | None = None
    """Of the contaminant to the sample's person, where that is known."""


class CohortDetails(Record):
    threshold: float
    counts: dict[Verdict, int]
    samples: tuple[SummaryRow, ...]


class CohortResult(Result[CohortDetails]):
    """One verdict for each sample of a cohort."""

    tool: Literal["cohort"] = "cohort"

    def to_dataframe(self) -> "pandas.DataFrame":
        """The rows and columns of summary.tsv. What is NA there is missing here."""
        import pandas

        rows = self.details.samples
        found = [row.contamination for row in rows]

        def text(cells: Iterable[str | None]) -> "pandas.Series[Any]":
            return pandas.Series(list(cells), dtype="string")

        def numbers(field: str) -> "pandas.Series[Any]":
            return pandas.Series([each and getattr(each, field) for each in found], dtype=float)

        return pandas.DataFrame(
            {
                "sample": text(row.sample for row in rows),
                "verdict": text(row.verdict for row in rows),
                "contamination": numbers("estimate"),
                "ci_low": numbers("ci_low"),
                "ci_high": numbers("ci_high"),
                "method": text(row.method for row in rows),
                "source": text(row.source for row in rows),
                "flags": text(",".join(row.flags) or None for row in rows),
                "reason": text(row.reason for row in rows),
            }
        )
