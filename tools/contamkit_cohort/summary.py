"""One row and one verdict for each sample: summary.tsv."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from contamkit import terminal
from contamkit.errors import UsageError
from contamkit.outputs import Outputs, format_table
from contamkit.results import Contamination
from contamkit_cohort.findings import Findings
from contamkit_cohort.methods import PILEUP, STEPS

Verdict = Literal["pass", "contaminated", "borderline", "unknown", "failed"]

SUMMARY_FILE = "summary.tsv"
_COLUMNS = (
    *("sample", "verdict", "contamination", "ci_low", "ci_high"),
    *("method", "source", "flags", "reason"),
)
_MOST_ROWS_SHOWN = 50


@dataclass(frozen=True)
class SummaryRow:
    sample: str
    verdict: Verdict
    reason: str
    contamination: Contamination | None = None
    method: str | None = None
    source: str | None = None
    flags: tuple[str, ...] = ()


def check_threshold(threshold: float) -> None:
    if not 0 < threshold < 1:
        raise UsageError(f"--threshold is {threshold:g}. Give a fraction, such as 0.03 for 3%.")


def judge(contamination: Contamination, threshold: float) -> tuple[Verdict, str]:
    if contamination.ci_high < threshold:
        return "pass", f"the interval is below {threshold:g}"
    if contamination.ci_low > threshold:
        return "contaminated", f"the interval is above {threshold:g}"
    return "borderline", f"the interval holds {threshold:g}"


def summarise(findings: Findings, threshold: float) -> SummaryRow:
    steps = dict.fromkeys([*STEPS, *sorted(findings.results)])
    results = [findings.results[s] for s in steps if s in findings.results and s != PILEUP]
    flags = tuple(f"{step}_failed" for step in findings.failures)
    for result in results:
        if result.contamination:
            verdict, reason = judge(result.contamination, threshold)
            source = findings.planned.source if findings.planned else None
            return SummaryRow(
                findings.sample, verdict, reason, result.contamination, result.tool, source, flags
            )
    if findings.failures:
        reasons = [f"{step}: {reason}" for step, reason in findings.failures.items()]
        return SummaryRow(findings.sample, "failed", " ".join(reasons), flags=flags)
    reasons = [f"{each.tool}: {warning.message}" for each in results for warning in each.warnings]
    return SummaryRow(findings.sample, "unknown", " ".join(reasons) or "no method gave an estimate")


def write_report(cohort: Sequence[Findings], outdir: Path, threshold: float) -> list[SummaryRow]:
    check_threshold(threshold)
    rows = [summarise(findings, threshold) for findings in cohort]
    with Outputs() as outputs:
        outputs.write_text(outdir / SUMMARY_FILE, format_table(_COLUMNS, map(_cells, rows)))
    return rows


def _cells(row: SummaryRow) -> list[object]:
    found = row.contamination
    numbers = (found.estimate, found.ci_low, found.ci_high) if found else (None, None, None)
    flags = ",".join(row.flags) or None
    return [row.sample, row.verdict, *numbers, row.method, row.source, flags, row.reason]


def show_summary(rows: Sequence[SummaryRow], outdir: Path) -> None:
    if len(rows) <= _MOST_ROWS_SHOWN:
        terminal.show_table(
            ["sample", "verdict", "contamination (95% interval)", "method"],
            [
                [row.sample, row.verdict, terminal.describe(row.contamination), row.method or "-"]
                for row in rows
            ],
        )
    counts = Counter(row.verdict for row in rows)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
    terminal.note(f"{tally}. See {outdir / SUMMARY_FILE}")
