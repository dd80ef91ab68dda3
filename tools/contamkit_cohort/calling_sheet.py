"""The samplesheet that hands each sample's fraction and source on to cleancall."""

import csv
import io
import os
from pathlib import Path

from contamkit_cohort.findings import Gathered
from contamkit_cohort.methods import CONTEST, VERIFYBAMID2
from contamkit_cohort.result import CohortResult
from contamkit_cohort.verdicts import opinions

CALLING_SHEET = "calling.csv"


def calling_sheet_text(
    gathered: Gathered, result: CohortResult, folder: Path, sheet: Path | None = None
) -> str:
    """For a sheet in `folder`. Where no autosomal method gave a fraction, cleancall finds it."""
    pairs = zip(gathered.samples, result.details.samples, strict=True)
    readable = [(findings, row) for findings, row in pairs if not findings.is_lost]
    names = {row.sample for _, row in readable}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerow(["sample", "pileup", "sex", "alpha", "source"])
    for findings, row in readable:
        planned, reads = findings.planned, Path(findings.reads_file(sheet))
        autosomal = (each for each in opinions(findings) if each.tool in (CONTEST, VERIFYBAMID2))
        alpha = next((each.contamination.estimate for each in autosomal), None)
        sex = {"XX": "female", "XY": "male"}.get(row.inferred_sex or "")
        writer.writerow(
            [
                row.sample,
                Path(os.path.relpath(reads.parent.resolve(), folder.resolve())) / reads.name,
                sex or (planned and planned.sex),
                alpha if planned is None or planned.alpha is None else planned.alpha,
                row.source if row.source in names else None,
            ]
        )
    return text.getvalue()
