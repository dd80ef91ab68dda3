"""Turns one row of a sheet into values, noting each cell that it cannot read."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

from contamkit.contract.pedigree import ROLES
from contamkit.contract.relationships import SHARING, relationship_named
from contamkit.contract.sample import Sex
from contamkit.files.fractions import parse_fraction
from contamkit.samplesheet.columns import INDEX_COLUMNS, READS_COLUMNS, Columns
from contamkit.samplesheet.problems import Problem
from contamkit.samplesheet.tables import SheetRow

Value = TypeVar("Value")

# How R, pandas and people write "nothing". A name may be any of these.
BLANK_CELLS = frozenset({"", "na", "n/a", "#n/a", "nan", "none", "null", ".", "-"})
_SEXES: dict[str, Sex | None] = {
    **dict.fromkeys(("female", "f", "xx", "2", "woman"), "female"),
    **dict.fromkeys(("male", "m", "xy", "1", "man"), "male"),
    **dict.fromkeys(("unknown", "u", "other", "?", "0", "-9"), None),
}
_STATUSES = {
    **dict.fromkeys(("0", "normal", "n"), False),
    **dict.fromkeys(("1", "tumour", "tumor", "t"), True),
}
_ANSWERS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}


def is_remark(row: SheetRow) -> bool:
    """`#7` beside an alignment is a name."""
    has_reads = any(
        row.cells.get(column, "").casefold() not in BLANK_CELLS
        for column in (*READS_COLUMNS, "vcf")
    )
    return row.start.startswith("# " if has_reads else "#")


def name_in(row: SheetRow, column: str) -> str:
    """A Mac may spell ü as u and a mark, and Windows as one letter. It is the same name."""
    return unicodedata.normalize("NFC", row.cells.get(column, ""))


class RowReader:
    def __init__(self, columns: Columns, row: SheetRow) -> None:
        self._columns = columns
        self._row = row
        self.name = name_in(row, "sample")
        self.problems: list[Problem] = []
        self.ignored: dict[str, str] = {}
        """The faults of cells under a synonym, whose column may be meant for other things."""

    def values(self, names: Mapping[str, str]) -> dict[str, Any]:
        """The fields of `Sample` that the row gives, and its `lane`. `names` are the sheet's."""
        self._check_shape()
        if not self.name:
            self._complain("the sample has no name.")
            return {}
        reads = [column for column in READS_COLUMNS if self._text(column)]
        vcf = None if reads else self._path("vcf")
        if len(reads) != 1 and not vcf:
            found = " and ".join(f"`{column}`" for column in reads) or "no reads"
            also = "" if reads else ", or else `vcf`"
            self._complain(
                f"{self.name!r} has {found}. Give one of `bam`, `cram` or `pileup`{also}."
            )
        bam = self._path("bam") or self._path("cram")
        is_question = self._columns.is_synonym("status")
        statuses = _STATUSES | _ANSWERS if is_question else _STATUSES
        values: dict[str, Any] = {
            "bam": bam,
            "index": next(filter(None, map(self._path, INDEX_COLUMNS)), None) if bam else None,
            "lane": self._text("lane"),
            "pileup": self._path("pileup"),
            "vcf": vcf,
            "genotypes": self._path("genotypes"),
            "sex": self._parse("sex", sex_named, "F, female, XX or 2; M, male, XY or 1"),
            "patient": self._patient(),
            "tumour": self._parse("status", _one_of(statuses), "0 (normal) or 1 (tumour)"),
            "ancient": self._parse("ancient", _one_of(_ANSWERS), "yes or no"),
            "alpha": self._parse("alpha", _fraction, "a fraction below 1, such as 0.05 or 5%"),
            "source": self._source(names),
            "plate": self._text("plate"),
            "well": self._text("well"),
            **{role: self._parent(role, names) for role in ROLES},
            "source_relationship": self._parse(
                "source_relationship", relationship_named, f"one of {', '.join(SHARING)}"
            ),
        }
        return {field: value for field, value in values.items() if value is not None}

    def _complain(self, message: str) -> None:
        self.problems.append(Problem(row=self._row.number, message=message))

    def _fault(self, column: str, message: str) -> None:
        message = f"`{self._columns.heading(column)}` {message}"
        if self._columns.is_synonym(column) and column not in ("sample", *READS_COLUMNS):
            self.ignored[column] = message
        else:
            self._complain(message)

    def _check_shape(self) -> None:
        if self._row.overflows:
            self._complain(
                "there are more cells than the header has columns. Put quotes around a cell that"
                " holds the separator."
            )
        for column, cell in self._row.cells.items():
            if column in self._row.spoiled and (column == "sample" or self._text(column)):
                if self._columns.is_synonym(column) and column != "sample":
                    self._fault(column, f"has become {cell!r}. Format the column as text.")
                elif column != "lane":
                    self._complain(
                        f"the spreadsheet turned `{column}` into {cell!r}. Format the column as"
                        " text and type it again."
                    )
            if column != "lane" and re.search(r"[\x00-\x1f\x7f]", cell):
                self._fault(column, f"holds a tab, line break or control code: {cell!r}.")

    def _text(self, column: str) -> str | None:
        cell = self._row.cells.get(column, "")
        return None if cell.casefold() in BLANK_CELLS or column in self.ignored else cell

    def _patient(self) -> str | None:
        """NA is a name under `patient`. Under a synonym it would make strangers one person."""
        if self._columns.is_synonym("patient") and not self._text("patient"):
            return None
        return name_in(self._row, "patient") or None

    def _path(self, column: str) -> str | None:
        cell = self._text(column)
        return unquote(urlsplit(cell).path) if cell and cell.startswith("file://") else cell

    def _parse(self, column: str, parse: Callable[[str], Value], expected: str) -> Value | None:
        cell = self._text(column)
        try:
            # An East Asian keyboard types full-width letters and digits.
            return None if cell is None else parse(unicodedata.normalize("NFKC", cell))
        except (KeyError, ValueError):
            self._fault(column, f"is {cell!r}. Write {expected}, or leave it empty.")
            return None

    def _source(self, names: Mapping[str, str]) -> str | None:
        cell = name_in(self._row, "source")
        if cell in names and cell != self.name:
            return cell
        if self._text("source"):
            self._fault("source", f"is {cell!r}, which is not another sample of this sheet.")
        return None

    def _parent(self, role: str, names: Mapping[str, str]) -> str | None:
        """0 is a PED file's word for nobody."""
        cell = name_in(self._row, role)
        is_named = cell in names or (self._text(role) and cell not in ("0", "0.0"))
        return cell if is_named and role not in self.ignored else None


def sex_named(cell: str) -> Sex | None:
    """Raises KeyError for a word that is none."""
    return _one_of(_SEXES)(cell)


def _one_of(choices: Mapping[str, Value]) -> Callable[[str], Value]:
    # pandas writes a column of whole numbers with gaps as 1.0, 2.0.
    return lambda cell: choices[re.sub(r"(?<=\d)[.,]0+$", "", cell.casefold())]


def _fraction(cell: str) -> float:
    if not 0 <= (fraction := parse_fraction(cell)) < 1:
        raise ValueError(cell)
    return fraction
