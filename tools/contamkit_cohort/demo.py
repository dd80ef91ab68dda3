"""Simulates a small cohort, runs it, and shows the estimates beside the truth."""

import csv
from pathlib import Path

from contamkit import terminal
from contamkit.errors import ContamkitError
from contamkit.text import open_text
from contamkit_cohort.commands import Commands, reason_in
from contamkit_cohort.local import run_cohort
from contamkit_cohort.methods import Settings
from contamkit_cohort.summary import SUMMARY_FILE, SummaryRow

SIMULATED_FOLDER = "simulated"


def run_demo(outdir: Path, *, seed: int, threads: int | None) -> list[SummaryRow]:
    simulated = outdir / SIMULATED_FOLDER
    terminal.note(f"Simulating a cohort in {simulated}")
    options = ["--preset=demo", f"--outdir={simulated}", f"--seed={seed}", "--quiet"]
    if log := Commands().run(["simulate", "cohort", *options]):
        raise ContamkitError(reason_in(log))
    settings = Settings(panel=str(simulated / "panel"), fasta=simulated / "reference.fa")
    rows = run_cohort(simulated / "samplesheet.csv", outdir, settings, threads=threads)
    truth = _true_fractions(simulated / "truth.tsv")
    terminal.show_table(
        ["sample", "truth", "estimate (95% interval)", "verdict"],
        [
            [r.sample, f"{truth[r.sample]:.2%}", terminal.describe(r.contamination), r.verdict]
            for r in rows
        ],
    )
    terminal.note(f"See {outdir / SUMMARY_FILE}")
    return rows


def _true_fractions(path: Path) -> dict[str, float]:
    with open_text(path) as text:
        return {row["sample"]: float(row["alpha"]) for row in csv.DictReader(text, delimiter="\t")}
