"""Writes a cohort's files together, and shows its summary."""

import csv
import sys
from collections.abc import Sequence
from pathlib import Path

from contamkit import terminal
from contamkit.cli.summaries import show_warnings
from contamkit.contract.records import describe
from contamkit.errors import ContamkitError
from contamkit.files.outputs import Outputs, table_cell
from contamkit_cohort.calling_sheet import calling_sheet_text
from contamkit_cohort.gathering import Gathered, gather
from contamkit_cohort.report.multiqc import multiqc_files
from contamkit_cohort.report.page import render_page
from contamkit_cohort.result import CohortResult
from contamkit_cohort.settings import DEFAULT_THRESHOLD
from contamkit_cohort.summary import summarise

PAGE_FILE = "report.html"
MULTIQC_FOLDER = "multiqc"

_MOST_ROWS_SHOWN = 50


def report_cohort(
    results: str | Path | Sequence[str | Path],
    outdir: str | Path,
    *,
    threshold: float = DEFAULT_THRESHOLD,
    calling_sheet: str | Path | None = None,
) -> CohortResult:
    """Write a cohort's verdicts and report from any set of results.

    Args:
        results: Result files, or folders to search for them.
        outdir: The folder for summary.tsv, cohort.json, report.html and multiqc/.
        threshold: The fraction above which a sample is contaminated.
        calling_sheet: If given, also write a samplesheet for genotype calling, with each sample's
            fraction and source.

    Returns:
        The result, with a verdict for each sample.

    Examples:
        >>> from contamkit_cohort import report_cohort
        >>> result = report_cohort("samples", "lenient", threshold=0.12)
        >>> [row.sample for row in result.details.samples if row.verdict == "contaminated"]
        ['mixed_neighbour']
    """
    gathered = gather(results)
    result = write_report(gathered, Path(outdir), threshold)
    if calling_sheet is not None:
        with Outputs() as outputs:
            text = calling_sheet_text(gathered, result, Path(calling_sheet).parent)
            outputs.write_text(calling_sheet, text)
    return result


def write_report(gathered: Gathered, outdir: Path, threshold: float) -> CohortResult:
    result = summarise(gathered, threshold)
    with Outputs() as outputs:
        for name, text in multiqc_files(result.details).items():
            outputs.write_text(outdir / MULTIQC_FOLDER / name, text)
        outputs.write_text(outdir / PAGE_FILE, render_page(result, gathered.samples))
        outputs.write_text(outdir / "summary.tsv", _summary_table(result))
        outputs.write_text(outdir / "cohort.json", result.to_json())
    return result


def _summary_table(result: CohortResult) -> str:
    cells = result.to_dataframe().map(table_cell, na_action="ignore")
    return cells.to_csv(
        sep="\t", index=False, na_rep="NA", lineterminator="\n", quoting=csv.QUOTE_NONE
    )


def show_summary(result: CohortResult, outdir: Path, truth: dict[str, float] | None = None) -> None:
    rows = result.details.samples
    if len(rows) <= _MOST_ROWS_SHOWN:
        terminal.show_table(
            [
                "sample",
                *["truth"] * bool(truth),
                "estimate (95% interval)",
                "verdict",
                "method",
                "notes",
            ],
            [
                [
                    row.sample,
                    *([f"{truth[row.sample]:.2%}"] if truth else []),
                    describe(row.contamination),
                    row.verdict,
                    row.method or "-",
                    ", ".join([*([f"from {row.source}"] if row.source else []), *row.flags]),
                ]
                for row in rows
            ],
        )
    show_warnings(result)
    counts = result.details.counts
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    terminal.note(f"{tally}. See {outdir / PAGE_FILE}")


def name_failures(result: CohortResult) -> None:
    """Failed samples are errors, so --quiet does not hide them. The run fails if all did."""
    rows = result.details.samples
    failed = [row for row in rows if row.verdict == "failed"]
    for row in failed:
        print(terminal.printable(f"{row.sample} failed in {row.reason}"), file=sys.stderr)
    if len(failed) == len(rows):
        raise ContamkitError("every sample failed.")
