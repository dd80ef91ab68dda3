"""Finds the table in a samplesheet, however it was saved: delimited text or an Excel workbook."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files.delimited import Row as Row
from contamkit.files.delimited import find_header, split_line, split_rows, trim
from contamkit.files.text import read_text
from contamkit.files.workbooks import is_workbook, visible_worksheets

READS_COLUMNS = ("bam", "cram", "pileup")
LARGEST_SHEET = 100_000_000
"""In bytes, unpacked."""

_DELIMITERS = ",\t;|"
_LIKELY_HEADER_ROWS = 20


@dataclass(frozen=True)
class SheetTable:
    header: list[str]
    """In lower case."""
    rows: list[Row]


def read_sheet_table(path: Path) -> SheetTable:
    """The header, found below any title, and the rows under it that are not blank."""
    return _workbook_table(path) if is_workbook(path) else _text_table(path)


def column_names(cells: Sequence[str]) -> list[str]:
    return [trim(cell).lstrip("# ").casefold() for cell in cells]


def _is_header(cells: Sequence[str]) -> bool:
    names = column_names(cells)
    return "sample" in names and any(column in names for column in READS_COLUMNS)


def _table(header: Sequence[str], rows: Iterator[Row]) -> SheetTable:
    return SheetTable(column_names(header), [row for row in rows if any(row.cells)])


def _no_header(path: Path, candidates: Sequence[Sequence[str]]) -> InputError:
    likeliest = max(
        candidates,
        key=lambda cells: ("sample" in column_names(cells), sum(map(bool, cells))),
        default=[],
    )
    found = ", ".join(repr(cell[:40]) for cell in likeliest[:12] if cell)
    return InputError(
        "has no header with the column `sample` and one of `bam`, `cram` or `pileup`, separated by"
        " commas, tabs or semicolons. "
        + (f"The nearest row holds {found}." if found else "It is empty."),
        path,
    )


def _text_table(path: Path) -> SheetTable:
    lines = io.StringIO(read_text(path, LARGEST_SHEET)).readlines()
    found = find_header(enumerate(lines, 1), _is_header, _DELIMITERS)
    if found is None:
        top = lines[:_LIKELY_HEADER_ROWS]
        raise _no_header(path, [split_line(line, mark) for line in top for mark in _DELIMITERS])
    header, delimiter = found
    return _table(header.cells, split_rows(path, lines, header.number, delimiter))


def _workbook_table(path: Path) -> SheetTable:
    candidates = []
    tables = {}
    for title, rows in visible_worksheets(path, LARGEST_SHEET).items():
        for row in rows:
            if _is_header(row.cells):
                tables[title] = _table(row.cells, rows)
            elif row.number <= _LIKELY_HEADER_ROWS:
                candidates.append(row.cells)
    if not tables:
        raise _no_header(path, candidates)
    if len(tables) > 1:
        names = ", ".join(map(repr, tables))
        raise InputError(f"has samples on several worksheets ({names}). Keep one.", path)
    return next(iter(tables.values()))
