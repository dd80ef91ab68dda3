"""The formats of regions: BED, bedGraph, Picard's and GATK's intervals, and ANGSD's mask of X."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from contamkit.arrays import Integers
from contamkit.errors import InputError
from contamkit.files.kinds import refuse_other_kinds, top_lines
from contamkit.files.tables import is_heading, is_number, table_blocks
from contamkit.files.text import LARGEST_TEXT, first_line, require_size

_ROWS_EXAMINED = 20_000
_NO_SCORE = (".", "NA", "nan", "NaN")
_SAM_HEADER = re.compile(r'^"?@[A-Z]{2}\s.*', re.MULTILINE)
_GATK_INTERVAL = re.compile(r"^ *(\S+):(\d+)(?:-(\d+))? *$", re.MULTILINE)
_MISSING_SCORE = re.compile(
    rf"(?<=[\t ])(?:{'|'.join(map(re.escape, _NO_SCORE))})(?=[\t ]*$)", re.M
)
_HEADING = re.compile(r"[#@]|(track|browser)\s")
_BEDGRAPH_TRACK = re.compile(r"track\s.*type=bedgraph", re.IGNORECASE)
_CSV_ROW = re.compile(r"[^\s,;]+([,;]) *\d+ *\1 *\d+")
_IF_NO_SCORES = "If its fourth column is no score, drop that with `cut -f 1-3`."


@dataclass(frozen=True)
class RegionRows:
    contigs: list[str]
    contig: Integers
    """For each row, an index into `contigs`."""
    starts: Integers
    """0-based."""
    ends: Integers
    """Left out. A row that its score excludes ends at -1."""


@dataclass(frozen=True)
class _Format:
    layout: str
    columns: int = 3
    first_position: int = 0
    delimiter: str | None = field(default=None, compare=False)
    """What a spreadsheet saved in place of tabs."""


_BED = _Format("contig, start and end")
_BEDGRAPH = _Format("contig, start, end and score", 4)
_MASK = _Format("start and end", 2)
_INTERVAL_LIST = _Format("contig, start and end", first_position=1)
_GATK_LIST = _Format("CONTIG:START-END", first_position=1)


def region_rows(path: str | Path, *, are_targets: bool) -> Iterator[RegionRows]:
    """A block of rows at a time. Of a bedGraph, targets score above 0, and unique regions 1."""
    refuse_other_kinds(path, "regions: a BED, a bedGraph or an interval list")
    require_size(path, LARGEST_TEXT)
    form = _format_of(path, are_targets)
    column = 0 if form == _MASK else 1
    blocks = table_blocks(
        path, form.layout, form.columns, ragged=True, rewrite=lambda text: _as_columns(text, form)
    )
    has_rows = has_kept = False
    for number, table in enumerate(blocks):
        if number == 0 and all(map(is_heading, table.first_row()[1:])):
            table = table.rows_from(1)
        if not len(table):
            continue
        starts = table.integers(column, "the start", form.first_position) - form.first_position
        ends = table.integers(column + 1, "the end")
        if len(backward := np.flatnonzero(ends < starts)):
            raise table.error(backward[0], "the region ends before it starts.")
        if form == _BEDGRAPH and are_targets:
            ends[table.numbers(3, "the score") <= 0] = -1
        elif form == _BEDGRAPH:
            ends[table.numbers(3, "a score of mappability", 0, 1) < 1] = -1
        has_rows, has_kept = True, has_kept or bool(ends.max() >= 0)
        contigs, contig = (["X"], np.zeros_like(starts)) if form == _MASK else table.runs(0)
        yield RegionRows(contigs, contig, starts, ends)
    if not has_rows:
        raise InputError("holds no region.", path)
    if not has_kept:
        score = "above 0" if are_targets else "of 1, which unique sequence has"
        raise InputError(f"is a bedGraph without any score {score}. {_IF_NO_SCORES}", path)


def _as_columns(text: str, form: _Format) -> str:
    if "@" in text:
        text = _SAM_HEADER.sub("", text)
    if form.delimiter:
        # Where semicolons part the cells, a comma is the decimal point.
        text = text.replace(form.delimiter, "\t").replace(",", ".")
    if form == _GATK_LIST:
        return _GATK_INTERVAL.sub(lambda at: f"{at[1]}\t{at[2]}\t{at[3] or at[2]}", text)
    if form == _BEDGRAPH and any(f"{gap}{word}" in text for word in _NO_SCORE for gap in "\t "):
        return _MISSING_SCORE.sub("0", text)
    return text


def _format_of(path: str | Path, are_targets: bool) -> _Format:
    lines = [line.replace('"', "").strip() for line in top_lines(path, _ROWS_EXAMINED)]
    body = [line for line in lines if line and not _HEADING.match(line)]
    if body and _GATK_INTERVAL.match(body[0]):
        return _GATK_LIST
    as_csv = _CSV_ROW.match(body[-1]) if body else None
    if as_csv:
        body = [line.replace(as_csv[1], "\t") for line in body]
    rows = [line.split("\t") if "\t" in line else line.split() for line in body]
    form = _format_of_rows(rows, lines, path, are_targets)
    return replace(form, delimiter=as_csv[1]) if as_csv else form


def _format_of_rows(
    rows: list[list[str]], lines: list[str], path: str | Path, are_targets: bool
) -> _Format:
    name = Path(path).name.lower()
    if rows and len(rows[0]) == 2 and all(map(is_number, rows[0])):
        return _MASK
    is_stranded = all(len(row) == 5 and row[3].strip() in ("+", "-") for row in rows)
    if _SAM_HEADER.match(first_line(path).lstrip()) or (is_stranded and ".interval" in name):
        return _INTERVAL_LIST
    if rows and all(map(is_heading, rows[0][1:3])):
        rows = rows[1:]
    is_declared = re.search(r"\.(bedgraph|bg|bdg)(\.\w+)?$", name) or any(
        _BEDGRAPH_TRACK.match(line) for line in lines
    )
    cells = [row[3].strip().replace(",", ".", 1) for row in rows if len(row) == 4]
    values = [float(cell) for cell in cells if cell not in _NO_SCORE and is_number(cell)]
    # By most rows, so that a spoilt score is an error and does not turn the zeros into regions.
    if not values or (not is_declared and 2 * len(values) <= len(rows) - cells.count(".")):
        return _BED
    if is_declared or 0 <= min(values) <= max(values) <= 1:
        return _BEDGRAPH
    if are_targets or _are_names(values):
        return _BED
    raise InputError(
        f"has scores from {min(values):g} to {max(values):g}, but those of mappability go from 0"
        f" to 1. Keep only the unique rows. {_IF_NO_SCORES}",
        path,
    )


def _are_names(values: list[float]) -> bool:
    """Whole numbers, such as genes' IDs, which hold a 0 only where they count the rows."""
    steps = pairwise(values)
    counts_rows = all(after in (before + 1, 0) and after != before for before, after in steps)
    return all(map(float.is_integer, values)) and (min(values) > 0 or counts_rows)
