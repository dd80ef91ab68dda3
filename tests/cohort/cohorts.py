"""Small cohorts, and ways to look at a cohort's folder, for the tests of both runners."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "contamkit"]
EXOME_PANEL = "panels/verifybamid/1000g.phase3.10k.b37.exome.vcf.gz.dat"
# What verifyBamID 2.0.3 gives for the real exome mixtures.
ORIGINAL_ESTIMATES = {"mix01": 0.00984, "mix05": 0.05197}
HOSTILE_NAMES = [
    'it\'s "$(touch pwned)" `touch pwned` \\',
    "../../<script>é",
    "=1+1;touch pwned",
]


def run_command(*arguments):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def simulate(folder, alphas="0,0.1"):
    """Simulate a cohort, and return its BAMs."""
    sizes = ["--sites", 1500, "--x-sites", 100, "--depth", 20]
    run_command("simulate", "cohort", "--outdir", folder, "--alpha", alphas, *sizes)
    with (folder / "samplesheet.csv").open() as sheet:
        return [folder / row["bam"] for row in csv.DictReader(sheet)]


def write_sheet(path, rows):
    """`rows` are dicts, which need not have the same keys."""
    with path.open("w", newline="", encoding="utf-8") as sheet:
        writer = csv.DictWriter(sheet, list({column: None for row in rows for column in row}))
        writer.writeheader()
        writer.writerows(rows)
    return path


def exome_sheet(folder, data):
    rows = [
        {"sample": name, "pileup": data / "exome-mixtures" / f"{name}.pileup.gz"}
        for name in ORIGINAL_ESTIMATES
    ]
    return write_sheet(folder / "exomes.csv", rows)


def read_tsv(path):
    with Path(path).open(encoding="utf-8") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def summary_of(outdir):
    return {row["sample"]: row for row in read_tsv(outdir / "summary.tsv")}


def assert_exome_mixtures(outdir):
    """The paper's estimates are the original's, and the summary's intervals hold the truth."""
    for name, original in ORIGINAL_ESTIMATES.items():
        result = json.loads((outdir / f"samples/{name}/{name}.verifybamid2.json").read_text())
        assert result["details"]["paper"]["estimate"] == pytest.approx(original, abs=0.002)
        row = summary_of(outdir)[name]
        assert float(row["ci_low"]) < int(name[3:]) / 100 < float(row["ci_high"])


def files_of(folder, pattern="**/*"):
    """The content of every file, hidden ones too, by relative path."""
    files = (path for path in folder.glob(pattern) if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
