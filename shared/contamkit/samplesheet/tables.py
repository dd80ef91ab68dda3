"""Finds the table in a samplesheet, however it was saved: delimited text or an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from contamkit.errors import InputError
from contamkit.files.text import first_bytes, read_text

READS_COLUMNS = ("bam", "cram", "pileup")
LARGEST_SHEET = 100_000_000
"""In bytes, unpacked."""

_DELIMITERS = ",\t;|"
_ZIP_MAGIC = b"PK\x03\x04"
_XLS_MAGIC = b"\xd0\xcf\x11\xe0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@dataclass(frozen=True)
class Row:
    number: int
    """Counted from 1, as an editor or a spreadsheet shows it."""
    cells: list[str]
    spoiled: frozenset[int] = frozenset()
    """The cells that a spreadsheet has turned into a date or an error."""


@dataclass(frozen=True)
class SheetTable:
    header: list[str]
    """In lower case."""
    rows: list[Row]


def read_sheet_table(path: Path) -> SheetTable:
    """The header, found below any title, and the rows under it that are not blank."""
    magic = first_bytes(path, 4)
    if magic == _XLS_MAGIC:
        raise InputError("is an old or locked Excel workbook. Save it as .xlsx or CSV.", path)
    return _workbook_table(path) if magic == _ZIP_MAGIC else _text_table(path)


def column_names(cells: Sequence[str]) -> list[str]:
    return [_trim(cell).lstrip("# ").casefold() for cell in cells]


def _trim(cell: str) -> str:
    return cell.translate(_INVISIBLE).strip()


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
    candidates = []
    # Line by line, so that a stray quote in a title cannot swallow the header.
    for position, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = next(_reader([line[: csv.field_size_limit()]], delimiter))
            if _is_header(cells):
                return _table(cells, _text_rows(path, lines, position + 1, delimiter))
            if position < 20:
                candidates.append(list(map(_trim, cells)))
    raise _no_header(path, candidates)


def _reader(lines: Sequence[str], delimiter: str, *, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _text_rows(path: Path, lines: list[str], start: int, delimiter: str) -> Iterator[Row]:
    # Strictly, since an unclosed quote would otherwise join the rows below it into one cell.
    padded_quote = re.compile(f'"[ \xa0]+(?=[{re.escape(delimiter)}]|$)')
    reader = _reader(
        [padded_quote.sub('"', line) for line in lines[start:]], delimiter, strict=True
    )
    done = start
    try:
        for cells in reader:
            yield Row(done + 1, list(map(_trim, cells)))
            done = start + reader.line_num
    except csv.Error as error:
        raise InputError(
            'a cell starts with a quote (") and does not end with one. Close it, or remove it.',
            path,
            done + 1,
        ) from error


def _workbook_table(path: Path) -> SheetTable:
    import openpyxl

    # From an open file, since openpyxl judges a path by its suffix.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > LARGEST_SHEET:
                cause = f"unpacks to over the limit of {LARGEST_SHEET // 10**6} MB."
                raise InputError(f"{cause} Save the samples as CSV.", path)
            workbook = openpyxl.load_workbook(file, data_only=True)
        except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, ValueError) as error:
            raise InputError(
                "is not an .xlsx workbook, or is damaged. Save it as .xlsx or CSV.", path
            ) from error
    candidates = []
    tables = {}
    for worksheet in workbook.worksheets:
        if worksheet.sheet_state != "visible":
            continue
        rows = (_workbook_row(number, row) for number, row in enumerate(worksheet.iter_rows(), 1))
        for row in rows:
            if _is_header(row.cells):
                tables[worksheet.title] = _table(row.cells, rows)
            elif row.number <= 20:
                candidates.append(row.cells)
    if not tables:
        raise _no_header(path, candidates)
    if len(tables) > 1:
        names = ", ".join(map(repr, tables))
        raise InputError(f"has samples on several worksheets ({names}). Keep one.", path)
    return next(iter(tables.values()))


def _workbook_row(number: int, cells: Sequence[Any]) -> Row:
    spoiled = (place for place, cell in enumerate(cells) if cell.data_type in ("d", "e"))
    return Row(number, [_displayed(cell) for cell in cells], frozenset(spoiled))


def _displayed(cell: Any) -> str:
    """A cell as text. The number 1 in the format `000` is the name 001."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return _trim(str(value))
