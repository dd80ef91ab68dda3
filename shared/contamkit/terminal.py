"""Progress, notes and tables: rich on a terminal, plain text in a log."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

Advance = Callable[[int], None]

_quiet = True
_bar_in_use = threading.Lock()


def set_quiet(quiet: bool) -> None:
    """Commands call this with --quiet. Until then the library prints nothing."""
    global _quiet
    _quiet = quiet


def printable(text: object) -> str:
    """Users' text, without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else "?" for character in str(text))


def first_names(names: Sequence[str], most: int = 10) -> str:
    """A list that stays short in a message."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")


def note(message: str) -> None:
    if not _quiet:
        print(printable(message), file=sys.stderr)


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Advance]:
    """A progress bar, when someone is watching. Call what it yields with the units done.

    Work that is part of a larger bar shows none of its own.
    """
    if _quiet or not sys.stderr.isatty() or not _bar_in_use.acquire(blocking=False):
        yield lambda _done: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    try:
        with Progress(console=Console(stderr=True), transient=True) as bars:
            task = bars.add_task(escape(printable(description)), total=total)
            yield lambda done: bars.advance(task, done)
    finally:
        _bar_in_use.release()


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    if _quiet:
        return
    cells = [[printable(value) for value in row] for row in rows]
    if not sys.stdout.isatty():
        widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
        for row in [list(header), *cells]:
            print("  ".join(map(str.ljust, row, widths)).rstrip())
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*header, box=box.SIMPLE_HEAD)
    for row in cells:
        table.add_row(*map(Text, row))
    Console().print(table)
