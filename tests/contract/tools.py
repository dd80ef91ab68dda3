"""Every tool that reads a sample, behind one way of calling it."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Inputs:
    bam: Path | str
    panel: Path
    x_panel: Path
    genotypes: Path
    unique: Path
    fasta: Path | None = None
    sample: str = "mixed"


def _reads(inputs, _folder):
    return ["--bam", inputs.bam, f"--sample={inputs.sample}"]


def _sheet(inputs, folder):
    with (folder / "sheet.csv").open("w", newline="") as sheet:
        rows = [["sample", "bam", "alpha"], [inputs.sample, inputs.bam, 0.1]]
        csv.writer(sheet).writerows(rows)
    return ["--input", folder / "sheet.csv"]


def _known(inputs):
    return ["--genotypes", inputs.genotypes, "--genotypes-sample", "mixed"]


TOOLS = {
    "pileup": (_reads, lambda i: ["--panel", i.panel, i.x_panel, "--unique", i.unique]),
    "verifybamid2": (_reads, lambda i: ["--panel", i.panel, "--model", "paper"]),
    "contest": (_reads, lambda i: ["--panel", i.panel, *_known(i)]),
    "xcontam": (_reads, lambda i: ["--panel", i.x_panel, "--unique", i.unique]),
    "mappability screen": (
        _reads,
        lambda i: ["--panel", i.panel, "--unique", i.unique, *_known(i)],
    ),
    "cleancall": (_sheet, lambda i: ["--panel", i.panel]),
}
ESTIMATORS = ["verifybamid2", "contest", "xcontam", "mappability screen"]


def arguments_of(tool, inputs, folder):
    """The command writes into `folder/out/`."""
    reads, rest = TOOLS[tool]
    fasta = ["--fasta", inputs.fasta] if inputs.fasta else []
    words = [
        *tool.split(),
        *reads(inputs, folder),
        *rest(inputs),
        *fasta,
        "--out",
        folder / "out/x",
    ]
    return list(map(str, words))


def outputs_in(folder):
    return {path.name: path.read_bytes() for path in (folder / "out").glob("*")}


def result_in(folder, tool):
    return json.loads(outputs_in(folder)[f"x.{tool.replace(' ', '-')}.json"])
