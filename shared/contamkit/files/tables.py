"""Tables of numbers and single words, as in panels, BED files and count tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from contamkit.arrays import LAST_POSITION, Floats, Integers
from contamkit.errors import InputError
from contamkit.files.text import read_text

_HEADINGS = ("#", "track ", "track\t", "browser ")
_THOUSANDS = re.compile(r"\d{1,3}\.\d{3}")
_SPREADSHEET_MARKS = re.compile('["\x1a\ufeff]')


@dataclass(frozen=True)
class Table:
    """The columns of a file as text, with the line that each row came from."""

    path: str | Path
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.path, self.lines[row])

    def rows_from(self, start: int) -> "Table":
        return Table(self.path, [column[start:] for column in self.columns], self.lines[start:])

    def numbers(self, column: int, name: str, low: float = -np.inf, high: float = np.inf) -> Floats:
        """A column of finite numbers from `low` to `high`."""
        texts = self.columns[column]
        try:
            values = np.fromiter(map(float, texts), float, len(texts))
        except ValueError:
            values = np.array([float(text) if is_number(text) else np.nan for text in texts])
        wrong = np.flatnonzero(~(np.isfinite(values) & (values >= low) & (values <= high)))
        if len(wrong):
            span = f" from {low:g} to {high:g}" if np.isfinite(low) else ""
            text = texts[wrong[0]][:40]
            hint = " Use a decimal point, and no thousands separator." if "," in text else ""
            raise self.error(wrong[0], f"{name} must be a number{span}, not {text!r}.{hint}")
        return values

    def integers(self, column: int, name: str, low: int = 0, high: int = LAST_POSITION) -> Integers:
        values = self.numbers(column, name, low, high)
        texts, broken = self.columns[column], np.flatnonzero(values % 1).tolist()
        if "." in "".join(texts):
            broken += [row for row, text in enumerate(texts) if _THOUSANDS.fullmatch(text)]
        if broken:
            cause = f"{name} must be a whole number in plain digits, not {texts[broken[0]]!r}."
            raise self.error(broken[0], cause)
        return values.astype(np.int64)


def is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def is_heading(cell: str) -> bool:
    """A number that is badly written, such as 10 000, is still no heading."""
    return not is_number(cell) and not cell[:1].isdigit()


def read_table(path: str | Path, layout: str, least: int, *, ragged: bool = False) -> Table:
    """Rows split on tabs, or else on spaces, without blank lines and comments.

    Every row needs `least` fields, which `layout` names for the error. With `ragged` the
    further fields are dropped; without it every row must have as many as the first.
    """
    text = _SPREADSHEET_MARKS.sub("", read_text(path))
    lines = text.rstrip().split("\n")
    width = len(lines[0].split())
    is_plain = text.isascii() and not ("\t" in text and (" " in text or "\t\t" in text))
    if is_plain and width >= least and "#" not in text and not text.startswith((*_HEADINGS, "\t")):
        # One split of the whole text, with a marker at each line's end to prove the shape.
        fields = " \0 ".join(lines).split()
        ends = fields[width :: width + 1]
        if len(fields) == len(lines) * (width + 1) - 1 and ends.count("\0") == len(ends):
            columns = [fields[at :: width + 1] for at in range(least if ragged else width)]
            return Table(path, columns, range(1, len(lines) + 1))
    return _read_row_by_row(path, lines, layout, least, ragged)


def _read_row_by_row(
    path: str | Path, lines: list[str], layout: str, least: int, ragged: bool
) -> Table:
    rows: list[list[str]] = []
    numbers: list[int] = []
    for number, line in zip(count(1), lines):
        if not line.strip() or line.lstrip().startswith(_HEADINGS):
            continue
        # Where tabs part the cells, a space or an empty cell must not shift the columns.
        fields = [cell.strip() for cell in line.rstrip().split("\t")]
        if len(fields) < max(least, 2):
            fields = line.split()
        if len(fields) < least or "" in fields[:least]:
            cause = f"expected {layout}, separated by tabs or spaces, but found {line[:40]!r}."
            raise InputError(cause, path, number)
        if not ragged and rows and len(fields) != len(rows[0]):
            cause = f"has {len(fields)} columns, but line {numbers[0]} has {len(rows[0])}."
            raise InputError(cause, path, number)
        rows.append(fields[:least] if ragged else fields)
        numbers.append(number)
    return Table(path, list(zip(*rows, strict=True)) or [()] * least, numbers)
