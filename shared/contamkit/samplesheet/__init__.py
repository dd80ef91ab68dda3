"""Reads a samplesheet into samples, and into a list of everything that is wrong with it."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from contamkit.contract.sample import Sample, Sex
from contamkit.errors import InputError
from contamkit.files.kinds import Kind, kind_of
from contamkit.files.text import file_fault, is_url
from contamkit.samplesheet.columns import COLUMNS
from contamkit.samplesheet.lanes import SampleRows
from contamkit.samplesheet.names import file_ids
from contamkit.samplesheet.parentage import near_namesakes, parentage_problems
from contamkit.samplesheet.problems import Problem, SheetError
from contamkit.samplesheet.rows import RowReader, is_remark, name_in
from contamkit.samplesheet.tables import MOST_SAMPLES, SheetTable, read_sheet_table, table_of_vcf
from contamkit.terminal import note

__all__ = [
    "MOST_SAMPLES",
    "Problem",
    "Sample",
    "Sex",
    "SheetError",
    "locate",
    "read_samplesheet",
    "samples_of",
    "show_warning",
    "unreadable_files",
]

FILE_FIELDS = ("bam", "index", "pileup", "vcf", "genotypes")
_URL_FIELDS = ("bam", "index")


def show_warning(message: str) -> None:
    note(f"warning: {message}")


def read_samplesheet(
    path: Path, warn: Callable[[str], None] = show_warning
) -> tuple[list[Sample], list[Problem]]:
    """The sheet's samples and its problems. No file that it names is touched."""
    is_vcf = kind_of(path) in (Kind.VCF, Kind.BCF)
    return samples_of(table_of_vcf(path) if is_vcf else read_sheet_table(path), path, warn)


def samples_of(
    table: SheetTable, path: Path, warn: Callable[[str], None] = show_warning
) -> tuple[list[Sample], list[Problem]]:
    """As `read_samplesheet`, for a table that came from `path` in any format."""
    for column in COLUMNS:
        if column != "lane" and table.columns.headings.count(column) > 1:
            raise InputError(f"has the column `{column}` more than once. Keep one.", path)
    rows = [row for row in table.rows if not is_remark(row)]
    if not rows:
        raise InputError("has a header but no samples.", path)
    ids = file_ids(filter(None, (name_in(row, "sample") for row in rows)))
    by_name: dict[str, SampleRows] = {}
    repeats, problems = [], []
    ignored, examples = Counter[str](), dict[str, str]()
    for row in rows:
        reader = RowReader(table.columns, row)
        values, name = reader.values(ids), reader.name
        problems += reader.problems
        for column, fault in reader.ignored.items():
            ignored[column] += 1
            examples.setdefault(column, f"In row {row.number} {fault}")
        if name and name not in by_name:
            by_name[name] = SampleRows(row.number, values)
        elif name and (fault_of_repeat := by_name[name].add(name, row.number, values)):
            problems.append(Problem(row=row.number, message=fault_of_repeat))
            # Kept, so that its files are looked for too.
            repeats.append(SampleRows(row.number, values).sample(name, ids[name]))
    for message in table.columns.near_misses():
        warn(f"{path.name}: {message}")
    for column, count in ignored.items():
        extent = f"`{table.columns.heading(column)}` is ignored in {count} of {len(rows)} rows."
        warn(f"{path.name}: {extent} {examples[column]}")
    samples = [each.sample(name, ids[name]) for name, each in by_name.items()]
    for message in near_namesakes(samples):
        warn(f"{path.name}: {message}")
    return [*samples, *repeats], [*problems, *parentage_problems(samples)]


def locate(location: str, sheet: Path) -> str:
    """The absolute path, or the URL, that a cell of the sheet means."""
    if location.startswith("~/"):
        return os.path.expanduser(location)  # noqa: PTH111 - Path's raises without a home
    return location if is_url(location) else str(sheet.absolute().parent / location)


def unreadable_files(samples: Sequence[Sample], sheet: Path) -> Iterator[Problem]:
    """A problem for each file that this machine cannot read. URLs are not probed."""
    for sample in samples:
        files = [(sample.row, field, getattr(sample, field)) for field in FILE_FIELDS]
        for row, field, location in (*files, *((at.row, "bam", at.bam) for at in sample.lanes)):
            if location and (fault := _fault(field, locate(location, sheet))):
                yield Problem(row=row, message=fault)


def _fault(field: str, location: str) -> str | None:
    if is_url(location):
        return None if field in _URL_FIELDS else f"`{field}` cannot be a URL here. Download it."
    if (fault := file_fault(location)) is None:
        return None
    return (
        f"no such file: {location}" if fault.startswith("no such file") else f"{location} {fault}"
    )
