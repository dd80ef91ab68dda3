"""Outputs that appear whole or not at all, and tables that are safe to open in a spreadsheet."""

import errno
import html
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import gettempdir
from types import TracebackType
from typing import Self

from contamkit.errors import ContamkitError, InputError, UsageError
from contamkit.files.faults import NO_ROOM, describe_fault, error_kind, is_full

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


class Outputs:
    """A set of files that are renamed into place together, when the `with` block succeeds.

    They appear in the order staged, so stage the JSON result last: it then vouches for the rest.
    """

    def __init__(self) -> None:
        self._staged: dict[Path, Path] = {}

    def __enter__(self) -> Self:
        return self

    def stage(self, path: str | Path) -> Path:
        """A temporary path to write to, which ends in the same suffixes as `path`."""
        final = Path(path)
        if final.is_dir():
            raise InputError("a folder is in the way of this output. Choose another name.", final)
        temporary = final.with_name(f".partial-{secrets.token_hex(4)}-{final.name[-100:]}")
        with _writing(final):
            final.parent.mkdir(parents=True, exist_ok=True)
            temporary.touch(exist_ok=False)
        self._staged[final] = temporary
        return temporary

    def write_text(self, path: str | Path, text: str) -> None:
        staged = self.stage(path)
        with _writing(path):
            staged.write_text(text, encoding="utf-8", newline="")

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                for final, temporary in self._staged.items():
                    with _writing(final), temporary.open("rb") as written:
                        os.fsync(written.fileno())
                for final, temporary in self._staged.items():
                    with _writing(final):
                        temporary.replace(final)
            elif isinstance(error, Exception) and self._staged:
                self._blame_full_disk(error)
        finally:
            for temporary in self._staged.values():
                temporary.unlink(missing_ok=True)

    def _blame_full_disk(self, error: Exception) -> None:
        """A failed write names no file, and htslib's no cause. So look, before cleaning up."""
        final = next(reversed(self._staged))
        if isinstance(error, ContamkitError | MemoryError):
            return
        if is_full(final.parent):
            raise _unwritable(final, OSError(errno.ENOSPC, "")) from error
        is_unnamed = isinstance(error, OSError) and error.errno in NO_ROOM and not error.filename
        if isinstance(error, OSError) and is_unnamed and not is_full(gettempdir()):
            raise _unwritable(final, error) from error


def _unwritable(path: str | Path, error: OSError) -> InputError:
    return error_kind(error)(f"cannot be written: {describe_fault(error)}", path)


@contextmanager
def _writing(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error) from error


def check_prefix(prefix: str | Path) -> None:
    """Refuse a prefix that cannot be written before the work starts, rather than after it."""
    if not str(prefix) or str(prefix).endswith(("/", os.sep)):
        raise UsageError(f"--out is the start of file names, such as {prefix}sample, not a folder.")
    folder = next(parent for parent in Path(f"{prefix}.json").absolute().parents if parent.exists())
    if not folder.is_dir():
        raise InputError("is not a folder that can be written to. Choose another --out.", folder)
    if not os.access(folder, os.W_OK):
        is_read_only = os.statvfs(folder).f_flag & os.ST_RDONLY
        cause = "its disk is read-only" if is_read_only else "permission denied"
        raise InputError(f"cannot be written to: {cause}. Choose another --out.", folder)


def multiqc_name(name: str) -> str:
    """MultiQC puts a name into its page as HTML. Every file spells it alike, so that rows join."""
    return html.escape(name) if re.search(r'[<>"]|&#?\w+;', name) else name


def table_cell(value: object, missing: str = "NA") -> str:
    """One field of a TSV. Text that a spreadsheet would run as a formula gets an apostrophe."""
    if value is None:
        return missing
    if isinstance(value, float):
        return f"{value:.6g}"
    text = re.sub(r"[\t\r\n]", " ", str(value))
    starts_formula = text.lstrip().startswith(("=", "+", "-", "@", '"'))
    return f"'{text}" if starts_formula and not _NUMBER.fullmatch(text) else text


def format_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], missing: str = "NA"
) -> str:
    """A TSV with a header, and numbers to six significant digits."""
    lines = ["\t".join(header)]
    lines += ["\t".join(table_cell(value, missing) for value in row) for row in rows]
    return "\n".join(lines) + "\n"
