"""The bytes at any offset of a file, whether it is local or at a URL."""

import errno
import os
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Protocol

import numpy as np

from contamkit.alignment.remote import open_remote
from contamkit.alignment.remote.ranged_file import RangedFile, RefusalError
from contamkit.arrays import Integers
from contamkit.errors import InputError
from contamkit.files.htslib_faults import url_fault
from contamkit.files.scratch import writing_scratch
from contamkit.files.text import first_bytes, is_url
from contamkit.terminal import progress

_START, _PIECE, _READ_AHEAD = 4096, 1 << 23, 1 << 13


class ByteSource(Protocol):
    @property
    def size(self) -> int: ...

    def read_at(self, offset: int, size: int) -> bytes: ...


class NoRangesError(InputError):
    """The server sends a file only from its start."""


def label_of(source: str) -> str:
    """The name for messages, without a URL's query, which may be a secret."""
    return source.partition("?")[0] if is_url(source) else source


class _LocalFile(RangedFile):
    def __init__(self, path: str) -> None:
        self._path, self._file = path, Path(path).open("rb")  # noqa: SIM115
        self._size = self._file.seek(0, os.SEEK_END)

    @property
    def size(self) -> int:
        return self._size

    def read(self, start: int, stop: int) -> bytes:
        self._file.seek(start)
        return self._file.read(stop - start)

    def another(self) -> "_LocalFile":
        return _LocalFile(self._path)

    def close(self) -> None:
        self._file.close()


class RawFile:
    """For one thread. Each jump in a remote file costs a request."""

    def __init__(self, source: str, like: "RawFile | None" = None) -> None:
        """`like` is open on the same source, which spares a request."""
        self.is_remote, self._label = is_url(source), label_of(source)
        self._ahead = 0, b""
        opener = open_remote if self.is_remote else _LocalFile
        with self._naming_faults():
            self._file: RangedFile = like._file.another() if like else opener(source)

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        try:
            yield
        except RefusalError as error:
            raise InputError(str(error.strerror), self._label) from error
        except OSError as error:
            if not self.is_remote:
                raise
            if error.errno == errno.ESPIPE:
                cause = "the server sends no part of a file. Download it first."
                raise NoRangesError(cause, self._label) from error
            raise url_fault(error.errno or errno.EIO, self._label) from error

    @property
    def size(self) -> int:
        with self._naming_faults():
            return self._file.size

    def pieces(self, size: int) -> Iterator[bytes]:
        """From the start."""
        with self._naming_faults():
            yield from self._file.pieces(size)

    def read_at(self, offset: int, size: int, *, reads_ahead: bool = True) -> bytes:
        """Fewer bytes, or none, at the file's end."""
        with self._naming_faults():
            end = self._file.size
            if not 0 <= offset < end or size <= 0:
                return b""
            stop = min(offset + size, end)
            if not (reads_ahead and self.is_remote):
                return self._file.read(offset, stop)
            start, held = self._ahead
            if not start <= offset < stop <= start + len(held):
                further = min(max(stop, offset + _READ_AHEAD), end)
                start, held = self._ahead = offset, self._file.read(offset, further)
            return held[offset - start : stop - start]

    def close(self) -> None:
        self._file.close()


def unpacked_start(source: str) -> bytes:
    """Enough to recognise the format by."""
    if not is_url(source):
        return first_bytes(source, _START)
    with closing(RawFile(source)) as remote:
        start = next(remote.pieces(_START), b"")
    with suppress(zlib.error):
        return zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(start, _START)
    return start


def download(url: str, path: Path) -> None:
    label = label_of(url)
    with (
        closing(RawFile(url)) as remote,
        writing_scratch(label),
        path.open("wb") as copy,
        progress(f"Downloading {label}", None),
    ):
        copy.writelines(remote.pieces(_PIECE))


def evenly_spaced(rows: Integers, most: int) -> list[int]:
    """The places to probe, the first and the last among them."""
    if len(rows) > most:
        rows = rows[np.linspace(0, len(rows) - 1, most).round().astype(int)]
    return [int(row) for row in rows]
