"""Excel workbooks, as rows of the text that their cells show."""

import re
import threading
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from contamkit.errors import InputError
from contamkit.files.delimited import Row, trim
from contamkit.files.text import first_bytes

_ZIP_MAGIC = b"PK\x03\x04"
_XLS_MAGIC = b"\xd0\xcf\x11\xe0"
# Two threads inside catch_warnings could leave the process with each other's filters.
_warnings_lock = threading.Lock()


def is_workbook(path: Path) -> bool:
    return first_bytes(path, 4) in (_ZIP_MAGIC, _XLS_MAGIC)


@contextmanager
def visible_worksheets(path: Path, most_bytes: int) -> Iterator[dict[str, Iterator[Row]]]:
    """The rows of each, by its title. They are streamed, so read them within the block."""
    if first_bytes(path, 4) == _XLS_MAGIC:
        raise InputError("is an old or locked Excel workbook. Save it as .xlsx or CSV.", path)
    import openpyxl

    # From an open file, since openpyxl judges a path by its suffix.
    with path.open("rb") as file, _warnings_lock, warnings.catch_warnings(action="ignore"):
        try:
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > most_bytes:
                cause = f"unpacks to over the limit of {most_bytes // 10**6} MB."
                raise InputError(f"{cause} Save the samples as CSV.", path)
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
            visible = [each for each in workbook.worksheets if each.sheet_state == "visible"]
            for worksheet in visible:
                # Some programs state too few rows.
                worksheet.reset_dimensions()
            yield {each.title: map(_row, count(1), each.iter_rows()) for each in visible}
        except (
            zipfile.BadZipFile,
            zlib.error,
            LookupError,
            OSError,
            SyntaxError,
            ValueError,
        ) as error:
            raise InputError(
                "is not an .xlsx workbook, or is damaged. Save it as .xlsx or CSV.", path
            ) from error


def _row(number: int, cells: Sequence[Any]) -> Row:
    spoiled = (place for place, cell in enumerate(cells) if cell.data_type in ("d", "e"))
    return Row(number, [_displayed(cell) for cell in cells], frozenset(spoiled))


def _displayed(cell: Any) -> str:
    """A cell as text. The number 1 in the format `000` is the name 001."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return trim(str(value))
