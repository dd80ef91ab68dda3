"""Finds the table in a samplesheet, however it was saved: delimited text or an Excel workbook."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from contamkit.errors import InputError
from contamkit.files.delimited import Row, find_header, heading_key, rows_below, split_line, trim
from contamkit.files.encodings import require_legible
from contamkit.files.kinds import refuse_other_kinds
from contamkit.files.text import numbered_lines, open_text, require_size
from contamkit.files.vcf import read_header
from contamkit.files.workbooks import is_workbook, visible_worksheets
from contamkit.samplesheet.columns import Columns, is_header

LARGEST_SHEET = 50_000_000
"""In bytes, unpacked."""
MOST_SAMPLES = 100_000
LONGEST_ROW = 100_000
MOST_TITLE_ROWS = 10_000

_DELIMITERS = ",\t;|"
_LIKELY_HEADER_ROWS = 20


@dataclass(frozen=True, slots=True)
class SheetRow:
    number: int
    cells: dict[str, str]
    """Those of our columns that are not empty."""
    start: str = ""
    """Of its first cell, where a comment shows."""
    overflows: bool = False
    spoiled: tuple[str, ...] = ()
    """The columns in which a spreadsheet has made a date or an error."""


@dataclass(frozen=True)
class SheetTable:
    columns: Columns
    rows: list[SheetRow]


def read_sheet_table(path: Path) -> SheetTable:
    """The header, found below any title, and the rows under it that are not blank."""
    if is_workbook(path):
        return _workbook_table(path)
    require_text_sheet(path)
    return legible(_text_table(path), path)


def table_of_vcf(path: Path) -> SheetTable:
    """The sheet that a VCF stands for: a row for each of its samples."""
    names = enumerate(read_header(path).samples, 1)
    rows = [SheetRow(number, {"sample": name, "vcf": path.name}) for number, name in names]
    if not rows:
        raise InputError("is a sites-only VCF, with no samples. Give a samplesheet.", path)
    return SheetTable(Columns.of(["sample", "vcf"]), rows)


def require_text_sheet(path: Path) -> None:
    refuse_other_kinds(path, "a samplesheet, with the columns `sample` and `bam`")
    require_size(path, LARGEST_SHEET, "Split the cohort, if it is the right file.")


def column_names(cells: Sequence[str]) -> list[str]:
    return [trim(cell).lstrip("# ").casefold() for cell in cells]


def limited(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    """Those that are not blank, up to the limit."""
    for count, row in enumerate(row for row in rows if any(row.cells)):
        if count == MOST_SAMPLES:
            raise InputError(f"is over the limit of {MOST_SAMPLES:,} rows. Split the cohort.", path)
        yield row


def legible(table: SheetTable, path: Path) -> SheetTable:
    rows = (row for row in table.rows if row.start != "# ")
    require_legible((cell for row in rows for cell in row.cells.values()), path)
    return table


def _table(header: Sequence[str], rows: Iterable[Row], path: Path) -> SheetTable:
    columns = Columns.of(column_names(header))
    kept, name_place = [], columns.places["sample"]
    for row in limited(rows, path):
        # The header again, where two sheets were joined.
        has_heading = column_names(row.cells[name_place : name_place + 1]) == [
            columns.heading("sample")
        ]
        if has_heading and column_names(row.cells) == columns.headings:
            continue
        places = {column: at for column, at in columns.places.items() if at < len(row.cells)}
        cells = {column: row.cells[at] for column, at in places.items() if row.cells[at]}
        spoiled = tuple(column for column, at in places.items() if at in row.spoiled)
        overflows = any(row.cells[len(header) :])
        kept.append(SheetRow(row.number, cells, row.cells[0][:2], overflows, spoiled))
    return SheetTable(columns, kept)


def _no_header(path: Path, candidates: Sequence[Sequence[str]]) -> InputError:
    likeliest = max(
        candidates,
        key=lambda cells: ("sample" in column_names(cells), sum(map(bool, cells))),
        default=[],
    )
    if any(heading_key(cell) in ("fastq", "fastq1", "fq1") for cell in likeliest):
        cause = "lists FASTQ files. Align them, and give a sheet with the column `bam` or `cram`."
        return InputError(cause, path)
    found = ", ".join(repr(cell[:40]) for cell in likeliest[:12] if cell)
    return InputError(
        "has no header with the column `sample` and one of `bam`, `cram`, `pileup` or `vcf`,"
        " separated by commas, tabs or semicolons. "
        + (f"The nearest row holds {found}." if found else "It is empty."),
        path,
    )


def _text_table(path: Path) -> SheetTable:
    with open_text(path) as text:
        lines = _short_lines(iter(partial(text.readline, LONGEST_ROW + 1), ""), path)
        found = find_header(islice(enumerate(lines, 1), MOST_TITLE_ROWS), is_header, _DELIMITERS)
        if found is not None:
            header, delimiter = found
            return _table(header.cells, rows_below(path, lines, header.number, delimiter), path)
    top = [line[:LONGEST_ROW] for _, line in islice(numbered_lines(path), _LIKELY_HEADER_ROWS)]
    raise _no_header(path, [split_line(line, mark) for line in top for mark in _DELIMITERS])


def _short_lines(lines: Iterable[str], path: Path) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if len(line) > LONGEST_ROW:
            cause = f"is over the limit of {LONGEST_ROW:,} characters for one row."
            raise InputError(f"{cause} Is it the right file?", path, number)
        yield line


def _workbook_table(path: Path) -> SheetTable:
    candidates = []
    tables = {}
    with visible_worksheets(path, LARGEST_SHEET) as worksheets:
        for title, rows in worksheets.items():
            for row in rows:
                if is_header(row.cells):
                    tables[title] = _table(row.cells, rows, path)
                elif row.number <= _LIKELY_HEADER_ROWS:
                    candidates.append(row.cells)
                elif row.number > MOST_TITLE_ROWS:
                    break
    if not tables:
        raise _no_header(path, candidates)
    # By synonyms, a worksheet of other records may look like one of samples.
    named = {title: each for title, each in tables.items() if not each.columns.is_synonym("sample")}
    tables = named or tables
    if len(tables) > 1:
        names = ", ".join(map(repr, tables))
        raise InputError(f"has samples on several worksheets ({names}). Keep one.", path)
    return next(iter(tables.values()))
