"""The cohort's table: a samplesheet, or the PED file of the original cleanCall."""

import re
from collections.abc import Iterator
from pathlib import Path

from contamkit.errors import InputError, UsageError
from contamkit.files.delimited import Row, delimiter_in, split_line
from contamkit.files.text import numbered_lines
from contamkit.files.workbooks import is_workbook
from contamkit.samplesheet import Problem, Sample, read_samplesheet, samples_of
from contamkit.samplesheet.columns import Columns
from contamkit.samplesheet.tables import (
    MOST_TITLE_ROWS,
    SheetRow,
    SheetTable,
    column_names,
    legible,
    limited,
    require_text_sheet,
)

_ALPHA_COLUMNS = ("alpha", "con", "freemix")
_SOURCE_COLUMNS = ("source", "pair", "mixid")


def read_sheet(
    path: Path, alpha_column: str | None, source_column: str | None
) -> tuple[list[Sample], list[Problem]]:
    """A PED file is turned into a samplesheet's table, and checked as one."""
    rows = iter(()) if is_workbook(path) else _ped_rows(path)
    if (top := next(rows, None)) is None:
        if alpha_column or source_column:
            raise UsageError("--alpha-column and --source-column are for PED files only.")
        return read_samplesheet(path)
    header = column_names(top.cells)
    if "mpu" not in header:
        raise InputError("is a PED file without the column MPU, which names the pileups.", path)
    columns = {
        "sample": "ind_id",
        "pileup": "mpu",
        "sex": "sex",
        "alpha": _chosen(header, alpha_column, _ALPHA_COLUMNS, path),
        "source": _chosen(header, source_column, _SOURCE_COLUMNS, path),
        "mother": "mom_id",
        "father": "dad_id",
    }
    people = []
    for row in limited(rows, path):
        if row.cells[0].startswith("#"):
            continue
        if len(row.cells) != len(header):
            cause = f"has {len(row.cells)} columns, but the header has {len(header)}."
            raise InputError(cause, path, row.number)
        cells = dict(zip(header, row.cells, strict=True))
        people.append((row.number, [cells.get(each, "") for each in columns.values()]))
    names = {name for _, (name, *_) in people}
    table = SheetTable(Columns.of(list(columns)), [])
    for number, (name, pileup, sex, alpha, source, *parents) in people:
        # The original's paths start from the folder that it was run in.
        if not (path.parent / pileup).exists() and Path(pileup).is_file():
            pileup = str(Path(pileup).absolute())
        is_nobody = source == name or (source == "0" and source not in names)
        values = name, pileup, sex, alpha, "" if is_nobody else source, *parents
        table.rows.append(SheetRow(number, dict(zip(columns, values, strict=True))))
    return samples_of(legible(table, path), path)


def _ped_rows(path: Path) -> Iterator[Row]:
    """The header and all that is under it; nothing if this is no PED file."""
    require_text_sheet(path)
    delimiter = None
    for number, line in numbered_lines(path):
        if delimiter is None:
            if number > MOST_TITLE_ROWS:
                return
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
