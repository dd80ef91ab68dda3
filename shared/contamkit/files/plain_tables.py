"""Large tables as programs write them, read without a Python object for each cell.

Anything unusual raises ValueError. `tables.read_table` then mends it, or names it.
"""

from pathlib import Path

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers
from contamkit.files._decimals import read_decimals
from contamkit.files.text import read_text

_LONGEST_WORD = 64


class PlainTable:
    """Printable ASCII, with as many cells in each row, and one tab or one space between them."""

    def __init__(self, path: str | Path, least: int) -> None:
        self._text = read_text(path).encode("ascii").rstrip() + b"\n"
        if (
            b"#" in self._text
            or b'"' in self._text
            or self._text.startswith((b"track", b"browser"))
        ):
            raise ValueError("comments or quotes")
        self._letters = np.frombuffer(self._text, np.uint8)
        ends = np.flatnonzero(self._letters <= ord(" "))
        marks = self._letters[ends].tobytes()
        row = marks[: marks.index(b"\n") + 1]
        if set(row[:-1]) not in (set(), {ord("\t")}, {ord(" ")}) or len(row) < least:
            raise ValueError("mixed separators, or too few cells")
        starts = np.append(0, ends[:-1] + 1)
        if marks != row * (len(marks) // len(row)) or np.any(starts == ends):
            raise ValueError("uneven rows, or an empty cell")
        self._starts, self._ends = starts.reshape(-1, len(row)), ends.reshape(-1, len(row))

    def numbers(self, columns: int | slice, low: float = -np.inf, high: float = np.inf) -> Floats:
        starts, ends = self._starts[:, columns], self._ends[:, columns]
        values = read_decimals(self._text, starts.ravel(), ends.ravel()).reshape(starts.shape)
        if not np.isfinite(values).all() or values.min() < low or values.max() > high:
            raise ValueError("out of range")
        return values

    def integers(self, column: int, low: int, high: int) -> Integers:
        values = self.numbers(column, low, high).astype(np.int64)
        digits = np.searchsorted(10 ** np.arange(1, 19), values, "right") + 1
        if np.any(digits != self._ends[:, column] - self._starts[:, column]):
            raise ValueError("not plain digits")
        return values

    def letters(self, column: int, count: int) -> Bytes:
        """Shape (count, rows): the start of each cell, and then zeros."""
        at = self._starts[:, column] + np.arange(count)[:, None]
        return np.where(at < self._ends[:, column], self._letters.take(at, mode="clip"), 0)

    def runs(self, column: int) -> tuple[list[str], Integers]:
        """The word of each run of equal cells, and each row's run."""
        starts, ends = self._starts[:, column], self._ends[:, column]
        longest = int((ends - starts).max())
        if longest > _LONGEST_WORD:
            raise ValueError("long words")
        letters = self.letters(column, longest)
        is_first = np.append(True, (letters[:, 1:] != letters[:, :-1]).any(axis=0))
        spans = zip(starts[is_first].tolist(), ends[is_first].tolist(), strict=True)
        return [self._text[start:end].decode() for start, end in spans], np.cumsum(is_first) - 1
