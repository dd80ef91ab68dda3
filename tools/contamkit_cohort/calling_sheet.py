"""The samplesheet that hands each sample's fraction, source and sex on to a genotype caller."""

import csv
import os
from pathlib import Path

from contamkit_cohort.gathering import Gathered
from contamkit_cohort.result import CohortResult

CALLING_SHEET = "calling.csv"
# A sheet takes no fraction of 1.
_MOST_ALPHA = 0.999


def calling_sheet_text(
    gathered: Gathered, result: CohortResult, folder: Path, sheet: Path | None = None
) -> str:
    """For a sheet in `folder`. Where no method gave a fraction, the caller must find it."""
    import pandas

    pairs = zip(gathered.samples, result.details.samples, strict=True)
    readable = [
        (sample, row)
        for sample, row in pairs
        if not sample.is_lost and not (sample.planned and sample.planned.vcf)
    ]
    names, rows = {row.sample for _, row in readable}, []
    for sample, row in readable:
        reads, stated = Path(sample.reads_file(sheet)), sample.planned and sample.planned.alpha
        found = row.trusted_fraction and min(row.trusted_fraction, _MOST_ALPHA)
        rows.append(
            (
                row.sample,
                Path(os.path.relpath(reads.parent.resolve(), folder.resolve())) / reads.name,
                sample.sex(),
                found if stated is None else stated,
                row.source if row.source in names else None,
                row.source_relationship,
            )
        )
    columns = ["sample", "pileup", "sex", "alpha", "source", "source_relationship"]
    table = pandas.DataFrame(rows, columns=columns)
    return table.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_ALL)
