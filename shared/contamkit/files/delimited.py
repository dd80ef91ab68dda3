"""Delimited text that people typed or a spreadsheet saved: samplesheets, designs and labels."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from contamkit.errors import InputError

DELIMITERS = "\t,;|"
BLANKS = " "
"""As a delimiter: any run of spaces and tabs."""

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_WORD = re.compile(r'"[^"]*"|\S+')
_NOT_OF_A_WORD = re.compile(r"[\W_]+")
_PADDED_QUOTES = {mark: re.compile(f'"[ \xa0]+(?=[{mark}]|$)') for mark in DELIMITERS}


@dataclass(frozen=True)
class Row:
    number: int
    """Counted from 1, as an editor or a spreadsheet shows it."""
    cells: list[str]
    spoiled: frozenset[int] = frozenset()
    """The cells that a spreadsheet has turned into a date or an error."""


def trim(cell: str) -> str:
    return (cell if cell.isprintable() else _INVISIBLE.sub("", cell)).strip()


def heading_key(heading: str) -> str:
    """The same for `Sample ID`, `sample_id` and `#SampleID`."""
    return _NOT_OF_A_WORD.sub("", heading.casefold())


def delimiter_in(text: str, choices: str = DELIMITERS) -> str:
    """The first of `choices` that the text holds, or else BLANKS."""
    return next((mark for mark in choices if mark in text), BLANKS)


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's trimmed cells. Quotes that do not pair up are dropped."""
    if delimiter == BLANKS:
        cells = _WORD.findall(line)
    elif '"' not in line:
        return list(map(trim, line.split(delimiter)))
    else:
        try:
            return next(_records([line], delimiter))[1]
        except csv.Error:
            cells = line.split(delimiter)
    return [trim(trim(cell).strip('"')) for cell in cells]


def find_header(
    lines: Iterable[tuple[int, str]],
    is_header: Callable[[list[str]], bool],
    delimiters: str = DELIMITERS,
) -> tuple[Row, str] | None:
    """The first of the numbered lines that some delimiter makes a header, and that delimiter.

    Line by line, so that a stray quote in a title cannot swallow the header.
    """
    for number, line in lines:
        for delimiter in delimiters:
            if is_header(cells := split_line(line, delimiter)):
                return Row(number, cells), delimiter
    return None


def rows_below(path: str | Path, lines: Iterable[str], start: int, delimiter: str) -> Iterator[Row]:
    """The rows of `lines`, which follow line `start`. A quoted cell may span lines."""
    done = start
    try:
        for last_line, cells in _records(lines, delimiter):
            yield Row(done + 1, cells)
            done = start + last_line
    except csv.Error as error:
        cause = 'a cell starts with a quote (") and does not end with one. Close it, or remove it.'
        raise InputError(cause, path, done + 1) from error


def _records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    unpadded = (_PADDED_QUOTES[delimiter].sub('"', line) for line in lines)
    # Strictly, since an unclosed quote would otherwise join the rows below it into one cell.
    reader = csv.reader(unpadded, delimiter=delimiter, skipinitialspace=True, strict=True)
    for cells in reader:
        # A spreadsheet that missed the delimiter saves each whole line as one quoted cell.
        if len(cells) == 1 and delimiter in cells[0] and not cells[0].startswith("#"):
            yield reader.line_num, split_line(cells[0], delimiter)
        else:
            yield reader.line_num, list(map(trim, cells))
