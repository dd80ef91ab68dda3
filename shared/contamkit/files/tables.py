"""Tables of numbers and single words, as in panels, BED files and count tables."""

import io
import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from contamkit.arrays import LAST_POSITION, Bytes, Floats, Integers
from contamkit.errors import InputError
from contamkit.files._cells import Cells, cells_row_by_row, plain_cells, uneven_rows
from contamkit.files._decimals import read_decimals
from contamkit.files.text import LARGEST_TEXT, require_size, text_blocks

_THOUSANDS = re.compile(r"\d{1,3}\.\d{3}")
_SPREADSHEET_MARKS = '"\x1a\ufeff'
_LONGEST_COMPARED = 64


class TableLimit(NamedTuple):
    size: int
    """In bytes, unpacked."""
    values: int


SITE_TABLE = TableLimit(200_000_000, 20_000_000)
"""For panels and genetic maps."""
_ANY_TABLE = TableLimit(LARGEST_TEXT, LARGEST_TEXT)


@dataclass(frozen=True, eq=False)
class Table:
    """A file's cells, to be taken a column at a time. Errors name the row's line."""

    path: str | Path
    _cells: Cells

    def __len__(self) -> int:
        return len(self._cells.lines)

    @property
    def width(self) -> int:
        return int(self._cells.starts.shape[1])

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.path, self._cells.lines[row])

    def rows_from(self, start: int) -> "Table":
        text, starts, ends, lines = self._cells
        return Table(self.path, Cells(text, starts[start:], ends[start:], lines[start:]))

    def first_row(self) -> list[str]:
        """Empty if the table is."""
        return self._words(0, slice(None)) if len(self) else []

    def words(self, column: int) -> list[str]:
        return self._words(slice(None), column)

    def runs(self, column: int) -> tuple[list[str], Integers]:
        """Words, and each row's index in them. Quicker than `words` where neighbours are equal."""
        starts, lengths = self._cells.starts[:, column], self._lengths(column)
        letters = np.frombuffer(self._cells.text, np.uint8)
        is_first = (np.diff(lengths, prepend=-1) != 0) | (lengths > _LONGEST_COMPARED)
        rows = np.flatnonzero(~is_first)
        for at in range(lengths[rows].max(initial=0)):
            rows = rows[lengths[rows] > at]
            is_first[rows] |= letters[starts[rows] + at] != letters[starts[rows - 1] + at]
        return self._words(np.flatnonzero(is_first), column), np.cumsum(is_first) - 1

    def letters(self, column: int, count: int) -> Bytes:
        """Shape (count, rows): the first bytes of each cell, and then zeros."""
        at = self._cells.starts[:, column] + np.arange(count)[:, None]
        found = np.frombuffer(self._cells.text, np.uint8).take(at, mode="clip")
        return np.where(at < self._cells.ends[:, column], found, 0)

    def numbers(self, column: int, name: str, low: float = -np.inf, high: float = np.inf) -> Floats:
        """A column of finite numbers from `low` to `high`."""
        content, starts, ends, _ = self._cells
        try:
            spans = (np.asarray(each[:, column], np.int64) for each in (starts, ends))
            values = read_decimals(content, *spans)
        except ValueError:
            texts = self.words(column)
            values = np.array([float(text) if is_number(text) else np.nan for text in texts])
        wrong = np.flatnonzero(~(np.isfinite(values) & (values >= low) & (values <= high)))
        if len(wrong):
            span = f" from {low:g}" if np.isfinite(low) else ""
            if span and (high < LAST_POSITION or values[wrong[0]] > high):
                span += f" to {high:g}"
            text = self._words(wrong[:1], column)[0][:40]
            hint = " Use a decimal point, and no thousands separator." if "," in text else ""
            raise self.error(wrong[0], f"{name} must be a number{span}, not {text!r}.{hint}")
        return values

    def integers(self, column: int, name: str, low: int = 0, high: int = LAST_POSITION) -> Integers:
        values = self.numbers(column, name, low, high)
        whole = values.astype(np.int64)
        digits = np.searchsorted(10 ** np.arange(1, 19), whole, "right") + 1
        unusual = np.flatnonzero((whole != values) | (digits != self._lengths(column)))
        for row, text in zip(unusual.tolist(), self._words(unusual, column), strict=True):
            if whole[row] != values[row] or _THOUSANDS.fullmatch(text):
                cause = f"{name} must be a whole number in plain digits, not {text!r}."
                raise self.error(row, cause)
        return whole

    def _lengths(self, column: int) -> Integers:
        return np.subtract(
            self._cells.ends[:, column], self._cells.starts[:, column], dtype=np.int64
        )

    def _words(self, rows: int | slice | Integers, columns: int | slice) -> list[str]:
        text, starts, ends, _ = self._cells
        spans = zip(starts[rows, columns].tolist(), ends[rows, columns].tolist(), strict=True)
        return [text[start:end].decode() for start, end in spans]


def is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def is_heading(cell: str) -> bool:
    """A number that is badly written, such as 10 000, is still no heading."""
    return not is_number(cell) and not cell[:1].isdigit()


def table_blocks(
    path: str | Path,
    layout: str,
    least: int,
    *,
    ragged: bool = False,
    rewrite: Callable[[str], str] = str,
) -> Iterator[Table]:
    """As `read_table`, some rows at a time. `rewrite` may change their text, but not its lines."""
    for above, text in text_blocks(path):
        for mark in _SPREADSHEET_MARKS:
            text = text.replace(mark, "")
        if (text := rewrite(text)).isspace():
            continue
        cells = plain_cells(text, least, above)
        cells = cells or cells_row_by_row(text, path, layout, least, ragged, above)
        if ragged:
            cells = cells._replace(starts=cells.starts[:, :least], ends=cells.ends[:, :least])
        if cells.lines:
            yield Table(path, cells)


def read_table(
    path: str | Path,
    layout: str,
    least: int,
    *,
    ragged: bool = False,
    limit: TableLimit = _ANY_TABLE,
) -> Table:
    """Rows split on tabs, or else on spaces, without blank lines and comments.

    Every row needs `least` fields, which `layout` names for the error. With `ragged` the
    further fields are dropped; without it every row must have as many as the first.
    """
    require_size(path, limit.size)
    # These grow in place, where joining the blocks would hold everything twice.
    content, starts, ends, lines = io.BytesIO(), array("I"), array("I"), array("I")
    width = least
    for block in table_blocks(path, layout, least, ragged=ragged):
        cells = block._cells
        if lines and block.width != width:
            raise uneven_rows(path, cells.lines[0], block.width, lines[0], width)
        if len(starts) + cells.starts.size > limit.values:
            raise InputError(f"is over the limit of {limit.values:,} values. Thin it.", path)
        width = block.width
        starts.frombytes((cells.starts + content.tell()).astype(np.uintc).tobytes())
        ends.frombytes((cells.ends + content.tell()).astype(np.uintc).tobytes())
        lines.extend(cells.lines)
        content.write(cells.text)
    first, last = (np.frombuffer(each, np.uintc).reshape(-1, width) for each in (starts, ends))
    return Table(path, Cells(content.getvalue(), first, last, lines))
