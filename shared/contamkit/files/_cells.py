"""Finds the cells of a table for `tables.read_table`: at once if it is plain, else row by row."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from contamkit.arrays import Integers
from contamkit.errors import InputError

_HEADINGS = ("#", "track ", "track\t", "browser ")
_TAB, _NEWLINE, _SPACE = b"\t\n "


class Cells(NamedTuple):
    text: bytes
    """UTF-8."""
    starts: Integers
    """Offsets in the text, of shape (rows, columns)."""
    ends: Integers
    lines: Sequence[int]


def plain_cells(text: str, least: int, above: int = 0) -> Cells | None:
    """With no Python object for each cell. None unless the table is as programs write it."""
    if not text.isascii() or "#" in text or text.lstrip().startswith(_HEADINGS):
        return None
    content = text.rstrip().encode() + b"\n"
    letters = np.frombuffer(content, np.uint8)
    gaps = np.flatnonzero(letters <= _SPACE)
    marks = letters[gaps]
    kinds = marks.tobytes()
    if kinds.translate(None, b"\t\n") and kinds.translate(None, b" \n"):
        return None
    starts, ends, breaks = np.append(0, gaps[:-1] + 1), gaps, np.flatnonzero(marks == _NEWLINE)
    if (is_empty := starts == ends).any():
        # Spaces may line the columns up, but between two tabs is an empty cell.
        if text.startswith("\t") or (_TAB in kinds and b"\t\t" in content):
            return None
        breaks = np.cumsum(~is_empty)[breaks] - 1
        starts, ends = starts[~is_empty], ends[~is_empty]
    width = int(breaks[0]) + 1
    if width < least or np.any(np.diff(breaks) != width):
        return None
    lines = range(above + 1, above + len(breaks) + 1)
    return Cells(content, starts.reshape(-1, width), ends.reshape(-1, width), lines)


def uneven_rows(path: str | Path, line: int, width: int, first: int, expected: int) -> InputError:
    return InputError(f"has {width} columns, but line {first} has {expected}.", path, line)


def cells_row_by_row(
    text: str, path: str | Path, layout: str, least: int, ragged: bool, above: int = 0
) -> Cells:
    """`above` is the number of the file's lines before `text`."""
    rows: list[str] = []
    numbers: list[int] = []
    width = least
    for number, line in enumerate(text.split("\n"), above + 1):
        if not line.strip() or line.lstrip().startswith(_HEADINGS):
            continue
        # Where tabs part the cells, a space or an empty cell must not shift the columns.
        fields = [cell.strip() for cell in line.rstrip().split("\t")]
        if len(fields) < max(least, 2):
            fields = line.split()
        if len(fields) < least or "" in fields[:least]:
            cause = f"expected {layout}, separated by tabs or spaces, but found {line[:40]!r}."
            raise InputError(cause, path, number)
        if not ragged and not rows:
            width = len(fields)
        if not ragged and len(fields) != width:
            raise uneven_rows(path, number, len(fields), numbers[0], width)
        rows.append("\t".join(fields[:width]))
        numbers.append(number)
    content = "\t".join([*rows, ""]).encode()
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == _TAB)
    starts = np.append(0, ends + 1)[:-1]
    return Cells(content, starts.reshape(-1, width), ends.reshape(-1, width), numbers)
