"""Simulates a small cohort, runs every tool on it, and shows the results beside the truth."""

import csv
import io
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from contamkit import terminal
from contamkit.errors import ContamkitError
from contamkit.files.text import read_text
from contamkit_cohort.calling_sheet import CALLING_SHEET, calling_sheet_text
from contamkit_cohort.findings import gather
from contamkit_cohort.local import run_cohort
from contamkit_cohort.methods import TOOLS, Settings
from contamkit_cohort.plan import cohort_prefix
from contamkit_cohort.processes import contamkit_command, reason_in
from contamkit_cohort.report.files import show_summary
from contamkit_cohort.result import CohortResult

SIMULATED_FOLDER = "simulated"


def run_demo(outdir: Path, *, seed: int, threads: int | None) -> CohortResult:
    simulated = outdir.absolute() / SIMULATED_FOLDER
    terminal.note(f"Simulating a cohort in {outdir / SIMULATED_FOLDER}")
    _run("simulate", "cohort", "--preset=demo", f"--outdir={simulated}", f"--seed={seed}")
    settings = Settings(
        panel=str(simulated / "panel"),
        x_panel=str(simulated / "x_panel.vcf.gz"),
        fasta=simulated / "reference.fa",
        tools=",".join(TOOLS),
    )
    result = run_cohort(simulated / "samplesheet.csv", outdir, settings, threads=threads)
    truth = {
        row["sample"]: float(row["alpha"]) for row in _rows(read_text(simulated / "truth.tsv"))
    }
    show_summary(result, outdir, truth)
    _show_rescue(outdir, simulated, result)
    return result


def _show_rescue(outdir: Path, simulated: Path, result: CohortResult) -> None:
    """Count the genotype errors with cleancall's correction, and without it."""
    with TemporaryDirectory(prefix="contamkit-") as scratch:
        sheet, plain = Path(scratch) / CALLING_SHEET, Path(scratch) / "plain"
        sheet.write_text(calling_sheet_text(gather([outdir]), result, sheet.parent))
        options = f"--input={sheet}", f"--panel={simulated / 'panel'}", f"--out={plain}"
        _run("cleancall", *options, "--alpha-scale=0")
        calls = (f"{prefix}.vcf.gz" for prefix in (plain, cohort_prefix(outdir.absolute())))
        truth = f"--truth={simulated / 'genotypes.vcf.gz'}"
        counts = _rows(_run("cleancall", "compare", "--by-sample", truth, *calls))
    before, after = counts[: len(counts) // 2], counts[len(counts) // 2 :]
    sourced = {row.sample for row in result.details.samples if row.source}
    terminal.show_table(
        ["rescued by cleancall", "genotypes", "errors before", "errors after"],
        [
            [new["sample"], new["compared"], old["errors"], new["errors"]]
            for old, new in zip(before, after, strict=True)
            if new["sample"] in sourced
        ],
    )


def _run(*arguments: str) -> str:
    done = subprocess.run(contamkit_command(arguments), capture_output=True, text=True)
    if done.returncode:
        raise ContamkitError(reason_in(done.stderr))
    return done.stdout


def _rows(table: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(table), delimiter="\t"))
