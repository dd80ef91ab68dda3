"""The cohort's table: a samplesheet, or the PED file of the original cleanCall."""

import re
from collections.abc import Iterator
from pathlib import Path

from contamkit.errors import InputError, UsageError
from contamkit.files.delimited import Row, delimiter_in, split_line
from contamkit.files.text import numbered_lines
from contamkit.files.workbooks import is_workbook
from contamkit.samplesheet import Problem, Sample, read_samplesheet, samples_of
from contamkit.samplesheet.tables import SheetTable, column_names

_ALPHA_COLUMNS = ("alpha", "con", "freemix")
_SOURCE_COLUMNS = ("source", "pair", "mixid")


def read_sheet(
    path: Path, alpha_column: str | None, source_column: str | None
) -> tuple[list[Sample], list[Problem]]:
    """A PED file is turned into a samplesheet's table, and checked as one."""
    rows = [] if is_workbook(path) else list(_ped_rows(path))
    if not rows:
        if alpha_column or source_column:
            raise UsageError("--alpha-column and --source-column are for PED files only.")
        return read_samplesheet(path)
    header = column_names(rows[0].cells)
    if "mpu" not in header:
        raise InputError("is a PED file without the column MPU, which names the pileups.", path)
    columns = {
        "sample": "ind_id",
        "pileup": "mpu",
        "sex": "sex",
        "alpha": _chosen(header, alpha_column, _ALPHA_COLUMNS, path),
        "source": _chosen(header, source_column, _SOURCE_COLUMNS, path),
    }
    people = []
    for row in rows[1:]:
        if row.cells[0].startswith("#"):
            continue
        if len(row.cells) != len(header):
            cause = f"has {len(row.cells)} columns, but the header has {len(header)}."
            raise InputError(cause, path, row.number)
        people.append((row.number, dict(zip(header, row.cells, strict=True))))
    names = {cells["ind_id"] for _, cells in people}
    table = SheetTable(list(columns), [])
    for number, cells in people:
        name, pileup, sex, alpha, source = (cells.get(each, "") for each in columns.values())
        # The original's paths start from the folder that it was run in.
        if not (path.parent / pileup).exists() and Path(pileup).is_file():
            pileup = str(Path(pileup).absolute())
        is_nobody = source == name or (source == "0" and source not in names)
        table.rows.append(Row(number, [name, pileup, sex, alpha, "" if is_nobody else source]))
    return samples_of(table, path)


def _ped_rows(path: Path) -> Iterator[Row]:
    """The header and all that is under it; nothing if this is no PED file."""
    delimiter = None
    for number, line in numbered_lines(path):
        if delimiter is None:
            start = re.match(r'\W*FAM_ID"?([\s,;|]+)"?IND_ID\b', line, re.IGNORECASE)
            if start is None:
                continue
            delimiter = delimiter_in(start[1])
        if any(cells := split_line(line, delimiter)):
            yield Row(number, cells)


def _chosen(header: list[str], given: str | None, usual: tuple[str, ...], path: Path) -> str:
    if given is None:
        return next((name for name in usual if name in header), usual[0])
    if given.casefold() not in header:
        raise InputError(f"has no column {given!r}. It has: {', '.join(header).upper()}.", path)
    return given.casefold()
