"""Reads a samplesheet into samples, and into a list of everything that is wrong with it."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar
from urllib.parse import unquote, urlsplit

from contamkit.contract.records import Record
from contamkit.contract.sample import Sample, Sex
from contamkit.errors import InputError
from contamkit.files.text import is_url
from contamkit.samplesheet.names import file_ids
from contamkit.samplesheet.tables import (
    READS_COLUMNS,
    Row,
    SheetTable,
    column_names,
    read_sheet_table,
)
from contamkit.terminal import printable

__all__ = [
    "Problem",
    "Sample",
    "Sex",
    "SheetError",
    "locate",
    "read_samplesheet",
    "samples_of",
    "unreadable_files",
]


Value = TypeVar("Value")

MOST_SAMPLES = 100_000
FILE_FIELDS = ("bam", "index", "pileup", "genotypes")
_URL_FIELDS = ("bam", "index")
_INDEX_COLUMNS = ("bai", "crai", "csi")
_COLUMNS = (
    *("sample", *READS_COLUMNS, *_INDEX_COLUMNS, "genotypes"),
    *("sex", "patient", "status", "ancient", "alpha", "source", "plate", "well"),
)
# How R, pandas and people write "nothing". A name may be any of these.
_BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "none", "null", ".", "-"})
_SEXES: dict[str, Sex | None] = {
    **dict.fromkeys(("female", "f", "xx", "2"), "female"),
    **dict.fromkeys(("male", "m", "xy", "1"), "male"),
    **dict.fromkeys(("unknown", "u", "other", "?", "0", "-9"), None),
}
_STATUSES = {"0": False, "normal": False, "1": True, "tumour": True, "tumor": True}
_ANSWERS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}


class Problem(Record):
    row: int
    message: str


class SheetError(InputError):
    """Everything that is wrong with a sheet, so that one edit can mend it."""

    def __init__(self, path: Path, problems: Sequence[Problem]) -> None:
        lines = [
            f"\n  row {problem.row}: {printable(problem.message)}"
            for problem in sorted(problems, key=lambda problem: problem.row)
        ]
        count = "1 problem" if len(lines) == 1 else f"{len(lines)} problems"
        super().__init__(f"{count}; nothing was run.{''.join(lines)}", path)


def read_samplesheet(path: Path) -> tuple[list[Sample], list[Problem]]:
    """The sheet's samples and its problems. No file that it names is touched."""
    return samples_of(read_sheet_table(path), path)


def samples_of(table: SheetTable, path: Path) -> tuple[list[Sample], list[Problem]]:
    """As `read_samplesheet`, for a table that came from `path` in any format."""
    for column in _COLUMNS:
        if table.header.count(column) > 1:
            raise InputError(f"has the column `{column}` more than once. Keep one.", path)
    if len(table.rows) > MOST_SAMPLES:
        raise InputError(f"has over the limit of {MOST_SAMPLES:,} rows. Split the cohort.", path)
    readers = [_RowReader(table.header, row) for row in table.rows]
    readers = [reader for reader in readers if not reader.is_remark()]
    if not readers:
        raise InputError("has a header but no samples.", path)
    ids = file_ids(reader.name for reader in readers if reader.name)
    samples = [sample for reader in readers if (sample := reader.sample(ids))]
    problems = [problem for reader in readers for problem in reader.problems]
    return samples, [*problems, *_repeats(samples)]


def locate(location: str, sheet: Path) -> str:
    """The absolute path, or the URL, that a cell of the sheet means."""
    return location if is_url(location) else str(sheet.absolute().parent / location)


def unreadable_files(samples: Sequence[Sample], sheet: Path) -> Iterator[Problem]:
    """A problem for each file that this machine cannot read. URLs are not probed."""
    for sample in samples:
        for field in FILE_FIELDS:
            location = getattr(sample, field)
            if location and (fault := _fault(field, locate(location, sheet))):
                yield Problem(row=sample.row, message=fault)


def _fault(field: str, location: str) -> str | None:
    if is_url(location):
        return None if field in _URL_FIELDS else f"`{field}` cannot be a URL here. Download it."
    if not os.path.isfile(location):  # noqa: PTH113 - Path.is_file raises on a closed folder
        return f"no such file: {location}"
    return None if os.access(location, os.R_OK) else f"no permission to read {location}"


def _repeats(samples: Sequence[Sample]) -> Iterator[Problem]:
    rows = defaultdict(list)
    for sample in samples:
        rows[sample.sample].append(sample.row)
    for name, (first, *others) in rows.items():
        for row in others:
            yield Problem(
                row=row,
                message=f"sample {name!r} is already in row {first}. Rename one, or merge their"
                " reads.",
            )


class _RowReader:
    """Turns one row into a sample, noting each cell that it cannot read."""

    def __init__(self, header: list[str], row: Row) -> None:
        self._header = header
        self._row = row
        self._cells = dict(zip(header, row.cells, strict=False))
        self.name = self._name("sample")
        self.problems: list[Problem] = []

    def is_remark(self) -> bool:
        """A comment, or the header again where two sheets were joined."""
        if column_names(self._row.cells) == self._header:
            return True
        first_cell = self._row.cells[0]
        # `#7` beside an alignment is a name.
        has_reads = any(map(self._text, READS_COLUMNS))
        return first_cell.startswith("# " if has_reads else "#")

    def sample(self, ids: Mapping[str, str]) -> Sample | None:
        self._check_shape()
        if not self.name:
            self._complain("the sample has no name.")
            return None
        reads = [column for column in READS_COLUMNS if self._text(column)]
        if len(reads) != 1:
            found = " and ".join(f"`{column}`" for column in reads) or "no reads"
            self._complain(f"{self.name!r} has {found}. Give one of `bam`, `cram` or `pileup`.")
        bam = self._path("bam") or self._path("cram")
        return Sample(
            sample=self.name,
            id=ids[self.name],
            row=self._row.number,
            bam=bam,
            index=next(filter(None, map(self._path, _INDEX_COLUMNS)), None) if bam else None,
            pileup=self._path("pileup"),
            genotypes=self._path("genotypes"),
            sex=self._parse("sex", _one_of(_SEXES), "F, female, XX or 2; M, male, XY or 1"),
            patient=self._name("patient") or None,
            tumour=bool(self._parse("status", _one_of(_STATUSES), "0 (normal) or 1 (tumour)")),
            ancient=bool(self._parse("ancient", _one_of(_ANSWERS), "yes or no")),
            alpha=self._parse("alpha", _fraction, "a fraction below 1, such as 0.05 or 5%"),
            source=self._source(ids),
            plate=self._text("plate"),
            well=self._text("well"),
        )

    def _complain(self, message: str) -> None:
        self.problems.append(Problem(row=self._row.number, message=message))

    def _check_shape(self) -> None:
        if any(self._row.cells[len(self._header) :]):
            self._complain(
                "there are more cells than the header has columns. Put quotes around a cell that"
                " holds the separator."
            )
        for place, (column, cell) in enumerate(zip(self._header, self._row.cells, strict=False)):
            if column not in _COLUMNS:
                continue
            if place in self._row.spoiled and (column == "sample" or self._text(column)):
                self._complain(
                    f"the spreadsheet turned `{column}` into {cell!r}. Format the column as text"
                    " and type it again."
                )
            if re.search(r"[\x00-\x1f\x7f]", cell):
                self._complain(f"`{column}` holds a tab, line break or control code: {cell!r}.")

    def _name(self, column: str) -> str:
        """A Mac may spell ü as u and a mark, and Windows as one letter. It is the same name."""
        return unicodedata.normalize("NFC", self._cells.get(column, ""))

    def _text(self, column: str) -> str | None:
        cell = self._cells.get(column, "")
        return None if cell.casefold() in _BLANKS else cell

    def _path(self, column: str) -> str | None:
        cell = self._text(column)
        return unquote(urlsplit(cell).path) if cell and cell.startswith("file://") else cell

    def _parse(self, column: str, parse: Callable[[str], Value], expected: str) -> Value | None:
        cell = self._text(column)
        try:
            return None if cell is None else parse(cell)
        except (KeyError, ValueError):
            self._complain(f"`{column}` is {cell!r}. Write {expected}, or leave it empty.")
            return None

    def _source(self, ids: Mapping[str, str]) -> str | None:
        cell = self._name("source")
        if cell in ids and cell != self.name:
            return cell
        if self._text("source"):
            self._complain(f"`source` is {cell!r}, which is not another sample of this sheet.")
        return None


def _one_of(choices: Mapping[str, Value]) -> Callable[[str], Value]:
    # pandas writes a column of whole numbers with gaps as 1.0, 2.0.
    return lambda cell: choices[re.sub(r"(?<=\d)[.,]0+$", "", cell.casefold())]


def _fraction(cell: str) -> float:
    number = cell.removesuffix("%").strip().replace(",", ".")
    # Shifting the exponent keeps 7% equal to 0.07, which dividing by 100 does not.
    fraction = float(f"{number}e-2" if cell.endswith("%") else number)
    if not 0 <= fraction < 1:
        raise ValueError(cell)
    return fraction
